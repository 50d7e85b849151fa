"""Global least squares in the unit cube, for a model that runs many points at once.

Some coordinates are scales: each multiplies one part of the prediction, nearly linearly, and may be
anywhere over many decades. They can be solved for at any point, which leaves a search over the few
others, the shapes. Levenberg–Marquardt descents from many starts run side by side.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import lsq_linear
from scipy.stats import qmc

from fishwell.compute.dbpm.sizes import Floats

WARP = 20.0
"""A scale is searched as sinh(WARP u) / sinh(WARP): by its logarithm over 8 decades, and then 0."""
EXACT = 1e-12
"""A cost that needs no improving. Residuals are relative to the data."""
_NEGLIGIBLE = 1e-9
_DAMPINGS = np.array([0.01, 1.0, 100.0])


class Evaluation(NamedTuple):
    """What the model gives for points. Each array has a row for each point."""

    residuals: Floats
    parts: Floats
    """By residual and scale: the part of the prediction that the scale multiplies."""
    costs: Floats
    """The residuals' sum of squares, or infinity for a point that is rejected."""


@dataclass
class Search:
    """A model, which of its coordinates are `scales`, and every point that it has tried."""

    model: Callable[[Floats], Evaluation]
    scales: Any
    offsets: Floats
    """A scale x multiplies its part by x + its offset."""
    difference: float = 1e-8
    """The step of the differences that give slopes."""
    by_logarithm: bool = True
    """Whether descents move scales by their logarithm. That crosses many decades quickly, but a
    scale that has fallen almost to 0 cannot come back, so a last descent does without it."""
    points: list[Floats] = field(default_factory=list)
    costs: list[float] = field(default_factory=list)

    def _unwarp(self, u: Floats) -> Floats:
        return np.clip(np.where(self.scales, np.sinh(WARP * u) / np.sinh(WARP), u), 0, 1)

    def _warp(self, x: Floats) -> Floats:
        return np.clip(np.where(self.scales, np.arcsinh(x * np.sinh(WARP)) / WARP, x), 0, 1)

    def evaluate(self, points: Floats) -> Evaluation:
        """Run the model, and remember the points."""
        evaluation = self.model(points)
        self.points += list(points.copy())
        self.costs += evaluation.costs.tolist()
        return evaluation

    @property
    def has_valid_point(self) -> bool:
        """Whether any point that was tried has not been rejected."""
        return bool(np.isfinite(self.costs).any())

    def best(self, count: int, apart: float = 0) -> Floats:
        """The best points that were not rejected, each `apart` from the rest in some coordinate."""
        points, costs = np.array(self.points), np.array(self.costs)
        places, chosen = self._warp(points), list[int]()
        while len(chosen) < count and np.isfinite(costs.min()):
            chosen.append(int(costs.argmin()))
            costs[np.abs(places - places[chosen[-1]]).max(axis=1) <= apart] = np.inf
        return points[chosen]

    def explore(self, starts: int, seed: int) -> None:
        """Descend from the best of Sobol samples, then from the best point moved along each shape.

        A part can be matched by a small scale, or by one so large that it wears the part down, as
        heavy fishing does. Solving for the scales finds only the first, so the second is sampled.
        """
        rng, shapes = np.random.default_rng(seed), np.flatnonzero(~self.scales)
        power = int(np.ceil(np.log2(starts))) + min(len(shapes), 3) + 1
        sample = qmc.Sobol(len(self.scales), rng=rng).random_base2(power)
        # The best of all tend to share one valley, so slices of the first shape take turns.
        slices = (sample[:, self.scales.argmin()] * starts).astype(int)
        light = self._scaled(sample if len(shapes) else sample[:1])
        chosen = [self._in_turns(light, slices[: len(light)], starts)]
        if self.scales.any():
            large = rng.choice(np.flatnonzero(self.scales), len(sample))
            small = self.scales & (large[:, None] != np.arange(len(self.scales)))
            heavy = np.where(small, self._unwarp(0.6 * sample), sample)
            chosen.append(self._in_turns(heavy, large, (starts + 1) // 2))
        self.descend(np.concatenate(chosen), np.ones_like(self.scales))
        for _ in range(3):
            cost, count = min(self.costs), max(starts // 4, 1)
            if not EXACT < cost < np.inf or not len(shapes):
                break
            moved = np.tile(self.best(1), (len(shapes), count, 1))
            for points, shape in zip(moved, shapes, strict=True):
                points[:, shape] = (np.arange(count) + rng.random()) / count
            self.descend(self._scaled(np.concatenate(moved)), np.ones_like(self.scales))
            if min(self.costs) > 0.98 * cost:
                break

    def _in_turns(self, points: Floats, kinds: Any, count: int) -> Floats:
        """The best point of each kind, then the second best, and so on up to `count`."""
        costs = self.evaluate(points).costs
        order = np.argsort(costs, kind="stable")[: np.isfinite(costs).sum()]
        turn = np.tril(kinds[order, None] == kinds[order]).sum(axis=1)
        return points[order[np.argsort(turn, kind="stable")[:count]]]

    def _scaled(self, points: Floats) -> Floats:
        """The points with scales that suit their shapes, but not 0, where a part has no slope."""
        if not self.scales.any():
            return points
        points = np.where(self.scales, 1e-3, points)
        for _ in range(2):
            points = self._solve_scales(points, self.evaluate(points), least=0.05)
        return points

    def _solve_scales(self, points: Floats, evaluation: Evaluation, least: float = 0) -> Floats:
        """The best scales if parts were proportional to them, with no part under `least`."""
        points = points.copy()
        for x, residual, parts in zip(points, evaluation.residuals, evaluation.parts, strict=True):
            if np.isfinite(residual).all():
                now = x[self.scales]
                slope = parts / np.maximum(now + self.offsets, 1e-100)
                lengths = np.maximum(np.linalg.norm(slope, axis=0), 1e-100)
                now = now + _damped_step(slope, residual, now, 1e-14)
                x[self.scales] = np.clip(
                    now, np.minimum(least / lengths - self.offsets, 1), 1
                ).clip(0)
        return points

    def jacobians(self, points: Floats, residuals: Floats, free: Any, size: float = 1) -> Floats:
        """By point, residual and free coordinate.

        The default differences are so small that step control takes the same steps on both sides.
        """
        lengths = size * self.difference * np.where(self.scales, np.maximum(points, 1e-3), 1)
        lengths = np.where(points + lengths > 1, -lengths, lengths)[:, free]
        moved = points[:, None] + lengths[..., None] * np.eye(len(free))[free]
        change = self.model(moved.reshape(-1, len(free))).residuals.reshape(*lengths.shape, -1)
        return np.nan_to_num((change - residuals[:, None]) / lengths[..., None]).swapaxes(1, 2)

    def descend(self, starts: Floats, free: Any, rounds: int = 30, frugal: bool = False) -> None:
        """Go downhill from each start in the `free` coordinates.

        A `frugal` descent, for a costly model, stops sooner once it makes almost no progress.
        """
        if not len(starts):
            return
        points, (residuals, _, costs) = starts.copy(), self.evaluate(starts)
        damping, stalls = np.full(len(points), 1e-3), np.zeros(len(points))
        moving = np.isfinite(residuals).all(axis=1) & free.any()
        for count in range(rounds):
            lowest = min(self.costs)
            if not moving.any() or lowest < (1e-6 * EXACT if frugal else EXACT):
                break
            at = np.flatnonzero(moving)
            slopes = self.jacobians(points[at], residuals[at], free, 1 + count % 2)
            trials, evaluation = self._trials(points[at], residuals[at], slopes, free, damping[at])
            for row, k in enumerate(at):
                pick = int(evaluation.costs[row].argmin())
                cost, old = evaluation.costs[row, pick], costs[k]
                if cost < old:
                    points[k], residuals[k], costs[k] = (
                        trials[row, pick],
                        evaluation.residuals[row, pick],
                        cost,
                    )
                damping[k] *= _DAMPINGS[pick % len(_DAMPINGS)] if cost < old else 1e4
                damping[k] = np.clip(damping[k], 1e-12, 1e6)
                enough = max(old * (1 - 1e-3) - frugal * _NEGLIGIBLE, 0.1 * old)
                stalls[k] = 0 if cost < enough else stalls[k] + 1
                # A start that cannot catch the best at this pace is not worth its runs.
                slow = count > 2 and cost < old and cost * (cost / old) ** rounds > lowest
                moving[k] = stalls[k] < 3 - frugal and not (slow and cost > 1.01 * lowest)
            order, places = np.argsort(costs, kind="stable"), self._warp(points)
            for rank, k in enumerate(order):
                moving[k] &= not (
                    np.abs(places[order[:rank]] - places[k]).max(axis=1) < 0.003
                ).any()

    def _trials(
        self, points: Floats, residuals: Floats, slopes: Floats, free: Any, damping: Floats
    ) -> tuple[Floats, Evaluation]:
        """By point: steps of three lengths, and the same again with their scales solved for.

        A valley curves as scales make up for shapes, and the second three come back to its floor.
        """
        u, warped = (
            self._warp(points) if self.by_logarithm else points,
            self.scales & self.by_logarithm,
        )
        stretch = np.where(warped, WARP * np.cosh(WARP * u) / np.sinh(WARP), 1)[:, free]
        moved = np.repeat(u[:, None], len(_DAMPINGS), axis=1)
        for k, j in np.ndindex(moved.shape[:2]):
            slope, strength = slopes[k] * stretch[k], damping[k] * _DAMPINGS[j]
            moved[k, j, free] += _damped_step(slope, residuals[k], u[k, free], strength)
        moved = self._unwarp(moved) if self.by_logarithm else moved.clip(0, 1)
        trials = [np.where(free, moved, points[:, None]).reshape(-1, len(free))]
        evaluations = [self.evaluate(trials[0])]
        if self.scales.any():
            trials.append(self._solve_scales(trials[0], evaluations[0]))
            evaluations.append(self.evaluate(trials[1]))

        def by_point(arrays: Any) -> Floats:
            return np.hstack([a.reshape(*moved.shape[:2], *a.shape[1:]) for a in arrays])

        return by_point(trials), Evaluation(*map(by_point, zip(*evaluations, strict=True)))


def _damped_step(slope: Floats, residual: Floats, x: Floats, damping: float) -> Floats:
    """Minimise |J δ + r|² + λ |D δ|² with x + δ in the cube, where D is J's column lengths."""
    # A coordinate with next to no effect would otherwise be thrown from wall to wall.
    scale = np.maximum(np.linalg.norm(slope, axis=0), np.linalg.norm(residual) + 1e-12)
    matrix = np.vstack([slope / scale, np.sqrt(damping) * np.eye(len(x))])
    target = np.append(-residual, np.zeros(len(x)))
    return lsq_linear(matrix, target, (-x * scale, (1 - x) * scale), "bvls", tol=1e-14).x / scale
