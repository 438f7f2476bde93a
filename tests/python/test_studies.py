"""`compare`, `sweep` and `size`, here and on executors."""

import io
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from conftest import TOWN, assert_same, command, impatient, printed, read_csv
from distributed import Client, LocalCluster

import gridpact

pytestmark = pytest.mark.filterwarnings("ignore:plans look only:gridpact.GridpactWarning")
UNSTEADY = ["seconds", "checksum"]
GRID = {"steps": 30, "max_size": [2, 4], "seed": range(2), "forecast": "noisy"}


def csv(*arguments):
    return read_csv(io.StringIO(command(*arguments, "--csv").stdout))


def test_a_comparison_is_the_command_lines(town):
    table = gridpact.compare(town, steps=44, buildings=5, min_size=3)
    assert_same(
        table, csv("compare", TOWN, "--steps=44", "--buildings=5", "--min-size=3"), UNSTEADY
    )
    assert {"done", "refused"} == set(table["status"])
    chosen = gridpact.compare(town, steps=4, scheme=["key", "limited"])
    assert list(chosen["scheme"]) == ["key", "limited"]


def test_a_sweep_is_the_command_lines(town):
    table = gridpact.sweep(town, set={"tariff.sell": np.array([0.02, 0.04])}, **GRID)
    flags = "--steps 30 --max-size 2,4 --seed 0..1 --forecast noisy --set tariff.sell=0.02,0.04"
    assert_same(table, csv("sweep", TOWN, *flags.split()), UNSTEADY)
    assert table["saving"].nunique() == 8


def test_switches_in_a_sweep(street):
    table = gridpact.sweep(street, open_loop=[False, True], share="sign")
    assert list(table["open_loop"]) == [False, True]
    assert table["leak_matchmaker_exact"].notna().all()
    assert gridpact.sweep(street, share="sign", leak=False)["leak_matchmaker_exact"].isna().all()


def test_a_sweep_varies_whole_values_of_a_scenario(street):
    battery = {"capacity_kwh": 9, "power_kw": 9, "charge_efficiency": 1, "discharge_efficiency": 1}
    table = gridpact.sweep(street, set={"buildings.barn.battery": [None, battery]})
    runs = [gridpact.run(street, set={"buildings.barn.battery": b}) for b in [None, battery]]
    assert list(table["cost"]) == [run.summary["cost"] for run in runs]


def test_a_refused_run_keeps_its_row(street):
    with pytest.warns(gridpact.GridpactWarning, match="1 of 2 runs were refused"):
        table = gridpact.sweep(street, max_size=[0, 2])
    assert list(table["status"]) == ["refused", "done"]
    assert np.isnan(table["cost"][0])


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"seed": []}, gridpact.InputError, "at least one value"),
        ({"seed": range(2000), "max_size": "1..2000"}, gridpact.InputError, "at most 1000000"),
        ({"max_size": 0}, gridpact.InputError, "--max-size is 0"),
        ({"seeds": [1]}, TypeError, 'did you mean "seed"'),
        ({"executor": 4}, TypeError, "concurrent.futures.Executor"),
        ({"out": "never", "pair_value": impatient}, gridpact.InputError, "cannot tell"),
    ],
)
def test_a_sweep_that_cannot_be_done_is_refused(street, options, error, words):
    with pytest.raises(error, match=words):
        gridpact.sweep(street, **options)


@pytest.fixture(params=["threads", "processes", "dask"])
def executor(request):
    if request.param == "threads":
        with ThreadPoolExecutor(2) as pool:
            yield pool
    elif request.param == "processes":
        with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
            yield pool
    else:
        local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
        with (
            LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
            Client(cluster) as client,
        ):
            yield client.get_executor()


def broken(first, second, spread):
    raise ZeroDivisionError("in the rule")


@pytest.mark.filterwarnings("ignore:.* runs were refused:gridpact.GridpactWarning")
def test_an_executor_gives_the_same_rows(town, street, executor):
    # The street has too few steps for the second value, so its worker refuses those runs.
    grid = {**GRID, "steps": [6, 30], "set": {"tariff.sell": [0.02, 0.04]}, "pair_value": impatient}
    table = gridpact.sweep([town, street], executor=executor, **grid)
    assert_same(table, gridpact.sweep([town, street], **grid), UNSTEADY)
    assert table["status"].value_counts().to_dict() == {"done": 24, "refused": 8}
    with pytest.raises(ZeroDivisionError, match="in the rule"):
        gridpact.sweep(street, executor=executor, pair_value=broken, seed=range(3))


@pytest.mark.filterwarnings("ignore:--seed has no effect:gridpact.GridpactWarning")
def test_a_large_sweep_is_cut_into_fewer_tasks_and_resumes(street, tmp_path, capsys):
    class Counting(ThreadPoolExecutor):
        tasks = 0

        def submit(self, *arguments):
            self.tasks += 1
            return super().submit(*arguments)

    with Counting(2) as pool:
        table = gridpact.sweep(street, executor=pool, seed=range(301), steps=1, out=tmp_path)
        assert (list(table["seed"]), pool.tasks) == (list(range(301)), 151)
        assert_same(table, read_csv(tmp_path / "sweep.csv"), ["checksum"])
        again = gridpact.sweep(street, executor=pool, seed=range(301), steps=1, out=tmp_path)
        assert pool.tasks == 151
    assert "has 301 of 301 runs" in capsys.readouterr().err
    assert_same(again, table)


def test_a_sizing_is_the_command_lines(town):
    with pytest.warns(gridpact.GridpactWarning, match="scaled up"):
        sizing = gridpact.size(town, battery=range(0, 11, 10), cost_per_kwh=400, steps=12)
    flags = ["--battery=0..10:10", "--cost-per-kwh=400", "--steps=12"]
    sizing = pickle.loads(pickle.dumps(sizing))
    assert sizing.summary == printed("size", TOWN, *flags)
    assert sizing.summary["options"]["preset"] == "practical"
    assert list(sizing.sizes["capacity_kwh"]) == [0, 10]
    assert sizing._repr_html_().startswith("<iframe")
    with pytest.raises(TypeError, match='"cost_per_kwh" is missing'):
        gridpact.size(town, battery=10)
