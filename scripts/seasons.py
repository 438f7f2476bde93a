"""The tables of docs/results.md: what coordination adds to the grid operator's key."""

import json
import sys
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from study import call, markdown

DAYS = 28
GRIDS = ["rural1", "rural2", "rural3", "semiurb4", "semiurb5", "urban6"]
MONDAYS = {"January": "01-11", "April": "04-04", "July": "07-04", "October": "10-03"}
# Rows of the CityLearn data that begin the first of a month. Its year begins in August.
FIRST_STEPS = {"October": 1465, "December": 2929, "February": 4417, "June": 7297}
SEEDS = [101, 102, 103]

PRACTICAL = "--preset practical"
COLUMNS = {
    "Paper's scheme": "--forecast perfect",
    "Exact": f"{PRACTICAL} --forecast perfect",
    "Learned": PRACTICAL,
    "Learned, unmetered": f"{PRACTICAL} --current-step forecast",
}
CHANGES = [
    "--stake 0",
    "--horizon 4h",
    "--forecast persistence",
    "--district-size 6",
    "--check none",
    "--set tariff.sharing_fee=0.08",
]


@dataclass(frozen=True)
class Run:
    buildings: int
    alone: float
    key: float
    cost: float
    # The members whose bill ends above that under the key.
    behind: int

    @property
    def added(self) -> float:
        """What coordination adds, as a share of what the key saves."""
        return (self.key - self.cost) / (self.alone - self.key)


def run(binary: str, scenario: Path, flags: str) -> Run:
    summary = json.loads(call(binary, ["run", scenario, "--json", *flags.split()]) or "")
    bills = summary["bills"].values()
    behind = sum(bill["bill"] > bill["key_cost"] + 1e-6 for bill in bills)
    return Run(len(bills), summary["baseline_cost"], summary["key_cost"], summary["cost"], behind)


def total(runs: list[Run]) -> Run:
    alone, key, cost = (
        sum(getattr(one, name) for one in runs) for name in ["alone", "key", "cost"]
    )
    return Run(runs[0].buildings, alone, key, cost, sum(one.behind for one in runs))


def percent(share: float) -> str:
    return f"{round(100 * share):+d}%".replace("-", "−")


def span(runs: Iterable[Run]) -> str:
    shares = [one.added for one in runs]
    return f"{percent(min(shares))} to {percent(max(shares))}"


def communities(simbench: Path, citylearn: Path) -> dict[str, list[list[str | Path]]]:
    """For each community, the commands that write its spans."""
    commands: dict[str, list[list[str | Path]]] = {
        "Metered homes": [
            [*f"import citylearn --first-step {row} --sell 0.05".split(), citylearn]
            for row in FIRST_STEPS.values()
        ]
    }
    for grid in GRIDS:
        commands[f"SimBench {grid}"] = [
            [*f"import simbench --grid {grid} --start 2016-{day}".split(), simbench]
            for day in MONDAYS.values()
        ]
    commands["Synthetic"] = [[*f"generate --buildings 60 --seed {seed}".split()] for seed in SEEDS]
    return commands


def tables(binary: str, simbench: Path, citylearn: Path) -> dict[str, str]:
    shares, money, changes = [], [], []
    with tempfile.TemporaryDirectory() as folder:
        for name, commands in communities(simbench, citylearn).items():
            print(name, file=sys.stderr)
            spans = [Path(folder, f"{k}.json") for k in range(len(commands))]
            for command, scenario in zip(commands, spans, strict=True):
                call(binary, [*command, "--days", DAYS, "--out", scenario])
            runs = {
                title: [run(binary, scenario, flags) for scenario in spans]
                for title, flags in COLUMNS.items()
            }
            shares.append([name, *map(span, runs.values())])
            whole = total(runs["Learned"])
            amounts = whole.alone, whole.alone - whole.key, whole.key - whole.cost
            behind = (total(runs[title]).behind for title in ["Paper's scheme", "Learned"])
            money.append(
                [name, str(whole.buildings)]
                + [f"{amount / len(spans):,.0f}" for amount in amounts]
                + [f"{count / len(spans) / whole.buildings:.0%}" for count in behind]
            )
            for change in ["", *CHANGES] if name == "Metered homes" else []:
                whole = total(
                    [run(binary, scenario, f"{PRACTICAL} {change}") for scenario in spans]
                )
                amounts = whole.cost, whole.key, whole.key - whole.cost
                cells = [f"{amount / len(spans):,.0f}" for amount in amounts]
                changes.append([f"`{change}`" if change else "None", *cells, str(whole.behind)])
    in_money = ["Buildings", "Cost alone", "The key saves", "Coordination adds"]
    behind_titles = ["Behind the key: paper's scheme", "`practical`"]
    return {
        "As a share of the key's saving": markdown(["Community", *COLUMNS], shares),
        "In money": markdown(["Community", *in_money, *behind_titles], money),
        "What each setting is worth": markdown(
            ["Change", "Cost", "Under the key", "Coordination adds", "Bills behind the key"],
            changes,
        ),
    }
