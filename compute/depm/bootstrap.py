"""Seeded bootstrap replicates of each parameter."""

import hashlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fishwell.compute.depm.estimate import UNKNOWN, Estimate, Floats
from fishwell.compute.depm.hauls import Units
from fishwell.compute.depm.settings import Override
from fishwell.compute.depm.surveys import Inputs, Survey, scope_of

# Replicates are computed in blocks of about this many numbers, which fit in the processor's cache.
_CELLS = 50_000


@dataclass(frozen=True, eq=False)
class BootstrapError:
    """One sampling error of a parameter. `ratio` is each replicate divided by the estimate.

    Where a formula gives the variance, `cv2` is that of the data and `replicate_cv2` that of each
    resample. Surveys that pool a table hold the same object, and so share its error. Errors with
    the same `hauls` come from one resample of that group's hauls, so they are correlated.
    `allowance` is added to the log of the upper limit, for egg patches that no tow hit.
    """

    parameter: str
    ratio: Floats
    cv2: float = math.nan
    replicate_cv2: Floats | None = None
    hauls: Survey | None = None
    allowance: float = 0.0


@dataclass(frozen=True)
class Parameter:
    """An estimate, its bootstrap errors, and the number of sites, samples or females behind it."""

    estimate: Estimate
    errors: tuple[BootstrapError, ...] = ()
    samples: int | None = None
    source: str = "survey"
    hauls: int | None = None


MISSING = Parameter(UNKNOWN)


def resampled(
    name: str,
    estimate: Estimate,
    values: Floats,
    variances: Floats,
    *,
    hauls: Survey | None = None,
    allowance: float = 0.0,
) -> BootstrapError:
    """Return the error of an estimate, given the value and the variance of each replicate."""
    ratio, cv2 = values / estimate.value, variances / values**2
    return BootstrapError(name, ratio, estimate.cv2, cv2, hauls, allowance)


class Resampler:
    """Gives each group of each table its own random stream, and each group's hauls one stream.

    So a pooled table is resampled in the same way for every survey, and adding a survey does not
    change the intervals of the others.
    """

    def __init__(self, inputs: Inputs) -> None:
        self.replicates, self._seed = inputs.settings.bootstrap, inputs.settings.seed
        self._hauls = inputs.hauls
        self._overrides: dict[Override, Parameter] = {}

    def apply(
        self,
        statistic: Callable[..., Sequence[Floats]],
        table: str,
        group: Survey,
        units: Units,
        cells: int = 0,
        along: Sequence[Floats] = (),
    ) -> list[Floats]:
        """Return the outputs of `statistic` for all replicates. Each draws n of the n units.

        `statistic` takes how often each unit is drawn, with shape (replicates, n), and then those
        replicates' values in each array of `along`. It works on `cells` numbers per replicate.
        """
        n, own, shared = len(units), self._stream(table, group), self._stream("hauls", group)
        size = max(1, _CELLS // max(len(units.of_row), cells))
        if units.hauls is not None:
            position = np.full(len(self._hauls[group]), -1)
            position[np.searchsorted(self._hauls[group], units.hauls)] = np.arange(n)
            size = max(1, min(size, _CELLS // len(position)))
        blocks = []
        for done in range(0, max(self.replicates, 1), size):
            rows = min(size, self.replicates - done)
            drawn = own.integers(n, size=(rows, n))
            if units.hauls is not None:
                hauls = (shared.random((rows, len(position))) * len(position)).astype(int)
                drawn = _first_valid(np.hstack([position[hauls], drawn]), n)
            drawn += n * np.arange(rows)[:, None]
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
        return np.random.default_rng([self._seed, int.from_bytes(digest[:16])])


def _first_valid(draws: NDArray[np.int64], n: int) -> NDArray[np.int64]:
    """Return the first n values of each row that are not −1.

    A table may cover only some of the hauls. It takes the shared draws that fall on its own hauls,
    and then draws of its own, so that every replicate has as many hauls as the table.
    """
    valid = draws >= 0
    return draws[valid & (valid.cumsum(axis=1) <= n)].reshape(-1, n)
