"""Shape-constrained P-splines (Pya and Wood 2015, Statistics and Computing 25: 543–559).

A cubic spline on even knots is monotone if its coefficients are, and convex if they are. So the
coefficients are built from positive increments exp(β), and the penalty is on the differences of
neighbouring β. The shape then holds for every β, and in the straight lines beyond the data.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import PPoly
from scipy.optimize import minimize_scalar

from fishwell.compute.ccca.bases import Array, Basis, b_splines
from fishwell.compute.ccca.gcv import Solution, gcv_score

SHAPES = {
    "mpi": (1, 0), "mpd": (-1, 0), "cx": (0, 1), "cv": (0, -1),
    "micx": (1, 1), "micv": (1, -1), "mdcx": (-1, 1), "mdcv": (-1, -1),
}  # fmt: skip
"""The sign of each shape's slope and of its curvature; 0 is either."""

_LOG_SMOOTHNESS = np.arange(12.0, -7.0, -1.5)


def shaped(x: Array, size: int, shape: str) -> Basis:
    """Return centred functions. Any sum of them with positive weights has the shape.

    They are steps for a monotone shape. For the others they are a straight line, which is not
    penalised, and hinges that bend away from the flatter end.
    """
    slope, curvature = SHAPES[shape]
    position, corner = np.arange(size)[:, None], np.arange(size - 1)
    if curvature == 0:
        mix = slope * (position > corner)
    else:
        mix = curvature * (position - corner).clip(min=0)
        mix = mix[::-1] if slope == -curvature else mix
    splines = b_splines(x.min(), x.max(), size)
    mix = (mix - splines(x).mean(axis=0) @ mix) / np.abs(mix).max()
    differences = np.diff(np.eye(size - 1), axis=0)[abs(curvature) :]
    return Basis(PPoly(splines.c @ mix, splines.x), (differences,))


def shaped_fit(design: Array, y: Array, penalties: Sequence[Array], shape: str) -> Solution:
    """Minimise ‖y − X exp(β)‖² + Σ λ_j ‖R_j β‖², with each λ_j chosen in turn by GCV.

    The intercept, and the straight line of a shape that may rise or fall, are not exponentiated.
    """
    positive = np.any(np.vstack(penalties), axis=0)
    if SHAPES[shape][0]:
        positive[1:] = True
    scale = max(y.std(), 1e-9)
    standard = (y - y.mean()) / scale
    problem = _Problem(design, standard, np.array([r.T @ r for r in penalties]), positive)
    fit = problem.solve(np.full(len(penalties), _LOG_SMOOTHNESS[0]), np.where(positive, -2.0, 0))
    for term in list(range(len(penalties))) * min(len(penalties), 2):
        fit = problem.tune(fit, term)
    coefficients = fit.solution.coefficients * scale
    coefficients[0] += y.mean()
    return Solution(coefficients, fit.solution.covariance, fit.solution.edf)


@dataclass(frozen=True)
class _Fit:
    logs: Array
    beta: Array
    solution: Solution
    score: float


@dataclass(frozen=True)
class _Problem:
    design: Array
    y: Array
    penalties: Array
    positive: NDArray[np.bool_]

    def tune(self, fit: _Fit, term: int) -> _Fit:
        """Lower one λ from the smoothest fit through a grid, then refine the best."""

        def at(log: float, near: _Fit) -> _Fit:
            logs = np.where(np.arange(len(near.logs)) == term, log, near.logs)
            # An increment that has vanished has no gradient to bring it back.
            return self.solve(logs, np.where(self.positive, near.beta.clip(min=-8), near.beta))

        best = fit
        for log in _LOG_SMOOTHNESS:
            fit = at(log, fit)
            if fit.score < best.score * (1 - 1e-6):
                best = fit
        centre = best.logs[term]
        if centre == _LOG_SMOOTHNESS[0]:
            return best
        refined = minimize_scalar(
            lambda log: at(log, best).score,
            bounds=(centre - 1.5, centre + 1.5),
            options={"xatol": 1e-3},
        )
        return min(best, at(refined.x, best), key=lambda fit: fit.score)

    def solve(self, logs: Array, beta: Array) -> _Fit:
        """Newton's method with step halving, at given log λ."""
        penalty = np.tensordot(np.exp(logs), self.penalties, 1)
        loss = self._loss(beta, penalty)
        for _ in range(200):
            slopes, gradient, inverse = self._local(beta, penalty)
            step = -inverse @ gradient
            if -gradient @ step < 1e-11:
                break
            step /= max(1, np.abs(step[self.positive]).max() / 3)
            for _ in range(25):
                if (trial := self._loss(beta + step, penalty)) < loss:
                    break
                step /= 2
            else:
                break
            beta, loss = beta + step, trial
        coefficients = self._coefficients(beta)
        covariance = slopes[:, None] * inverse * slopes
        edf = float(np.sum(self.design @ covariance * self.design))
        score = gcv_score(self.y - self.design @ coefficients, edf)
        return _Fit(logs, beta, Solution(coefficients, covariance, edf), score)

    def _coefficients(self, beta: Array) -> Array:
        return np.exp(beta, where=self.positive, out=beta.copy())

    def _loss(self, beta: Array, penalty: Array) -> float:
        residuals = self.y - self.design @ self._coefficients(beta)
        return float(residuals @ residuals + beta @ penalty @ beta)

    def _local(self, beta: Array, penalty: Array) -> tuple[Array, Array, Array]:
        """d coefficients / dβ, half the gradient, and the inverse of half the Hessian."""
        coefficients = self._coefficients(beta)
        slopes = np.where(self.positive, coefficients, 1)
        jacobian = self.design * slopes
        pull = (self.y - self.design @ coefficients) @ jacobian
        hessian = jacobian.T @ jacobian + penalty - np.diag(pull * self.positive)
        values, vectors = np.linalg.eigh(hessian)
        inverse = vectors / np.abs(values).clip(min=1e-8) @ vectors.T
        return slopes, penalty @ beta - pull, inverse
