"""The cells of a run: their regions, areas and depths."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fishwell.compute.dbpm.forcing import Forcing, refuse_impossible
from fishwell.compute.dbpm.sizes import Floats
from fishwell.compute.errors import MethodError

ALL = "all"
"""The name of the region, or the sector, of a table that has none."""


@dataclass(frozen=True, eq=False)
class Cells:
    """Arrays with one value for each column of the forcing."""

    regions: list[str]
    region: Any
    """A position in `regions`."""
    depth: Floats
    area: Floats
    """In km², or 1 where it is not known."""
    has_area: bool
    lat: Floats | None = None
    lon: Floats | None = None

    def by_region(self, values: Any) -> Floats:
        """Return the sum of each region's values."""
        return np.bincount(self.region, values).astype(np.float64)

    def name(self, cell: int) -> str:
        """Return where a cell is, for a message."""
        region = f"region {self.regions[self.region[cell]]}"
        if self.lat is None or self.lon is None:
            return region
        return f"{region} (lat {self.lat[cell]:g}, lon {self.lon[cell]:g})"

    def check(self, forcing: Forcing) -> None:
        """Raise if the forcing has another number of cells, or impossible values."""
        if np.shape(forcing.tos)[1] != len(self.depth):
            raise MethodError(
                f"The forcing has {np.shape(forcing.tos)[1]:,} columns for {len(self.depth):,} "
                "cells. Give arrays of shape (months, cells)."
            )
        refuse_impossible(forcing, self.name)
