"""Living within Python: pairing rules, the interpreter's lock, Ctrl-C, progress and the command."""

import os
import signal
import subprocess
import sys
import threading
import time
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT, TOWN, assert_same, command, impatient

import gridpact

pytestmark = pytest.mark.filterwarnings("ignore::gridpact.GridpactWarning")
SCRIPT = Path(sys.executable).with_name("gridpact")
LARGE = ROOT / "scenarios" / "town-70.json"
# One step whose prices barely move, so only a stop in the middle of a step can end it.
ENDLESS = {
    "open_loop": True,
    "admm": "paper",
    "penalty": 1e-9,
    "tolerance": 1e-12,
    "max_iterations": 10**9,
}


def bound(first, second, spread):
    return float(spread @ (np.minimum(abs(first), abs(second)) * (first * second < 0)))


def test_the_papers_rule_in_python_gives_the_papers_result(town):
    ours, theirs = gridpact.run(town, pair_value=bound), gridpact.run(town)
    assert ours.summary["pair_value"] == "bound"
    assert ours.summary["coalitions"] > 0
    assert_same(ours.schedule, theirs.schedule)
    assert gridpact.run(town, pair_value=lambda *_: 0).summary["coalitions"] == 0
    assert gridpact.run(town, pair_value=impatient).summary["cost"] != ours.summary["cost"]


WORK = {
    "run": gridpact.run,
    "compare": lambda *a, **k: gridpact.compare(*a, scheme=["limited", "centralised"], **k),
    "sweep": lambda *a, **k: gridpact.sweep(*a, seed=range(4), **k),
    "size": lambda *a, **k: gridpact.size(
        *a, battery=10, cost_per_kwh=1, preset="paper", scheme="limited", **k
    ),
}


@pytest.mark.parametrize("name", WORK)
def test_a_rules_exception_ends_the_work_and_reaches_the_caller(town, name, tmp_path):
    error, calls = LookupError("no such pair"), []

    def rule(first, second, spread):
        calls.append(threading.current_thread())
        if len(calls) == 5:
            raise error
        return 1.0

    files = {"figures": tmp_path / "plots"}
    with pytest.raises(LookupError) as caught:
        WORK[name](town, pair_value=rule, **files)
    assert caught.value is error
    assert caught.traceback[-1].name == "rule"
    assert calls == [threading.current_thread()] * 5
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("value", "error"), [(None, TypeError), (np.ones(2), TypeError), (np.nan, gridpact.InputError)]
)
def test_a_rule_must_return_a_number(street, value, error):
    with pytest.raises(error, match="pair_value <lambda>"):
        gridpact.run(street, pair_value=lambda *_: value)


@pytest.mark.parametrize("name", WORK)
def test_another_thread_runs_meanwhile_and_ctrl_c_stops_the_work(name, tmp_path):
    under_way = threading.Event()

    def interrupt():
        under_way.wait()
        os.kill(os.getpid(), signal.SIGINT)

    thread = threading.Thread(target=interrupt, daemon=True)
    thread.start()
    # With so long an interval, the thread gets the lock only if the work lets go of it.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        with pytest.raises(KeyboardInterrupt):
            WORK[name](LARGE, progress=lambda _: under_way.set(), out=tmp_path / "out", **ENDLESS)
    finally:
        sys.setswitchinterval(interval)
    assert not [path for path in tmp_path.rglob("*") if path.is_file() and path.stat().st_size]


def test_progress_rises_to_one(town, capsys):
    shares = []

    def slow(first, second, spread):
        # Holds the run back until its progress has been told.
        if not any(shares):
            time.sleep(0.0001)
        return 0.0

    gridpact.run(LARGE, pair_value=slow, progress=shares.append, buildings=20)
    assert shares == sorted(shares) and shares[-1] == 1
    assert any(0 < share < 1 for share in shares)
    gridpact.run(town, steps=4)
    assert not capsys.readouterr().err
    gridpact.run(town, steps=4, progress=True)
    assert "%|" in capsys.readouterr().err


def python(code, *arguments):
    line = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.run(line, capture_output=True, text=True, check=True).stdout


def test_writing_files_leaves_the_programs_signals_alone(tmp_path):
    code = """if True:
        import os, signal, sys, time, gridpact
        signal.signal(signal.SIGTERM, lambda *_: print("handled"))
        gridpact.run(sys.argv[1], steps=2, out=sys.argv[2])
        os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(0.3)
        print("alive")"""
    assert python(code, TOWN, tmp_path).split() == ["handled", "alive"]


def test_the_package_has_the_command():
    def script(*arguments):
        return subprocess.run([SCRIPT, *arguments], capture_output=True, text=True, check=False)

    assert script("--version").stdout.split() == ["gridpact", gridpact.__version__]
    assert gridpact.__version__ == version("gridpact")
    assert script("demo", "--steps=1").returncode == 2
    assert script("demo", "--json").stdout == command("demo", "--json").stdout
    assert python("import sys, gridpact.__main__; print('pandas' in sys.modules)") == "False\n"


@pytest.mark.parametrize("writes", [False, True])
def test_ctrl_c_ends_the_command(tmp_path, writes):
    flags = [
        f"--{name.replace('_', '-')}={value}".removesuffix("=True")
        for name, value in ENDLESS.items()
    ]
    flags += ["--check=ledger", *([f"--out={tmp_path / 'out'}"] if writes else [])]
    with subprocess.Popen([SCRIPT, "run", LARGE, *flags], stderr=subprocess.PIPE) as process:
        try:
            assert b"--check" in process.stderr.readline()
            while writes and not list(tmp_path.glob("out/.*")):
                time.sleep(0.01)
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == -signal.SIGINT
        finally:
            process.kill()
    assert not list(tmp_path.iterdir())
