#!/usr/bin/env python3
"""Prints the lowest cost that any scheme can reach under `--check ledger`. Needs numpy and scipy.

    ledger_bound.py BINARY SCENARIO

The bound is the optimum of one coalition of everybody, with perfect foresight, that must only keep
its total cost so far within the total baseline so far. The ledger implies that, building by
building. The scenario's series must be numbers or lists.
"""

import csv
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, sparse


def baseline_costs(binary: str, scenario: Path) -> NDArray[np.float64]:
    """Everybody's cost at each step of a decentralised run."""
    with tempfile.TemporaryDirectory() as out:
        subprocess.run(
            [binary, "run", scenario, "--scheme", "decentralised", "--out", out],
            check=True,
            capture_output=True,
        )
        with Path(out, "schedule.csv").open(encoding="utf-8", newline="") as file:
            rows = [(int(row["step"]), float(row["grid_cost"])) for row in csv.DictReader(file)]
    return np.bincount([step for step, _ in rows], [cost for _, cost in rows]).astype(np.float64)


def ledger_bound(binary: str, scenario: Path) -> float:
    baseline, raw = (
        baseline_costs(binary, scenario),
        json.loads(scenario.read_text(encoding="utf-8")),
    )
    zeros, same = np.zeros(len(baseline)), np.eye(len(baseline))
    so_far = np.tril(np.ones_like(same))
    buy, sell = zeros + raw["tariff"]["buy"], zeros + raw["tariff"]["sell"]
    net_load = sum(
        zeros + b["demand_kwh"] - (zeros + b.get("generation_kwh", 0)) for b in raw["buildings"]
    )
    batteries = [b["battery"] for b in raw["buildings"] if b.get("battery")]

    # The variables are bought and sold, then charged and discharged for each battery.
    spent = np.hstack([so_far * buy, -so_far * sell])
    stored = [
        np.hstack([so_far * q["charge_efficiency"], -so_far / q["discharge_efficiency"]])
        for q in batteries
    ]
    lowest = [zeros - np.inf, *(zeros - q.get("initial_kwh", 0) for q in batteries)]
    highest = [
        np.cumsum(baseline),
        *(zeros + q["capacity_kwh"] - q.get("initial_kwh", 0) for q in batteries),
    ]
    limits = [np.inf, *(q["power_kw"] * raw["step_minutes"] / 60 for q in batteries)]
    result = optimize.milp(
        np.concatenate([buy, -sell, *[zeros] * (2 * len(batteries))]),
        bounds=optimize.Bounds(0, np.repeat(limits, 2 * len(zeros))),
        constraints=[
            optimize.LinearConstraint(
                np.hstack([same, -same, *[-same, same] * len(batteries)]), net_load, net_load
            ),
            optimize.LinearConstraint(
                sparse.block_diag([spent, *stored]), np.concatenate(lowest), np.concatenate(highest)
            ),
        ],
    )
    if not result.success:
        sys.exit(f"{scenario}: {result.message}")
    return float(result.fun)


if __name__ == "__main__":
    print(f"{ledger_bound(sys.argv[1], Path(sys.argv[2])):.4f}")
