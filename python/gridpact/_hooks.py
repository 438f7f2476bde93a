"""The Python functions that Rust calls while it works: warnings, progress and a pairing rule."""

import math
import numbers
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from ._errors import InputError, warn

Array: TypeAlias = NDArray[np.float64]
PairValue: TypeAlias = Callable[[Array, Array, Array], float]
"""The value of merging two coalitions, from their grid plans and `buy - sell` at each step."""
Progress: TypeAlias = bool | Callable[[float], object] | None
"""A bar or none, or a function of the share that is done. None: a bar if somebody can see it."""

PATIENCE = 0.7
"""Work that is done within so many seconds shows no bar unasked."""


@dataclass(frozen=True)
class Hooks:
    """What `src/python/host.rs` reads."""

    progress: Callable[[float], object]
    rule: tuple[str, Callable[[bytes, bytes, bytes], float]] | None

    warn = staticmethod(warn)

    @staticmethod
    def note(message: str) -> None:
        """Writes to Python's standard error, which in a notebook is not that of the process."""
        print(message, file=sys.stderr)


@contextmanager
def hooks(progress: Progress, pair_value: PairValue | None = None) -> Iterator[Hooks]:
    """The hooks for one command."""
    rule = None if pair_value is None else checked(pair_value)
    if callable(progress):
        yield Hooks(progress, rule)
        progress(1.0)
    elif progress or (progress is None and is_watched()):
        layout = "{percentage:3.0f}%|{bar}| {remaining} left"
        delay = 0 if progress else PATIENCE
        with tqdm(total=1.0, bar_format=layout, delay=delay, leave=False, smoothing=0) as bar:
            yield Hooks(lambda share: bar.update(share - bar.n), rule)
    else:
        yield Hooks(lambda _: None, rule)


def is_watched() -> bool:
    """Whether standard error is a terminal or a notebook."""
    in_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    return in_notebook or (sys.stderr is not None and sys.stderr.isatty())


def checked(pair_value: PairValue) -> tuple[str, Callable[[bytes, bytes, bytes], float]]:
    """A rule's name, and the rule as Rust calls it."""
    if not callable(pair_value):
        raise TypeError("pair_value takes a function of two grid plans and the spread")
    name = getattr(pair_value, "__name__", type(pair_value).__name__)

    def rule(first: bytes, second: bytes, spread: bytes) -> float:
        value: object = pair_value(
            np.frombuffer(first), np.frombuffer(second), np.frombuffer(spread)
        )
        if not isinstance(value, (numbers.Real, np.bool_)):
            raise TypeError(f"pair_value {name} must return a number, not {type(value).__name__}")
        if math.isnan(value):
            raise InputError(f"pair_value {name} returned NaN: return 0 to keep a pair apart")
        return float(value)

    return name, rule
