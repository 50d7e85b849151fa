"""Productivity as a function of the environment: P/B = a + Σ f_j(E_j)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PPoly

from fishwell.compute.ccca.bases import Array, Basis, adaptive, polynomial, thin_plate
from fishwell.compute.ccca.gcv import gcv_score, penalised_fit
from fishwell.compute.ccca.shapes import SHAPES, shaped, shaped_fit
from fishwell.compute.errors import MethodError

_SPLINE_SIZE = 10


@dataclass(frozen=True, eq=False)
class Curve:
    """A fitted curve. Call it with values of E: a vector, or a column for each variable."""

    residuals: Array
    """Observed minus fitted P/B."""
    edf: float
    """Effective degrees of freedom, with the intercept."""
    _intercept: float
    _terms: tuple[PPoly, ...]
    _bases: tuple[PPoly, ...]
    _covariance: Array

    def __call__(self, environment: ArrayLike) -> Array:
        columns = _columns(environment)
        total = np.full(columns.shape[1], self._intercept)
        for term, x in zip(self._terms, columns, strict=True) if self._terms else ():
            total += term(x)
        return total

    def se(self, environment: ArrayLike) -> Array:
        """Return the curve's standard error, √(x' V x), where V is the Bayesian covariance."""
        design = _design(self._bases, _columns(environment))
        variance = np.sum(design @ self._covariance * design, axis=1)
        return self.residual_sd * np.sqrt(variance.clip(min=0))

    @property
    def residual_sd(self) -> float:
        """The standard deviation of P/B around the curve: √(‖y − ŷ‖² / (n − edf))."""
        return float(np.sqrt(self.gcv * (1 - self.edf / len(self.residuals))))

    @property
    def gcv(self) -> float:
        """The generalised cross-validation score. A curve with a lower score predicts better."""
        return gcv_score(self.residuals, self.edf)


def fit_curve(
    environment: ArrayLike,
    pb_ratio: ArrayLike,
    model: str = "gam",
    *,
    degree: int = 2,
    knots: int = 12,
) -> Curve:
    """Fit a curve of productivity against the environment.

        P/B = a + Σ_j f_j(E_j) + residual

    `pb_ratio` is per year, with one value for each year. `environment` is a vector, or has a column
    for each variable, in any unit. `model`, `degree` and `knots` are as in `Settings`. The splines
    minimise ‖y − ŷ‖² + λ × roughness, and λ is chosen by generalised cross-validation.

    References: Duplisea et al. 2020, bioRxiv 2020.09.09.289207; for the splines, Wood 2003 (JRSS B
    65: 95–114) and Pya and Wood 2015 (Statistics and Computing 25: 543–559).
    """
    columns, y = _columns(environment), np.asarray(pb_ratio, dtype=float)
    if y.shape != columns.shape[1:] or not np.isfinite([*columns, y]).all():
        raise MethodError("A curve needs one finite P/B for each finite value of the environment.")
    if problems := curve_problems(columns, model, degree, knots):
        raise MethodError(*problems)
    bases = (
        [] if model == "avg" else [_basis(x, len(columns), model, degree, knots) for x in columns]
    )
    functions = tuple(basis.functions for basis in bases)
    design = _design(functions, columns)
    edges = np.cumsum([1, *(f.c.shape[-1] for f in functions)])
    penalties = [
        np.pad(root, ((0, 0), (edges[j], edges[-1] - edges[j + 1])))
        for j, basis in enumerate(bases)
        for root in basis.penalties
    ]
    if model in SHAPES:
        solution = shaped_fit(design, y, penalties, model)
    else:
        solution = penalised_fit(design, y, penalties)
    beta = solution.coefficients
    terms = tuple(PPoly(f.c @ beta[edges[j] : edges[j + 1]], f.x) for j, f in enumerate(functions))
    return Curve(y - design @ beta, solution.edf, beta[0], terms, functions, solution.covariance)


def curve_problems(columns: Array, model: str, degree: int, knots: int) -> list[str]:
    """Return why the model cannot be fitted. `columns` has a row of E for each variable."""
    if model not in ("gam", "gam.adaptive", "poly", "avg", *SHAPES):
        return [f"There is no model {model!r}; the default is 'gam'."]
    variables, years = columns.shape
    coefficients, distinct = {"avg": (0, 1), "poly": (degree, degree + 1)}.get(model, (3, 3))
    needed = (
        variables * (knots - 1) + 1 if model == "gam.adaptive" else variables * coefficients + 3
    )
    if years < needed:
        return [
            f"Too few years for the curve: model {model!r} needs at least {needed + 1} complete "
            f"years, and there are {years + 1}. Give a longer series or a simpler model."
        ]
    if (fewest := min((len(np.unique(x)) for x in columns), default=1)) < distinct:
        return [
            f"Model {model!r} needs at least {distinct} different values of each environmental "
            f"variable before the last year, and one has {fewest}. Choose a simpler model, such as "
            "'poly' with degree 1."
        ]
    return []


def _basis(x: Array, variables: int, model: str, degree: int, knots: int) -> Basis:
    if model in SHAPES:
        return shaped(x, _SPLINE_SIZE, model)
    if model == "poly":
        return polynomial(x, degree).centred(x)
    if model == "gam.adaptive":
        return adaptive(x, knots).centred(x)
    # Together the variables may not have more coefficients than there are years.
    size = min(_SPLINE_SIZE, len(np.unique(x)), (len(x) - 1) // variables + 1)
    return thin_plate(x, size).centred(x)


def _columns(environment: ArrayLike) -> Array:
    return np.atleast_2d(np.asarray(environment, dtype=float).T)


def _design(bases: tuple[PPoly, ...], columns: Array) -> Array:
    blocks = [basis(columns[j]) for j, basis in enumerate(bases)]
    return np.column_stack([np.ones(columns.shape[1]), *blocks])
