"""-random on real stocks: against the values of an independent TMB model, and where it has no support."""

import json
import re
import shutil

import numpy as np
import pytest

from hamcli.inference.parameters import Values
from hamcli.run.fitting import estimate
from hamcli.run.job import load_job
from tests.support import CASES, read_std

EXPECTED = CASES.parent / "random-effects" / "expected.json"
pytestmark = pytest.mark.skipif(not EXPECTED.is_file(), reason="the reference values in ../shared are absent")
STOCKS = json.loads(EXPECTED.read_text()) if EXPECTED.is_file() else {}
FITS = [(case, effects) for case, stock in STOCKS.items() for effects in stock["random"]]


def loaded(case, effects):
    return load_job("asap3", CASES / case / "input", ["-random", effects]), STOCKS[case]["random"][effects]


@pytest.mark.parametrize(("case", "effects"), FITS)
def test_objective_and_slopes_at_a_point(case, effects):
    job, expected = loaded(case, effects)
    point, layout = expected["point"], job.model.layout
    lines = (CASES / case / "fit" / "asap3.par").read_text().splitlines()
    plain = [float(word) for line in lines if not line.startswith("#") for word in line.split()]
    values = Values(layout, np.concatenate([plain, layout.start[len(plain) :]]))
    for name, value in point["at"].items():
        values = values.replace({f"log_{name}": np.log(value)} if name.startswith("sigma") else {name: value})
    fit = job.fit_at(values)
    assert fit.objective == pytest.approx(point["objective"], abs=1e-6)

    gradient = np.zeros(layout.size)
    gradient[fit.space.active] = fit.gradient / fit.space.slopes(fit.x)
    slopes = Values(layout, gradient)
    for name, slope in point["gradient"].items():
        found = slopes[f"log_{name}"] / point["at"][name] if name.startswith("sigma") else slopes[name]
        assert found == pytest.approx(slope, rel=1e-5, abs=1e-5), name


@pytest.mark.parametrize(("case", "effects"), FITS)
def test_estimates_and_errors(case, effects):
    job, expected = loaded(case, effects)
    with np.errstate(all="ignore"):
        estimation = estimate(job)
        fit, verdict, uncertainty = estimation.fit, estimation.verdict, estimation.uncertainty
    assert verdict.converged
    assert fit.objective == pytest.approx(expected["objective"], abs=1e-4)
    assert fit.objective - fit.terms["laplace_approximation"] == pytest.approx(
        expected["joint_objective"], abs=1e-3
    )
    counts = verdict.parameter_count, fit.space.random.sum(), len(verdict.at_bounds)
    assert counts == tuple(
        expected[name] for name in ("fixed_effects", "random_effects", "fixed_effects_on_a_bound")
    )

    knife_edge = (case, effects) == (
        "asap3/sne-yellowtail",
        "recruitment:ar1,survival:ar1",
    )  # as the reference says
    for name, each in expected.items():
        if isinstance(each, dict) and "se" in each:
            rows, allowed = np.array(uncertainty.names) == name, 0.05 if knife_edge and name == "recruits" else 0.01
            np.testing.assert_allclose(uncertainty.values[rows], each["value"], rtol=1e-3, err_msg=name)
            np.testing.assert_allclose(uncertainty.errors[rows], each["se"], rtol=allowed, err_msg=name)


@pytest.mark.parametrize(
    ("case", "effects", "words"),
    [
        ("simple", "survival", "Survival: no evidence of this process"),
        ("summer-flounder", "survival", "DOES NOT SUPPORT THESE RANDOM EFFECTS"),
    ],
)
def test_verdicts_on_stocks_without_the_process(case, effects, words):
    with np.errstate(all="ignore"):
        verdict = estimate(load_job("asap3", CASES / "asap3" / case / "input", ["-random", effects])).verdict
    assert words in " ".join(verdict.lines())
    assert verdict.converged == (case == "simple")


def test_advice_carries_a_run_of_poor_recruitment_on(run, cli):
    shutil.copyfile(CASES / "asap3" / "gb-yellowtail" / "input" / "asap3.dat", "asap3.dat")
    run("asap3 -random survival:ar1")
    advice, last = cli("advise asap3").out, read_std("asap3.std")["SSB"][-1, 0]
    assert "autocorrelation of 0.9" in advice
    unfished = re.search(r"no fishing +0 +\S+ +([\d,]+)", advice)[1]
    assert float(unfished.replace(",", "")) < 2 * last  # With past recruits resampled, it grows ninefold.
