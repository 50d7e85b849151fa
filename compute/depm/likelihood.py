"""The likelihood of the fecundity curve, maximised for many resamples at once.

With x the centred log weight, log F = a + b x and log SD = c + d x. In these coordinates the
surface is nearly quadratic, where in (α, β, σ0, σ1) it is a long curved valley. The search runs on
θ = (θ0, β, θ2, θ3), chosen so that fixing a parameter fixes one coordinate:

    θ0 is log α if α is fixed, else a        θ3 is σ1 if σ0 or σ1 is fixed, else d
    θ2 is log σ0 if σ0 is fixed, else c
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fishwell.compute.depm.estimate import Floats
from fishwell.compute.depm.settings import Fixed

_ITERATIONS = 100
_LONGEST_STEP = 2.0


class Surface(NamedTuple):
    """The negative log-likelihood, minus its constant, and its derivatives, for each resample."""

    height: Floats
    gradient: Floats
    hessian: Floats


class Likelihood:
    """Fecundity ~ Normal(F, σ0 F^σ1) with F = α w^β, for one set of females."""

    def __init__(self, weight: Floats, fecundity: Floats, fixed: Fixed) -> None:
        self.fixed = fixed
        self.free = np.array([value is None for _, value in fixed])
        self.fecundity = fecundity
        self.centre = float(np.log(weight).mean())
        self.x = np.log(weight) - self.centre
        self._powers = self.x[:, None] ** np.arange(3)
        self._shift = 0.0 if fixed.alpha is None else self.centre
        self._holds_sigma0 = fixed.sigma0 is not None
        self._uses_sigma1 = self._holds_sigma0 or fixed.sigma1 is not None

    def starts(self) -> Floats:
        """Return starting points: lines through the logs, with falling or rising scatter."""
        fixed, x, log_y = self.fixed, self.x, np.log(self.fecundity)
        if fixed.alpha is None:
            slope = x @ log_y / (x @ x)
        else:
            slope = (
                (x + self.centre) @ (log_y - np.log(fixed.alpha)) / np.sum((x + self.centre) ** 2)
            )
        betas = [float(slope), 1.0] if fixed.beta is None else [fixed.beta]
        exponents = [1.0, 0.0, -2.0, 3.0] if fixed.sigma1 is None else [fixed.sigma1]
        points = []
        for beta, sigma1 in product(betas, exponents):
            first = log_y.mean() if fixed.alpha is None else np.log(fixed.alpha)
            a, d = first + self._shift * beta, sigma1 * beta
            c = np.log(np.mean(((self.fecundity - np.exp(a + beta * x)) / np.exp(d * x)) ** 2)) / 2
            if fixed.sigma0 is not None:
                matching = (c - np.log(fixed.sigma0)) / a
                c, sigma1 = np.log(fixed.sigma0), matching if fixed.sigma1 is None else sigma1
            points.append([first, beta, c, sigma1 if self._uses_sigma1 else d])
        return np.array(points)

    def lines(self, theta: Floats) -> tuple[Floats, Floats]:
        """Return (a, b, c, d) for each row of θ, and their derivatives with respect to θ."""
        first, beta, third, fourth = theta.T
        lines = theta.copy()
        jacobian = np.tile(np.eye(4), (len(theta), 1, 1))
        lines[:, 0], jacobian[:, 0, 1] = first + self._shift * beta, self._shift
        if self._uses_sigma1:
            lines[:, 3], jacobian[:, 3, 1], jacobian[:, 3, 3] = fourth * beta, fourth, beta
        if self._holds_sigma0:
            lines[:, 2] = third + fourth * lines[:, 0]
            jacobian[:, 2, :2] = fourth[:, None] * jacobian[:, 0, :2]
            jacobian[:, 2, 3] = lines[:, 0]
        return lines, jacobian

    def surface(self, theta: Floats, counts: Floats) -> Surface:
        """Return Σ counts · (log SD + r²/2) and its derivatives, with r = (fecundity − F) / SD."""
        lines, jacobian = self.lines(theta)
        design = self._powers[:, :2]
        log_sd = lines[:, 2:] @ design.T
        precision = np.exp(-log_sd)
        signal = np.exp(lines[:, :2] @ design.T) * precision
        residual = self.fecundity * precision - signal
        weighted = counts * residual
        # Each is Σ counts · (...) · (1, x, x²).
        rr = weighted * residual @ self._powers
        rs = weighted * signal @ self._powers
        ss = counts * signal**2 @ self._powers
        ones = counts @ design

        height = (lines[:, 2:] * ones).sum(axis=1) + rr[:, 0] / 2
        gradient = np.hstack([-rs[:, :2], ones - rr[:, :2]])
        block = [[0, 1], [1, 2]]
        cross = 2 * rs[:, block]
        hessian = np.block([[(ss - rs)[:, block], cross], [cross, 2 * rr[:, block]]])
        hessian = jacobian.mT @ hessian @ jacobian
        # c and d are products of two coordinates where σ1 is one.
        bend = self._uses_sigma1 * np.outer(gradient[:, 3], [0, 1])
        bend += self._holds_sigma0 * np.outer(gradient[:, 2], [1, self._shift])
        hessian[:, 3, :2] += bend
        hessian[:, :2, 3] += bend
        return Surface(height, np.einsum("ri,rij->rj", gradient, jacobian), hessian)

    @np.errstate(all="ignore")
    def maximise(self, start: Floats, counts: Floats, free: NDArray[np.bool_]) -> Floats:
        """Maximise each row by Newton's method with step halving. No maximum gives NaN."""
        theta = np.broadcast_to(start, (len(counts), 4)).copy()
        if not free.any():
            return theta
        found = np.full_like(theta, np.nan)
        step = np.zeros_like(theta)
        best = np.full(len(theta), np.inf)
        active = np.arange(len(theta))
        for _ in range(_ITERATIONS):
            height, gradient, hessian = self.surface(theta[active] + step[active], counts[active])
            better = (height <= best[active] + 1e-7) & np.isfinite(hessian).all(axis=(1, 2))
            step[active[~better]] /= 2
            moved = active[better]
            theta[moved] += step[moved]
            best[moved] = height[better]
            step[np.ix_(moved, free)], at_top = _newton_step(
                gradient[better][:, free], hessian[better][:, free][:, :, free]
            )
            found[moved[at_top]] = (theta + step)[moved[at_top]]
            active = active[np.isnan(found[active, 0])]
            if not active.size:
                break
        return found


def _newton_step(gradient: Floats, hessian: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """Return a step that goes down even where the surface is not convex, and if it is the last."""
    scale = np.sqrt(np.abs(np.diagonal(hessian, axis1=1, axis2=2))) + 1e-100
    curvature, axes = np.linalg.eigh(hessian / scale[:, :, None] / scale[:, None, :])
    along = np.einsum("ri,rij->rj", gradient / scale, axes)
    length = along / np.maximum(np.abs(curvature), 1e-12)
    step = -np.einsum("rj,rij->ri", length, axes) / scale
    step /= np.maximum(1, np.abs(step).max(axis=1, keepdims=True) / _LONGEST_STEP)
    return step, ((along * length).sum(axis=1) < 1e-13) & (curvature[:, 0] > 1e-11)
