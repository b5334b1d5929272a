"""The equations, against the simulator's truth, scipy's densities and finite differences."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from hamcli.inference.model import total
from hamcli.inference.uncertainty import DeltaMethod
from tests.models.asap import simulated
from tests.models.asap.editing import (
    changed,
    evaluation,
    example_fields,
    final_pattern,
    fitted,
    job_of,
    write_converted,
    write_stock,
)
from tests.models.asap.simulated import AGE, AGES, CURVES, R0, STEEPNESS, WEIGHT, YEARS
from tests.support import ROOT

pytestmark = pytest.mark.usefixtures("folder")
TRUTH = simulated.truth()


def sd_of(cv):
    return math.sqrt(math.log(1 + cv**2))


@pytest.mark.parametrize("version", [3, 4])
def test_the_example_is_what_the_simulator_writes(version):
    assert (ROOT / "data" / f"asap{version}.dat").read_text() == simulated.example_text(version)


def test_true_parameters_give_the_simulated_population():
    write_stock(3)
    job = job_of(3)
    fully_selected = (
        TRUTH.landed[:, :, -1] / (TRUTH.numbers * -np.expm1(-TRUTH.total_mortality) / TRUTH.total_mortality)[:, -1]
    )
    log_f = np.log(fully_selected / [[1], [1 - simulated.RELEASED[-1]]])
    first_spawners = (
        TRUTH.spawning_biomass[0]
        - (TRUTH.numbers * np.exp(-0.25 * TRUTH.total_mortality))[0, 0] * (WEIGHT * simulated.MATURITY)[0]
    )
    spawners = np.append(first_spawners, TRUTH.spawning_biomass[:-1]) / (
        R0 * final_pattern(evaluation(job)).spawners(0.0)
    )
    expected = 4 * STEEPNESS * R0 * spawners / (1 - STEEPNESS + (5 * STEEPNESS - 1) * spawners)
    values = job.start.replace(
        {f"sel_params[{k}]": x for k, x in enumerate([*CURVES[0], *CURVES[1]], 1)}
        | {
            "log_Fmult_year1": log_f[:, 0],
            "log_Fmult_devs": np.diff(log_f),
            "log_recruit_devs": np.log(TRUTH.numbers[:, 0] / expected),
            "log_N_year1_devs": np.log(TRUTH.numbers[0] / example_fields(3)["NAA_year1_ini"])[1:],
            "log_SR_scaler": math.log(R0),
            "SR_steepness": STEEPNESS,
        }
    )
    e = evaluation(job, values)
    assert e.population.numbers == approx(TRUTH.numbers)
    assert e.population.spawning_biomass == approx(TRUTH.spawning_biomass)
    assert e.fits.catch.predicted == approx((TRUTH.landed @ WEIGHT).ravel())
    assert e.fits.discards.predicted == approx((TRUTH.discarded @ WEIGHT).ravel())


@pytest.mark.parametrize("version", [3, 4])
def test_a_fit_recovers_the_simulated_stock(version):
    write_stock(version)
    job = job_of(version)
    fit = fitted(job)
    found = DeltaMethod(fit, fit.metric, lambda p: job.model.trajectories(p, fit.phase)._asdict()).estimates
    biomass = found["spawning_biomass"]
    assert np.abs((biomass.value - TRUTH.spawning_biomass) / biomass.error).max() < 3.5
    assert biomass.value == approx(TRUTH.spawning_biomass, rel=0.2)


def test_the_versions_agree_on_a_converted_file():
    write_stock(3, lambda_steepness=0.0, phase_steepness=-1)
    write_converted(lambda_steepness=0.0, phase_steepness=-1)
    old, new = (job.model.results(fit.values, fit.phase) for job in (job_of(3), job_of(4)) for fit in [fitted(job)])
    assert np.array(new.trajectories) == approx(np.array(old.trajectories), rel=1e-4)
    assert new.reference_points == approx(old.reference_points, rel=2e-4)


def test_asap4_likelihoods_are_normal_and_multinomial():
    fields = write_stock(4)
    job = job_of(4)
    terms, catch = job.model.objective(job.start, job.last_phase), evaluation(job).fits.catch
    table = fields["CAA_ini"]
    totals = -stats.norm.logpdf(np.log(table[:, -1]), np.log(catch.predicted), sd_of(0.05))
    ages = [
        -stats.multinomial.logpmf(row, 100, shares)
        for row, shares in zip(table[:, :-1], catch.proportions, strict=True)
    ]
    assert terms["catch_totals"].T.ravel() == approx(totals)
    assert terms["catch_ages"].T.ravel() == approx(ages)


@pytest.mark.parametrize("kind", [1, 2])
def test_bounded_penalties_are_scaled_betas_and_truncated_lognormals(kind):
    write_stock(4, steepness_penalty_type=kind, steepness_penalty_CV=0.15)
    job = job_of(4)
    value = evaluation(job, job.start.replace({"steepness_pars": 0.0})).penalties["steepness"].values
    if kind == 1:
        mean, variance = (0.75 - 0.2) / 0.8, (0.15 * 0.75 / 0.8) ** 2
        size = mean * (1 - mean) / variance - 1
        assert value == approx(-stats.beta.logpdf(0.6, size * mean, size * (1 - mean), 0.2, 0.8))
    else:
        ends = np.log(np.array([0.2, 1.0]) / 0.75) / sd_of(0.15)
        assert value == approx(-stats.truncnorm.logpdf(math.log(0.6), *ends, math.log(0.75), sd_of(0.15)), abs=1e-6)


def test_calibration_multiplies_numbers_at_length_by_the_curve():
    fields = write_stock(4, rel_efficiency_coef_ini=[simulated.EFFICIENCY])
    indices, late = evaluation(job_of(4)).fits.indices, slice(simulated.NEW_VESSEL, YEARS)
    old_vessel = example_fields(3)["index_ini"][late]
    assert fields["index_ini"][late, 1] != approx(old_vessel[:, 1], rel=0.1)
    assert indices.observed[late] == approx(old_vessel[:, 1], rel=1e-3)
    assert indices.observed_proportions[late] == approx(old_vessel[:, 3:-1] / 80, rel=2e-3)


def test_a_calibrated_year_needs_no_composition():
    write_stock(4, rel_efficiency_coef_ini=[simulated.EFFICIENCY], **changed(4, "index_ini", (YEARS - 1, -1), 0))
    observed = evaluation(job_of(4)).fits.indices.observed[YEARS - 1]
    assert observed == approx(example_fields(3)["index_ini"][YEARS - 1, 1], rel=1e-3)


def test_each_index_has_its_own_covariates_walk_and_penalty():
    design = np.column_stack([np.ones(YEARS), np.linspace(-1, 1, YEARS)])
    write_converted(
        availability_X_ini=np.outer(np.arange(YEARS) == 0, [1.0, 1.0]),
        phase_availability_AR1=np.array([1, 1]),
        lambda_availability_AR1=np.ones(2),
        availability_AR1_sd=np.array([0.1, 0.2]),
        efficiency_X_ini=design,
        efficiency_pars_ini=np.array([0.0, 0.7]),
    )
    job = job_of(4)
    e = evaluation(job, job.start.replace({"availability_AR1_devs[1]": 0.1, "availability_AR1_devs[2]": -0.05}))
    availability = 1000 * stats.logistic.cdf(stats.logistic.ppf(1e-6) - 0.05 * np.arange(YEARS))
    assert e.population.drivers.catchability[YEARS:] == approx(
        availability * 2 * stats.logistic.cdf(0.7 * design[:, 1])
    )
    assert e.penalties["availability_devs"].values == approx(
        -(YEARS - 1) * stats.norm.logpdf([0.1, -0.05], 0, [0.1, 0.2])
    )


def test_a_fleet_does_not_fish_in_its_gap_years():
    write_stock(4, **changed(4, "CAA_ini", ([0, 1, 10], -1), 0))
    job = job_of(4)
    assert len(job.start.joined("log_Fmult_devs_ini")) == 2 * (YEARS - 1) - 3
    fmult = evaluation(job, job.start.replace({"log_Fmult_devs_ini[8]": math.log(2)})).population.fmult[0]
    assert fmult[[0, 1, 2, 9, 10, 11]] == approx([0, 0, 0.2, 0.2, 0, 0.4], abs=1e-20)


def test_estimated_mortality_and_weighted_f():
    write_stock(
        4, estimate_M=1, M_year_pars_ini=np.log([0.4]), M_X_age=np.log(AGE)[:, None],
        M_age_pars_ini=np.array([-0.5]), Freport_wtopt=3,
    )  # fmt: skip
    population = evaluation(job_of(4)).population
    assert population.drivers.natural_mortality[7] == approx(0.4 / np.sqrt(AGE))
    biomass = population.numbers * WEIGHT
    assert population.average_f() == approx(np.average(population.fishing[:, 3:6], 1, biomass[:, 3:6]))


def test_mean_recruitment_can_have_an_equilibrium_first_year():
    write_stock(4, SR_model_type=2, NAA_year1_flag=1, lambda_N_year1_devs=1.0)
    e = evaluation(job_of(4))
    assert e.population.first_year_target == approx(
        math.exp(10.1) * final_pattern(e).alive(e.equilibrium.pattern.current[0])
    )


@pytest.mark.parametrize("version", [3, 4])
def test_gradients_match_finite_differences(version):
    write_stock(
        version, lambda_N_year1_devs=1.0, NAA_year1_flag=1, lambda_Fmult_devs=np.ones(2), Fmult_max_value_ini=0.15
    )
    job = job_of(version)
    fit = job.fit_at(job.start)
    space, direction = fit.space, np.random.default_rng(0).standard_normal(fit.space.size)

    def value(x):
        return (
            total(job.model, space.values(x), fit.phase)
            + space.centring_penalty(space.natural(x))
            + space.barrier(x)
        )

    slope = (value(fit.x + 1e-7 * direction) - value(fit.x - 1e-7 * direction)) / 2e-7
    assert fit.gradient @ direction == approx(slope, rel=1e-6)


def test_two_observations_of_an_asap3_index_in_one_year_both_count():
    write_stock(3, **changed(3, "index_ini", (YEARS + 1, 0), simulated.FIRST))
    job = job_of(3)
    terms, indices = job.model.objective(job.start, job.last_phase), evaluation(job).fits.indices
    ratios = np.log(indices.observed[YEARS : YEARS + 2] / indices.predicted[YEARS])
    assert terms["index_totals"][:2, 1] == approx([sum(math.log(sd_of(0.3)) + 0.5 * (ratios / sd_of(0.3)) ** 2), 0])


@pytest.mark.parametrize("version", [3, 4])
def test_reference_points_and_projections(version):
    rules = np.column_stack(
        [np.zeros(5), [-1, 5000, -1, -1, -1], [1, 2, 3, 4, 5], [3000, 0.35, 0, 0, 0.6], np.ones(5)]
    )
    write_stock(version, project_ini=rules, nfinalyear=simulated.FIRST + YEARS + 4.0)
    job = job_of(version)
    e, points = evaluation(job), job.model.results(job.start, job.last_phase).reference_points
    pattern, r0, steepness = (
        final_pattern(e),
        e.population.curve.unfished_recruits[-1],
        e.population.drivers.steepness[-1],
    )
    fmsy = pattern.fmsy(r0, steepness)
    assert points["Fmsy"] == approx(pattern.fishing(fmsy)[3:6].mean(), abs=2e-5)
    assert points["MSY"] == approx(pattern.catch(fmsy) * pattern.recruits(fmsy, r0, steepness))
    assert points["F40%"] == approx(pattern.fishing(pattern.at_spr(0.4))[3:6].mean(), abs=1e-5)
    for x, share in ((e.equilibrium.f01[-1], 0.1), (e.equilibrium.fmax[-1], 0.0)):
        slope = (pattern.catch(x + 1e-6) - pattern.catch(x)) / pattern.catch(1e-6)
        assert slope == approx(share, abs=1e-4)
    ahead = e.projection
    assert ahead.total_catch[0] == approx(3000)
    assert ahead.numbers[1, 0] == 5000
    current = e.population.landed_f[:, -1].sum(axis=0).max()
    assert ahead.landed_f[1:].max(axis=1) == approx([pattern.at_spr(0.35), fmsy, current, 0.6], abs=2e-5)
    assert ahead.numbers.shape == (5, AGES)
