"""What a type checker must accept and refuse. Under --strict, an unused `ignore` is an error."""

import pandas as pd
from typing_extensions import assert_type

import gridpact


def accepted(scenario: gridpact.Scenario) -> None:
    assert_type(gridpact.run(scenario, scheme="flexible", horizon="24h").schedule, pd.DataFrame)
    assert_type(gridpact.sweep([scenario], max_size=[2, 4], seed=range(5)), pd.DataFrame)
    assert_type(gridpact.size("street.json", battery=[10, 20], cost_per_kwh=400), gridpact.Sizing)
    gridpact.run(scenario, open_loop=True, stake=1, audit="log.jsonl")
    gridpact.audit.leakage("log.jsonl", scenario, collude=["coordinators"], without="bid")
    gridpact.compare(scenario, scheme=["key", "limited"], pair_value=lambda a, b, _: -float(a @ b))


def refused(scenario: gridpact.Scenario) -> None:
    gridpact.run(scenario, maxsize=4)  # type: ignore[call-arg]
    gridpact.run(scenario, scheme="flexibel")  # type: ignore[arg-type]
    gridpact.run(scenario, seed=range(5))  # type: ignore[arg-type]
    gridpact.size(scenario, battery=10)  # type: ignore[call-arg]
