#!/usr/bin/env python3
"""Measures the tables of docs/privacy.md again, and puts each below its heading there.

The prose is left as it is: read `git diff docs/privacy.md` against it.
"""

import argparse
import json
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from results import place
from study import ROOT, call, markdown

PAGE = ROOT / "docs" / "privacy.md"
COLLUDERS = "coordinators,matchmaker,clock"
ROLES = ["matchmaker", "coordinator", "member", "colluders"]

MASKS = "--aggregate masked --share sign"
SETTINGS = {
    "Default": "",
    "Masks and signs": MASKS,
    "Flexible": f"{MASKS} --scheme flexible --check ledger",
    "Practical": "--preset practical",
}
COMPARED = ["town-70", "simbench-semiurb4", "synthetic-20"]
PRACTICAL = ["town-10", "town-20", "simbench-semiurb4", "town-70", "synthetic-10", "synthetic-20"]
SINGLE = [
    "--share rounded:1",
    "--share noisy:1",
    "--share sign",
    "--aggregate masked",
    "--scheme flexible",
    "--scheme community",
    "--scheme fixed --aggregate masked",
    "--scheme fixed --aggregate masked --min-size 4 --drop-out 0.05",
    "--scheme key",
]

Document = dict[str, Any]


@dataclass
class Measured:
    summary: Document
    leak: Document

    def saving(self) -> str:
        return f"{self.summary['saving']:.2f}"

    def role(self, name: str) -> str:
        """Exact, in a sum, and leak. Under the key, the operator stands for the matchmaker."""
        has_operator = name == "matchmaker" and "operator" in self.leak
        figures = self.leak["operator" if has_operator else name]
        shares = [figures[count] / figures["readings"] for count in ("exact", "unattributed")]
        return " / ".join(map(percent, [*shares, figures["leak"]]))


def percent(share: float) -> str:
    """One reading among thousands must not read as none."""
    if share == 0:
        return "0"
    return "\\<0.1" if 0 < share < 1e-3 else f"{100 * share:.1f}".replace("-", "−")


class Bench:
    """Runs and attacks each community once under each set of flags."""

    def __init__(self, binary: str, folder: Path) -> None:
        self.binary, self.folder = binary, folder
        self.known: dict[tuple[str, str], Measured] = {}

    def scenario(self, name: str) -> Path:
        if not name.startswith("synthetic-"):
            return ROOT / "scenarios" / f"{name}.json"
        path, buildings = self.folder / f"{name}.json", name.removeprefix("synthetic-")
        if not path.exists():
            call(self.binary, ["generate", "--buildings", buildings, "--days", 3, "--out", path])
        return path

    def measure(self, name: str, flags: str) -> Measured:
        if (name, flags) not in self.known:
            print(name, flags, file=sys.stderr)
            scenario, log = self.scenario(name), self.folder / "log.jsonl"
            run = ["run", str(scenario), "--audit", str(log), *flags.split()]
            attack = ["audit", "leakage", str(log), "--scenario", str(scenario)]
            summary = self.document(run)
            leak = self.document([*attack, "--collude", COLLUDERS])
            self.known[name, flags] = Measured(summary, leak)
        return self.known[name, flags]

    def document(self, words: list[str]) -> Document:
        return dict(json.loads(call(self.binary, [*words, "--json"]) or ""))


def against_saving(first: str, runs: dict[str, Measured]) -> str:
    rows = [[label, run.saving(), *map(run.role, ROLES)] for label, run in runs.items()]
    return markdown([first, "Saving", *map(str.capitalize, ROLES)], rows)


def beyond_total(runs: dict[str, Measured]) -> str:
    def row(run: Measured) -> list[str]:
        member, colluders = run.leak["member"], run.leak["colluders"]
        return [
            str(len(member["buildings"])),
            str(member["exact"] + colluders["exact"]),
            percent(member["unattributed"] / member["readings"]),
            percent(colluders["unattributed"] / colluders["readings"]),
            percent(member["leak_beyond_total"]),
            percent(colluders["leak_beyond_total"]),
        ]

    figures = ["In a sum: member", "colluders", "Beyond the total: member", "colluders"]
    header = ["Community", "Buildings", "Exact", *figures]
    return markdown(header, [[name, *row(run)] for name, run in runs.items()])


def tables(bench: Bench) -> dict[str, str]:
    compared = {
        f"`{name}`, {label.lower()}": bench.measure(name, flags)
        for name in COMPARED
        for label, flags in SETTINGS.items()
    }
    practical = {f"`{name}`": bench.measure(name, SETTINGS["Practical"]) for name in PRACTICAL}
    single = {f"`{flags}`": bench.measure("town-70", flags) for flags in SINGLE}
    return {
        "Saving against leak": against_saving("Community and setting", compared),
        "The practical preset": beyond_total(practical),
        "Other settings": against_saving("On `town-70`", single),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", help="gridpact, built for release")
    page = PAGE.read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder:
        for title, table in tables(Bench(parser.parse_args().binary, Path(folder))).items():
            page = place(page, title, table)
    PAGE.write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
