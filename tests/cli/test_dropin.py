"""The command line and the run's files, on the example herring stock."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from hamcli.errors import HamcliError
from hamcli.run.examples import write_example
from hamcli.run.programs import NAMES
from hamcli.run.record import restore
from hamcli.storage import locked
from tests.support import LINKS_DIRECTLY, edit, par_header, read_labelled, snapshot

SCRIPT = shutil.which("her", path=os.path.dirname(sys.executable))


@pytest.fixture(autouse=True)
def stock(example):
    return example("her")


def written(*names):
    return [name for name in names if Path(name).exists()]


def test_a_fit_writes_admbs_files_and_a_verdict(run):
    status, out, _ = run("her")
    assert status == 0
    assert "Converged" in out
    assert "Largest gradient" in out
    names = [f"her.{end}" for end in ("par", "bar", "rep", "std", "cor", "eva", "p01", "b01", "r01", "log")]
    assert written(*names, "admodel.hes", "admodel.cov") == [*names, "admodel.hes", "admodel.cov"]
    assert not list(Path().glob(".*"))


def test_a_failed_hessian_removes_stale_errors(run):
    run("her")
    status, _, err = run("her -maxfn 1")
    assert status == 0
    assert "NOT CONVERGED" in err
    assert "flat or falls along" in err
    assert written("her.std", "her.cor", "admodel.cov", "her.rep") == ["her.rep"]
    assert run("her -maxfn 1 -strict").status == 2
    assert run("her -strict").status == 0


def test_bad_input_changes_nothing(run, folder):
    run("her")
    edit("herring.dat", r"^1990 \S+", "1990 NA")
    before = snapshot(folder)
    status, _, err = run("her")
    assert status == 1
    assert "herring.dat, line 15, data_ct_raw (row 6, column 2)" in err
    assert "'NA'" in err
    assert snapshot(folder) == before


@pytest.mark.parametrize("start", ["-ainp her.par", "-binp her.bar"])
def test_restart_from_a_fit(run, start):
    run("her")
    fitted = par_header("her.par")[1]
    assert run(f"her {start} -maxfn 0 -phase 9").status == 0
    assert par_header("her.par")[1:] == pytest.approx((fitted, 0), abs=1e-7)
    assert written("her.p01", "her.std") == ["her.std"]


def test_a_pin_named_after_the_program_is_read_unasked(run):
    run("her -nohess")
    fitted = par_header("her.par")[1]
    shutil.copy("her.par", "her.pin")
    run("her -maxfn 0 -nohess")
    assert par_header("her.par")[1] == pytest.approx(fitted, abs=1e-7)
    edit("her.pin", r"# log_ft_pars:\n.*", "")
    status, _, err = run("her")
    assert status == 1
    assert "her.pin" in err
    assert "log_ft_pars" in err


def test_maxph_moves_the_last_phase(run):
    run("her -maxph 1 -nohess")
    assert not read_labelled("her.par")["log_rbar_devs"].any()
    run("her -maxph 3 -nohess")
    assert written("her.p01", "her.p02", "her.p03") == ["her.p01", "her.p02"]


def test_est_noest_and_sdonly(run):
    assert run("her -noest").status == 0
    assert not written("her.par")
    assert "admodel.hes" in run("her -sdonly").err
    run("her -est")
    assert written("her.par", "her.std") == ["her.par"]
    run("her")
    errors = Path("her.std").read_text()
    run("her -sdonly")
    assert Path("her.std").read_text() == errors


def test_hess_step_sharpens_a_rough_fit(run):
    run("her")
    best = par_header("her.par")[1]
    values = np.fromfile("her.bar")
    values[0] += 1e-3
    values.tofile("rough.bar")
    run("her -binp rough.bar -maxfn 0")
    assert par_header("her.par")[1] > best + 1e-4
    assert run("her -hess_step -binp her.bar").status == 0
    assert par_header("her.par")[1:] == pytest.approx((best, 0), abs=1e-7)


def test_flags_that_are_unknown_ignored_or_incomplete(run):
    status, _, err = run("her -nohes -gbs 1000000 -ams 5 -maxfn 0")
    assert status == 0
    assert "unknown flag -nohes is ignored; the nearest is -nohess" in err
    assert "-gbs" not in err
    for command in ("her -phase", "her -maxfn many", "her -fix nothing", "her -mceval", "her -retro -1"):
        status, _, err = run(command)
        assert status == 1
        assert err.startswith("Error: ")


def test_display_and_log(run):
    assert run("her -display 0").out == ""
    assert "iteration 20" in Path("her.log").read_text()
    assert "theta[1]" in run("her -display 2").out
    run("her -iprint 0 -nox")
    assert "iteration" not in Path("her.log").read_text()
    assert "log_rbar_devs(1990)   " not in Path("her.log").read_text()


def test_wd(run, folder):
    (folder / "elsewhere").mkdir()
    (folder / "her.dat").rename(folder / "elsewhere" / "her.dat")
    assert run("her -wd elsewhere").status == 0
    assert written("her.par", "elsewhere/her.par") == ["elsewhere/her.par"]


def test_help_and_version_read_no_data(run):
    Path("her.dat").unlink()
    assert run("her -?").out.startswith("Usage: her [options]")
    third = run("her -version").out.splitlines()[2]
    assert float(third[5:9]) >= 12.2
    assert "hamcli" in third


def test_an_output_never_replaces_an_input(run, folder):
    Path("herring.ctl").rename("her.rep")
    edit("her.dat", "herring.ctl", "her.rep")
    before = snapshot(folder)
    assert "her.rep is an input" in run("her").err
    assert snapshot(folder) == before


def test_a_second_run_in_the_folder_is_refused(run, folder):
    with locked(folder / ".hamcli.lock"):
        status, _, err = run("her")
    assert status == 1
    assert "another run" in err


def test_a_fit_is_restored_until_its_inputs_change(run, folder):
    run("her -retro 2 -fix all")
    job, fit, verdict = restore(folder, "her")
    assert verdict.converged
    assert job.flags["-retro"] == 2
    assert fit.objective == pytest.approx(par_header("her.par")[1], abs=1e-8)
    edit("herring.ctl", "^20000", "21000")
    with pytest.raises(HamcliError, match=r"herring\.ctl changed"):
        restore(folder, "her")


@pytest.mark.skipif(SCRIPT is None, reason="the package is not installed")
def test_a_renamed_copy_names_its_files_after_itself():
    shutil.copy(SCRIPT, "sitka")
    Path("her.dat").rename("sitka.dat")
    subprocess.run(["./sitka"], check=True, capture_output=True)
    assert written("sitka.std", "her.std") == ["sitka.std"]


def test_python_dash_m_fits_without_heavy_imports(run):
    run("her")
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "hamcli", "her"], capture_output=True, text=True
    )
    assert "Converged" in done.stdout
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "numpy" in imported
    assert not imported & {"numba", "matplotlib", "arviz_stats"}
    assert ("llvmlite.binding" in imported) != LINKS_DIRECTLY


@pytest.mark.parametrize(
    ("command", "variant"),
    [*((name, None) for name in NAMES), ("iscam", "gfiscam"), ("asap3 -random recruitment", None)],
)
def test_a_plain_fit_imports_no_code_for_sampling_or_advice(folder, command, variant):
    program, *words = command.split()
    write_example(program, folder, variant)
    code = (
        f"import sys, hamcli.cli.dropin as d; d.run_program({program!r}, {words}, {program!r}); print(*sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "Converged" in done.stdout
    unwanted = ("fishery.results", "fishery.dynamics", "run.sampling", "inference.sampling")
    modules = done.stdout.splitlines()[-1].split()
    assert "hamcli.run.pipeline" in modules
    assert not [name for name in modules if name.removeprefix("hamcli.").startswith((*unwanted, "arviz"))]


def test_wd_prefers_its_own_data_and_its_fit_can_be_restored(run, folder):
    run("her")
    outside = par_header("her.par")[1]
    (folder / "inside").mkdir()
    for name in ("her.dat", "herring.ctl"):
        shutil.copy(name, "inside")
    edit("inside/herring.ctl", "^2002 2020", "1995 2020")
    run("her -wd inside")
    assert abs(par_header("inside/her.par")[1] - outside) > 1
    assert restore(folder / "inside", "her")[1].objective == pytest.approx(par_header("inside/her.par")[1])


def test_a_simulation_is_restored_after_its_pin_has_gone(run, folder):
    run("her")
    Path("her.par").rename("truth.pin")
    run("her -ainp truth.pin -sim -3 -fix all")
    Path("truth.pin").unlink()
    assert restore(folder, "her")[1].objective == pytest.approx(par_header("her.par")[1])


def test_noretry_takes_one_route(run):
    assert "searches along different routes" in run("her -maxph 3").out
    assert "routes" not in run("her -maxph 3 -noretry").out


def test_hess_step_keeps_the_scale_of_the_fit_that_it_refines(run, folder):
    run("her -hbf")
    run("her -hess_step")
    assert restore(folder, "her")[1].space.logistic


def test_sdonly_refuses_the_hessian_of_other_inputs(run, folder):
    run("her")
    edit("herring.ctl", "^0.90718", "3.0")
    before = snapshot(folder)
    status, _, err = run("her -sdonly")
    assert status == 1
    assert "not the Hessian of this fit" in err
    assert snapshot(folder) == before


def test_a_fit_is_not_restored_once_another_program_has_replaced_it(run, folder):
    run("her")
    edit("her.par", "parameters = 89", "parameters = 79")
    with pytest.raises(HamcliError, match="replaced"):
        restore(folder, "her")
