"""`hamcli verify`, and what a fit does about ADMB's results.

Where there are no recorded cases, hamcli's own files stand in for ADMB's, without what marks them as hamcli's.
"""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from hamcli.errors import HamcliError
from hamcli.run.console import Console
from hamcli.run.examples import write_example
from hamcli.run.job import load_job
from hamcli.run.pipeline import run as run_job
from hamcli.run.verification import automatic
from hamcli.run.verification.alternatives import Call
from hamcli.run.verification.comparison import compare
from hamcli.run.verification.match import match_stored
from hamcli.run.verification.stored import read_stored
from hamcli.run.verification.verdict import verify
from tests.benchmarks import verify as measured
from tests.support import EVALUATE, edit, needs_cases, par_header, snapshot


def leave_results(folder, flags="", program="her", gradient="1.00000000000000e-05"):
    run_job(load_job(program, folder, flags.split()), Console())
    for name in (f"{program}.run.json", f"{program}.log"):
        (folder / name).unlink()
    edit(folder / f"{program}.par", r"(?<=component = )\S+", gradient or (lambda g: f"{float(g[0]):.6g}"))


@pytest.fixture(autouse=True)
def _as_in_a_run():
    with np.errstate(all="ignore"):
        yield


@pytest.fixture(scope="module")
def _fitted(tmp_path_factory):
    write_example("her", folder := tmp_path_factory.mktemp("admb"))
    leave_results(folder)
    return folder


@pytest.fixture
def theirs(_fitted, folder):
    shutil.copytree(_fitted, folder, dirs_exist_ok=True)
    return snapshot(folder)


def raise_an_index():
    job = load_job("her", Path())
    value = job.model.results(job.start, job.last_phase).series[1].observed[10]
    edit("herring.dat", rf"(?<=\s){re.escape(f'{value:g}')}\d*", f"{1.1 * value:g}")


def test_the_same_model(theirs, cli):
    status, out, _ = cli("verify her")
    assert (status, out.splitlines()[-1], snapshot(".")) == (0, "The same model.", theirs)
    assert "her.par, her.bar, her.std" in out
    found = verify("her", Path())
    for table in (found.estimates, found.spawning_biomass):
        assert table["admb"] == pytest.approx(table["hamcli"])
        assert table["admb_error"] == pytest.approx(table["hamcli_error"], rel=1e-4)


@pytest.mark.parametrize("only", ["par", "bar", "std"])
def test_one_file_is_enough(theirs, only):
    for suffix in {"par", "bar", "std"} - {only}:
        Path(f"her.{suffix}").unlink()
    assert verify("her", Path()).verdict == "same"
    raise_an_index()
    assert verify("her", Path()).verdict == "another"


def test_a_constant(theirs):
    edit("her.par", r"(?<=value = )\S+", f"{par_header('her.par')[1] - 773.7:.15g}")
    found = verify("her", Path())
    assert (found.verdict, found.constant) == ("constant", pytest.approx(773.7))


def test_an_edited_input(theirs, cli):
    raise_an_index()
    status, out, _ = cli("verify her")
    assert status == 2
    assert all(part in out for part in ("it slopes in", "The terms that act", "other data: Egg deposition in 1995"))


def test_other_parameters_are_named(theirs):
    edit("her.par", r"^# log_rinit_devs:", "# extra_q:\n0.5\n# log_rinit_devs:")
    assert "Only ADMB's model has extra_q." in verify("her", Path()).messages


def test_a_pin_from_another_template(theirs, refused):
    shutil.copy("her.par", "her.pin")
    edit("her.pin", r"^# log_rinit_devs:", "# extra_q:\n0.5\n# log_rinit_devs:")
    message = refused("her")
    assert "another template: it has extra_q" in message
    assert "other years" not in message
    assert verify("her", Path()).verdict == "same"


def test_a_fit_that_stopped_short_is_the_same_model_with_a_lower_minimum(example):
    leave_results(folder := example("her"), "-maxfn 12 -nohess", gradient=None)
    found = verify("her", folder)
    assert found.verdict == "lower"
    assert found.gain == pytest.approx(par_header("her.par")[1] - load_and_fit(folder), abs=1e-6)
    assert "Spawning biomass in 2020 is" in found.summary
    assert any("had not converged" in line for line in found.messages)


def test_a_constant_where_admb_stalled(example):
    """The older builds of `her` have the term for mile-days that `ham` has, a constant if there are none."""
    folder = example("her")
    text, mark, rest = Path("herring.dat").read_text().partition("mile-days of milt")
    Path("herring.dat").write_text(text + mark + re.sub(r"(?m)^(\s*\d{4})\s.*", r"\1 -9 0", rest))
    leave_results(folder, "-maxfn 12 -nohess", gradient="1784.679")
    objective, constant = par_header("her.par")[1], -36 * (0.5 * np.log(2 * np.pi) + np.log(1e-10))
    edit("her.par", r"(?<=value = )\S+", f"{objective - constant:.15g}")
    assert compare(Call("her", folder, [], "her")).match.constant == pytest.approx(constant)
    edit("her.par", r"(?<=value = )\S+", f"{objective - constant - 1:.15g}")
    assert not compare(Call("her", folder, [], "her")).match.same


def load_and_fit(folder):
    return run_job(load_job("her", folder), Console()).fit.objective


def test_a_fit_that_ended_in_an_early_phase(example):
    leave_results(folder := example("her"), "-maxph 1", gradient=None)
    found = verify("her", folder)
    assert (found.verdict, "ADMB's fit ended in phase 1 of 2." in found.messages) == ("same", True)


def test_a_peel_is_named_and_is_no_cause_for_a_warning(example, run):
    leave_results(folder := example("her"), "-retro 2 -nohess")
    found = verify("her", folder)
    assert (found.verdict, found.template) == ("another", "-retro 2")
    assert "Warning" not in run(f"her {EVALUATE}").err


def test_a_fixed_parameter_with_another_value(theirs):
    job = load_job("her", Path())
    (name,) = job.model.layout.names(np.flatnonzero(~job.model.layout.active_in(99)))
    shutil.copy("her.par", "old.pin")
    edit("old.pin", rf"(?<=# {re.escape(name)}:\n)\S+", f"{1.3 * job.start[name]}")
    leave_results(Path(), "-ainp old.pin -nohess")
    found = verify("her", Path())
    assert (found.verdict, any(f"other values: {name}" in line for line in found.messages)) == ("another", True)
    assert verify("her", Path(), ["-ainp", "old.pin"]).verdict == "same"


def test_a_stale_std_is_not_used(theirs):
    edit("her.std", r"(?<=theta\[2\])\s+\S+", " 9.9999e+00")
    assert [path.name for path in verify("her", Path()).files] == ["her.par", "her.bar"]


@pytest.mark.parametrize("flags", ["", EVALUATE])
def test_hamclis_own_results_prove_nothing(example, run, cli, flags):
    example("her")
    assert cli("verify her").status == 1
    assert run(f"her {flags}").status == 0
    assert cli("verify her").status == 1
    Path("her.run.json").unlink()
    if not flags:
        Path("her.log").unlink()
        shutil.copy("her.par", "HERRING.PAR")
    status, _, message = cli("verify her")
    assert (status, "her.par was written by hamcli" in message) == (1, True)


def test_admbs_par_put_back_among_hamclis_results(theirs, run):
    assert run("her").status == 0
    shutil.rmtree(".admb-her")
    edit("her.par", r"(?<=component = )(\d\.\d{8})\d{6}", r"\g<1>000000")  # as an earlier release wrote it
    assert not read_stored(Path(), "her", "her").usable
    Path("her.par").write_bytes(theirs["her.par"])
    match = compare(Call("her", Path(), [], "her")).match
    assert (list(match.stored.files), match.report_differences) == (["par"], {})


def test_a_template_that_fits_is_named(example, run, refused):
    leave_results(folder := example("amak"), "-template atka -phase 9 -maxfn 0 -nohess", "amak", gradient="1e+06")
    assert compare(Call("amak", folder, [], "amak")).alternative.flags == "-template atka"
    assert "They fit -template atka" in refused("amak -template 2021")
    shutil.copy("amak.par", "atka.pin")
    assert "They fit -template atka" in run(f"amak {EVALUATE}").err
    shutil.rmtree(".admb-amak")
    assert "of another template, -template atka" in refused("amak -ainp atka.pin")


def test_the_copies_that_asaps_gui_makes(example):
    leave_results(folder := example("asap3"), "-nohess", "asap3")
    for suffix in ("dat", "par", "rep"):
        Path(f"asap3.{suffix}").rename(f"Run7.{suffix.upper()}")
    Path("asap3.bar").unlink()
    for words in ([], ["-ind", "run7.dat"]):
        found = compare(Call("asap3", folder, words, "asap3"))
        assert (found.match.same, found.match.report_differences) == (True, {"Run7.REP": []})
    shutil.copy("Run7.DAT", "asap3.dat")
    assert compare(Call("asap3", folder, [], "asap3")).stored.main_file.name == "Run7.PAR"


@pytest.mark.parametrize("flags", ["", "-fix all", "-retro 1", "-sim -3", "-ainp her.par"])
def test_a_fit_keeps_admbs_results_once(theirs, run, monkeypatch, flags):
    ran = run(f"her {flags} -maxfn 3 -phase 9")
    assert ("kept in the subfolder .admb-her" in ran.out, "Warning" in ran.err) == (True, False)
    kept = snapshot(".admb-her")
    assert kept.items() <= theirs.items()
    assert kept.keys() >= {"her.par", "her.bar", "her.std", "her.cor", "her.rep", "admodel.hes"}
    monkeypatch.setattr(automatic, "_doubt", None)
    assert "ADMB" not in run(f"her {EVALUATE}").out + run(f"her {EVALUATE}").out
    assert ([path.name for path in Path().glob(".*")], snapshot(".admb-her")) == ([".admb-her"], kept)
    assert compare(Call("her", Path(), [], "her")).match.same


def test_a_fit_warns_once_and_keeps_each_set_of_results(theirs, run):
    raise_an_index()
    (warning,) = [line for line in run(f"her {EVALUATE}").err.splitlines() if line.startswith("Warning:")]
    assert "`hamcli verify her`" in warning
    assert verify("her", Path()).verdict == "another"
    leave_results(Path())
    assert "Warning" not in run(f"her {EVALUATE}").err
    assert Path(".admb-her/her.par").read_bytes() == theirs["her.par"]
    assert verify("her", Path()).files[0].parent.name == ".admb-her-2"


def test_a_refused_run_leaves_admbs_results_in_place(theirs, refused):
    Path("admodel.hes").unlink()
    assert "needs admodel.hes" in refused("her -sdonly -ainp her.par")
    assert not list(Path().glob(".*"))


def test_admbs_results_that_an_earlier_release_set_aside_are_kept(theirs, run):
    for suffix in ("par", "bar", "std", "rep"):
        Path(f"her.{suffix}").rename(f"her.{suffix}.hamcli-old")
    assert compare(Call("her", Path(), [], "her")).match.same
    assert run(f"her {EVALUATE}").status == 0
    assert Path(".admb-her/her.rep").read_bytes() == theirs["her.rep"]


@pytest.mark.parametrize(("value", "message"), [("-1.#IND", "not a finite number"), ("0.5", "is cut short")])
def test_a_damaged_par_is_nothing_to_compare_with(example, value, message):
    folder = example("her")
    header = "# Number of parameters = 89  Objective function value = 3.5  Maximum gradient component = 1e-05"
    Path("her.par").write_text(f"{header}\n# theta[1]:\n{value}\n")
    with pytest.raises(HamcliError, match=f"nothing to compare with.*{message}"):
        verify("her", folder)


@needs_cases
@pytest.mark.parametrize(
    "case",
    ["ham/sitka:fit", "her/sitka-2019-hard", "asa/", "iscam/cusk", "asap3/simple-runaway", "amak/seed-layout"],
)
def test_recorded_fits(folder, case):
    """tests/benchmarks/verify.py does this for every case."""
    _, program, words, place, name = next(measured.recorded_fits([case]))
    measured.lay_out(place, name, folder)
    found = compare(call := Call(program, folder, words, program))
    assert measured.verdict(found.match) == "same"
    edits = [job for _, job in measured.edits(call, found.match.job, 1, np.random.default_rng(2))]
    assert {measured.verdict(match_stored(job, found.stored)) for job in edits} == {"another"}
