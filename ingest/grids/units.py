"""The quantities that grids hold, and the unit in which the methods take each."""

from dataclasses import dataclass

from fishwell.ingest.units import conversion


@dataclass(frozen=True)
class Quantity:
    """What a variable measures. A value in a known unit becomes value × factor + offset."""

    unit: str
    examples: str
    name: str = "value"
    substance: str = ""
    """What a mass is the mass of, if its unit does not say."""

    def conversion(self, declared: str) -> tuple[float, float] | None:
        """Return the factor and offset from a declared unit, or None if it is unknown."""
        return conversion(f"{declared} {self.substance}", self.unit)


TEMPERATURE = Quantity("degC", "degC or K", "temperature")
DEPTH = Quantity("m", "m, cm or km", "depth")
CARBON = Quantity(
    "mol m-2", "mol m-2, mmol m-2 or g C m-2 (carbon summed over the water column)", "carbon", "C"
)
BIOMASS = Quantity("g m-2", "g m-2, kg m-2, kg ha-1 or t km-2 (wet weight, not carbon)", "biomass")
