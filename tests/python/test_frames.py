"""Scenarios from frames: the same as from a file, and as strictly checked."""

import json
import pickle
from datetime import timedelta, timezone

import numpy as np
import pandas as pd
import pytest
from conftest import assert_same, printed

import gridpact
from gridpact import Scenario, ScenarioError


def test_frames_are_the_file_that_says_the_same(frames, tmp_path):
    times = frames["demand"].index
    periods = {"default": 0.05, "periods": [{"from": "11:00", "to": "13:00", "price": 0.02}]}
    buy, own, expected = np.linspace(0.2, 0.4, 6), np.linspace(0.5, 0.3, 6), [1.0, 2, 2, 2, 3, 3]
    issues = np.arange(12.0).reshape(6, 2) / 2
    frames.update(
        buy=pd.Series(buy, times.tz_convert("UTC")),
        sell=periods,
        sharing_fee=[0.01] * 6,
        internal=0.15,
        members=pd.DataFrame(
            {
                "id": ["bakery", "barn"],
                "curtail": [None, True],
                "export_limit_kw": [np.nan, 3],
                "sell": [0.01, np.nan],
                "key_share": [2, 1],
                "group": "north",
            }
        ),
        tariffs={"bakery": {"buy": pd.Series(own, times)}},
        demand_forecast=pd.DataFrame({"bakery": expected}, times),
        generation_forecast={"barn": pd.DataFrame(issues, times)},
    )
    frames["batteries"].loc["bakery"] = np.nan
    frames["batteries"]["wear_per_kwh"] = [0.02, 0]
    bakery = {
        "id": "bakery",
        "demand_kwh": [2, 3, 1, 2, 4, 3],
        "demand_forecast_kwh": expected,
        "tariff": {"buy": own.tolist(), "sell": 0.01},
        "key_share": 2,
        "group": "north",
    }
    barn = {
        "id": "barn",
        "demand_kwh": 0.5,
        "generation_kwh": [1, 6, 7, 5, 2, 0],
        "generation_forecast_kwh": {"issues": issues.tolist()},
        "battery": frames["batteries"].loc["barn"].to_dict(),
        "curtail": True,
        "export_limit_kw": 3,
        "key_share": 1,
        "group": "north",
    }
    document = {
        "version": 1,
        "start": "2025-06-15T09:00",
        "timezone": "Europe/Zurich",
        "step_minutes": 60,
        "currency": "CHF",
        "tariff": {"buy": buy.tolist(), "sell": periods, "sharing_fee": 0.01, "internal": 0.15},
        "buildings": [bakery, barn],
    }
    (tmp_path / "street.json").write_text(json.dumps(document))
    scenario = Scenario.from_frames(**frames, name="street", currency="CHF")
    for made in [
        scenario,
        pickle.loads(pickle.dumps(scenario)),
        Scenario.from_dict({**document, "name": "street"}),
    ]:
        for scheme in ["limited", "community"]:
            summary = printed("run", tmp_path / "street.json", "--scheme", scheme)
            assert gridpact.run(made, scheme=scheme).summary == summary
    assert summary["saving"] > 0 and summary["fee"] > 0 and summary["wear_cost"] > 0


def test_a_scenario_gives_its_readings_back(frames, street):
    assert (street.steps, street.step_minutes, street.building_ids) == (6, 60, ["bakery", "barn"])
    assert list(street.times) == list(frames["demand"].index)
    assert street.demand.to_dict() == frames["demand"].to_dict()
    assert street.generation.sum().to_dict() == {"bakery": 0, "barn": 21}


def test_a_scenario_of_frames_takes_changes(frames, street):
    changed = street.with_changes({"tariff.sell": 0.02, "buildings.barn.battery": None})
    same = Scenario.from_frames(**{**frames, "sell": 0.02, "batteries": None})
    assert_same(gridpact.run(changed).schedule, gridpact.run(same).schedule)


@pytest.mark.parametrize("day, hours", [("2025-03-30", 23), ("2025-10-26", 25)])
@pytest.mark.parametrize("clock", ["zone", "dateutil", "naive", "utc"])
def test_a_day_on_which_the_clocks_change_keeps_every_step(day, hours, clock):
    times = pd.date_range(day, periods=hours * 4, freq="15min", tz="Europe/Zurich")
    index, zone = {
        "zone": (times, None),
        "dateutil": (times.tz_convert("dateutil/Europe/Zurich"), None),
        "naive": (times.tz_localize(None), "Europe/Zurich"),
        "utc": (times.tz_convert("UTC"), "Europe/Zurich"),
    }[clock]
    buy = {"default": 0.1, "periods": [{"from": "02:00", "to": "04:00", "price": 1}]}
    demand = pd.DataFrame({7: 1.0}, index)
    scenario = pickle.loads(
        pickle.dumps(Scenario.from_frames(demand, buy=buy, sell=0, timezone=zone))
    )
    schedule = gridpact.run(scenario).schedule
    assert [t.isoformat() for t in schedule["time"]] == [t.isoformat() for t in times]
    assert (schedule["bill"] == 1).sum() == 4 * (hours - 22)
    assert scenario.building_ids == ["7"]


@pytest.mark.parametrize(
    ("index", "first"),
    [
        (pd.date_range("2025-01-01", periods=2, freq="D"), "2025-01-01T00:00:00+00:00"),
        (pd.period_range("2025-01-01", periods=2, freq="D"), "2025-01-01T00:00:00+00:00"),
        (
            pd.date_range("2025-01-01", periods=2, freq="D", tz=timezone(-timedelta(hours=3.5))),
            "2025-01-01T00:00:00-03:30",
        ),
        (pd.date_range("2025-01-01", periods=1, tz="UTC"), "2025-01-01T00:00:00+00:00"),
        (pd.RangeIndex(2), None),
    ],
)
def test_other_indexes(index, first):
    demand = pd.DataFrame({"a": pd.array([1] * len(index), "Int64")}, index)
    scenario = Scenario.from_frames(demand, demand, buy=0.3, sell=0.1, step_minutes=1440)
    times = pickle.loads(pickle.dumps(scenario)).times
    assert (None if times is None else times[0].isoformat()) == first
    assert scenario.steps == len(index)


def test_longer_frames_are_cut_to_the_demand(frames):
    whole = frames["demand"]
    frames.update(demand=whole.iloc[1:5], buy=pd.Series(np.arange(1, 7) / 10, whole.index))
    with pytest.warns(gridpact.GridpactWarning, match="generation: 2 of its rows"):
        scenario = Scenario.from_frames(**frames)
    assert list(scenario.generation["barn"]) == [6, 7, 5, 2]
    schedule = gridpact.run(scenario, scheme="decentralised").schedule
    assert list(schedule["bill"][::2]) == pytest.approx([0.6, 0.3, 0.8, 2.0])


def put(row, value):
    def change(frame):
        frame = frame.astype(object)
        frame.iloc[row, 0] = value
        return frame

    return change


def finer(frame):
    return frame.resample("15min").ffill()


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("demand", put(2, np.nan), r"demand, column 'bakery': is NaN at step 2 \(2025-06-15 11:00"),
        ("demand", put(1, np.inf), "column 'bakery': is inf at step 1"),
        ("generation", put(3, "1,5"), "generation, column 'barn': is '1,5' at step 3"),
        ("demand", put(0, 1e10), 'building "bakery", demand_kwh: 1e10 exceeds the limit'),
        ("demand", lambda f: f.drop(f.index[2]), "gap between 2025-06-15 10:00.* and .*12:00"),
        ("demand", lambda f: f.iloc[[0, 1, 1, 2]], "demand: 2025-06-15 10:00.* is there twice"),
        ("demand", lambda f: f.iloc[[0, 2, 1, 3]], "10:00.* comes after .*11:00.*sort_index"),
        ("demand", lambda f: f.iloc[::-1], "comes after"),
        ("demand", lambda f: f.iloc[:0], "demand: it has no rows"),
        ("demand", lambda f: f.iloc[:1], "give step_minutes"),
        ("demand", lambda f: f[[]], "demand: it has no columns"),
        ("demand", lambda f: f.reset_index(drop=True), "demand: its index holds int64, not times"),
        ("demand", lambda f: f.set_axis(["a", "a"], axis=1), "the column 'a' is there twice"),
        ("demand", lambda f: f.assign(time=f.index), "column 'time': it holds datetime"),
        ("demand", lambda f: f.set_axis([pd.NaT, *f.index[1:]]), "row 0 has no time"),
        ("generation", lambda f: f.add_suffix("s"), "no column 'barns'; did you mean 'barn'"),
        ("generation", lambda f: f.iloc[:-1], r"generation: it has no row for step 5 \(.*14:00"),
        ("generation", lambda f: f.shift(freq="30min"), "generation: it has no row for step 0"),
        ("generation", finer, "generation: its rows are 15 minutes apart"),
        ("generation", lambda f: f.tz_localize(None), "that of generation has none"),
        ("batteries", lambda f: f.set_axis(["shed"]), "batteries.*no column 'shed'"),
        ("batteries", lambda f: f.reset_index(drop=True), "rows are named by id"),
        ("batteries", lambda f: pd.concat([f, f]), "the row 'barn' is there twice"),
        ("batteries", lambda f: f.assign(inital_kwh=1), "did you mean 'initial_kwh'"),
        ("batteries", lambda f: f.assign(power_kw=np.nan), '"barn", battery.power_kw: is missing'),
        ("batteries", lambda f: f.assign(power_kw=np.inf), "row 'barn', power_kw: is inf"),
        ("batteries", lambda f: f.assign(charge_efficiency=95), '"barn", battery.charge_eff'),
        ("members", lambda _: pd.DataFrame({"power_kw": [1]}, ["barn"]), "given twice"),
        ("tariffs", lambda _: {"barn": {"sel": 1}}, 'did you mean "sell"'),
        ("sell", lambda _: 0.5, "sell.*2025-06-15"),
        ("buy", lambda _: np.nan, "buy: is nan"),
        ("buy", lambda _: [0.3] * 5, "buy: has 5 values for 6 steps"),
        ("buy", lambda _: None, "tariff.buy: is missing"),
        ("timezone", lambda _: "Europe/Zürich", "timezone: .* is not a zone"),
        ("step_minutes", lambda _: 15, "rows are 60 minutes apart, and step_minutes is 15"),
    ],
)
def test_a_flaw_is_named_with_its_place(frames, name, change, words):
    frames[name] = change(frames.get(name))
    with pytest.raises(ScenarioError, match=words):
        Scenario.from_frames(**frames)


@pytest.mark.parametrize(
    ("day", "words"),
    [
        ("2025-03-30", "gap between 2025-03-30 01:00.*clocks changed"),
        ("2025-10-26", "2025-10-26 02:00:00 is there twice.*clocks changed"),
    ],
)
def test_local_times_without_their_zone_are_refused(day, words):
    walls = pd.date_range(day, periods=8, freq="h", tz="Europe/Zurich").tz_localize(None)
    with pytest.raises(ScenarioError, match=words):
        Scenario.from_frames(pd.DataFrame({"a": 1.0}, walls), buy=0.3, sell=0.1)


@pytest.mark.parametrize(
    ("day", "words"),
    [("2025-03-30", "02:00:00 does not exist in Europe/Zurich"), ("2025-10-26", "gap between")],
)
def test_a_meter_that_ignores_the_clock_change_is_refused(day, words):
    demand = pd.DataFrame({"a": 1.0}, pd.date_range(day, periods=8, freq="h"))
    with pytest.raises(ScenarioError, match=words):
        Scenario.from_frames(demand, buy=0.3, sell=0.1, timezone="Europe/Zurich")


def test_all_flaws_are_told_at_once(frames):
    frames["demand"].iloc[1] = np.nan
    frames["generation"].columns = ["shed"]
    with pytest.raises(ScenarioError, match="^3 problems") as caught:
        Scenario.from_frames(**frames)
    assert [text.split(":")[0] for text in caught.value.problems] == [
        "demand, column 'bakery'",
        "demand, column 'barn'",
        "generation",
    ]


def test_what_looks_odd_is_warned_of_once(frames):
    with pytest.warns(gridpact.GridpactWarning) as caught:
        scenario = Scenario.from_frames(**{**frames, "buy": 30}, currency="EUR")
    assert [str(warning.message) for warning in caught] == scenario.warnings
    assert gridpact.run(scenario, set={"name": "cents"}).summary["scenario"] == "cents"


def test_a_nan_in_a_dict_or_a_change_is_named(street):
    building = {"id": "a", "demand_kwh": np.array([1, np.nan])}
    with pytest.raises(ScenarioError, match=r"^buildings\[0\].demand_kwh\[1\]: is nan"):
        Scenario.from_dict({"version": 1, "buildings": [building]})
    with pytest.raises(ScenarioError, match="^tariff.sell: is inf"):
        street.with_changes({"tariff.sell": np.inf})
