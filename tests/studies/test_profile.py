import math

import numpy as np
import pytest

import hamcli
from hamcli.inference.model import Model
from hamcli.inference.parameters import Parameter, Values
from hamcli.inference.phases import Settings, fit_phases
from hamcli.studies.fixed_parameter import FixedParameter
from hamcli.studies.profile import interval
from tests.support import edit, par_header

TARGETS = np.array([1.0, -2.0, 0.5, 3.0])


class Deviations(Model):
    def parameters(self):
        return [Parameter("devs", np.zeros(4), 1, (-10, 10), centred=True), Parameter("level", 0.0)]

    def objective(self, p, phase):
        prior = 0.5 * p["level"] ** 2 if phase.estimates("level") else 0.0
        return {"data": 0.5 * (p["devs"] - TARGETS) ** 2, "prior": prior}


def held_fit(element, value):
    model = Deviations()
    reduced = FixedParameter(model, Settings().phases(model)[-1], element, value)
    fit = fit_phases(reduced, reduced.start(Values(model.layout, model.layout.start)), Settings())[-1]
    return fit, reduced.whole(fit.values, fit.phase)[0]


def test_the_rest_of_a_dev_vector_makes_up_for_a_held_element():
    fit, p = held_fit(1, 1.5)
    shift = (-1.5 - TARGETS[[0, 2, 3]].sum()) / 3
    assert p["devs"] == pytest.approx([1.0 + shift, 1.5, 0.5 + shift, 3.0 + shift], abs=1e-5)
    assert fit.objective == pytest.approx(0.5 * 3.5**2 + 1.5 * shift**2, abs=1e-5)


def test_a_held_parameter_keeps_its_prior():
    assert held_fit(4, 3.0)[0].terms["prior"] == pytest.approx(4.5)


def test_the_interval_of_a_quadratic_is_exact():
    values = np.linspace(-4, 9, 6)
    found = interval(values, 7 + 0.5 * ((values - 2) / 1.5) ** 2, has_minimum=False)
    assert found == pytest.approx((2, 2 - 1.959964 * 1.5, 2 + 1.959964 * 1.5, 7))


def test_an_interval_that_is_not_reached_is_open():
    found = interval(np.array([0.0, 1.0, 2.0]), np.array([0.5, 0.0, 8.0]), has_minimum=True)
    assert math.isnan(found.lower) and found.upper == pytest.approx(1 + 1.959964 / 4)


@pytest.mark.parametrize(("name", "out"), [("theta[1]", "theta_1"), ("log_rbar_devs(2000)", "log_rbar_devs_2000")])
def test_a_profile_agrees_with_the_standard_error(name, out, example):
    folder = example("her")
    study = hamcli.profile(hamcli.load("her"), name, 5, jobs=1)
    assert study.out == folder / "profile" / out
    (estimate,), (error,), (lower,), (upper,) = (study["interval"][k] for k in ("estimate", "se", "lower", "upper"))
    assert [estimate - lower, upper - estimate] == pytest.approx([1.96 * error] * 2, rel=0.1)
    points, parts = study["profile"], study["components"]
    assert points["change"][points["name"] == "point-3"] == pytest.approx(0, abs=1e-5)
    sums = [parts["objective"][parts["name"] == each].sum() for each in points["name"]]
    assert sums == pytest.approx(points["objective"])


def test_a_fixed_parameter_is_profiled_as_if_the_control_file_were_edited(example, run):
    example("her")
    study = hamcli.profile(hamcli.load("her"), "theta[6]", 3, lower=2, upper=10, jobs=1)
    edit("herring.ctl", r"^ 4\.0 ", " 10 ")
    run("her")
    assert study["profile"]["objective"][-1] == pytest.approx(par_header("her.par")[1], abs=1e-5)


def test_a_range_stays_inside_the_bounds_and_may_leave_the_interval_open(example):
    example("her")
    estimate = hamcli.fit(hamcli.load("her")).parameters["theta[1]"]
    edit("herring.ctl", r"^-0.9  -5   1 ", f"{estimate - 0.1} -5 {estimate + 0.01} ")
    study = hamcli.profile(hamcli.load("her"), "theta[1]", 4, jobs=1)
    assert estimate < study["profile"]["value"].max() < estimate + 0.01
    assert math.isnan(study["interval"]["upper"][0]) and "not closed" in " ".join(study.summary)
    edit("herring.ctl", r"^\S+ -5 \S+ ", f"{estimate - 0.4} -5 {estimate - 0.3} ")
    with pytest.raises(hamcli.HamcliError, match="is at a bound, so give a range"):
        hamcli.profile(hamcli.load("her"), "theta[1]", jobs=1)


@pytest.mark.parametrize(
    ("options", "problem"),
    [
        ("theta[6]", "is fixed at 4"),
        ("theta", "from theta[1] to theta[6]"),
        ("log_rbar_devs", "from log_rbar_devs(1985) to log_rbar_devs(2021)"),
        ("thetta[2]", "the nearest is theta[2]"),
        ("theta[1] --upper 2", "outside the bounds"),
        ("theta[1] --lower 0 --upper -1", "must be below"),
    ],
)
def test_refusals(options, problem, example, cli):
    folder = example("her")
    ran = cli(f"profile her --parameter {options}")
    assert ran.status == 1 and problem in ran.err and not (folder / "profile").exists()


def test_a_sum_of_squares_is_profiled_as_a_normal_likelihood(example):
    example("asa")
    points = hamcli.profile(hamcli.load("asa"), "log_alpha", 3, lower=-5, upper=-2, jobs=1)["profile"]
    ends = points["name"] != "base"
    half_count = points["change"][ends] / np.log(points["objective"][ends] / points["objective"].min())
    assert half_count == pytest.approx(round(2 * half_count[0]) / 2) and half_count[0] > 100


def test_a_fixed_input_is_profiled_by_fits_of_edited_files(example, no_workers):
    model = hamcli.load("asap3", example("asap3"), "-noretry")
    study = hamcli.profile(model, "M", 2)
    assert study["profile"]["value"].tolist() == [0.125, 0.25, 0.375]
    assert study["profile"]["objective"][0] == hamcli.fit(model.edit({"M": 0.125})).objective
    weights = hamcli.profile(model, "composition_weight[1]", 2)
    assert math.isnan(weights["interval"]["estimate"][0]) and "no estimate or interval" in weights.summary[0]


def test_a_function_of_one_parameter_has_that_parameters_profile(example, no_workers):
    model = hamcli.load("her", example("her"), "-noretry")
    natural = hamcli.profile(model, "M", 2, lower=0.4, upper=0.5)
    logged = hamcli.profile(model, "theta[1]", 2, lower=math.log(0.4), upper=math.log(0.5))
    assert natural["profile"]["change"] == pytest.approx(logged["profile"]["change"], abs=1e-3)


@pytest.mark.parametrize("name", ["spawning_biomass", "depletion"])
def test_near_the_estimate_a_derived_quantity_has_the_curvature_of_its_standard_error(name, example, no_workers):
    fit = hamcli.fit(model := hamcli.load("iscam", example("iscam"), "-noretry"))
    biomass = fit.results["spawning_biomass"][-1]
    value, error = biomass, fit.errors["spawning_biomass"][-1]
    if name == "depletion":
        value, error = biomass / fit.reference_points["B0"], float(fit.errors["sd_depletion"])
    study = hamcli.profile(model, name, 2, lower=value - 0.2 * error, upper=value + 0.2 * error)
    assert study["interval"]["se"][0] == pytest.approx(error)
    assert study["profile"]["change"][[0, 2]].mean() == pytest.approx(0.02, rel=0.02)
