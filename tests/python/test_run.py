"""`run`: the command line's results, options, errors and warnings."""

import html
import json
import os
import pickle
import re
import shutil
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, TOWN, assert_same, command, printed, read_csv

import gridpact


@pytest.mark.filterwarnings("ignore::gridpact.GridpactWarning")
@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({}, ""),
        ({"preset": "practical", "steps": 24}, "--preset practical --steps 24"),
        (
            {"preset": "practical", "guarantee": "alone", "stake": 0, "horizon": 8, "buildings": 4},
            "--preset practical --guarantee alone --stake 0 --horizon 8 --buildings 4",
        ),
        (
            {"scheme": "flexible", "check": "ledger", "max_size": np.int64(4), "tolerance": None},
            "--scheme flexible --check ledger --max-size 4",
        ),
        (
            {"horizon": timedelta(hours=1), "share": "rounded:0.5", "threads": 2, "seed": 2.0},
            "--horizon 60min --share rounded:0.5 --seed 2",
        ),
        (
            {"open_loop": True, "steps": 48, "set": {"tariff.sell": 0.04, "name": "my town"}},
            "--open-loop --steps 48 --set tariff.sell=0.04 --set name=my\ttown",
        ),
    ],
)
def test_a_result_is_the_command_lines(town, tmp_path, options, flags):
    command("run", TOWN, "--out", tmp_path, *(f.replace("\t", " ") for f in flags.split(" ") if f))
    result = gridpact.run(town, **options)
    assert result.summary == json.loads((tmp_path / "summary.json").read_text())
    assert result.report == (tmp_path / "report.html").read_text()
    assert_same(result.months, read_csv(tmp_path / "months.csv"))
    stamps = result.schedule["time"].map(pd.Timestamp.isoformat)
    assert_same(result.schedule.assign(time=stamps), read_csv(tmp_path / "schedule.csv"))
    assert result.bills["bill"].sum() == pytest.approx(result.summary["cost"])
    assert list(result.bills.index) == list(result.summary["bills"])


@pytest.mark.filterwarnings("ignore::gridpact.GridpactWarning")
def test_it_writes_the_command_lines_files(town, tmp_path):
    names = {"out": "out", "statements": "pages", "figures": "plots", "audit": "log.jsonl"}
    ours, theirs = tmp_path / "ours", tmp_path / "theirs"
    gridpact.run(TOWN, steps=40, **{key: ours / name for key, name in names.items()})
    command("run", TOWN, "--steps=40", *(f"--{key}={theirs / n}" for key, n in names.items()))

    def files(folder):
        return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}

    assert files(ours) == files(theirs)
    assert len(list((ours / "pages").iterdir())) == len(town.building_ids)


def test_warnings_are_the_command_lines_and_point_at_the_caller(town):
    said = command("run", TOWN, "--scheme=key", "--max-size=3", "--steps=20").stderr
    with pytest.warns(gridpact.GridpactWarning) as caught:
        gridpact.run(town, scheme="key", max_size=3, steps=20)
    assert [f"warning: {warning.message}" for warning in caught] == said.splitlines()
    assert {warning.filename for warning in caught} == {__file__}


def test_a_warning_that_is_an_error_stops_the_run(street, tmp_path):
    with pytest.raises(gridpact.GridpactWarning, match="--max-size"):
        gridpact.run(street, scheme="key", max_size=3, out=tmp_path / "out")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "options",
    [
        {"max_size": 0},
        {"max_size": -1},
        {"max_size": 2.5},
        {"scheme": "flexibel"},
        {"stake": "inf"},
        {"horizon": "soon"},
        {"guarantee": "key"},
        {"steps": 97},
        {"set": "tariff.sel=0.04"},
    ],
)
def test_errors_are_the_command_lines(town, options):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    said = command("run", TOWN, *flags, status=2).stderr
    with pytest.raises(gridpact.InputError) as caught:
        gridpact.run(town, **options)
    assert " ".join(str(caught.value).split()) in " ".join(said.split())
    assert "--help" not in str(caught.value)


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"maxsize": 4}, TypeError, 'did you mean "max_size"'),
        ({"json": True}, TypeError, "the options are .*max_size.*seed"),
        ({"seed": {"a": 1}}, TypeError, "seed takes numbers"),
        ({"seed": [1, 2]}, gridpact.InputError, "seed: give one value.*sweep"),
        ({"seed": range(10**12)}, gridpact.InputError, "seed has more than"),
        ({"open_loop": "yes"}, gridpact.InputError, "open_loop: give True or False"),
        ({"set": [3]}, TypeError, "set takes a dict"),
        ({"pair_value": 3}, TypeError, "pair_value takes a function"),
    ],
)
def test_a_wrong_keyword_is_explained(street, options, error, words):
    with pytest.raises(error, match=words):
        gridpact.run(street, **options)


@pytest.mark.parametrize("name", ["run", "compare", "sweep", "size"])
def test_every_flag_is_a_keyword_in_the_help(name):
    flags = set(re.findall(r"^ +--([a-z-]+)", command(name, "--help").stdout, re.MULTILINE))
    text = getattr(gridpact, name).__doc__.partition("Options:")[2]
    keywords = set(re.findall(r"^ {8}(\w+):", text, re.MULTILINE))
    others = {"json", "csv", "markdown", "set", "no-leak"}
    assert keywords == {flag.replace("-", "_") for flag in flags - others}
    assert "max_size" in keywords


def test_no_output_replaces_a_file_of_the_scenario(tmp_path):
    folder = shutil.copytree(ROOT / "examples" / "meters", tmp_path / "meters")
    scenario = pickle.loads(pickle.dumps(gridpact.Scenario.load(folder / "street.json")))
    for name in ["street.json", "demand.csv"]:
        before = (folder / name).read_bytes()
        with pytest.raises(gridpact.InputError, match="is an input"):
            gridpact.run(scenario, steps=2, audit=folder / name)
        assert (folder / name).read_bytes() == before


def test_a_file_that_cannot_be_written_is_a_run_error(street, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(gridpact.RunError, match="cannot write"):
        gridpact.run(street, out=tmp_path / "file" / "out")


def test_names_stay_text(frames):
    names = {"bakery": "=007", "barn": '"><script>NA'}
    for key, axis in [("demand", 1), ("generation", 1), ("batteries", 0)]:
        frames[key] = frames[key].rename(names, axis=axis)
    result = gridpact.run(gridpact.Scenario.from_frames(**frames))
    for column in [result.schedule["building"], result.months["building"], result.bills.index]:
        assert list(column)[:2] == list(names.values())
    shown = result._repr_html_()
    assert shown.count("<") == 2
    page = html.unescape(re.search('srcdoc="([^"]*)"', shown)[1])
    assert page.replace('<base href="about:srcdoc">', "") == result.report != page


def test_a_scenario_without_a_start_has_no_times():
    result = gridpact.run(ROOT / "tests" / "cases" / "one-buys-one-sells.json")
    assert result.months is None
    assert result.schedule["time"].isna().all()


def test_the_schedule_can_be_left_out(street):
    result = gridpact.run(street, schedule=False)
    assert result.summary == gridpact.run(street).summary
    with pytest.raises(gridpact.InputError, match="kept no schedule"):
        _ = result.schedule


def test_results_and_errors_can_be_pickled(street):
    result = gridpact.run(street)
    copy = pickle.loads(pickle.dumps(result))
    assert (copy.summary, copy.report) == (result.summary, result.report)
    assert_same(copy.schedule, result.schedule)
    with pytest.raises(gridpact.ScenarioError) as caught:
        street.with_changes({"tariff.sell": 1, "buildings.barn.battery.power_kw": -1})
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (str(copy), copy.problems) == (str(caught.value), caught.value.problems)
    assert len(copy.problems) == 2


@pytest.mark.filterwarnings("ignore::gridpact.GridpactWarning")
@pytest.mark.parametrize("path", ["examples/meters/street.json", "scenarios/town-20-forecast.json"])
def test_a_pickled_scenario_needs_no_files(tmp_path, path):
    folder = shutil.copytree((ROOT / path).parent, tmp_path / "copy")
    stored = pickle.dumps(gridpact.Scenario.load(folder / os.path.basename(path)))
    shutil.rmtree(folder)
    result = gridpact.run(pickle.loads(stored), steps=40)
    assert result.summary == printed("run", ROOT / path, "--steps=40")
    assert result.report == gridpact.run(ROOT / path, steps=40).report


def test_changes_add_up_wherever_the_working_folder_is(tmp_path, monkeypatch):
    monkeypatch.chdir(TOWN.parent)
    scenario = gridpact.Scenario.load(TOWN.name, set={"tariff.sell": 0.01})
    monkeypatch.chdir(tmp_path)
    summary = gridpact.run(scenario, steps=4, set=["tariff.buy=0.5"]).summary
    changes = ["--set=tariff.sell=0.01", "--set=tariff.buy=0.5"]
    assert summary == printed("run", TOWN, "--steps=4", *changes)
    assert scenario.changes == ["tariff.sell=0.01"]


def test_a_change_is_refused_once_the_file_differs(tmp_path):
    document = json.loads(TOWN.read_text())
    (tmp_path / "town.json").write_text(json.dumps(document))
    scenario = gridpact.Scenario.load(tmp_path / "town.json")
    document["buildings"].pop()
    (tmp_path / "town.json").write_text(json.dumps(document))
    for work in [gridpact.run, gridpact.sweep]:
        with pytest.raises(gridpact.ScenarioError, match="load it again"):
            work(scenario, set={"tariff.sell": 0.01})
