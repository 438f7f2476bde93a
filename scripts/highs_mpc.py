#!/usr/bin/env python3
"""Centralised MPC in HiGHS, with no coalitions and no privacy: the peer of `make bench`.

    highs_mpc.py SCENARIO HORIZON

Prints the cost and the seconds inside the solver, as JSON. The model is built once, and each step
changes only prices and right-hand sides, so that HiGHS starts from the last step's basis. It plans
on the actual values. The scenario must have one tariff, and series that are numbers or lists.
"""

import json
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.float64]

BUILDING_KEYS = {"id", "group", "demand_kwh", "generation_kwh", "battery"}


@dataclass(frozen=True)
class Community:
    """Its series go on as zeros past the last step, which keeps the model's shape."""

    steps: int
    hours: float
    buy: Numbers
    sell: Numbers
    net_load: Numbers
    batteries: list[dict[str, float]]


def read(path: Path, horizon: int) -> Community:
    raw = json.loads(path.read_text(encoding="utf-8"))
    buildings, tariff = raw["buildings"], raw["tariff"]
    unknown = {key for one in buildings for key in one} - BUILDING_KEYS
    if unknown or set(tariff) != {"buy", "sell"}:
        sys.exit(f"{path}: only demand, generation, batteries and one tariff are modelled here")
    steps = raw.get("steps") or len(buildings[0]["demand_kwh"])

    def series(value: Any) -> Numbers:
        return np.pad(np.zeros(steps) + value, (0, horizon))

    loads = [series(one["demand_kwh"]) - series(one.get("generation_kwh", 0)) for one in buildings]
    return Community(
        steps,
        raw["step_minutes"] / 60,
        series(tariff["buy"]),
        series(tariff["sell"]),
        np.sum(loads, axis=0),
        [one["battery"] for one in buildings if one.get("battery")],
    )


def build(community: Community, horizon: int) -> highspy.Highs:
    """Rows come in blocks of `horizon`: the community's balance, then each battery's. So do columns:
    bought and sold, then each battery's intake, output and charge."""
    highs = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
    highs.setOptionValue("output_flag", False)
    rows = horizon * (1 + len(community.batteries))
    empty = np.zeros(0, np.int32)
    highs.addRows(rows, np.zeros(rows), np.zeros(rows), 0, empty, empty, np.zeros(0))

    def column(most: float, entries: dict[int, float]) -> None:
        places, values = np.array(list(entries), np.int32), np.array(list(entries.values()))
        highs.addCol(0.0, 0.0, most, len(entries), places, values)

    for sign in (1.0, -1.0):
        for t in range(horizon):
            column(highspy.kHighsInf, {t: sign})
    for number, battery in enumerate(community.batteries, 1):
        own, kwh = number * horizon, battery["power_kw"] * community.hours
        for t in range(horizon):
            column(kwh, {t: -1.0, own + t: -battery["charge_efficiency"]})
        for t in range(horizon):
            column(kwh, {t: 1.0, own + t: 1 / battery["discharge_efficiency"]})
        for t in range(horizon):
            carried = {own + t + 1: -1.0} if t + 1 < horizon else {}
            column(battery["capacity_kwh"], {own + t: 1.0} | carried)
    return highs


def control(community: Community, horizon: int) -> dict[str, float]:
    highs, cost, seconds = build(community, horizon), 0.0, 0.0
    charges = [battery.get("initial_kwh", 0.0) for battery in community.batteries]
    traded = np.arange(2 * horizon, dtype=np.int32)
    for step in range(community.steps):
        ahead = slice(step, step + horizon)
        prices = np.concatenate([community.buy[ahead], -community.sell[ahead]])
        highs.changeColsCost(len(traded), traded, prices)
        for t, kwh in enumerate(community.net_load[ahead]):
            highs.changeRowBounds(t, kwh, kwh)
        for number, kwh in enumerate(charges, 1):
            highs.changeRowBounds(number * horizon, kwh, kwh)
        began = time.perf_counter()
        highs.run()
        seconds += time.perf_counter() - began
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            sys.exit(f"HiGHS found no optimum at step {step}")
        first = highs.getSolution().col_value[::horizon]
        cost += prices[0] * first[0] + prices[horizon] * first[1]
        charges = first[4::3]
    return {"cost": float(cost), "solver_seconds": seconds}


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    width = int(sys.argv[2])
    print(json.dumps(control(read(Path(sys.argv[1]), width), width)))
