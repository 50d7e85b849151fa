"""The variables of the forcing: their names, units and possible values."""

from dataclasses import dataclass

from fishwell.ingest import grids
from fishwell.ingest.grids.units import Quantity
from fishwell.ingest.tables import normalised


@dataclass(frozen=True)
class Variable:
    name: str
    quantity: Quantity
    lowest: float
    highest: float


# Advection schemes leave slightly negative plankton in real output; the model floors it.
VARIABLES = {
    "tos": Variable("tos", grids.TEMPERATURE, -5, 50),
    "tob": Variable("tob", grids.TEMPERATURE, -5, 50),
    "phyc": Variable("phyc-vint", grids.CARBON, -1, 100),
    "phypico": Variable("phypico-vint", grids.CARBON, -1, 100),
    "phydiat": Variable("phydiat-vint", grids.CARBON, -1, 100),
    "depth": Variable("deptho", grids.DEPTH, 0, 12_000),
}
_KEYS = {normalised(name): key for key, one in VARIABLES.items() for name in (key, one.name)}


def variable_key(name: str) -> str | None:
    """Return the key in `VARIABLES` that a name stands for, if any."""
    return _KEYS.get(normalised(name))
