#!/usr/bin/env python3
"""Prints the table of docs/performance.md. Both sides of each ratio are measured in turn.

    bench.py BINARY CRITERION_DIR [HIGHS_SCRIPT]

HIGHS_SCRIPT is called as `HIGHS_SCRIPT mpc SCENARIO 8`, and prints JSON with `solver_seconds`.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

SCENARIOS = Path(__file__).resolve().parent.parent / "scenarios"


@dataclass(frozen=True)
class Sample:
    seconds: float
    megabytes: float = 0.0
    saving: float = 0.0


Probe = Callable[[], Sample]


def side_by_side(first: Probe, second: Probe, repeats: int) -> tuple[Sample, Sample]:
    """Of so many pairs of runs, the one whose ratio is the median. The machine's speed drifts."""
    pairs = [(first(), second()) for _ in range(repeats)]
    return sorted(pairs, key=lambda pair: pair[0].seconds / pair[1].seconds)[repeats // 2]


def twice_at_once(probe: Probe) -> Probe:
    """The slower of two copies, which shows what the machine's second core is worth."""

    def both() -> Sample:
        with ThreadPoolExecutor(2) as pool:
            return Sample(max(pool.map(lambda _: probe().seconds, range(2))))

    return both


def duration(seconds: float) -> str:
    unit, factor = ("s", 1) if seconds >= 1 else ("ms", 1e3) if seconds >= 1e-3 else ("µs", 1e6)
    return (
        f"{seconds * factor:.0f} {unit}"
        if seconds * factor >= 100
        else f"{seconds * factor:.3g} {unit}"
    )


def row(what: str, pair: tuple[Sample, Sample], bound: str, target: float, note: str = "") -> None:
    ratio = pair[0].seconds / pair[1].seconds
    is_met = ratio <= target if bound == "≤" else ratio >= target
    times = " / ".join(duration(sample.seconds) for sample in pair)
    print(
        f"| {what} | {times} | {ratio:.3g} | {bound} {target:g} | {'yes' if is_met else 'NO'} | {note} |",
        flush=True,
    )


@dataclass(frozen=True)
class Bench:
    binary: str
    scratch: Path

    def run(self, scenario: Path, *flags: str) -> Probe:
        """Times the whole process of `gridpact run --json`."""

        def probe() -> Sample:
            with tempfile.TemporaryFile() as out:
                began = time.perf_counter()
                process = subprocess.Popen(
                    [self.binary, "run", scenario, "--json", *flags], stdout=out
                )
                _, status, usage = os.wait4(process.pid, 0)
                seconds = time.perf_counter() - began
                process.returncode = os.waitstatus_to_exitcode(status)
                if process.returncode != 0:
                    sys.exit(f"the run of {scenario} failed")
                # Only the head: a child's peak memory counts that of this process at its birth.
                out.seek(0)
                summary = json.loads(out.read(1 << 16).split(b'"bills"')[0] + b'"bills": {}}')
            if summary["unconverged"]:
                sys.exit(f"the run of {scenario} did not converge")
            return Sample(seconds, usage.ru_maxrss / 1024, summary["saving"])

        return probe

    def generate(self, buildings: int, days: int = 1) -> Path:
        path = self.scratch / f"{buildings}x{days}.json"
        size = ["--buildings", str(buildings), "--days", str(days)]
        subprocess.run(
            [self.binary, "generate", *size, "--out", path], check=True, capture_output=True
        )
        return path


def against_highs(bench: Bench, script: str) -> None:
    for town, repeats in (("town-70", 41), ("town-1000", 5)):
        scenario = SCENARIOS / f"{town}.json"

        def highs(scenario: Path = scenario) -> Sample:
            printed = subprocess.check_output([sys.executable, script, "mpc", scenario, "8"])
            return Sample(json.loads(printed)["solver_seconds"])

        row(
            f"{town}: whole process / HiGHS's solver",
            side_by_side(bench.run(scenario), highs, repeats),
            "≤",
            0.5,
        )


def against_clarabel(criterion: Path) -> None:
    def solve(solver: str, steps: int) -> Sample:
        folder = criterion / "building" / solver / str(steps) / "new"
        nanoseconds = json.loads((folder / "estimates.json").read_text())["median"][
            "point_estimate"
        ]
        return Sample(
            nanoseconds
            * 1e-9
            / json.loads((folder / "benchmark.json").read_text())["throughput"]["Elements"]
        )

    for steps, target in ((8, 200), (96, 100)):
        row(
            f"QP of {steps} steps: Clarabel / direct",
            (solve("qp-clarabel", steps), solve("qp-direct", steps)),
            "≥",
            target,
        )


def scaling(bench: Bench) -> None:
    small, large, city = (bench.generate(buildings) for buildings in (1_000, 10_000, 100_000))
    whole = side_by_side(bench.run(large), bench.run(small), 3)
    row("10,000 / 1,000 buildings", whole, "≤", 25, f"{whole[0].megabytes:.0f} MB (target 1,000)")
    districts = "--district-size", "1000"
    pair = side_by_side(bench.run(city, *districts), bench.run(large, *districts), 1)
    lost = 1 - pair[1].saving / whole[0].saving
    note = f"{pair[0].megabytes:.0f} MB (target 4,000); at 10,000, districts give up {lost:.1%} of the saving"
    row("100,000 / 10,000 in districts of 1,000", pair, "≤", 12, note)

    spans = bench.generate(70, 360), bench.generate(70, 36)
    out = "--out", str(bench.scratch / "out")
    pair = side_by_side(bench.run(spans[0], *out), bench.run(spans[1], *out), 1)
    files = " / ".join(f"{path.stat().st_size / 2**20:.0f}" for path in spans)
    note = f"{pair[0].megabytes:.0f} / {pair[1].megabytes:.0f} MB, for input files of {files} MB"
    row("70 buildings with `--out`: 360 / 36 days", pair, "≤", 11, note)


def overheads(bench: Bench) -> None:
    town, city = SCENARIOS / "town-70.json", SCENARIOS / "town-1000.json"
    one, two = (bench.run(city, "--threads", threads) for threads in "12")
    single, double = side_by_side(one, twice_at_once(one), 9)
    note = f"two unrelated runs at once reach {2 * single.seconds / double.seconds:.2f}"
    row("town-1000: one thread / two", side_by_side(one, two, 21), "≥", 1.6, note)
    pair = side_by_side(bench.run(town), bench.run(town, "--threads", "1"), 101)
    row(
        "town-70: default / one thread",
        pair,
        "≤",
        1.05,
        "the default is one thread here, so this is noise",
    )
    audited = bench.run(town, "--audit", str(bench.scratch / "log.jsonl"))
    row("town-70: with `--audit` / without", side_by_side(audited, bench.run(town), 21), "≤", 3)
    flexible = bench.run(city, "--scheme", "flexible", "--check", "ledger")
    row(
        "town-1000: `flexible` with the ledger / `limited`",
        side_by_side(flexible, bench.run(city), 9),
        "≤",
        3,
    )


def main(binary: str, criterion: str, highs: str = "") -> None:
    print("| What | Times | Ratio | Target | Met | Note |\n|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(binary, Path(scratch))
        if Path(highs).is_file():
            against_highs(bench, highs)
        else:
            print("| HiGHS | not measured | | | | name its script: `make bench HIGHS=FILE` |")
        against_clarabel(Path(criterion))
        overheads(bench)
        scaling(bench)


if __name__ == "__main__":
    main(*sys.argv[1:])
