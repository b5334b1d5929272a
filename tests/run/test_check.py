"""`hamcli check`, the limits, and a start that is not finite."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from hamcli.cli.main import main
from hamcli.reading.inputs import MAX_BYTES
from hamcli.run import job
from hamcli.run.programs import NAMES
from tests.support import ROOT, edit, snapshot


def check(command):
    return CliRunner().invoke(main, ["check", *command.split()])


@pytest.mark.parametrize("program", NAMES)
def test_each_example_is_clean_and_nothing_is_written(example, program):
    before = snapshot(example(program))
    result = check(program)
    assert (result.exit_code, snapshot(".")) == (0, before)
    assert result.output.splitlines()[-1].startswith("0 errors, 0 warnings")


def test_the_summary_follows_the_flags(example):
    example("her")
    lines = [" ".join(line.split()) for line in check("her -retro 2").output.splitlines()]
    assert lines[:3] == ["Files her.dat, herring.dat, herring.ctl", "Years 1985 to 2018", "Ages 3 to 8"]
    assert "Age samples Spawners: 34 years from 1985 to 2018, 6 bins" in lines
    assert "Parameters 85 estimated and 1 fixed" in lines
    assert any(line.startswith("Notice:") and "-fix projection-ageing" in line for line in lines)
    assert "Notice" not in check("her -fix all").output


def test_every_bad_value_is_listed(example):
    example("her")
    edit("herring.dat", r"^((?:1990|1995) \S+) 0.05$", r"\1 0", count=2)
    edit("herring.dat", r"^(2000 \S+) 0.2$", r"\1 -0.2")
    edit("herring.ctl", "^1 1 4.0", "1 3 4.0")
    result = check("her")
    assert [line.split(": ")[1] for line in result.output.splitlines()[:-1]] == [
        "herring.dat, line 15, data_ct_raw (row 6, column 3)",
        "herring.dat, line 20, data_ct_raw (row 11, column 3)",
        "herring.dat, line 210, data_egg_dep (row 16, column 3)",
        "herring.ctl, line 23, selex_cont (row 1, column 2)",
    ]
    assert (result.exit_code, result.output.splitlines()[-1]) == (1, "4 errors, 0 warnings, 0 notices.")


def test_a_slip_ends_the_list_and_says_so(example):
    example("her")
    edit("herring.dat", "^1986 74.7 104.8", "1986 104.8")
    assert check("her").output.endswith("The last error stopped the reading, so check again once it is mended.\n")


def test_a_simulation_is_not_fitted(example, monkeypatch):
    example("asap3")
    monkeypatch.delattr(job, "fit_phases")
    assert check("asap3 -sim 1").exit_code == 0


def test_a_start_that_is_not_finite_names_the_term_and_the_year(example, run):
    folder = example("her")
    run("her")
    edit("herring.dat", r"^1990 (\S+ ){5}\S+$", "1990 0 0 0 0 0 0")  # No weight, so no eggs.
    before = snapshot(folder)
    for message in (run("her").err, check("her").output):
        assert "in these terms: egg_deposition (1990)" in message
        assert "The prediction of Egg deposition is not a finite number above 0 in 1990." in message
    assert snapshot(folder) == before
    assert "egg_deposition (1990)" in run("her -maxfn 0 -nohess").err


def test_the_limit_on_size(example, run):
    example("her")
    os.truncate("herring.dat", 2 * MAX_BYTES)
    assert "herring.dat: is 40 MB, and the limit for an input is 20 MB" in run("her").err


def test_the_limit_on_parameters(example, run, monkeypatch):
    example("her")
    monkeypatch.setattr(job, "MAX_PARAMETERS", 50)
    assert "89 parameters to estimate; the limit is 50" in run("her").err


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
@pytest.mark.parametrize(
    ("program", "name", "old", "new", "field"),
    [
        ("her", "herring.dat", "^1985 2020", "1985 2000000000", "dat_nyr"),
        ("asa", "stock.ctl", "^1982 2020", "1982 2000000000", "dat_endyr"),
        ("iscam", "simulated.dat", "^1986 2020", "1986 2000000000", "nyr"),
        ("asap3", "asap3.dat", "^30$", "2000000000", "nyears"),
        ("asap4", "asap4.dat", r"(?<=# nfinalyear\n).*", "2000000000", "project_ini"),
        ("amak", "mackerel.dat", "^11 27 7", "11 2000000000 7", "yrs_ind(2)"),
    ],
)
def test_two_billion_years_under_caps_on_memory_and_time(example, program, name, old, new, field):
    import resource

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
        resource.setrlimit(resource.RLIMIT_CPU, (10, 10))

    edit(example(program) / name, old, new)
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(
        [sys.executable, "-m", "hamcli", program], capture_output=True, text=True, preexec_fn=cap, env=environment
    )
    assert done.returncode == 1
    assert done.stderr.startswith(f"Error: {name}, line ")
    assert f"{field}: expected" in done.stderr
    assert not Path(f"{program}.log").exists()
