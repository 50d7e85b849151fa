"""Climate change conditioned advice (Duplisea, Roux, Hunter and Rice 2020).

Risk-equivalent exploitation rates for a stock known only by a survey index, its catches and an
environmental series. `run` gives the whole analysis; the rest are its steps.
"""

from fishwell.compute.ccca.analysis import run
from fishwell.compute.ccca.curves import Curve, fit_curve
from fishwell.compute.ccca.distributions import Distribution, fit_distribution
from fishwell.compute.ccca.dynamics import Stock
from fishwell.compute.ccca.series import pb_ratio
from fishwell.compute.ccca.settings import Scenario, Settings, Surface
from fishwell.compute.ccca.tables import Result

__all__ = [
    "Curve",
    "Distribution",
    "Result",
    "Scenario",
    "Settings",
    "Stock",
    "Surface",
    "fit_curve",
    "fit_distribution",
    "pb_ratio",
    "run",
]
