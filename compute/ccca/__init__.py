"""Climate change conditioned advice (Duplisea, Roux, Hunter and Rice 2020).

Catch advice for a stock that has only a survey index, catches and an environmental series. `run`
gives the whole analysis, and `assess` only the catch advice. The rest are steps of the authors'
method.
"""

from fishwell.compute.ccca.analysis import assess, run
from fishwell.compute.ccca.curves import Curve, fit_curve
from fishwell.compute.ccca.distributions import Distribution, fit_distribution
from fishwell.compute.ccca.dynamics import Stock
from fishwell.compute.ccca.series import pb_ratio
from fishwell.compute.ccca.settings import Scenario, Settings, Surface
from fishwell.compute.ccca.tables import Assessment, Result

__all__ = [
    "Assessment",
    "Curve",
    "Distribution",
    "Result",
    "Scenario",
    "Settings",
    "Stock",
    "Surface",
    "assess",
    "fit_curve",
    "fit_distribution",
    "pb_ratio",
    "run",
]
