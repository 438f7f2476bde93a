"""What gridpact raises and warns of."""

import inspect
import warnings
from collections.abc import Sequence


class Error(Exception):
    """Any failure of gridpact's own."""

    __module__ = "gridpact"


class InputError(Error, ValueError):
    """Options or data that cannot be used. The command line exits with status 2 for it."""

    __module__ = "gridpact"


class ScenarioError(InputError):
    """A scenario that is not valid. `problems` lists what is wrong, each with its place."""

    __module__ = "gridpact"

    def __init__(self, message: str, problems: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.problems = list(problems) or [message]


class RunError(Error, RuntimeError):
    """Work that began and did not finish. The command line exits with status 1 for it."""

    __module__ = "gridpact"


class GridpactWarning(UserWarning):
    """What the command line prints after `warning:`."""

    __module__ = "gridpact"


def warn(message: str) -> None:
    """Warns at the line that called into this package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, GridpactWarning, stacklevel=level)
