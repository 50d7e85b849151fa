"""The effect of the environment on growth in the state-space model, and its prior.

    g(E) = a + Σ_j (b_j line_j(E_j) + Σ_k c_jk bend_jk(E_j))

Each variable's line has variance 1 over the data, and so have its bends together. So b and c are
in the unit of log growth per year, whatever the unit of E. Their priors are normal, with mean 0 and
a standard deviation that is not known: the data choose among `_SIZES`, which include 0.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PPoly
from scipy.optimize import nnls

from fishwell.compute.ccca.bases import Array, polynomial, thin_plate
from fishwell.compute.ccca.settings import Settings
from fishwell.compute.ccca.shapes import SHAPES, shaped

_SIZES = np.array([0, 0.03, 0.08, 0.2, 0.45])
_SIZE_PRIOR = np.array([0.2, 0.15, 0.2, 0.3, 0.15])
_INTERCEPT_SD = 1.0
_SPLINE_SIZE = 10
# The prior leaves less than 1% of its variance to any further bends.
_MOST_BENDS = 4


@dataclass(frozen=True)
class Effect:
    """The functions that g is built from: for each variable, its line and then its bends."""

    functions: tuple[PPoly, ...] = ()

    @classmethod
    def of(cls, environment: Array, settings: Settings) -> "Effect":
        """Return the functions of the curve that `settings.model` names."""
        if settings.model == "avg":
            return cls()
        return cls(tuple(_line_and_bends(x, settings) for x in environment.T))

    def design(self, environment: Array) -> Array:
        """Return the functions' values, then 1 for the intercept. A missing E has no effect."""
        blocks = [np.nan_to_num(f(environment[:, j])) for j, f in enumerate(self.functions)]
        return np.column_stack([*blocks, np.ones(len(environment))])

    def growth(self, coefficients: Array, environment: Array) -> Array:
        """Return g. The axes of `environment` are parameter sets, their futures and variables."""
        total = np.repeat(coefficients[:, -1:], environment.shape[1], axis=1)
        for j, (f, columns) in enumerate(zip(self.functions, self._columns(), strict=True)):
            total += np.einsum("sfk,sk->sf", f(environment[..., j]), coefficients[:, columns])
        return total

    def priors(self) -> tuple[Array, Array]:
        """Return each candidate's standard deviations of the coefficients, and its log weight.

        The first candidate has no effect of the environment.
        """
        is_line = np.array([k == 0 for f in self.functions for k in range(f.c.shape[-1])], bool)
        counts = [len(_SIZES) if kind.any() else 1 for kind in (is_line, ~is_line)]
        line, bend = np.indices(counts).reshape(2, -1)
        sd = np.where(is_line, _SIZES[line, None], _SIZES[bend, None])
        weights = _SIZE_PRIOR[line] * _SIZE_PRIOR[bend]
        intercept = np.full(len(sd), _INTERCEPT_SD)
        return np.column_stack([sd, intercept]), np.log(weights / weights.sum())

    def with_shape(
        self, coefficients: Array, environment: Array, shape: str
    ) -> tuple["Effect", Array]:
        """Replace each drawn curve by the nearest one, by least squares, that has the shape.

        Reference: Lin and Dunson 2014, Biometrika 101: 303–317.
        """
        functions, blocks = [], []
        for f, columns, x in zip(self.functions, self._columns(), environment.T, strict=True):
            allowed = shaped(x, _SPLINE_SIZE, shape).functions
            if SHAPES[shape][0] == 0:
                # The first function is a straight line, which may slope either way.
                allowed = PPoly(np.concatenate([allowed.c, -allowed.c[..., :1]], -1), allowed.x)
            points = np.r_[x, np.linspace(x.min(), x.max(), 2 * _SPLINE_SIZE)]
            q, r = np.linalg.qr(allowed(points))
            curves = coefficients[:, columns] @ f(points).T @ q
            blocks.append([nnls(r, curve, maxiter=1000)[0] for curve in curves])
            functions.append(allowed)
        return Effect(tuple(functions)), np.column_stack([*blocks, coefficients[:, -1]])

    def _columns(self) -> list[slice]:
        edges = np.cumsum([0, *(f.c.shape[-1] for f in self.functions)])
        return [slice(edges[j], edges[j + 1]) for j in range(len(self.functions))]


def _line_and_bends(x: Array, settings: Settings) -> PPoly:
    """Return a line and bends that have mean 0 and are uncorrelated over `x`."""
    distinct = len(np.unique(x))
    if settings.model == "poly" or distinct < 3:
        degree = min(settings.degree, distinct - 1)
        basis = polynomial(x, degree)
        _, r = np.linalg.qr(basis.functions(x))
        mix = np.linalg.inv(r * np.sign(np.diag(r))[:, None])[:, 1:]
        sizes = np.arange(1.0, degree) ** -2
    else:
        # The spline's last two functions are the constant and the line, which have no penalty.
        basis = thin_plate(x, min(_SPLINE_SIZE, distinct))
        values = basis.functions(x)
        rough = np.pad(np.linalg.inv(basis.penalties[0][:, :-2]), ((0, 2), (0, 0)))
        rough[-2:] = -np.linalg.lstsq(values[:, -2:], values @ rough)[0]
        _, sizes, axes = np.linalg.svd(values @ rough, full_matrices=False)
        bends = (rough @ axes.T / sizes)[:, :_MOST_BENDS]
        # The sign of a singular vector is arbitrary, and the draws must not depend on it.
        bends *= np.sign(values[np.argmax(x)] @ bends)
        line = np.eye(len(rough))[-1] / np.sqrt(len(x))
        mix, sizes = np.column_stack([line, bends]), sizes[:_MOST_BENDS]
    scale = np.sqrt(len(x)) * np.r_[1, sizes / np.linalg.norm(sizes)]
    return basis.combined(mix * scale).functions
