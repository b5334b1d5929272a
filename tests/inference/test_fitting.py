"""The minimiser, standard errors and the verdict, on problems with known answers."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from hamcli.admb.splines import spline_matrix
from hamcli.errors import HamcliError
from hamcli.inference import scipy_core
from hamcli.inference.metric import exact_metric, rough_metric
from hamcli.inference.minimiser import LARGE
from hamcli.inference.parameters import FIXED, Layout, Parameter, initial_value
from hamcli.inference.uncertainty import Uncertainty
from hamcli.inference.verdict import judge
from tests.inference.problems import Problem, rosenbrock


@pytest.mark.parametrize("bounds", [None, (-5, 5)])
def test_rosenbrock(bounds):
    fit = Problem([Parameter("x", np.zeros(30), 1, bounds)], rosenbrock).fits()[-1]
    np.testing.assert_allclose(fit.values["x"], 1, atol=1e-4)
    assert judge(fit, True).converged


def test_public_scipy_takes_the_same_path(monkeypatch):
    problem = Problem([Parameter("x", np.zeros(10))], rosenbrock)
    direct = problem.fits()[-1]
    monkeypatch.setattr(scipy_core, "_compiled", lambda package, module: None)
    public = problem.fits()[-1]
    assert public.evaluations == direct.evaluations
    np.testing.assert_array_equal(public.x, direct.x)


def test_curvatures_twelve_orders_apart():
    rng = np.random.default_rng(1)
    root = np.geomspace(1e-2, 1e4, 20)[:, None] * np.linalg.qr(rng.normal(size=(20, 20)))[0]
    fit = Problem([Parameter("x", np.zeros(20))], lambda p: (root @ (p["x"] - 1)) ** 2).fits()[-1]
    np.testing.assert_allclose(fit.values["x"], 1, atol=1e-4)


def test_trial_points_outside_the_domain_shorten_the_step():
    fit = Problem([Parameter("x", [0.05, 30.0])], lambda p: 1000 * p["x"] - np.log(p["x"])).fits()[-1]
    np.testing.assert_allclose(fit.values["x"], 0.001, rtol=1e-6)


def test_a_start_on_a_bound_leaves_it_and_a_minimum_on_a_bound_is_named():
    parameters = [Parameter("inside", 0.0, 1, (0, 2)), Parameter("pushed", [0.5, 0.5], 1, (0, 1), first_index=1990)]
    fit = Problem(parameters, lambda p: (p["inside"] - 1) ** 2 + ((p["pushed"] - [0.3, 2]) ** 2).sum()).fits()[-1]
    assert fit.values["inside"] == pytest.approx(1, abs=1e-5)
    assert fit.values["pushed"] == pytest.approx([0.3, 1], abs=1e-5)
    verdict = judge(fit, True)
    assert verdict.converged
    assert verdict.at_bounds == ["pushed(1991) (upper 1)"]


def test_a_saddle_point_is_left():
    fit = Problem([Parameter("x", [0.0, 1.0])], lambda p: (p["x"][0] ** 2 - 1) ** 2 + p["x"][1] ** 2).fits()[-1]
    np.testing.assert_allclose(np.abs(fit.values["x"]), [1, 0], atol=1e-5)


def test_errors_of_a_linear_regression():
    rng = np.random.default_rng(2)
    design, y, new = rng.normal(size=(30, 3)), rng.normal(size=30), np.array([1.0, 2.0, -1.0])
    problem = Problem(
        [Parameter("b", np.zeros(3), 1, (-9, 9))],
        lambda p: 0.5 * (y - design @ p["b"]) ** 2,
        lambda p: {"prediction": new @ p["b"], "constant": 1.0},
    )
    fit = problem.fits()[-1]
    errors = Uncertainty(fit, fit.metric)
    rows = np.vstack([np.eye(3), new, np.zeros(3)])
    np.testing.assert_allclose(errors.covariance, rows @ np.linalg.inv(design.T @ design) @ rows.T, atol=1e-8)
    np.testing.assert_allclose(errors.values[:3], np.linalg.lstsq(design, y)[0], atol=1e-7)
    assert errors.names == ["b", "b", "b", "prediction", "constant"]
    assert errors.log_determinant == pytest.approx(np.linalg.slogdet(design.T @ design)[1])


def test_confounded_parameters_are_named():
    parameters = [Parameter(name, 0.0) for name in ("q", "fine", "biomass")]
    fit = Problem(parameters, lambda p: (p["q"] + 3 * p["biomass"] - 1) ** 2 + (p["fine"] - 2) ** 2).fits()[-1]
    verdict = judge(fit, True)
    assert verdict.failed
    assert not verdict.converged
    assert sorted(verdict.flat_parameters) == ["biomass", "q"]


def test_phases_release_parameters_and_centre_dev_vectors():
    parameters = [
        Parameter("mean", 0.0, 0),
        Parameter("devs", [1.0, 1.0, 1.0], 3, (-5, 5), centred=True),
        Parameter("never", 7.0, FIXED, (0, 1)),
    ]
    first, _, last = Problem(parameters, lambda p: (p["mean"] + p["devs"] - [1, 2, 6]) ** 2).fits()
    assert [first.values["mean"], *first.values["devs"]] == pytest.approx([2, 1, 1, 1], abs=1e-4)
    assert [last.values["mean"], *last.values["devs"]] == pytest.approx([3, -2, -1, 3], abs=1e-5)
    assert last.values["never"] == 7


def test_an_evaluation_limit_is_kept_and_reported():
    fit = Problem([Parameter("x", np.zeros(30))], rosenbrock).fits(evaluation_limits=(10,))[-1]
    assert fit.evaluations == 10
    assert "The search stopped at the -maxfn limit." in judge(fit, False).lines()


def test_a_start_that_is_not_finite_is_an_error():
    with pytest.raises(HamcliError, match="not finite"):
        Problem([Parameter("x", -1.0)], lambda p: np.log(p["x"])).fits()


def test_admbs_rules_for_starts_and_the_last_phase():
    assert initial_value([0.0, 0.2, 1.0, 4.0], (0, 1)).tolist() == [0.5, 0.2, 0.5, 0.5]
    assert Layout([Parameter("a", 0.0), Parameter("none", [], 4)]).last_phase == 1
    assert Layout([Parameter("a", 0.0), Parameter("none", [], 4, (0, 1))]).last_phase == 4
    outside = Problem([Parameter("x", [-1.0, 12.0], 1, (0, 10))], lambda p: p["x"] ** 2)
    assert outside.fits(evaluation_limits=(0,))[-1].values["x"] == pytest.approx([0.001, 9.999])


@pytest.mark.parametrize("ends", ["clamped", "natural"])
def test_splines_match_scipy(ends):
    knots, values, points = [0, 1, 3, 3.5, 7], [1, -2, 0.5, 4, 3], np.linspace(-2, 9, 23)
    ours = spline_matrix(knots, points, ends == "natural") @ values
    np.testing.assert_allclose(ours, CubicSpline(knots, values, bc_type=ends)(points), atol=1e-11)


def test_a_large_problem_too_stiff_for_single_precision():
    rng = np.random.default_rng(4)
    scale, target = np.geomspace(1, 100, LARGE), rng.normal(size=LARGE)

    def chain(p):
        x = scale * p["x"] - target
        return 1e6 * (np.diff(x) ** 2).sum() + (np.exp(x) - x).mean()  # a condition number of 2e9

    parameters = [Parameter("x", (target + 0.3) / scale), Parameter("late", 1.0, 2)]
    fit = Problem(parameters, lambda p: chain(p) + p["late"] ** 2).fits(retry=False)[-1]
    assert fit.objective == pytest.approx(1.0, abs=1e-7)


def test_metrics_against_numpy():
    rng = np.random.default_rng(5)
    root = rng.normal(size=(70, 200)) * np.geomspace(1e-20, 1e20, 70)[:, None]
    hessian, size = root @ root.T, np.linalg.norm(root, axis=1)
    inverse = np.linalg.inv(hessian / size / size[:, None])
    np.testing.assert_allclose(exact_metric(hessian).inverse() * size * size[:, None], inverse, atol=1e-12)
    rough, slope = rough_metric(hessian), rng.normal(size=70)
    np.testing.assert_allclose(rough.step(rough.slope(slope * size)) * size, inverse @ slope, atol=1e-4)
    assert rough_metric(np.array([[1.0, 2.0], [2.0, 1.0]])) is None


@pytest.mark.parametrize("logistic", [False, True])
def test_an_unused_bounded_parameter_costs_no_standard_errors(logistic):
    problem = Problem([Parameter("x", 0.0), Parameter("unused", 4.0, 1, (2, 6))], lambda p: 0.5 * (p["x"] - 1) ** 2)
    fit = problem.fits(logistic=logistic)[-1]
    # The barrier -1e-6/4 ln(4 s (1 - s)) has a curvature of 8e-6/4^3 in the middle of the range.
    assert Uncertainty(fit, fit.metric).errors == pytest.approx([1, (64 / 8e-6) ** 0.5])


@pytest.mark.parametrize("start", [0.0, 1.0])
def test_the_logistic_scale_leaves_a_bound_that_it_starts_on(start):
    model = Problem([Parameter("share", start, 1, (0, 1))], lambda p: 50 * (p["share"] - 0.3) ** 2)
    assert model.fits(logistic=True, retry=False)[-1].values["share"] == pytest.approx(0.3, abs=1e-5)
