"""Penalised least squares, with smoothness chosen by generalised cross-validation.

The search is that of Wood (2004, JASA 99: 673–686). On short series the score often has several
minima, and the lowest often follows the noise. Which one a search ends in depends on
its start, its steps and its stopping rule, so all three are those of mgcv.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fishwell.compute.ccca.bases import Array

_TOLERANCE = 1e-7
_RANK_TOLERANCE = 1e-13
_LONGEST_STEP = 5.0
_MOST_STEPS = 400


@dataclass(frozen=True)
class Solution:
    """Coefficients, their Bayesian covariance for unit variance, and the trace of the influence."""

    coefficients: Array
    covariance: Array
    edf: float


def gcv_score(residuals: Array, edf: float) -> float:
    """Return the generalised cross-validation score, V = n ‖y − ŷ‖² / (n − edf)²."""
    n = len(residuals)
    return float(n * (residuals @ residuals) / (n - edf) ** 2) if n - edf > 1e-9 else np.inf


def penalised_fit(design: Array, y: Array, penalties: Sequence[Array]) -> Solution:
    """Minimise ‖y − X β‖² + Σ λ_j ‖R_j β‖², with the λ_j at a minimum of the GCV score."""
    fit = _Fit(design, y, penalties, _start(design, penalties) if penalties else np.empty(0))
    if penalties:
        fit = _try_the_limits(_descend(fit))
    return Solution(fit.inverse @ fit.rotated_y, fit.inverse @ fit.inverse.T, fit.edf)


class _Fit:
    """The fit at given log λ, from the SVD [X; √λ R] = [K; ·] D V'. The influence is A = K K'."""

    def __init__(self, design: Array, y: Array, penalties: Sequence[Array], logs: Array) -> None:
        self.design, self.y, self.penalties, self.logs = design, y, penalties, logs
        self.roots = [np.exp(log / 2) * root for log, root in zip(logs, penalties, strict=True)]
        u, d, vt = np.linalg.svd(np.vstack([design, *self.roots]), full_matrices=False)
        kept = d > d[0] * _RANK_TOLERANCE
        self.k = u[: len(y), kept]
        self.inverse = vt[kept].T / d[kept]
        self.rotated_y = y @ self.k
        self.residuals = y - self.k @ self.rotated_y
        self.edf = float(np.sum(self.k**2))
        self.score = gcv_score(self.residuals, self.edf)

    def moved(self, step: Array) -> "_Fit":
        return _Fit(self.design, self.y, self.penalties, self.logs + step)

    def derivatives(self) -> tuple[Array, Array]:
        """Gradient and Hessian of the score in ρ = log λ.

        With M_j = λ_j D⁻¹V' R_j'R_j V D⁻¹, ∂A/∂ρ_j = −K M_j K' and
        ∂²A/∂ρ_i∂ρ_j = K (M_i M_j + M_j M_i − [i = j] M_j) K'.
        """
        m = np.array([(half := root @ self.inverse).T @ half for root in self.roots])
        gram_m = self.k.T @ self.k @ m
        m_y, m_r = m @ self.rotated_y, m @ (self.residuals @ self.k)
        shift = m_y @ self.k.T

        rss = self.residuals @ self.residuals
        rss_1 = 2 * shift @ self.residuals
        rss_2 = 2 * (shift @ shift.T - m_r @ m_y.T - m_y @ m_r.T) + np.diag(rss_1)
        df = len(self.y) - self.edf
        df_1 = np.einsum("iaa->i", gram_m)
        df_2 = np.diag(df_1) - 2 * np.einsum("iab,jba->ij", gram_m, m)

        mixed = np.outer(rss_1, df_1)
        gradient = rss_1 - 2 * rss * df_1 / df
        hessian = rss_2 - 2 * (mixed + mixed.T + rss * df_2) / df
        hessian += 6 * rss * np.outer(df_1, df_1) / df**2
        return len(self.y) / df**2 * gradient, len(self.y) / df**2 * hessian


def _start(design: Array, penalties: Sequence[Array]) -> Array:
    """log λ that gives each penalty the weight of the data, judged by diagonals alone.

    All are then moved by a power of ten: the largest that leaves the average penalised coefficient
    0.4 of a degree of freedom.
    """
    data = np.sum(design**2, axis=0)
    diagonals = np.array([np.sum(root**2, axis=0) for root in penalties])
    acts = diagonals > diagonals.max(axis=1, keepdims=True) * np.finfo(float).eps ** 0.8
    weights = (acts @ data) / np.sum(diagonals * acts, axis=1)
    penalised = acts.any(axis=0) & (data > 0)
    ratios = (weights @ diagonals)[penalised] / data[penalised]
    powers = 10.0 ** np.arange(-12, 13)
    freedom = np.mean(1 / (1 + np.outer(powers, ratios)), axis=1)
    return np.log(weights * powers[freedom >= 0.4][-1])


def _descend(fit: _Fit) -> _Fit:
    """Apply Newton's method to log λ, or steepest descent where that fails."""
    for steps in range(1, _MOST_STEPS):
        gradient, hessian = fit.derivatives()
        trials = (fit.moved(step) for step in _steps(gradient, hessian))
        better = next((trial for trial in trials if trial.score < fit.score), None)
        if better is None:
            break
        gain, fit = fit.score - better.score, better
        flat = np.linalg.norm(gradient) <= np.cbrt(_TOLERANCE) * (1 + fit.score)
        if steps >= 3 and flat and gain <= _TOLERANCE * (1 + fit.score):
            break
    return fit


def _steps(gradient: Array, hessian: Array) -> list[Array]:
    """The steps to try in turn: Newton's, halved twice, then ever shorter ones straight down."""
    if not gradient.any():
        return []
    steps = []
    values, vectors = np.linalg.eigh(hessian)
    if values[0] > 0:
        newton = -vectors @ (gradient @ vectors / values)
        newton *= min(1, _LONGEST_STEP / np.abs(newton).max())
        steps = [newton / 2**halvings for halvings in range(3)]
    downhill = -gradient / np.abs(gradient).max()
    return steps + [downhill / 2**halvings for halvings in range(14 - len(steps))]


def _try_the_limits(fit: _Fit) -> _Fit:
    """Keep moving each λ while the score falls. The score is flat near a minimum at 0 or ∞."""
    gradient, _ = fit.derivatives()
    for stride in np.diag(np.where(gradient < 0, 2.0, -2.0)):
        for _ in range(5):
            trial = fit.moved(stride)
            if not trial.score < fit.score:
                break
            fit = trial
    return fit
