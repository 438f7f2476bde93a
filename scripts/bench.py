#!/usr/bin/env python3
"""Prints the tables of docs/performance.md. Both sides of each ratio are measured in turn."""

import argparse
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

SCRIPTS = Path(__file__).resolve().parent
SCENARIOS = SCRIPTS.parent / "scenarios"
# On the actual values, as HiGHS plans.
PRACTICAL = "--preset", "practical", "--forecast", "perfect"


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


def heading(first: str) -> None:
    print(f"\n| {first} | Times | Ratio | Note |\n|---|--:|--:|---|")


def row(what: str, pair: tuple[Sample, Sample], note: str = "") -> None:
    times = " / ".join(duration(sample.seconds) for sample in pair)
    print(f"| {what} | {times} | {pair[0].seconds / pair[1].seconds:.3g} | {note} |", flush=True)


@dataclass(frozen=True)
class Bench:
    binary: str
    scratch: Path

    def run(self, scenario: Path, *flags: str) -> Probe:
        """Times the whole process of `gridpact run --json`."""

        def probe() -> Sample:
            with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as said:
                began = time.perf_counter()
                process = subprocess.Popen(
                    [self.binary, "run", scenario, "--json", *flags], stdout=out, stderr=said
                )
                _, status, usage = os.wait4(process.pid, 0)
                seconds = time.perf_counter() - began
                process.returncode = os.waitstatus_to_exitcode(status)
                if process.returncode != 0:
                    said.seek(0)
                    sys.exit(f"the run of {scenario} failed\n{said.read().decode()}")
                # Only the head: a child's peak memory counts that of this process at its birth.
                out.seek(0)
                summary = json.loads(out.read(1 << 16).split(b'"bills"')[0] + b'"bills": {}}')
            if summary["unconverged"]:
                sys.exit(f"the run of {scenario} did not converge")
            return Sample(seconds, usage.ru_maxrss / 1024, summary["saving"])

        return probe

    def generate(self, buildings: int, days: int = 1, seed: int = 0) -> Path:
        path = self.scratch / f"{buildings}x{days}-{seed}.json"
        if path.exists():
            return path
        size = ["--buildings", str(buildings), "--days", str(days), "--seed", str(seed)]
        subprocess.run(
            [self.binary, "generate", *size, "--out", path], check=True, capture_output=True
        )
        return path


def highs(scenario: Path, horizon: int) -> Probe:
    """Only the time inside the solver."""

    def probe() -> Sample:
        command = [sys.executable, str(SCRIPTS / "highs_mpc.py"), str(scenario), str(horizon)]
        return Sample(json.loads(subprocess.check_output(command))["solver_seconds"])

    return probe


def against_highs(bench: Bench, homes: Path | None) -> None:
    heading("gridpact / HiGHS")
    work = [
        ("`town-70`", SCENARIOS / "town-70.json", 8, (), 41),
        ("`town-1000`", SCENARIOS / "town-1000.json", 8, (), 7),
        *(
            (f"200 synthetic buildings, two days, seed {k}", bench.generate(200, 2, k), 8, (), 7)
            for k in (0, 5, 101)
        ),
        ("Metered homes", homes, 24, (), 7),
        ("Metered homes", homes, 24, PRACTICAL, 7),
        ("100 synthetic buildings, two days", bench.generate(100, 2), 96, PRACTICAL, 7),
    ]
    for name, scenario, horizon, flags, repeats in work:
        what = f"{name}, {horizon} steps ahead" + (", `practical`" if flags else "")
        if scenario is None:
            print(f"| {what} | not measured | | name them: `make bench HOMES=FILE` |")
            continue
        ours = bench.run(scenario, *flags, "--horizon", str(horizon))
        row(what, side_by_side(ours, highs(scenario, horizon), repeats))


def with_own_tariffs(scenario: Path) -> Path:
    """A copy in which two buildings in three have flat prices of their own."""
    raw = json.loads(scenario.read_text(encoding="utf-8"))
    for k, building in enumerate(raw["buildings"]):
        if k % 3:
            building["tariff"] = {"buy": 0.14 + 0.01 * (k % 7), "sell": 0.04 + 0.01 * (k % 5)}
    path = scenario.with_stem("own-tariffs")
    path.write_text(json.dumps(raw), encoding="utf-8")
    return path


def practical(bench: Bench) -> None:
    heading("`--preset practical`")

    def run(scenario: Path, *flags: str) -> Probe:
        return bench.run(scenario, "--preset", "practical", *flags)

    street, small, large = bench.generate(100, 2), bench.generate(1_000), bench.generate(10_000)
    row("Own tariffs / one tariff", side_by_side(run(with_own_tariffs(street)), run(street), 5))
    threads("1,000 buildings", lambda count: run(small, "--threads", count), 5)
    pair = side_by_side(run(large), run(small), 3)
    row("10,000 / 1,000 buildings", pair, f"{pair[0].megabytes:.0f} / {pair[1].megabytes:.0f} MB")
    pair = side_by_side(run(bench.generate(100, 365)), run(bench.generate(100, 36)), 1)
    row(
        "100 buildings: 365 / 36 days",
        pair,
        f"{pair[0].megabytes:.0f} / {pair[1].megabytes:.0f} MB",
    )


def threads(name: str, on: Callable[[str], Probe], repeats: int) -> None:
    single, double = side_by_side(on("1"), twice_at_once(on("1")), 3)
    note = f"two unrelated runs at once reach {2 * single.seconds / double.seconds:.2f}"
    row(f"{name}: one thread / two", side_by_side(on("1"), on("2"), repeats), note)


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

    heading("A building's quadratic program")
    for steps in (8, 96):
        pair = solve("qp-clarabel", steps), solve("qp-direct", steps)
        row(f"{steps} steps: Clarabel / direct", pair)


def paper(bench: Bench) -> None:
    heading("The default")
    town, city = SCENARIOS / "town-70.json", SCENARIOS / "town-1000.json"
    threads("`town-1000`", lambda count: bench.run(city, "--threads", count), 21)
    audited = bench.run(town, "--audit", str(bench.scratch / "log.jsonl"))
    row("`town-70`: with `--audit` / without", side_by_side(audited, bench.run(town), 21))
    flexible = bench.run(city, "--scheme", "flexible", "--check", "ledger")
    pair = side_by_side(flexible, bench.run(city), 9)
    row("`town-1000`: `flexible` with the ledger / `limited`", pair)

    small, large, huge = (bench.generate(buildings) for buildings in (1_000, 10_000, 100_000))
    whole = side_by_side(bench.run(large), bench.run(small), 1)
    row("10,000 / 1,000 buildings", whole, f"{whole[0].megabytes:.0f} MB")
    districts = "--district-size", "1000"
    pair = side_by_side(bench.run(huge, *districts), bench.run(large, *districts), 1)
    lost = 1 - pair[1].saving / whole[0].saving
    note = f"{pair[0].megabytes:.0f} MB; at 10,000, districts give up {lost:.1%} of the saving"
    row("100,000 / 10,000 in districts of 1,000", pair, note)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", help="gridpact, built for release")
    parser.add_argument("criterion", type=Path, help="the folder of Criterion's results")
    parser.add_argument("--homes", type=Path, help="an hourly scenario of metered homes")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(given.binary, Path(scratch))
        against_highs(bench, given.homes)
        practical(bench)
        paper(bench)
        against_clarabel(given.criterion)


if __name__ == "__main__":
    main()
