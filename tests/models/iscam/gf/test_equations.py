"""The equations against plain loops, and against stocks that must give the same answer."""

import numpy as np
import pytest
from pytest import approx

from tests.models.iscam.files import job, objective, report, scattered
from tests.models.iscam.gf import simulated
from tests.models.iscam.gf.files import two_sexes, write
from tests.models.iscam.gf.simulated import AGES, LIFE, YEARS, beverton_holt, growth, herring, survivors
from tests.models.iscam.simulated import logistic
from tests.support import edit

pytestmark = pytest.mark.usefixtures("folder")


def test_the_age_structured_stock_follows_a_plain_loop():
    write(c10=-1)
    rep, p = report()
    weights, rates = np.array(herring()["weights"])[:, 5:], rep["ft"]
    sizes = np.append(p["theta[4]"] + p["log_rec_devs"][0], p["theta[5]"] + p["init_log_rec_devs"])
    numbers, spawners, catches = np.exp(sizes) * survivors(rep["m"]), [], []
    for t, year in enumerate(YEARS):
        seine, gillnet = p["sel_par[1]"][int(year >= 2006)], p["sel_par[2]"][0]
        fishing = rates[:2, t, None] * [logistic(AGES, *np.exp(seine)), logistic(AGES, *np.exp(gillnet))]
        total = rep["m"] + fishing.sum(axis=0)
        catches += [catch for catch in fishing * numbers * (1 - np.exp(-total)) / total @ weights[t] if catch]
        alive = numbers * np.exp(-total)
        spawners.append(alive @ (weights[t] * logistic(AGES, *LIFE[5:])))
        recruits = np.exp(p["theta[4]"][0] + p["log_rec_devs"][(t + 1) % YEARS.size])
        numbers = np.array([recruits, *alive[:-2], alive[-2:].sum()])
    assert rep["sbt"][:-1] == approx(spawners, rel=2e-5)
    assert rep["ct"] == approx(catches, rel=2e-5)
    assert rep["sig"] ** 2 + rep["tau"] ** 2 == approx(1 / rep["vartheta"], rel=1e-5)


def test_the_delay_difference_stock_is_an_age_structured_one_with_linear_growth():
    write(variant="delaydiff")
    rep, p = report()
    numbers = rep["ro"] * survivors(rep["m"]) * np.exp(np.append(p["log_rec_devs"][0], p["init_log_rec_devs"]))
    weights, biomass = growth(simulated.COD_LIFE), []
    for rate, deviation in zip(rep["F_dd"], np.append(p["log_rec_devs"][1:], 0), strict=True):
        numbers = np.append(rep["ro"] * np.exp(deviation), numbers * np.exp(-rep["m"] - rate))
        weights = np.append(simulated.RECRUIT_WEIGHT, simulated.INTERCEPT + simulated.SLOPE * weights)
        biomass.append(numbers @ weights)
    assert rep["sbt"][1:] == approx(biomass, rel=2e-5)
    assert rep["annual_mean_wt"][1:] == approx(rep["sbt"][1:-1] / rep["numbers"][1:-1], rel=2e-5)


def test_two_equal_sexes_are_one_stock():
    one = herring()
    write(one)
    loaded = job()
    values = scattered(loaded.start)
    expected = loaded.model.results(values, loaded.last_phase)
    write(one | {"life": [LIFE, LIFE]})
    loaded = job()
    found = loaded.model.results(loaded.start.replace(values), loaded.last_phase)
    assert found.numbers == approx(expected.numbers)
    assert np.array(found.trajectories) == approx(np.array(expected.trajectories))
    for ours, theirs in zip(found.series, expected.series, strict=True):
        assert ours.predicted == approx(theirs.predicted)


def test_advice_gets_each_sexs_own_fishing_mortality():
    stock = two_sexes()
    stock["catch"] = [[*row[:4], sex, 1, row[6] / sex] for row in stock["catch"] for sex in (1, 2)]
    write(stock)
    rep, p = report()
    loaded = job()
    own = loaded.model.dynamics(p, loaded.last_phase)[""].population
    assert np.einsum("ft,fsta->sta", own.rates, own.landed).reshape(-1, AGES.size) == approx(rep["F"], rel=1e-5)


def test_a_negative_phase_copies_that_gear():
    write(sel_phz=[2, -1, -3])
    rep, _ = report()
    seine, gillnet, _ = rep["log_sel"][:, 3:].reshape(3, YEARS.size, -1)
    assert (seine == gillnet).all()
    assert "gear 2 takes the selectivity of gear 1" in job().warnings[0]


def test_type_13_repeats_the_nearest_age():
    write(ahat=[3, 4, 2], ghat=[0.5, 7, 0.5], isel_type=[1, 13, 6])
    rep, p = report()
    assert rep["log_sel"][YEARS.size, 3:] == approx(p["sel_par[2]"][0, [0, 0, 0, 1, 2, 3, 3, 3]], rel=1e-5)


def test_missing_and_back_filled_weights():
    stock = herring()
    first, later = stock["weights"][4], stock["weights"][5]
    write(stock | {"weights": [[-1995, *first[1:]], [*later[:5], -99, *later[6:]]]})
    weights = report()[0]["d3_wt_avg"][:, 4:]
    assert weights[:5] == approx(np.tile(first[5:], (5, 1)))
    assert weights[5] == approx([growth(LIFE)[0], *later[6:]], rel=1e-5)


def test_a_first_age_of_0_has_a_finite_objective():
    write()
    edit("simulated.dat", "^2\n9\n3$", "0\n7\n3")
    edit("simulated.dat", "^2 2\n9 9$", "0 0\n7 7")
    edit("simulated.dat", "^0\n5e-06", "-1\n5e-06")
    rep, _ = report()
    assert rep["rt"] == approx(rep["N"][:-1, 0], rel=1e-5)
    assert np.isfinite(objective())


def long_run(rep, rates, years=400):
    """Catch by gear and spawning biomass after many years at each row of rates, with the example's biology."""
    m, weights = rep["M"][-5:, 0].mean(), rep["dWt_bar"]
    fecundity, selectivity = weights * rep["ma"], np.exp(rep["log_sel"][YEARS.size - 1 :: YEARS.size, 3:])[:2]
    total, kappa = m + rates @ selectivity, rep["kappa"]
    numbers = np.tile(rep["ro"] * survivors(m), (len(rates), 1))
    unfished, earlier = numbers[0] @ fecundity * np.exp(-m), None
    for _ in range(years - 2):
        alive = numbers * np.exp(-total)
        earlier, depletion = (
            alive @ fecundity / unfished,
            alive @ fecundity / unfished if earlier is None else earlier,
        )
        crowding = kappa**-depletion if rep["rectype"] == 2 else 1 / (1 + (kappa - 1) * depletion)
        numbers = np.column_stack([rep["ro"] * kappa * depletion * crowding, alive[:, :-2], alive[:, -2:].sum(1)])
    catch = rates * ((numbers * (1 - np.exp(-total)) / total * weights) @ selectivity.T)
    return catch, (numbers * np.exp(-total)) @ fecundity


def test_the_search_of_the_grid_finds_its_highest_point():
    write()
    rep, _ = report()
    rates = np.arange(0.3, 1.2, 0.0005)
    catch, biomass = long_run(rep, np.outer(rates, [1, 0]), years=100)
    best = catch[:, 0].argmax()
    assert rep["fmsy"] == approx([rates[best]] * 2, abs=0.0003)
    assert (rep["msy"][0], rep["bmsy"]) == approx((catch[best, 0], biomass[best]), rel=1e-3)


@pytest.mark.parametrize("recruitment", [1, 2])
def test_the_corrected_msy_is_the_most_that_the_allocation_allows(recruitment):
    write(c2=recruitment)
    rep, _ = report("-fix reference-points")
    catch, biomass = long_run(rep, rep["fmsy"][None])
    assert rep["msy"] == approx(catch[0], rel=1e-4)
    assert rep["msy"] / rep["msy"].sum() == approx([0.6, 0.4], rel=1e-5)
    assert rep["bmsy"] == approx(biomass[0], rel=1e-4)
    factors = np.exp(np.mgrid[-0.3:0.3:25j, -0.3:0.3:25j].reshape(2, -1).T)
    catch, _ = long_run(rep, rep["fmsy"] * factors, years=150)
    assert (catch / [0.6, 0.4]).min(axis=1).max() == approx(rep["msy"].sum(), rel=1e-4)


def test_newtons_method_and_the_corrected_search_agree_for_one_fleet():
    write(two_sexes() | {"allocation": (0, 1, 0)}, c13=0, theta_control={(1, 0): 0.4})
    given, right = (report(flags)[0] for flags in ("", "-fix reference-points"))
    for label in ("bo", "fmsy", "msy", "bmsy"):
        assert given[label] == approx(right[label], rel=1e-4)


def test_delay_difference_msy_is_a_steady_state():
    write(variant="delaydiff")
    loaded = job("-fix reference-points")
    results = loaded.model.results(loaded.start, loaded.last_phase)
    points, m = results.reference_points, np.exp(-1.05)
    rates = points["Fmsy"] * np.array([0.98, 1, 1.02])
    biomass, numbers, survival = np.full(3, points["B0"]), np.full(3, 1e4), np.exp(-m - rates)
    for _ in range(500):
        recruits = beverton_holt(np.exp(8), biomass / points["B0"])
        biomass = survival * (0.93 * biomass + 0.85 * numbers) + 0.7 * recruits
        numbers = survival * numbers + recruits
    catch = biomass * rates * (1 - survival) / (m + rates)
    assert (catch.argmax(), catch[1], biomass[1]) == approx((1, points["MSY"], points["Bmsy"]))
