"""Reference points against the programs' own and against closed forms, and the choice among them."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from hamcli.fishery.dynamics import DelayDifference
from hamcli.fishery.status.choice import Request, choose, sound_points
from hamcli.fishery.status.points import last_status, reference_points
from hamcli.fishery.status.references import parse_reference
from hamcli.fishery.status.stock import Stock
from tests.advice.stocks import fitted


def points_of(results, reference, **choices):
    request = Request(reference=parse_reference(reference), **choices)
    stock = Stock.at_estimates(results, request.biology_years)
    with np.errstate(all="ignore"):
        return reference_points(stock, choose(results, stock, request))


def changed(results, population=None, **recruitment):
    own = results.dynamics
    curve = replace(own.recruitment, **recruitment)
    return replace(results, dynamics=replace(own, population=population or own.population, recruitment=curve))


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("f37.5%", "F37.5"),
        ("40%B0", "0.4B0"),
        ("B40", "0.4*b0"),
        ("Bmsy", "Fmsy"),
        ("SSB=1e4, f=.2", "F=0.2,B=10000"),
    ],
)
def test_a_reference_has_several_spellings_and_writes_one(text, same):
    assert parse_reference(text) == parse_reference(same) == parse_reference(str(parse_reference(text)))


@pytest.mark.parametrize("program", ["asap3", "asap4", "iscam", "amak"])
def test_the_points_are_the_programs_own(program):
    results = fitted(program)[2]
    own, msy = results.reference_points, points_of(results, "Fmsy")
    assert [msy.f[0], msy.biomass[0], msy.catch[0]] == approx([own["Fmsy"], own["Bmsy"], own["MSY"]], rel=1e-4)
    for name in own.keys() - {"Fmsy", "Fmax"}:
        if name.startswith("F"):
            assert points_of(results, name).f[0] == approx(own[name], rel=1e-4), name
    assert last_status(results)[""].reference == "Fmsy"
    assert sound_points(results) == own


def test_a_biomass_and_its_f_lead_to_each_other():
    results = fitted("asap3")[2]
    share = points_of(results, "0.35B0")
    assert share.biomass[0] == approx(0.35 * results.reference_points["B0"])
    assert points_of(results, f"F={share.f[0]}").biomass == approx(share.biomass)
    assert points_of(results, "F40", limit=parse_reference("0.2B0")).limit == approx(share.biomass * 0.2 / 0.35)


def test_the_years_for_biology_and_recruitment_are_the_users():
    results = fitted("asap3")[2]
    own, years = results.dynamics.population, results.years
    fecundity = own.fecundity * np.where(years == years[-2], 3.0, 1.0)[:, None]
    last_two, first = (years[-2], years[-1]), (years[0], years[0])
    base = points_of(results, "F40", biology_years=last_two, recruitment_years=last_two)
    other = changed(results, replace(own, fecundity=fecundity))
    recruits = results.trajectories.recruitment
    expected = base.biomass * 2.0 * recruits[0] / recruits[-2:].mean()
    assert points_of(other, "F40", biology_years=last_two, recruitment_years=first).biomass == approx(expected)


def test_a_closed_last_year_keeps_the_pattern_of_the_last_open_one():
    results = fitted("asap3")[2]
    own = results.dynamics.population
    rates = [np.column_stack([own.rates[:, :-1], last * own.rates[:, -2]]) for last in (0.0, 1.0)]
    closed, fished = (points_of(changed(results, replace(own, rates=each)), "F40") for each in rates)
    assert closed.f == approx(fished.f)


def test_an_fmsy_that_is_no_peak_is_never_the_reference():
    results = fitted("asap3")[2]
    own = results.dynamics.population
    endless = changed(results, replace(own, catch_weights=np.ones(own.catch_weights.shape)), curve="mean", a=1e4)
    assert last_status(endless)[""].reference == "F40"
    assert np.isnan(last_status(endless, "Fmsy")[""].biomass_ratio)
    assert not {"Fmsy", "Bmsy", "MSY"} & sound_points(endless).keys()


def test_a_stock_that_spawns_before_it_is_fished_is_judged_by_b0():
    results = fitted("asap3")[2]
    own = results.dynamics.population
    late = changed(
        results, replace(own, fecundity=own.fecundity * (results.ages == 1), spawning_time=0.0), curve="mean"
    )
    assert last_status(late)[""].reference == "0.4B0"


def test_two_like_sexes_are_one_stock():
    results = fitted("asap3")[2]
    own = results.dynamics.population
    tables = {name: np.repeat(getattr(own, name), 2, -3) for name in vars(own) if np.ndim(getattr(own, name)) > 2}
    both = changed(results, replace(own, numbers=np.repeat(own.numbers / 2, 2, 0), **tables))
    assert np.ravel(points_of(both, "Fmsy")) == approx(np.ravel(points_of(results, "Fmsy")), rel=1e-5)


def test_a_delay_difference_stock_is_an_aged_one_with_fords_growth():
    results, ages = fitted("asap3")[2], np.arange(400)
    growth = {"growth_intercept": 0.7, "growth_slope": 0.85, "recruit_weight": 0.5}
    own = DelayDifference(numbers=9.0, biomass=20.0, recruits=2.0, natural_mortality=np.full(3, 0.2), **growth)
    weights = 0.7 / 0.15 + (0.5 - 0.7 / 0.15) * 0.85**ages
    points = points_of(changed(results, own, curve="mean", a=2.0), "F40", recruitment="curve")
    total = 0.2 + points.f[0]
    assert points.biomass[0] == approx(2.0 * np.exp(-total * ages) @ weights)
    assert points.biomass[0] == approx(0.4 * 2.0 * np.exp(-0.2 * ages) @ weights)

    stock = Stock.at_estimates(changed(results, own))
    population = stock.population
    year = population.take(population.recruited(stock.arrays["state"], np.array([2.0])), 5.0)
    total = 0.2 + year.f[0]
    assert 20.0 * year.f[0] / total * (1 - np.exp(-total)) == approx(5.0)
    assert population.next_state(year.survivors)[0] == approx(np.exp(-total) * np.array([9, 0.85 * 20 + 0.7 * 9]))


def test_fleets_divide_a_catch_by_their_shares():
    results = fitted("asap3")[2]
    own = replace(results.dynamics.population, catch_shares=np.array([0.25, 0.75]))
    stock = Stock.at_estimates(changed(results, own))
    state, catch = stock.arrays["state"], results.reference_points["MSY"]
    year = stock.population.take(state, catch)
    deaths = -np.log(year.survivors / state)[0, 0]
    selected = (own.landed + own.discarded)[:, 0, -1]
    rates = np.linalg.lstsq(selected.T, deaths - own.natural_mortality[0, -1] - own.other_mortality[0, -1])[0]
    landed = rates * ((own.landed * own.catch_weights)[:, 0, -1] @ ((state - year.survivors)[0, 0] / deaths))
    assert landed == approx(catch * own.catch_shares, rel=1e-5)
