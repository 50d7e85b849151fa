"""The state-space form of the authors' model, fitted to the surveys and the catches.

    B_{t+1} = B_t exp(g(E_t) + ε_t) − C_t            ε ~ N(0, σ²)
    log I_t = log(q B_t) − τ_t² / 2 + η_t            η ~ N(0, τ_t²),  τ² = log(1 + CV²)

With x = log B, the first equation is log(exp(x_{t+1}) + C_t) = x_t + g(E_t) + ε_t. Only its left
side is not linear, and that is nearly straight. It is replaced by w_t x_{t+1} + c_t, fitted to
draws of x from a first pass. A Kalman filter then gives the exact likelihood of the coefficients of
g (de Jong 1991, Annals of Statistics 19: 1073–1083), on a grid of σ and τ. Each draw takes a point
of that grid and a prior of g by their posterior weight, then the coefficients, and then the whole
path of x (Carter and Kohn 1994, Biometrika 81: 541–553).
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logsumexp, ndtri

from fishwell.compute.ccca.bases import Array
from fishwell.compute.ccca.effect import Effect
from fishwell.compute.ccca.sampling import evenly_drawn, paired_normals
from fishwell.compute.ccca.series import Series
from fishwell.compute.ccca.shapes import SHAPES

_PROCESS_SDS = np.geomspace(0.005, 3, 38)
_SURVEY_SDS = np.geomspace(0.01, 1.5, 20)
# The median of each lognormal prior, and the standard deviation of its logarithm.
_PROCESS_PRIOR = (0.12, 0.9)
_SURVEY_PRIOR = (0.2, 1.0)
_SMALLEST_SURVEY_SD = 1e-3
_FIRST_PASSES, _FIRST_PASS_DRAWS = 2, 200
CATCHABILITIES = 10
"""The number of values of an uncertain q at which the model is fitted."""


@dataclass(frozen=True)
class Posterior:
    """Draws from the joint uncertainty of one model. Every array has a row for each draw."""

    effect: Effect
    coefficients: Array
    process_sd: Array
    survey_sd: Array
    """τ where it is estimated, or else its mean over the surveys."""
    biomass: Array
    """Biomass at the assumed q, with a column for each year."""
    scale: Array
    """The assumed q divided by the draw's q. True biomass is `biomass` × `scale`."""
    effect_probability: float
    """The probability that E affects growth, if that had an even chance before the data."""


def fit_state_space(series: Series, draws: int) -> tuple[Posterior, Posterior]:
    """Return draws of the model with constant growth, and of the model with the curve.

    Both use the same random numbers. `draws` is a multiple of 2 × `CATCHABILITIES`.
    """
    settings = series.settings
    observed = series.environment[:-1][series.has_environment[:-1]]
    effects = Effect(), Effect.of(observed, settings)
    scales = _scales(settings.catchability_cv, CATCHABILITIES if settings.catchability_cv else 1)
    fits = []
    for i, scale in enumerate(scales):
        seed, model = [settings.seed, 1 << 20, i], _LinearModel.first(series, scale)
        for _ in range(_FIRST_PASSES):
            model = model.around(model.draw(effects[0], _FIRST_PASS_DRAWS, seed).biomass)
        fits.append([model.draw(effect, draws // len(scales), seed) for effect in effects])
    # Each draw has its own q, and uses the fit at the nearest one. The data do not inform q.
    own = _scales(settings.catchability_cv, draws)
    constant, curved = (replace(_joined(parts), scale=own) for parts in zip(*fits, strict=True))
    if settings.model in SHAPES and series.variables:
        curved = _with_shape(curved, observed, settings.model)
    return constant, curved


def filled_catch(series: Series) -> Array:
    """Return the catches, with a straight line through years that have none."""
    known = ~np.isnan(series.catch)
    return np.interp(series.year, series.year[known], series.catch[known])


@dataclass(frozen=True)
class _LinearModel:
    """w_t x_{t+1} + c_t = x_t + g(E_t) + ε_t, where x is the log of biomass divided by `unit`."""

    series: Series
    scale: float
    unit: float
    slope: Array
    offset: Array

    @classmethod
    def first(cls, series: Series, scale: float) -> "_LinearModel":
        logs = np.log(series.biomass[series.surveyed])
        guess = np.exp(np.interp(series.year, series.year[series.surveyed], logs))
        return cls(series, scale, np.exp(logs.mean()), guess, guess).around(guess[None])

    def around(self, biomass: Array) -> "_LinearModel":
        """Return the model whose straight lines fit these draws of biomass."""
        after = biomass[:, 1:] / self.unit
        before = after + filled_catch(self.series)[:-1] / (self.scale * self.unit)
        slope = np.mean(after / before, axis=0).clip(min=0.02)
        offset = np.mean(np.log(before) - slope * np.log(after), axis=0)
        return replace(self, slope=slope, offset=offset)

    def draw(self, effect: Effect, draws: int, seed: list[int]) -> Posterior:
        """Draw the errors' sizes, the coefficients of g and the path of biomass."""
        coefficient_rng, path_rng = np.random.default_rng(seed).spawn(2)
        process_sd, survey_sd, log_prior = self._grid()
        design = effect.design(self.series.environment[:-1])
        prior_sd, log_weights = effect.priors()
        size = design.shape[1]

        # A column for each coefficient, then one for the data: the filter is linear in them all.
        inputs = np.column_stack([-design, -self.offset])[..., None]
        data = self._observations(survey_sd)[:, None] * (np.arange(size + 1) == size)[:, None]
        means, variances, errors = self._filter(data, inputs, process_sd, survey_sd)
        squares = errors.transpose(2, 1, 0) @ errors.transpose(2, 0, 1)

        # With this border, one Cholesky factor holds the determinant, the misfit and the estimate.
        bordered = np.pad(prior_sd, ((0, 0), (0, 1)), constant_values=1)
        scaled = squares[:, None] * (bordered[:, :, None] * bordered[:, None])
        root = np.linalg.cholesky(scaled + np.eye(size + 1))
        diagonal = np.diagonal(root, axis1=2, axis2=3)
        log_posterior = (
            (log_prior + self._log_density(variances, process_sd, survey_sd))[:, None]
            - np.log(diagonal[..., :-1]).sum(axis=-1)
            - diagonal[..., -1] ** 2 / 2
            + log_weights
        )

        point, prior = np.divmod(evenly_drawn(log_posterior.ravel(), draws), len(prior_sd))
        root = root[point, prior]
        # Reversed, so that the intercept has the same random numbers in every model.
        noise = paired_normals(coefficient_rng, size, draws)[::-1].T
        standard = np.linalg.solve(root[:, :-1, :-1].mT, (root[:, -1, :-1] + noise)[..., None])
        coefficients = prior_sd[prior] * standard[..., 0]
        filtered = np.einsum("tkd,dk->td", means[:, :-1, point], -coefficients)
        path = self._path(
            filtered + means[:, -1, point],
            variances[:, point],
            design @ coefficients.T,
            process_sd[point],
            path_rng,
        )
        return Posterior(
            effect,
            coefficients,
            process_sd[point],
            survey_sd[self.series.surveyed].mean(axis=0)[point],
            self.unit * np.exp(path.T.clip(-200, 200)),
            np.full(draws, self.scale),
            _effect_probability(log_posterior, log_weights),
        )

    def _grid(self) -> tuple[Array, Array, Array]:
        """Return σ, τ with a row for each year, and the log prior, at each point of the grid."""
        cv, years = self.series.survey_cv, len(self.series.year)
        if cv is not None:
            known = np.sqrt(np.log1p(cv**2)).clip(min=_SMALLEST_SURVEY_SD)
            survey = np.broadcast_to(known[:, None], (years, len(_PROCESS_SDS)))
            return _PROCESS_SDS, survey, _log_prior(_PROCESS_SDS, *_PROCESS_PRIOR)
        process, survey = (x.ravel() for x in np.meshgrid(_PROCESS_SDS, _SURVEY_SDS, indexing="ij"))
        log_prior = _log_prior(process, *_PROCESS_PRIOR) + _log_prior(survey, *_SURVEY_PRIOR)
        return process, np.broadcast_to(survey, (years, len(survey))), log_prior

    def _observations(self, survey_sd: Array) -> Array:
        return np.log(self.series.biomass / self.unit)[:, None] + survey_sd**2 / 2

    def _filter(
        self, data: Array, inputs: Array, process_sd: Array, survey_sd: Array
    ) -> tuple[Array, Array, Array]:
        """Return the mean and variance of x after each year, and standardised prediction errors."""
        means, variances, errors = [data[0]], [survey_sd[0] ** 2], []
        for t, slope in enumerate(self.slope, start=1):
            mean = (means[-1] + inputs[t - 1]) / slope
            variance = (variances[-1] + process_sd**2) / slope**2
            if self.series.surveyed[t]:
                total, error = variance + survey_sd[t] ** 2, data[t] - mean
                errors.append(error / np.sqrt(total))
                kept = survey_sd[t] ** 2 / total
                mean, variance = data[t] - kept * error, kept * variance
            means.append(mean)
            variances.append(variance)
        return np.array(means), np.array(variances), np.array(errors)

    def _log_density(self, variances: Array, process_sd: Array, survey_sd: Array) -> Array:
        """Return −½ Σ log of the variance of each prediction error."""
        predicted = (variances[:-1] + process_sd**2) / self.slope[:, None] ** 2
        return -np.log((predicted + survey_sd[1:] ** 2)[self.series.surveyed[1:]]).sum(axis=0) / 2

    def _path(
        self,
        means: Array,
        variances: Array,
        growth: Array,
        process_sd: Array,
        rng: np.random.Generator,
    ) -> Array:
        """Draw x backwards from the last year, each year given the next."""
        noise = paired_normals(rng, *means.shape)
        path = means + np.sqrt(variances) * noise
        for t in reversed(range(len(self.slope))):
            implied = self.slope[t] * path[t + 1] + self.offset[t] - growth[t]
            kept = process_sd**2 / (process_sd**2 + variances[t])
            spread = np.sqrt(kept * variances[t]) * noise[t]
            path[t] = kept * means[t] + (1 - kept) * implied + spread
        return path


def _log_prior(values: Array, median: float, spread: float) -> Array:
    return -((np.log(values / median) / spread) ** 2) / 2


def _effect_probability(log_posterior: Array, log_weights: Array) -> float:
    """Return BF / (1 + BF), for the Bayes factor of any effect against none."""
    if len(log_weights) == 1:
        return np.nan
    none = logsumexp(log_posterior[:, 0]) - log_weights[0]
    some = logsumexp(log_posterior[:, 1:]) - logsumexp(log_weights[1:])
    return float(np.exp(some - np.logaddexp(some, none)))


def _scales(cv: float, count: int) -> Array:
    """Return equally likely values of a lognormal variable with median 1, in rising order."""
    return np.exp(np.sqrt(np.log1p(cv**2)) * ndtri((np.arange(count) + 0.5) / count))


def _joined(parts: tuple[Posterior, ...]) -> Posterior:
    arrays = {
        name: np.concatenate([getattr(part, name) for part in parts])
        for name, value in vars(parts[0]).items()
        if isinstance(value, np.ndarray)
    }
    probability = float(np.mean([part.effect_probability for part in parts]))
    return Posterior(parts[0].effect, **arrays, effect_probability=probability)


def _with_shape(posterior: Posterior, environment: Array, shape: str) -> Posterior:
    """Give each curve the shape. What it can then no longer explain is added to σ."""
    effect, coefficients = posterior.effect.with_shape(posterior.coefficients, environment, shape)
    lost = posterior.coefficients @ posterior.effect.design(environment).T
    lost -= coefficients @ effect.design(environment).T
    process_sd = np.sqrt(posterior.process_sd**2 + lost.var(axis=1))
    return replace(posterior, effect=effect, coefficients=coefficients, process_sd=process_sd)
