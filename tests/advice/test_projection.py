"""Projections against each program's own, against equilibrium, and against a plain loop."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from hamcli.advice.recruits import Variation, survival_factors
from hamcli.fishery.status.stock import Stock
from hamcli.run.programs import NAMES
from tests.advice.stocks import advised, fitted


def exact(program, **options):
    return advised(program, uncertainty="none", **options)[0]


def own_forecast(program, quantity):
    return {each.scenario: each.values for each in fitted(program)[2].forecasts if each.quantity == quantity}


@pytest.mark.parametrize("program", ["asap3", "asap4"])
def test_asap_projects_a_catch_then_f40_then_fmsy(program):
    job, fit, _ = fitted(program)
    decision, _ = exact(program, reference="F40", recruitment="curve", years=3)
    rates = [decision.status.points.rate, exact(program, reference="Fmsy")[0].status.points.rate]
    first, *others = job.model.evaluate(fit.values, fit.phase).stock.fields["project_ini"]
    assert [first[2], *(row[2] for row in others)] == [1, 2, 3]
    paths = decision.projector.run([first[3], *(lambda _, rate=rate: rate for rate in rates)])
    assert paths.catch[0] == approx(own_forecast(program, "catch")["projection"], rel=1e-4)
    assert paths.spawning_biomass[0] == approx(own_forecast(program, "spawning_biomass")["projection"], rel=1e-4)


def test_amak_projects_multiples_of_the_last_f():
    catches, biomass = own_forecast("amak", "catch"), own_forecast("amak", "spawning_biomass")
    years = len(next(iter(catches.values())))
    _, outcomes = exact("amak", f_multiple=[1, 0.75, 0.5, 0.25, 0], years=years, recruitment="curve")
    for outcome, name in zip(outcomes, catches, strict=True):
        assert outcome.catch.value == approx(catches[name], rel=1e-6)
        assert outcome.spawning_biomass.value == approx(biomass[name], rel=1e-6)


def test_iscam_projects_shares_of_msy():
    msy, biomass = fitted("iscam")[2].reference_points["MSY"], own_forecast("iscam", "spawning_biomass")
    _, outcomes = exact("iscam", catch=[0, msy / 2, msy], years=2, recruitment="curve")
    for outcome, own in zip(outcomes, biomass.values(), strict=True):
        assert outcome.spawning_biomass.value == approx(own, rel=1e-6)


@pytest.mark.parametrize("program", ["ham", "her", "asa"])
def test_herring_forecast_the_mature_fish_before_the_fishery(program):
    dynamics, mature = fitted(program)[2].dynamics, own_forecast(program, "mature_biomass")["harvest rule"]
    closed = exact(program, catch=0, years=1)[1][0]
    level = dynamics.management["guideline harvest level"]
    fished = exact(program, interim_catch=level, catch=0, years=2)[1][0]
    found = [closed.spawning_biomass.value[0], fished.spawning_biomass.value[1]]
    assert level > 0
    assert found[: mature.size] == approx(mature / dynamics.catch_scale, rel=1e-6)


@pytest.mark.parametrize("recruitment", ["curve", "resample"])
@pytest.mark.parametrize("program", NAMES)
def test_a_long_run_at_f40_settles_at_its_reference_biomass(program, recruitment):
    options = {"reference": "F40", "reference_f": 1, "years": 200, "recruitment": recruitment}
    for decision, (outcome,) in advised(program, uncertainty="none", **options):
        assert outcome.ratio.value[-1] == approx(1.0, rel=1e-5)
        assert outcome.fishing_mortality.value[-1] == approx(decision.status.points.f[0], rel=1e-6)


def plain_loop(dynamics, past, catch, years, noise):
    """Spawning biomass and the F multiplier by year, for one draw of an ASAP stock, a fish at a time."""
    own, curve = dynamics.population, dynamics.recruitment
    landed = own.rates[:, -1] @ own.landed[:, 0, -1]
    dying = landed + own.rates[:, -1] @ own.discarded[:, 0, -1]
    natural, weights = own.natural_mortality[0, -1] + own.other_mortality[0, -1], own.catch_weights[0, 0, -1]

    def expected(spawners):
        return curve.a * spawners / (1 + curve.b * spawners)

    def caught(x):
        deaths = natural + x * dying
        return sum(numbers * weights * x * landed / deaths * (1 - np.exp(-deaths)))

    logs = np.log(past.recruitment[1:] / expected(past.spawning_biomass[:-1]))
    centred = logs - logs.mean()
    rho, sd, deviation = centred[1:] @ centred[:-1] / (centred @ centred), logs.std(), logs[-1]
    numbers, spawners, rows = own.numbers[0].copy(), past.spawning_biomass[-1], []
    for _ in range(years):
        deviation = rho * deviation + math.sqrt(1 - rho**2) * noise.gauss(0, sd)
        numbers[0] = expected(spawners) * math.exp(deviation)
        top = 5 / dying.mean()
        x = brentq(lambda x: caught(x) - catch, 0, top, xtol=1e-6) if caught(top) > catch else top
        deaths = natural + x * dying
        spawners = sum(numbers * np.exp(-own.spawning_time * deaths) * own.fecundity[0, -1])
        alive = numbers * np.exp(-deaths)
        numbers = np.array([0.0, *alive[:-2], alive[-2] + alive[-1]])
        rows.append((spawners, x, x == top))
    return rows


def test_the_probabilities_agree_with_a_plain_loop():
    job, fit, results = fitted("asap3")
    catch, years, noise = 1.15 * results.reference_points["MSY"], 6, random.Random(4)
    target, f = results.trajectories.spawning_biomass[-1] * 0.9, results.reference_points["Fmsy"]
    options = {"reference": f"B={target},F={f}", "limit": 0.7, "catch": catch, "years": years, "draws": 4000}
    ((_, (outcome,)),) = advised("asap3", **options)
    events = []
    for x in np.random.default_rng(9).multivariate_normal(fit.centred_x, fit.metric.inverse(), 500, method="eigh"):
        p = fit.space.values(x)
        dynamics, past = job.model.dynamics(p, fit.phase)[""], job.model.trajectories(p, fit.phase)
        ages, own = dynamics.population.reported_f.ages, dynamics.population
        assert own.reported_f.weighting == "plain"
        other = own.other_mortality[0, -1, ages].mean()
        biomass, multiplier, capped = np.transpose(plain_loop(dynamics, past, catch, years, noise))
        too_high = other + multiplier * (past.fishing_mortality[-1] - other) > f
        events.append(
            [biomass < target, biomass < 0.7 * target, biomass < past.spawning_biomass[-1], too_high, capped]
        )
    expected = np.mean(events, axis=0)
    found = [*(outcome.risks[name] for name in ("reference", "limit", "decline", "overfishing")), outcome.not_taken]
    assert ((expected > 0.15) & (expected < 0.85)).sum() > 10
    error = np.sqrt((expected * (1 - expected) + 0.01) * (1 / 500 + 1 / 4000))
    assert (np.abs(found - expected) < 3.5 * error).all()


def test_normal_draws_have_the_fit_as_their_median():
    ((_, (drawn,)),) = advised("iscam", catch=0, years=1, draws=101)
    ((decision, _),) = advised("iscam", catch=0, years=1, draws=101, seed=2)
    biomass = decision.status.draws.past.spawning_biomass
    assert np.median(biomass, axis=0) == approx(fitted("iscam")[2].trajectories.spawning_biomass)
    assert drawn.spawning_biomass.value == approx(
        exact("iscam", catch=0, years=1)[1][0].spawning_biomass.value, rel=0.02
    )


def many(program, **arrays):
    stock = Stock.at_estimates(fitted(program)[2]).only(np.zeros(20_000, int))
    return replace(stock, arrays={**stock.arrays, **{k: np.full(stock.count, v) for k, v in arrays.items()}})


def test_recruits_have_the_variance_and_autocorrelation_of_a_curve_that_is_a_mean():
    factors = Variation(many("iscam", sd=0.6, autocorrelation=0.7)).factors(np.random.default_rng(1))
    *_, before, last = (next(factors) for _ in range(25))
    assert [last.mean(), np.log(last).std()] == approx([1.0, 0.6], abs=0.015)
    assert np.corrcoef(np.log([before, last]))[0, 1] == approx(0.7, abs=0.015)


def test_survival_goes_on_from_its_last_deviations():
    stock = many("asap3", survival_sd=0.2, survival_year_correlation=0.8, survival_age_correlation=0.5)
    stock.arrays["survival_last"] = np.tile([-0.5, 0.0, 0.3], (stock.count, 1))
    factors = survival_factors(stock, np.random.default_rng(1))
    first, *_, last = (np.log(next(factors)[:, 0]) for _ in range(25))
    assert first.mean(axis=0) == approx([0.0, -0.4, 0.0, 0.24], abs=0.006)
    lags = np.abs(np.arange(3) - np.arange(3)[:, None])
    assert np.cov(last[:, 1:].T) == approx(0.04 / (0.36 * 0.75) * 0.5**lags, abs=0.005)


def test_the_catch_for_a_risk_has_that_risk():
    for kind, year in [("overfishing", None), ("decline", -1)]:
        ((_, (outcome,)),) = advised("her", risk=0.3, risk_of=kind, years=3, draws=500)
        risks = outcome.risks[kind]
        assert 0.29 < (risks.max() if year is None else risks[year]) <= 0.3
        assert outcome.catch.value[0] == outcome.catch.value[-1] > 0


def test_a_ramp_is_in_proportion_between_its_ends():
    decision, (outcome,) = exact("iscam", reference="F40", ramp=(0.1, 10), years=2)
    status = decision.status
    before = np.append(status.measures["spawning_biomass"].ratio.value, outcome.ratio.value[0])
    assert outcome.fishing_mortality.value == approx(status.points.f[0] * (before - 0.1) / 9.9)
