"""`run`, `compare`, `sweep` and `size`."""

import json
from collections.abc import Iterable
from concurrent.futures import Executor
from os import PathLike
from typing import cast

import pandas as pd
from typing_extensions import Unpack

from . import _native
from ._errors import InputError
from ._hooks import PairValue, Progress, hooks
from ._keywords import Changes, change_lists, documented, keywords
from ._options import CompareOptions, RunOptions, SizeOptions, SweepOptions
from ._results import Result, Sizing, result_of, table_of
from ._scenario import Source, scenario_of
from ._workers import workers


@documented
def run(
    scenario: Source,
    *,
    set: Changes | None = None,
    pair_value: PairValue | None = None,
    progress: Progress = None,
    schedule: bool = True,
    **options: Unpack[RunOptions],
) -> Result:
    """Simulates a scenario, as `gridpact run` does.

    Other Python threads go on meanwhile, and Ctrl-C stops it.

    Args:
        scenario: a `Scenario`, or the path of one.
        set: changes to it, such as `{"tariff.sell": 0.04}`.
        pair_value: your own rule for pairing. It gets two coalitions' grid plans (kWh per step,
            positive when bought) and `buy - sell`, as arrays. Pairs merge best first while their
            value is positive. Its exception ends the run, and is raised here.
        progress: whether to show a bar, or a function that gets the share that is done.
            Default: a bar on a terminal or in a notebook, if the run takes a while.
        schedule: False saves the memory of a row per step and building.

    Raises:
        InputError: for options or changes that cannot be used.
        RunError: if the run fails, or a file cannot be written.
    """
    given, changed = keywords(options), scenario_of(scenario, set)
    with hooks(progress, pair_value) as own:
        return result_of(_native.run(changed._loaded, given, own, bool(schedule)), changed)


@documented
def compare(
    scenario: Source,
    *,
    set: Changes | None = None,
    pair_value: PairValue | None = None,
    progress: Progress = None,
    **options: Unpack[CompareOptions],
) -> pd.DataFrame:
    """Runs the schemes side by side, and returns the rows of `compare.csv`.

    A scheme that did not run has its `status` and `error`. The arguments are those of `run`.
    """
    given, changed = keywords(options), scenario_of(scenario, set)
    with hooks(progress, pair_value) as own:
        return table_of(_native.compare(changed._loaded, given, own))


@documented
def sweep(
    scenario: Source | Iterable[Source],
    *,
    set: Changes | None = None,
    pair_value: PairValue | None = None,
    progress: Progress = None,
    executor: Executor | None = None,
    **options: Unpack[SweepOptions],
) -> pd.DataFrame:
    """Runs every combination of some settings, and returns the rows of `sweep.csv`.

    Each setting takes one value or several: `max_size=[2, 4], seed=range(5)`. A run that was
    refused has its `status` and `error`.

    Args:
        scenario: one, or a list of them.
        set: values of the scenario to vary, such as `{"tariff.sell": [0.04, 0.08]}`.
        pair_value, progress: as for `run`.
        executor: does the runs in place of this machine's cores, with the same result. Its workers
            need gridpact, and none of the scenario's files.
    """
    if pair_value is not None and options.get("out") is not None:
        raise InputError(
            "out resumes from earlier rows, and cannot tell whether pair_value has changed since: "
            "drop out=, and save the frame that is returned"
        )
    is_one = isinstance(scenario, (str, PathLike)) or not isinstance(scenario, Iterable)
    sources = cast("Iterable[Source]", [scenario] if is_one else scenario)
    given, loaded = keywords(options), [scenario_of(source)._loaded for source in sources]
    if not loaded:
        raise InputError("give at least one scenario")
    with hooks(progress, pair_value) as own, workers(executor, given, pair_value) as pool:
        return table_of(_native.sweep(loaded, change_lists(set), given, own, pool))


@documented
def size(
    scenario: Source,
    *,
    set: Changes | None = None,
    pair_value: PairValue | None = None,
    progress: Progress = None,
    **options: Unpack[SizeOptions],
) -> Sizing:
    """Finds out whether a shared battery would pay: `battery=[10, 20], cost_per_kwh=400`.

    The other arguments are those of `run`.
    """
    given, changed = keywords(options), scenario_of(scenario, set)
    with hooks(progress, pair_value) as own:
        summary, report = _native.size(changed._loaded, given, own)
    return Sizing(json.loads(summary), report)
