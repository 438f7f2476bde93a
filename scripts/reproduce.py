#!/usr/bin/env python3
"""Redoes the study of arXiv:2603.28562: Tables I and II, and Figures 2 to 4.

Each experiment is run with the published ADMM and with the tuned one. See docs/experiments.md.
"""

import argparse
import json
import shutil
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import paper
from study import ROOT, Row, call, markdown, read_csv, sweep, write_csv

# A day of the paper's quarter hours, and its two hours ahead.
STEPS, HORIZON = 96, 8
# For `optimal`, which cannot close its gap under the published stopping rule.
SEARCH_SECONDS = 20

MPC = ["--horizon", str(HORIZON), "--check", "stage"]
OPEN_LOOP = ["--open-loop", "--max-size", "7"]
EVERY_SCHEME = ["--scheme", ",".join(paper.SCHEMES), "--time-limit", str(SEARCH_SECONDS)]
# What a sweep calls the plot of each figure.
PLOTS = {"figure-2": "against-buildings", "figure-4": "against-max-size"}


@dataclass(frozen=True)
class Community:
    """The first buildings and steps of a scenario."""

    path: Path
    buildings: int
    steps: int
    step_minutes: int

    def words(self, counts: list[int] | None = None) -> list[str]:
        buildings = ",".join(map(str, counts or [self.buildings]))
        return [str(self.path), "--buildings", buildings, "--steps", str(self.steps)]

    def counts(self) -> list[int]:
        """Figure 2's numbers of buildings."""
        stride = 4 if self.buildings >= 12 else 2
        return [*range(stride, self.buildings, stride), self.buildings]

    def sizes(self) -> list[int]:
        """Figure 4's size limits."""
        return list(range(1, min(10, self.buildings) + 1))


def communities(binary: str, scenario: Path | None) -> dict[str, Community]:
    """Each experiment's community: as large as the paper's, or as the scenario allows."""
    overviews = {}

    def first(buildings: int, bundled: str) -> Community:
        path = scenario or ROOT / "scenarios" / f"{bundled}.json"
        if path not in overviews:
            overviews[path] = json.loads(call(binary, ["validate", path, "--json"]) or "")
            for warning in overviews[path]["warnings"]:
                print(f"warning: {warning}", file=sys.stderr)
        found = overviews[path]
        buildings, steps = min(buildings, len(found["buildings"])), min(STEPS, found["steps"])
        return Community(path, buildings, steps, found["step_minutes"])

    # The quick ones come first, and leave their spare time to the others.
    return {
        "figure-3": first(10, "town-10"),
        "figure-4": first(20, "town-20"),
        "table-1-small": first(8, "town-8"),
        "table-2": first(10, "town-10"),
        "table-1-large": first(70, "town-70"),
        "figure-2": first(24, "town-70"),
    }


def arguments(name: str, community: Community) -> list[str]:
    """What an experiment tells gridpact, but for the ADMM and the files to write."""
    if name == "figure-2":
        schemes = ["--scheme", ",".join(paper.SCALED_SCHEMES)]
        return [*community.words(community.counts()), *schemes, *MPC, "--max-size", "6"]
    settings = {
        "figure-3": [*MPC, "--max-size", "6"],
        "figure-4": [*MPC, "--max-size", f"1..{community.sizes()[-1]}"],
        "table-1-small": [*OPEN_LOOP, *EVERY_SCHEME],
        "table-1-large": [*OPEN_LOOP, *EVERY_SCHEME],
        "table-2": [*MPC, "--max-size", "6", *EVERY_SCHEME],
    }
    return [*community.words(), *settings[name]]


def copy_panels(plots: Path, stem: str, figure: Path) -> None:
    """Gives each panel of a plot the figure's name in place of its `stem`."""
    for panel in plots.glob(f"{stem}*.svg"):
        shutil.copyfile(panel, f"{figure}{panel.name.removeprefix(stem)}")


def grid_trades(binary: str, words: list[str], seconds: float, folder: Path) -> list[Row]:
    """Writes Figure 3, and returns a row per scheme with the energy that it trades."""
    trades: list[Row] = []
    totals: list[Row] = []
    for scheme in paper.SCHEMES[:2]:
        with tempfile.TemporaryDirectory() as out:
            run = ["run", *words, "--scheme", scheme, "--out", out, "--figures", out]
            if call(binary, run, seconds / 2) is None:
                continue
            rows = read_csv(Path(out, "schedule.csv"))
            # A run draws the decentralised trades as well as its own.
            if scheme == "limited":
                copy_panels(Path(out), "grid-trades", folder / "figure-3")
        kept = ["step", "time", "building", "coalition", "grid_kwh", "coalition_kwh"]
        trades += [{"scheme": scheme} | {key: row[key] for key in kept} for row in rows]
        buildings = len({row["building"] for row in rows})
        kwh = sum(abs(float(row["grid_kwh"])) for row in rows)
        totals.append({"scheme": scheme, "buildings": str(buildings), "traded_kwh": str(kwh)})
    if trades:
        write_csv(folder / "figure-3.csv", trades)
    return totals


def experiment(binary: str, name: str, words: list[str], seconds: float, folder: Path) -> list[Row]:
    """Writes an experiment's files into `folder`, and returns its rows."""
    if name == "figure-3":
        return grid_trades(binary, words, seconds, folder)
    with tempfile.TemporaryDirectory() as plots:
        rows = sweep(binary, [*words, *(["--figures", plots] if name in PLOTS else [])], seconds)
        # There is none if the sweep ran out of time, or had only one point to draw.
        if name in PLOTS:
            copy_panels(Path(plots), PLOTS[name], folder / name)
    if rows:
        write_csv(folder / f"{name}.csv", rows)
    return rows


def run_all(binary: str, plan: dict[str, Community], seconds: float, out: Path) -> paper.Results:
    """Does every experiment with both ADMMs, and abandons the runs that would overrun `seconds`."""
    deadline = time.monotonic() + seconds
    results: paper.Results = {admm: {} for admm in paper.ADMMS}
    jobs = [(admm, name) for admm in reversed(paper.ADMMS) for name in plan]
    for done, (admm, name) in enumerate(jobs):
        print(f"[{done + 1}/{len(jobs)}] {name}, --admm {admm}", file=sys.stderr)
        (out / admm).mkdir(exist_ok=True)
        allowed = max(0.0, deadline - time.monotonic()) / min(len(jobs) - done, 3)
        words = [*arguments(name, plan[name]), "--admm", admm]
        results[admm][name] = experiment(binary, name, words, allowed, out / admm)
    return results


def tables(results: paper.Results, plan: dict[str, Community]) -> dict[str, str]:
    """The tables that hold no times, by title."""
    scaled = {f"`{scheme}`": (scheme, paper.ITERATIONS) for scheme in paper.SCALED_SCHEMES}
    sized = {"Cost": ("limited", paper.COST), "Iterations": ("limited", paper.ITERATIONS)}
    return {
        "The paper's orderings": paper.findings(results),
        "Table I, large community: cost in open loop": paper.costs(results, "table-1-large"),
        "Table I, small community: cost in open loop": paper.costs(results, "table-1-small"),
        "Table II: cost under MPC": paper.costs(results, "table-2"),
        "Table II: ADMM iterations per step": paper.effort(results, paper.ITERATIONS),
        "Figure 2: ADMM iterations per step": paper.curves(
            results, "figure-2", "buildings", plan["figure-2"].counts(), scaled
        ),
        "Figure 3: kWh bought from the grid or sold to it": paper.traded(results),
        "Figure 4: cost and ADMM iterations per step": paper.curves(
            results, "figure-4", "max_size", plan["figure-4"].sizes(), sized
        ),
    }


def report(results: paper.Results, plan: dict[str, Community]) -> str:
    used = (
        [name, each.path.name, str(each.buildings), str(each.steps), str(each.step_minutes)]
        for name, each in sorted(plan.items())
    )
    header = ["Experiment", "Scenario", "Buildings", "Steps", "Minutes a step"]
    sections = {
        "Data": markdown(header, used),
        **tables(results, plan),
        "Table II: seconds": paper.effort(results, "seconds"),
    }
    return (
        "# The study of arXiv:2603.28562, redone\n\n"
        "The published figures come from other data: compare orderings and shares, not costs.\n"
        "A share is of the centralised saving in the same column.\n"
    ) + "".join(f"\n## {title}\n\n{table}" for title, table in sections.items())


def publish(draft: Path, out: Path) -> None:
    """Replaces an earlier study's files, so that none of them passes for part of this one."""
    for admm in paper.ADMMS:
        for old in [*out.glob(f"{admm}/table-[12]*"), *out.glob(f"{admm}/figure-[234]*")]:
            old.unlink()
    shutil.copytree(draft, out, dirs_exist_ok=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", help="gridpact, built for release")
    parser.add_argument("out", type=Path, help="the folder to write")
    parser.add_argument("scenario", type=Path, nargs="?", help="default: the bundled towns")
    parser.add_argument("--minutes", type=float, default=4.5, help="time allowed (default 4.5)")
    given = parser.parse_args()
    if not 0 < given.minutes <= 10_000:
        parser.error("--minutes must be above 0, and at most 10000")

    began = time.monotonic()
    plan = communities(given.binary, given.scenario)
    if (minutes := plan["table-2"].step_minutes) != 15:
        print(
            f"warning: steps of {minutes} minutes make {STEPS} steps no day, and {HORIZON} no two "
            "hours; for the paper's spans, give the scenario steps of 15 minutes",
            file=sys.stderr,
        )
    try:
        given.out.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=given.out, prefix=".draft-") as hidden:
            draft = Path(hidden, "study")
            draft.mkdir()
            left = 60 * given.minutes - (time.monotonic() - began)
            text = report(run_all(given.binary, plan, left, draft), plan)
            (draft / "tables.md").write_text(text, encoding="utf-8")
            publish(draft, given.out)
    except OSError as error:
        sys.exit(f"cannot write {given.out}: {error.strerror}; choose another folder")
    sys.stdout.buffer.write(text.encode())
    print(f"Wrote {given.out}", file=sys.stderr)


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
