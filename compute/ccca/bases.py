"""The functions of one variable that a curve is built from, with their roughness penalties."""

from collections.abc import Callable
from dataclasses import dataclass
from math import factorial

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import BSpline, PPoly

Array = NDArray[np.float64]

_LOCAL_PENALTIES = 5


@dataclass(frozen=True)
class Basis:
    """Piecewise polynomials, one in each column, and a matrix R for each penalty ‖R β‖²."""

    functions: PPoly
    penalties: tuple[Array, ...] = ()

    def combined(self, weights: Array) -> "Basis":
        """Return the basis whose functions are these, mixed by the columns of `weights`."""
        return Basis(
            PPoly(self.functions.c @ weights, self.functions.x),
            tuple(root @ weights for root in self.penalties),
        )

    def centred(self, x: Array) -> "Basis":
        """Drop one dimension so that every function sums to zero over `x`, beside an intercept."""
        return self.combined(_reflection(self.functions(x).mean(axis=0), 0)[:, 1:])


def thin_plate(x: Array, size: int) -> Basis:
    """Return a thin plate regression spline (Wood 2003, JRSS B 65: 95–114).

    f(x) = Σ δ_i |x − x_i|³ + a + b x over the distinct x_i, with Σ δ_i = Σ δ_i x_i = 0, which
    makes f linear beyond the data. δ is confined to the `size` eigenvectors of E = |x_i − x_j|³
    whose eigenvalues are largest in magnitude, and the penalty is δ' E δ.

    The fit is the same in any basis of this space, but the search for its smoothness starts from
    the diagonals of X'X and of the penalty. So the order, reflections and scaling are mgcv's.
    """
    knots = np.unique(x)
    standard = (knots - x.mean()) / x.std()
    apart = standard[:, None] - standard
    energy = np.abs(apart) ** 3
    vectors = np.eye(size)
    if size < len(knots):
        values, vectors = np.linalg.eigh(energy)
        vectors = vectors[:, np.sort(np.argsort(np.abs(values))[-size:])[::-1]]
    free = _reflection(vectors.sum(axis=0), -1)[:, :-1]
    free = free @ _reflection(standard @ vectors @ free, -1)[:, :-1]
    delta = vectors @ free

    def derivative(order: int) -> Array:
        radial = np.where(apart >= 0, 1, -1) * apart ** (3 - order) * 6 / factorial(3 - order)
        line = standard if order == 0 else np.full(len(knots), float(order == 1))
        columns = np.column_stack([radial @ delta, np.full(len(knots), float(order == 0)), line])
        return columns / x.std() ** order

    root = np.linalg.cholesky(delta.T @ energy @ delta).T
    basis = Basis(_linear_beyond(knots, derivative), (np.pad(root, ((0, 0), (0, 2))),))
    return basis.combined(np.diag(np.mean(basis.functions(x) ** 2, axis=0) ** -0.5))


def b_splines(low: float, high: float, size: int) -> PPoly:
    """Return `size` evenly spaced cubic B-splines on [low, high], continued as straight lines."""
    knots = low + (high - low) / (size - 3) * np.arange(-3, size + 1, dtype=float)
    splines = BSpline(knots, np.eye(size), 3)
    return _linear_beyond(knots[3:-3], lambda order: splines(knots[3:-3], order))


def adaptive(x: Array, size: int) -> Basis:
    """Return an adaptive P-spline (Wood 2011, JRSS B 73: 3–36).

    The penalty is Σ_i w_i (β_{i−1} − 2 β_i + β_{i+1})², and the weights w_i are themselves a
    spline in i, whose five coefficients are the smoothing parameters.
    """

    def covering(points: Array, count: int) -> PPoly:
        margin = 0.001 * np.ptp(points)
        return b_splines(points.min() - margin, points.max() + margin, count)

    position = np.arange(size - 2.0)
    weights = covering(position, _LOCAL_PENALTIES)(position).clip(min=0)
    differences = np.diff(np.eye(size), 2, axis=0)
    return Basis(covering(x, size), tuple(np.sqrt(w)[:, None] * differences for w in weights.T))


def polynomial(x: Array, degree: int) -> Basis:
    """Return the powers 0 to `degree` of the standardised x, with no penalty."""
    coefficients = np.diag(x.std() ** -np.arange(degree + 1.0))[::-1, None, :]
    return Basis(PPoly(coefficients, [x.mean(), x.max()]))


def _linear_beyond(knots: Array, derivative: Callable[[int], Array]) -> PPoly:
    """Cubics from their derivatives to the right of each knot, with a tangent at either end."""
    taylor = np.stack([derivative(order) / factorial(order) for order in (3, 2, 1, 0)])
    width = np.ptp(knots)
    pieces = np.concatenate([taylor[:, :1], taylor], axis=1)
    pieces[:2, [0, -1]] = 0
    pieces[3, 0] -= width * pieces[2, 0]
    return PPoly(pieces, np.r_[knots[0] - width, knots, knots[-1] + width])


def _reflection(vector: Array, axis: int) -> Array:
    """Householder's reflection of `vector` onto `axis`: its other columns are normal to it."""
    mirror = vector.copy()
    mirror[axis] += np.copysign(np.linalg.norm(vector), vector[axis])
    return np.eye(len(vector)) - 2 * np.outer(mirror, mirror) / (mirror @ mirror)
