"""Measure the true risk of CCCA's catch advice, on simulated stocks whose future is known.

python -m benchmarks.ccca_risk [--stocks N] [--seed N] [CASE ...]

Each stock has its own drawn parameters. It is surveyed with error and assessed, and then thousands
of its true futures are fished at the advised rate. The true risk is the share of futures that end
below the objective, averaged over the stocks that get advice. The simulator uses nothing from
Fishwell. The exit status is 1 if a case that has a target misses it.
"""

import argparse
import sys
from dataclasses import dataclass

import numpy as np
import polars as pl

from fishwell.compute import ccca

FUTURES, HORIZON, LAST_YEAR = 2000, 10, 2024


@dataclass(frozen=True)
class Case:
    """A kind of stock. A pair is a range from which each stock's value is drawn."""

    label: str
    cv: float = 0.2
    cv_is_given: bool = True
    risk: float = 0.1
    years: tuple[int, int] = (22, 40)
    process_sd: tuple[float, float] = (0.06, 0.16)
    effect: tuple[float, float] = (0.0, 0.1)
    """The standard deviation of yearly log growth that the environment causes."""
    missed_surveys: float = 0.0
    growth_memory: float = 0.0
    """The autocorrelation of the process error, which the assessment assumes to be 0."""
    is_logistic: bool = False
    """Whether growth has always slowed near a capacity, which the assessment does not fit."""
    target: tuple[float, float] | None = (0.04, 0.15)


CASES = {
    "cv02": Case("Survey CV 0.02", cv=0.02),
    "cv20": Case("Survey CV 0.2"),
    "cv35": Case("Survey CV 0.35", cv=0.35),
    "strong": Case("Strong climate effect", effect=(0.12, 0.2)),
    "none": Case("No climate effect", effect=(0, 0)),
    "unknown": Case("CV not given (0.2)", cv_is_given=False),
    "half": Case("Stated risk of 50%", risk=0.5, target=(0.42, 0.58)),
    "gaps": Case("A fifth of the surveys missed", missed_surveys=0.2),
    "short": Case("10 to 15 years", years=(10, 15)),
    "variable": Case("Process error 0.2 to 0.35", process_sd=(0.2, 0.35), target=None),
    "runs": Case("Process error autocorrelated at 0.5", growth_memory=0.5, target=None),
    "logistic": Case("Logistic growth", is_logistic=True, target=None),
}


class TrueStock:
    """B' = B exp(g(z) + ε) − C, where z is the environment in standard deviations."""

    def __init__(self, case: Case, rng: np.random.Generator) -> None:
        self.case, self.rng = case, rng
        self.years = int(rng.integers(*case.years, endpoint=True))
        self.growth, self.sd = rng.uniform(0.12, 0.35), rng.uniform(*case.process_sd)
        self.memory, self.effect = rng.uniform(0, 0.7), rng.uniform(*case.effect)
        # From a rising line, through a dome, to a falling line.
        self.angle = rng.uniform(0, np.pi)
        self.shift = rng.choice([0, 0.8])
        self.capacity = 1000 * rng.uniform(1.6, 3) if case.is_logistic else np.inf
        self.z, self.error, self.biomass = rng.normal(size=1), np.zeros(1), np.full(1, 1000.0)

    def history(self) -> pl.DataFrame:
        """Fish the stock for its years, at a rate that wanders and that reacts to its decline."""
        rows, effort, rng = [], 0.0, self.rng
        balance = np.expm1(self.growth) * (1 - 1000 / self.capacity)
        for year in range(LAST_YEAR + 1 - self.years, LAST_YEAR + 1):
            effort = 0.7 * effort + rng.normal(0, 0.2)
            before, z = self.biomass[0], self.z[0]
            rate = min(balance * np.exp(effort) * (before / 1000) ** 0.3, 0.6)
            grown = self.grow(0.0)[0]
            catch = min(rate * before, 0.9 * grown)
            self.biomass = np.full(1, grown - catch)
            spread = np.sqrt(np.log1p(self.case.cv**2))
            index = before * rng.lognormal(-(spread**2) / 2, spread)
            is_missed = rng.random() < self.case.missed_surveys and rows and year < LAST_YEAR
            rows.append((year, None if is_missed else index, catch, 4 + 0.6 * z))
        return pl.DataFrame(rows, ["year", "index", "catch", "environment"], orient="row")

    def grow(self, shift: float) -> np.ndarray:
        """Return biomass after a year without fishing, and move the environment on."""
        z, runs, draws = self.z + shift, self.case.growth_memory, len(self.biomass)
        shape = np.cos(self.angle) * z - np.sin(self.angle) * (z**2 - 1) / np.sqrt(2)
        self.error = runs * self.error + self.rng.normal(0, self.sd * np.sqrt(1 - runs**2), draws)
        self.z = self.memory * self.z + self.rng.normal(0, np.sqrt(1 - self.memory**2), draws)
        gain = np.expm1(self.growth + self.effect * shape + self.error)
        crowding = np.where(gain > 0, self.biomass / self.capacity, 0)
        return self.biomass * (1 + gain * (1 - crowding))

    def risk(self, rate: float | None, objective: float) -> float:
        """Return the share of futures that end below the objective. The stock is not changed."""
        if rate is None:
            return np.nan
        today = self.z, self.error, self.biomass
        self.biomass = np.repeat(self.biomass, FUTURES)
        for _ in range(HORIZON):
            self.biomass = np.maximum(self.grow(self.shift) - rate * self.biomass, 0)
        missed = np.mean(self.biomass < objective)
        self.z, self.error, self.biomass = today
        return missed


def true_risks(case: Case, rng: np.random.Generator) -> tuple[float, float]:
    """Return one stock's true risk under the catch advice and under the authors' method."""
    stock = TrueStock(case, rng)
    series = stock.history()
    settings = ccca.Settings(
        reference_years=(LAST_YEAR - 9, LAST_YEAR),
        reference_multiplier=rng.uniform(0.6, 1),
        risk=case.risk,
        horizon_years=HORIZON,
        index_cv=case.cv if case.cv_is_given else None,
        scenarios={"shifted": ccca.Scenario(shift=0.6 * stock.shift)} if stock.shift else {},
        draws=2000,
        seed=int(rng.integers(2**32)),
    )
    result = ccca.assess(series, settings)
    objective = result.assessment["objective_biomass"].item()
    advice = result.catch_advice.filter(
        scenario="shifted" if stock.shift else "baseline",
        dynamics="density_dependent" if case.is_logistic else "density_independent",
    )
    rates = advice["exploitation_rate"].item(), authors_rate(series, stock, objective, rng)
    return stock.risk(rates[0], objective), stock.risk(rates[1], objective)


def authors_rate(
    series: pl.DataFrame, stock: TrueStock, objective: float, rng: np.random.Generator
) -> float | None:
    """Return the rate of `ccca.advice`, without the time that the rest of `ccca.run` takes."""
    index, catch, environment = series["index", "catch", "environment"].to_numpy().T
    p = ccca.pb_ratio(index, catch)
    known = ~np.isnan(p)
    curve = ccca.fit_curve(environment[:-1][known], p[known])
    drawn = ccca.fit_distribution(environment).sample(rng, HORIZON * 2000) + 0.6 * stock.shift
    future = (curve(drawn) + rng.choice(curve.residuals, len(drawn))).reshape(HORIZON, -1)
    capacity = 3 * np.nanmax(index) if stock.case.is_logistic else None
    return ccca.Stock(index[-1], objective, capacity).risk_equivalent_rate(future, stock.case.risk)


def measure(case: Case, stocks: int, seed: int) -> np.ndarray:
    """Return `true_risks` with a row for each stock. NaN means that it got no advice."""
    return np.array([true_risks(case, rng) for rng in np.random.default_rng(seed).spawn(stocks)])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--stocks", type=int, default=500)
    parser.add_argument("--seed", type=int, default=1)
    options, failed = parser.parse_args(), False
    print("| Stocks | `catch_advice`: true risk | Advised | `advice`: true risk | Advised |")
    print("|---|--:|--:|--:|--:|")
    for name in options.cases or CASES:
        case, seed = CASES[name], 100 * options.seed + list(CASES).index(name)
        risks = measure(case, options.stocks, seed)
        advised = np.mean(~np.isnan(risks), axis=0)
        mean, error = np.nanmean(risks, 0), np.nanstd(risks, 0) / np.sqrt(advised * len(risks))
        cells = [f"{100 * mean[i]:.1f} ± {error[i]:.1%} | {advised[i]:.0%}" for i in (0, 1)]
        missed = case.target is not None and not case.target[0] <= mean[0] <= case.target[1]
        print(f"| {case.label} | {' | '.join(cells)} |{' MISSED' * missed}", flush=True)
        failed |= missed
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
