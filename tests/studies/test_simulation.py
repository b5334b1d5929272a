from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import hamcli
from hamcli.fishery.autocorrelation import autocorrelated, autocorrelation
from hamcli.inference.model import term_totals
from hamcli.run.job import load_job
from hamcli.studies.outcome import Outcome
from hamcli.studies.simulation import Errors, Simulation
from hamcli.studies.variants import variant


def at_start(job):
    with np.errstate(all="ignore"):
        return job.model.results(job.start, job.last_phase)


def simulation(job, errors):
    start = job.start.replace({"fmort": 0.1} if job.program == "amak" else {})
    return Simulation(
        job, Outcome("", values=start.flat.tolist(), years=at_start(job).years.tolist()), errors, ()
    ), start


def test_the_errors_are_a_stationary_series_with_that_correlation():
    errors = autocorrelated(np.random.default_rng(1).standard_normal(20_000), 0.7)
    assert (errors.std(), autocorrelation(errors)) == approx((1.0, 0.7), abs=0.02)


def test_the_files_hold_the_data_that_were_drawn(any_example):
    job = load_job(any_example, Path())
    drawing, truth = simulation(job, Errors())
    with np.errstate(all="ignore"):
        drawn = job.model.resampled(truth, job.last_phase, np.random.default_rng([1, 2]))
        written = variant(job, files=drawing.files(1, 2)).model
        real, own, read = (term_totals(each, truth, job.last_phase) for each in (job.model, drawn, written))
    for name in ["egg_deposition"] if any_example == "asa" else own:  # Its files cannot hold a share below 0.
        assert read[name] == approx(own[name], rel=1e-9, abs=1e-9)
    assert read != approx(real)


@pytest.mark.parametrize("program", ["asap3", "amak"])
def test_indices_are_correlated_and_catches_exact(program, example):
    job = load_job(program, example(program))
    drawing, truth = simulation(job, Errors(0.9999, True))
    written = variant(job, files=drawing.files(1, 1))
    old, new = (each.model.results(truth, each.last_phase).series for each in (job, written))
    for before, after in zip(old, new, strict=True):
        assert after.log_sd == approx(before.log_sd)
        if before.kind == "index":
            assert np.abs(np.diff(np.log(after.observed / before.predicted) / before.log_sd)).max() < 0.07
        else:
            assert after.observed.tolist() == before.observed.tolist()


def test_a_wrong_assumption_shows_as_bias_and_the_last_year_comes_first(example, no_workers):
    study = hamcli.selftest(hamcli.load("asap3", example("asap3"), "-noretry"), 2, set={"M": 0.5})
    last = study["summary"]["median_bias"][study["summary"]["year"] == 2024]
    assert last[0] > 0.2 and last[1] > 1.0
    assert study.summary[1].startswith("In 2024") and f"{last[0]:+.1%}" in study.summary[2]
    assert "poorly recovered" in study.summary[-1]
