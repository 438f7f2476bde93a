"""Python values as the command line spells them. What they mean is decided in Rust."""

import json
import math
import os
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import date, timedelta
from itertools import islice
from typing import Any, TypeAlias, TypeVar

import numpy as np

from . import _native
from ._errors import InputError, ScenarioError

Keywords: TypeAlias = list[tuple[str, list[str]]]
Changes: TypeAlias = Mapping[str, object] | Iterable[str] | str
"""`{"tariff.sell": 0.04}`, or as on the command line: `"tariff.sell=0.04"`, or a list of such."""

F = TypeVar("F", bound=Callable[..., object])

DECLARED: dict[str, dict[str, dict[str, Any]]] = json.loads(_native.declared())
"""Each command's keywords, as its flags are declared."""

MOST_VALUES = 1_000_000


def keywords(options: Mapping[str, object]) -> Keywords:
    """The options that are not None, each with its values as text."""
    given = ((name, value) for name, value in options.items() if value is not None)
    return [(name, [spell(name, item) for item in items(name, value)]) for name, value in given]


def items(name: str, value: object) -> list[object]:
    """The items of a list or a range, or else the value alone."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return [value.item()]
    if isinstance(value, (str, bytes, Mapping)) or not isinstance(value, Iterable):
        return [value]
    # A set has no order of its own, and a sweep's rows need one.
    ordered = sorted(value, key=str) if isinstance(value, (set, frozenset)) else value
    listed = list(islice(ordered, MOST_VALUES + 1))
    if len(listed) > MOST_VALUES:
        raise InputError(f"{name} has more than {MOST_VALUES} values: give fewer")
    return listed


def spell(name: str, value: object) -> str:
    """One value of the option `name`."""
    if isinstance(value, timedelta):
        return f"{value / timedelta(minutes=1)}min"
    if isinstance(value, (bool, np.bool_)):
        return "true" if value else "false"
    if isinstance(value, (int, np.integer)):
        return str(int(value))
    if isinstance(value, (float, np.floating)):
        # A DataFrame's row makes floats of whole numbers.
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, (str, os.PathLike)):
        return os.fsdecode(value)
    raise TypeError(f"{name} takes numbers, text or True and False, not {type(value).__name__}")


def changes(given: Changes | None) -> list[str]:
    """Each change as PATH=VALUE."""
    if not isinstance(given, Mapping):
        return typed_changes(given)
    return [
        f"{path}={value if isinstance(value, str) else to_json(value, path)}"
        for path, value in given.items()
    ]


def change_lists(given: Changes | None) -> list[str]:
    """Each change of a sweep as PATH=LIST."""
    if not isinstance(given, Mapping):
        return typed_changes(given)
    return [
        f"{path}={values if isinstance(values, str) else to_json(items(path, values), path)[1:-1]}"
        for path, values in given.items()
    ]


def typed_changes(given: Iterable[str] | None) -> list[str]:
    """Changes that are given as they would be typed."""
    texts = [given] if isinstance(given, str) else list(given or ())
    if not all(isinstance(text, str) for text in texts):
        raise TypeError('set takes a dict such as {"tariff.sell": 0.04}, or texts of PATH=VALUE')
    return texts


def to_json(value: object, place: str = "") -> str:
    """The part of a scenario at `place` as JSON."""

    def plain(part: object) -> object:
        if isinstance(part, (np.ndarray, np.generic)):
            return part.tolist()
        if isinstance(part, date):
            return part.isoformat()
        if isinstance(part, os.PathLike):
            return os.fsdecode(part)
        raise TypeError(
            f"a scenario holds numbers, text, lists, arrays and dicts, not {type(part).__name__}"
        )

    try:
        return json.dumps(
            value, default=plain, separators=(",", ":"), ensure_ascii=False, allow_nan=False
        )
    except ValueError:
        if problem := next(not_finite(value, place), None):
            raise ScenarioError(problem) from None
        raise


def not_finite(value: object, place: str) -> Iterator[str]:
    """A problem for each NaN or infinity, which JSON cannot hold."""
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, float) and not math.isfinite(value):
        yield f"{place}: is {value}; give a finite number"
    elif isinstance(value, dict):
        for key, part in value.items():
            yield from not_finite(part, f"{place}.{key}".removeprefix("."))
    elif isinstance(value, (list, tuple)):
        for position, part in enumerate(value):
            yield from not_finite(part, f"{place}[{position}]")


def documented(command: F) -> F:
    """Ends a function's help with the options of the command of its name."""
    lines = [command.__doc__ or "", "    Options:"]
    for name, option in DECLARED[command.__name__].items():
        choices = f": {', '.join(option['choices'])}" if option["choices"] else ""
        default = f" [default: {option['default']}]" if option["default"] else ""
        entry = f"{name}: {option['help']}{choices}{default}"
        lines += textwrap.wrap(entry, 96, initial_indent=" " * 8, subsequent_indent=" " * 12)
    command.__doc__ = "\n".join(lines)
    return command
