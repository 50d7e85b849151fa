"""The Dynamic Benthic Pelagic Model: two coupled size spectra, detritus and fishing.

`run` takes a forcing table and returns every table. For a grid too large to hold, a `Simulation`
takes `Forcing` a year at a time, and `tabulate` makes the tables. See docs/dbpm-model.md.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fishwell.compute.dbpm.settings import Settings

if TYPE_CHECKING:
    from fishwell.compute.dbpm.analysis import run
    from fishwell.compute.dbpm.calibration import calibrate
    from fishwell.compute.dbpm.forcing import Forcing, plankton_spectrum
    from fishwell.compute.dbpm.simulation import Simulation, Totals
    from fishwell.compute.dbpm.skill import skill_measures
    from fishwell.compute.dbpm.strata import Record, Strata
    from fishwell.compute.dbpm.tables import Result, compare, tabulate

__all__ = [
    "Forcing",
    "Record",
    "Result",
    "Settings",
    "Simulation",
    "Strata",
    "Totals",
    "calibrate",
    "compare",
    "plankton_spectrum",
    "run",
    "skill_measures",
    "tabulate",
]

_HOMES = {
    "Forcing": "forcing",
    "Record": "strata",
    "Result": "tables",
    "Simulation": "simulation",
    "Strata": "strata",
    "Totals": "simulation",
    "calibrate": "calibration",
    "compare": "tables",
    "plankton_spectrum": "forcing",
    "run": "analysis",
    "skill_measures": "skill",
    "tabulate": "tables",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that reading a project's settings does not wait for Numba."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
