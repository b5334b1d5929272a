"""Ordinary events in a fishery, the weight of the ages, and what the report is given."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

from tests.models.herring.editing import job_of, set_control, set_row, terms
from tests.support import EVALUATE, edit, noticed, read_labelled, read_std, write_psv

MISSING = "-9 -9 -9 -9 -9 -9"


@pytest.fixture(autouse=True)
def stock(example):
    example("ham")
    example("her")


def line_of(text, file="herring.dat"):
    return f"{file}, line {Path(file).read_text().splitlines().index(text) + 1}, "


def results_of(command):
    job = job_of(command)
    return job.model.results(job.start, job.last_phase)


@pytest.mark.parametrize("program", ["ham", "her"])
def test_closed_years_have_no_fishing_under_the_fix(run, cli, program):
    for year in (2019, 2020):
        set_row("short tons", year, "0.01 0.05")
    run(f"{program} -nohess")
    nearly_closed = read_labelled(f"{program}.rep")["ghl"]
    edit("herring.dat", r"2019 0\.01 0\.05\n2020 0\.01", "2019 0 0.05\n2020 0")
    for text in (run(f"{program} {EVALUATE}").err, cli(f"check {program}").out):
        assert line_of("2019 0 0.05") in text and "catch of 0 in 2019-2020" in text
    assert "closed-year" not in noticed(run(f"{program} -fix closed-year"))
    report = read_labelled(f"{program}.rep")
    assert not np.ravel(report["ft"])[-2:].any()
    assert report["ghl"] == approx(nearly_closed, rel=0.01)
    assert len(read_std(f"{program}.std")["log_ft_pars"]) == 36


def test_an_exact_catch_of_zero_is_no_fault(run):
    set_row("short tons", 2020, "0 0.05")
    set_control("0 conditions", 0)
    assert "closed-year" not in noticed(run(f"her {EVALUATE}"))
    job = job_of("her")
    with np.errstate(all="ignore"):
        assert job.model.trajectories(job.start, job.last_phase).fishing_mortality[-1] == 0


def test_a_block_of_closed_years_is_named_and_can_be_held():
    edit("herring.ctl", r"^1\n(1 1 4\.0 0\.5 0 0 2) 1985 2020", r"2\n\1 1985 2019\n\1 2020 2020")
    set_row("catch proportions", 2020, MISSING)
    assert "no age sample of the catch bears on log_slx_pars[2]" in job_of("her").warnings[0]
    set_row("short tons", 2020, "0 0.05")
    job = job_of("her")
    notice = job.notices(job.start)["uninformed-parameters"]
    assert notice.startswith(line_of("1 1 4.0 0.5 0 0 2 2020 2020", "herring.ctl"))
    assert "log_slx_pars[2] (selectivity of the fishery in 2020)" in notice
    held = job_of("her -fix uninformed-parameters").last_phase
    assert held.estimates("log_slx_pars[1]") and not held.estimates("log_slx_pars[2]")


def test_warnings_give_the_line_and_the_years():
    for year in (1990, 1991):
        set_row("short tons", year, "-9 0.05")
    set_row("catch proportions", 1994, "0.5 0.5 -9 0.1 0.1 0.1")
    negative, missing = job_of("her").warnings
    assert negative.startswith(line_of("1994 0.5 0.5 -9 0.1 0.1 0.1")) and "negative value in 1994" in negative
    assert missing.startswith(line_of("1990 -9 0.05")) and "missing in 1990-1991" in missing


def test_composition_weight(run):
    plain, fixed = terms("her"), terms("her -fix composition-weight")
    for name, value in plain.items():
        assert fixed[name] == approx(value / (2 if name.endswith("_ages") else 1))
    assert "composition-weight" in noticed(run(f"her {EVALUATE}"))
    assert "too narrow" in results_of("her").remarks[0]
    assert not results_of("her -fix composition-weight").remarks


def test_the_false_last_record_of_mceval_is_moved_inside_the_bounds(run):
    edit("herring.ctl", r"^ 5\.8  -5  12 ", " 5.8  -5  5.9 ")
    job = job_of("her")
    draw = job.start.flat[job.fit_at(job.start).space.active]
    write_psv("her", np.array([draw, draw]))
    run("her -mceval")
    assert np.loadtxt("age3_rec.ps")[:, -1] == approx(np.exp([5.8, 5.8, 5.899]), rel=1e-5)


def test_priors_biology_and_plain_names():
    results, model = results_of("her"), job_of("her").model
    assert [prior.parameter for prior in results.priors] == ["theta[4]", "theta[5]"]
    assert results.priors[0].term(np.array([5.0, 6.2])) == approx(-norm.logpdf([5.0, 6.2], 6, 0.3))
    assert results.maturity[0, 2] == approx(0.95) and results.weights.shape == results.numbers.shape
    names = model.plain_names()
    assert all(name in names or name.partition("[")[0] in names for name in model.layout.parameters)
