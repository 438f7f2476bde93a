#!/usr/bin/env python3
"""Measures the tables of docs/results.md again, and puts each below its heading there.

The prose is left as it is: read `git diff docs/results.md` against it.
"""

import argparse
import re
import sys
import tempfile
from pathlib import Path

import reproduce
from study import ROOT, Row, call, find, markdown, share, sweep

PAGE = ROOT / "docs" / "results.md"
GRIDS = ["rural1", "rural2", "rural3", "semiurb4", "semiurb5", "urban6"]
DAYS = {"January": "01-13", "April": "04-13", "July": "07-13", "October": "10-12"}
# Rows of the CityLearn data that begin the first of a month. Its year begins in August.
WEEKS = {"September": 745, "December": 2929, "March": 5089, "June": 7297}
SEEDS = [101, 102, 103, 104]
SCHEMES, CHECKS = ["fixed", "limited", "flexible"], ["stage", "ledger"]

# The rows of each community's runs, by its label.
Runs = dict[str, list[Row]]


def measure(binary: str, scenario: Path) -> list[Row]:
    schemes = ",".join(["centralised", *SCHEMES])
    return sweep(binary, [scenario, "--scheme", schemes, "--check", ",".join(CHECKS)])


def make_and_measure(binary: str, commands: dict[str, str], source: Path | None = None) -> Runs:
    """Each command writes a scenario, from `source` if it is an import."""
    runs = {}
    with tempfile.TemporaryDirectory() as folder:
        scenario = Path(folder, "scenario.json")
        for label, command in commands.items():
            print(label, file=sys.stderr)
            call(binary, [*command.split(), *([source] if source else []), "--out", scenario])
            runs[label] = measure(binary, scenario)
    return runs


def pick(rows: list[Row], scheme: str, check: str) -> Row:
    return find(rows, scheme=scheme, check=check) or sys.exit(f"{scheme} with {check} was refused")


def side_by_side(runs: Runs) -> str:
    """Each scheme's share of the centralised saving, and how many buildings lose by it."""

    def line(label: str, rows: list[Row]) -> list[str]:
        best = pick(rows, "centralised", "stage")
        cells = [label, best["buildings"]]
        cells += [f"{float(best[column]):,.2f}" for column in ["baseline_cost", "saving"]]
        for row in (pick(rows, scheme, check) for check in CHECKS for scheme in SCHEMES):
            losers = "" if row["worse_off"] == "0" else f" ({row['worse_off']})"
            cells.append(share(row, best) + losers)
        return cells

    titles = (f"`{scheme}`, {check}" for check in CHECKS for scheme in SCHEMES)
    header = ["Community", "Buildings", "Cost alone", "Centralised saving", *titles]
    return markdown(header, (line(label, rows) for label, rows in runs.items()))


def exceptions(runs: Runs) -> str:
    """Every case where `flexible` with the ledger costs over 0.001 more than another scheme."""
    lines = []
    for label, rows in runs.items():
        flexible = float(pick(rows, "flexible", "ledger")["saving"])
        for scheme in SCHEMES[:2]:
            other = float(pick(rows, scheme, "ledger")["saving"])
            if other - flexible > 1e-3:
                lines.append([label, f"`{scheme}`", f"{other:.3f}", f"{flexible:.3f}"])
    return markdown(["Community", "Better scheme", "Its saving", "Saving of `flexible`"], lines)


def seasons(binary: str, simbench: Path, citylearn: Path) -> dict[str, str]:
    days = {
        f"{grid}, {month}": f"import simbench --grid {grid} --start 2016-{day} --days 1"
        for grid in GRIDS
        for month, day in DAYS.items()
    }
    weeks = {
        f"homes, {month}": f"import citylearn --first-step {row} --days 7 --sell 0.05"
        for month, row in WEEKS.items()
    }
    seeds = {f"seed {seed}": f"generate --buildings 60 --days 2 --seed {seed}" for seed in SEEDS}
    towns = {name: ROOT / "scenarios" / f"{name}.json" for name in ["town-20", "town-70"]}
    august = {"homes, August": "import citylearn --first-step 1 --days 7 --sell 0.05"}
    groups = {
        "SimBench grids": make_and_measure(binary, days, simbench),
        "Metered homes": make_and_measure(binary, weeks, citylearn),
        "Synthetic communities": make_and_measure(binary, seeds),
        "The data used in tuning": {name: measure(binary, path) for name, path in towns.items()}
        | make_and_measure(binary, august, citylearn),
    }
    every = {label: rows for runs in groups.values() for label, rows in runs.items()}
    tables = {title: side_by_side(runs) for title, runs in groups.items()}
    return tables | {"Where flexible is not the best": exceptions(every)}


def study(binary: str) -> dict[str, str]:
    plan = reproduce.communities(binary, None)
    with tempfile.TemporaryDirectory() as out:
        return reproduce.tables(reproduce.run_all(binary, plan, 3600, Path(out)), plan)


def place(page: str, title: str, table: str) -> str:
    """The page with `table` in place of the first one in the section of that title."""
    section = rf"^#+ {re.escape(title)}\n(?:(?![|#]).*\n)*((?:\|.*\n)+)"
    found = re.search(section, page, re.MULTILINE)
    if not found:
        sys.exit(f"{PAGE} has no table below the heading {title!r}: restore it")
    return page[: found.start(1)] + table + page[found.end(1) :]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", help="gridpact, built for release")
    parser.add_argument(
        "--seasons",
        nargs=2,
        type=Path,
        metavar=("SIMBENCH", "CITYLEARN"),
        help="measure the schemes on these data sets, in place of the paper's study",
    )
    given = parser.parse_args()
    tables = seasons(given.binary, *given.seasons) if given.seasons else study(given.binary)
    page = PAGE.read_text(encoding="utf-8")
    for title, table in tables.items():
        page = place(page, title, table)
    PAGE.write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
