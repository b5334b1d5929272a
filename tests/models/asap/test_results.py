"""What the report and advice are given."""

import numpy as np
import pytest
from pytest import approx

from hamcli.inference.parameters import Values
from tests.models.asap.editing import changed, example_fields, job_of, write_converted, write_stock
from tests.models.asap.simulated import AGES, MATURITY, WEIGHT, YEARS

pytestmark = pytest.mark.usefixtures("folder")


def results_of(version, flags=""):
    job = job_of(version, flags)
    return job.model.results(job.start, job.last_phase)


@pytest.mark.parametrize(("flags", "reason"), [("", "still rises"), ("-fix fmsy-cap", "has no peak")])
def test_the_end_of_a_search_is_no_reference_point(flags, reason):
    no_growth = np.ones((YEARS, AGES))
    write_stock(3, WAA_ini=no_growth, SR_steepness_ini=1.0, phase_steepness=-1, release_mort=np.zeros(2))
    results = results_of(3, flags)
    assert not {"Fmsy", "Bmsy", "MSY", "Fmax"} & results.reference_points.keys()
    assert "F40%" in results.reference_points
    assert reason in results.remarks[0] and results.remarks[1].startswith("Fmax is left out")


def test_a_catch_that_the_projection_cannot_take_is_remarked_on():
    write_stock(3, **changed(3, "project_ini", (0, 3), 1e9))
    assert results_of(3).remarks == ["The projection cannot take the catch asked for in 2025."]


@pytest.mark.parametrize("version", [3, 4])
def test_biology_and_plain_names(version):
    write_stock(version)
    results, model = results_of(version), job_of(version).model
    assert results.weights[-1] == approx(WEIGHT) and results.maturity[0] == approx(MATURITY)
    assert {"Fmsy", "Bmsy", "MSY"} <= results.reference_points.keys() and not results.remarks
    names = model.plain_names()
    assert all(name in names or name.partition("[")[0] in names for name in model.layout.parameters)
    assert names["sel_params[3]" if version == 3 else "selpars[3]"] == "selectivity of Anglers: age at 50%"


@pytest.mark.parametrize("version", [3, 4])
def test_priors_are_the_objectives_own(version):
    weights = {"lambda_Fmult_year1": np.array([2.0, 0.0]), "lambda_SR_scalar": 3.0}
    if version == 3:
        write_stock(3, **weights, lambda_q_year1_ini=np.ones(2), **changed(3, "sel_ini", (AGES, 2), 2.0))
    else:
        first = 2.0 * (np.arange(example_fields(4)["n_selpars"]) == 0)
        write_converted(**weights, lambda_availability=np.ones(2), lambda_selpars=first)
    job = job_of(version)
    layout, priors = job.model.layout, results_of(version).priors
    labels = layout.labels(np.arange(layout.size))
    assert len(priors) == 6
    for prior in priors:
        moved = np.outer([0.0, 0.1], np.array(labels) == prior.parameter) + job.start.flat
        evaluations = [job.model.evaluate(Values(layout, flat), job.last_phase) for flat in moved]
        totals = [sum(np.sum(term.weighted) for term in each.penalties.values()) for each in evaluations]
        assert np.diff(prior.term(moved[:, labels.index(prior.parameter)])) == approx(np.diff(totals))
