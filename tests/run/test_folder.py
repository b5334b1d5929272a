"""What a run leaves when it fails in writing, is interrupted or killed, or meets another."""

import errno
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from hamcli import storage
from hamcli.run import fitting
from hamcli.run.earlier import OLD
from tests.support import ROOT, edit, par_header, snapshot

RESULTS = {f"her.{suffix}" for suffix in ("par", "bar", "rep", "std", "cor", "eva", "p01", "log", "run.json")}
on_posix = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals and limits")


@pytest.fixture
def earlier(example, run):
    """A folder that holds a fit."""
    folder = example("her")
    assert run("her").status == 0
    return snapshot(folder)


def start(setup, *flags):
    """`her` in a process of its own, after some Python statements."""
    code = f"import os, sys, time\nfrom hamcli.cli.dropin import run_program\n{setup}\n"
    code += f"sys.exit(run_program('her', {flags!r}, 'her'))"
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([sys.executable, "-c", code], text=True, env=environment, **pipes)


def start_and_hold():
    """A run that waits where it would search."""
    process = start(
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "from hamcli.run import fitting\n"
        "fitting.fit_phases = lambda *_: (print('searching', flush=True), time.sleep(60))"
    )
    assert process.stdout.readline() == "searching\n"
    return process


def assert_set_aside(earlier):
    now = snapshot(".")
    assert not RESULTS & now.keys()
    assert snapshot(OLD).keys() >= RESULTS
    assert snapshot(OLD).items() <= earlier.items()


def assert_next_run_tidies_up(earlier, run):
    assert run("her").status == 0
    assert snapshot(".").keys() == earlier.keys()
    assert not Path(OLD).exists()


@on_posix
def test_a_full_disk(earlier, run):
    """A limit on file size fails a write half-way, as a full disk does."""
    process = start("import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))", "-retro", "1")
    _, message = process.communicate()
    assert process.returncode == 1
    assert "Error: cannot write " in message
    assert "The earlier results are in the subfolder .hamcli-old." in message
    assert_set_aside(earlier)
    assert snapshot(".").keys() | snapshot(OLD).keys() == earlier.keys()
    assert_next_run_tidies_up(earlier, run)


def test_an_unwritable_folder(earlier, run, monkeypatch):
    def refuse(path):
        raise PermissionError(errno.EACCES, "Permission denied", str(path))

    monkeypatch.setattr(storage, "_acquire", refuse)  # File modes do not bind the superuser.
    status, _, message = run("her")
    assert (status, snapshot(".")) == (1, earlier)
    assert "Permission denied; any results in it are from an earlier run" in message


@on_posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_stopped_while_fitting(earlier, run, name):
    process = start_and_hold()
    process.send_signal(getattr(signal, name))
    _, message = process.communicate()
    assert "Traceback" not in message
    assert process.returncode == {"SIGINT": 130, "SIGKILL": -9}[name]
    assert_set_aside(earlier)
    assert_next_run_tidies_up(earlier, run)


def test_kills_while_writing_leave_nothing_that_piles_up(earlier, run):
    drafts = []
    for _ in range(2):
        real = "real = os.replace\n"
        start(real + "os.replace = lambda a, b: os._exit(9) if '.her.rep.' in str(a) else real(a, b)").communicate()
        drafts.append(len(list(Path().glob(".*.hamcli-part"))))
        assert Path("her.par").read_bytes() == earlier["her.par"]  # whole
        assert not {"her.rep", "her.std", "her.run.json"} & snapshot(".").keys()
    assert drafts[0] == drafts[1] > 0
    assert_next_run_tidies_up(earlier, run)


def test_a_second_run_leaves_the_first_alone(earlier, run):
    first = start_and_hold()
    try:
        during = snapshot(".")
        status, _, message = run("her -retro 1")
        assert (status, snapshot(".")) == (1, during)
        assert "another run is writing" in message
    finally:
        first.kill()
        first.communicate()


def test_a_refusal_costs_no_results(earlier, run):
    Path("admodel.hes").unlink()
    before = snapshot(".")
    assert "needs admodel.hes" in run("her -sdonly").err
    assert snapshot(".") == before


def test_the_start_file_outlives_an_interrupt(earlier, run, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(fitting, "fit_phases", interrupt)
        assert run("her -ainp her.par").status == 130
    assert (Path("her.par").read_bytes(), Path("her.std").exists()) == (earlier["her.par"], False)
    assert run("her -ainp her.par").status == 0
    assert par_header("her.par")[1] == pytest.approx(float(earlier["her.par"].split()[10]), abs=1e-6)


def test_an_old_chain_does_not_outlast_the_fit_before_a_new_one(earlier, run, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    assert run("her -noest -mcmc 20 -mcsave 1").status == 0
    monkeypatch.setattr(fitting, "fit_phases", interrupt)
    assert run("her -mcmc 20 -mcsave 1").status == 130
    assert "-mceval needs her.psv" in run("her -mceval").err


@on_posix
def test_an_input_behind_a_link_is_not_overwritten(example, run):
    example("her")
    Path("herring.ctl").rename("her.cor")
    Path("herring.ctl").symlink_to("her.cor")
    assert "her.cor is an input" in run("her").err


def test_only_a_run_writes_the_log_of_a_refusal(example, run):
    from hamcli.run.check import check_inputs

    folder = example("asap4")
    edit("asap4.dat", r"(?<=# selblock_type\n)\d", "7")
    assert "is not valid" in check_inputs("asap4", folder).problems[0]
    assert snapshot(folder).keys() == {"asap4.dat"}
    assert run("asap4").status == 1
    assert snapshot(folder).keys() == {"asap4.dat", "asap4fix.log"}


def test_other_writers_sweep_only_abandoned_drafts(folder):
    old, fresh = storage.draft_of(folder / "a.html"), storage.draft_of(folder / "a.html")
    old.touch()
    fresh.touch()
    os.utime(old, (time.time() - 86400,) * 2)
    storage.write_atomically(folder / "a.html", "whole")
    assert snapshot(folder) == {"a.html": b"whole", fresh.name: b""}
