"""Simulates energy communities whose buildings form coalitions without sharing private data.

    scenario = gridpact.Scenario.load("street.json")
    result = gridpact.run(scenario, preset="practical")
    result.summary["saving"], result.bills, result.schedule

Every option of the command line is a keyword: `--max-size 4` is `max_size=4`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ._errors import Error, GridpactWarning, InputError, RunError, ScenarioError
from ._native import VERSION

__version__ = VERSION
__all__ = [
    "Error",
    "GridpactWarning",
    "InputError",
    "Result",
    "RunError",
    "Scenario",
    "ScenarioError",
    "Sizing",
    "audit",
    "compare",
    "run",
    "size",
    "sweep",
]

if TYPE_CHECKING:
    from . import audit
    from ._commands import compare, run, size, sweep
    from ._results import Result, Sizing
    from ._scenario import Scenario
else:
    # These wait until they are used, so that the command starts without importing pandas.
    _HOMES = {
        "Result": "_results",
        "Scenario": "_scenario",
        "Sizing": "_results",
        "compare": "_commands",
        "run": "_commands",
        "size": "_commands",
        "sweep": "_commands",
    }

    def __getattr__(name: str) -> object:
        if name == "audit":
            return import_module(".audit", __name__)
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)

    def __dir__() -> list[str]:
        return sorted([*__all__, "__version__"])
