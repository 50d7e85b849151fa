"""Seeded bootstrap replicates of each parameter."""

import hashlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from fishwell.compute.depm.estimate import UNKNOWN, Estimate, Floats
from fishwell.compute.depm.settings import Override
from fishwell.compute.depm.surveys import Survey, scope_of

# Replicates are worked on in blocks of about this many cells, which stay in the processor's cache.
_CELLS = 50_000


@dataclass(frozen=True, eq=False)
class BootstrapError:
    """How one parameter's sampling error moves a factor: `ratio` is each replicate / the estimate.

    Where a formula gives the variance, `cv2` is that of the data and `replicate_cv2` that of each
    resample. Surveys that pool a table hold the same object, and so share its error.
    """

    parameter: str
    ratio: Floats
    cv2: float = math.nan
    replicate_cv2: Floats | None = None


@dataclass(frozen=True)
class Parameter:
    """An estimate, its bootstrap errors, and the number of sites, samples or females behind it."""

    estimate: Estimate
    errors: tuple[BootstrapError, ...] = ()
    samples: int | None = None
    source: str = "survey"


MISSING = Parameter(UNKNOWN)


def resampled(
    name: str, estimate: Estimate, values: Floats, variances: Floats, samples: int
) -> Parameter:
    """Return a parameter, given the value and the variance of each bootstrap replicate."""
    error = BootstrapError(name, values / estimate.value, estimate.cv2, variances / values**2)
    return Parameter(estimate, (error,), samples)


@dataclass(frozen=True)
class Resampler:
    """Gives each group of each table its own random stream.

    So a pooled table is resampled identically for every survey, and adding a survey leaves the
    others' intervals as they were.
    """

    replicates: int
    seed: int
    _overrides: dict[Override, Parameter] = field(default_factory=dict)

    def apply(
        self,
        statistic: Callable[..., Sequence[Floats]],
        table: str,
        group: Survey,
        n: int,
        cells: int = 0,
        along: Sequence[Floats] = (),
    ) -> list[Floats]:
        """The outputs of `statistic` over all replicates, each of n units drawn with replacement.

        `statistic` takes counts of shape (replicates, n), then those replicates' values in each
        array of `along`. It works on `cells` numbers for each replicate.
        """
        random = self._stream(table, group)
        size = max(1, _CELLS // max(n, cells))
        blocks = []
        for done in range(0, max(self.replicates, 1), size):
            rows = min(size, self.replicates - done)
            drawn = random.integers(n, size=(rows, n)) + n * np.arange(rows)[:, None]
            counts = np.bincount(drawn.ravel(), minlength=rows * n).reshape(rows, n)
            others = [values[done : done + rows] for values in along]
            blocks.append(statistic(counts.astype(float), *others))
        return [np.concatenate(output) for output in zip(*blocks, strict=True)]

    def override(self, override: Override) -> Parameter:
        """Return an override as a parameter, with log-normal replicates."""
        if override not in self._overrides:
            name, estimate = override.parameter, Estimate(override.estimate, override.se**2)
            random = self._stream(f"override {name}", scope_of(override))
            ratio = random.lognormal(0, np.sqrt(np.log1p(estimate.cv2)), self.replicates)
            error = BootstrapError(name.removeprefix("mean_").removeprefix("binned_"), ratio)
            self._overrides[override] = Parameter(estimate, (error,), source="override")
        return self._overrides[override]

    def _stream(self, name: str, group: Survey) -> np.random.Generator:
        digest = hashlib.sha256(ascii((name, *group)).encode()).digest()
        return np.random.default_rng([self.seed, int.from_bytes(digest[:16])])
