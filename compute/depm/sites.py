"""The egg samples of one survey, as arrays."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fishwell.compute.depm.estimate import Floats


@dataclass(frozen=True)
class Sites:
    """The stages of site i begin at index `starts[i]` of the four arrays by stage.

    `days` is the time that a site's stages span. `places` has a row for each site, with `site`,
    `lon`, `lat` and `area_km2`, which may be null. `weight` is the area, or else 1.
    """

    starts: NDArray[np.intp]
    density: Floats
    age: Floats
    days: Floats
    duration: Floats
    places: pl.DataFrame
    weight: Floats

    @classmethod
    def of(cls, eggs: pl.DataFrame) -> Self:
        """Convert a valid egg table. A stage without eggs adds nothing, so it may lack times."""
        first = eggs["site"].is_first_distinct()
        places = eggs.filter(first)["site", "lon", "lat", "area_km2"]
        return cls(
            np.flatnonzero(first.to_numpy()),
            eggs["density"].to_numpy(),
            eggs["age"].fill_null(0).to_numpy(),
            np.where(eggs["density"] > 0, eggs["days"].to_numpy(), 1),
            eggs["duration"].to_numpy(),
            places,
            places["area_km2"].fill_null(1).to_numpy(),
        )

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def stages(self) -> NDArray[np.intp]:
        """The number of stages at each site."""
        return np.diff(self.starts, append=len(self.age))

    @property
    def with_eggs(self) -> int:
        """The number of sites at which any egg was found."""
        return int(np.count_nonzero(self.total(self.density)))

    def total(self, by_stage: Floats) -> Floats:
        """Sum over the stages of each site, along the last axis."""
        return np.add.reduceat(by_stage, self.starts, axis=-1)
