"""Each fix against a value found another way, and each notice only where its fault bites."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from tests.models.iscam.files import job, notices, objective, report, scattered, write, write_chain
from tests.models.iscam.simulated import AGES, YEARS, data_file, logistic, simulate
from tests.support import EVALUATE, edit, read_labelled

pytestmark = pytest.mark.usefixtures("folder")


def test_a_plain_stock_meets_no_fault():
    write(c14=2)
    assert notices() == set()
    assert objective("-fix all") == objective()


def test_age_gear_makes_the_order_of_blocks_irrelevant():
    write()
    ordered, stock = objective(), simulate()
    write(data_file(stock | {"ages": stock["ages"][::-1]}))
    assert notices() == {"age-gear"}
    assert abs(objective() - ordered) > 1
    assert objective("-fix age-gear") == pytest.approx(ordered, rel=1e-12)


def long_run(rep, rates, ricker, spawning_time, unfished_time):
    """Catch and spawning biomass after centuries at each rate."""
    m, kappa, weights, fecundity = rep["m"], rep["kappa"], rep["wt_obs"][-2], rep["fec"][-2]
    selectivity = np.array([0.8, 0.2, 0]) @ np.exp(rep["log_sel"][YEARS.size - 1 :: YEARS.size, 1:])
    unfished = rep["ro"] * np.exp(-m * (AGES - AGES[0])) / np.where(AGES[-1] == AGES, 1 - np.exp(-m), 1)
    b0 = unfished @ fecundity * np.exp(-m * unfished_time)
    total = m + rates[:, None] * selectivity
    numbers, survival, spawning = np.tile(unfished, (rates.size, 1)), np.exp(-total), np.exp(-total * spawning_time)
    for _ in range(400):
        depletion = (numbers * spawning) @ fecundity / b0
        crowding = kappa**-depletion if ricker else 1 / (1 + (kappa - 1) * depletion)
        alive = numbers * survival
        numbers = np.column_stack([rep["ro"] * kappa * depletion * crowding, alive[:, :-2], alive[:, -2:].sum(1)])
    return (numbers * (1 - survival) * (1 - m / total)) @ weights, depletion * b0


@pytest.mark.parametrize("leading", [6, 7])
@pytest.mark.parametrize("recruitment", [1, 2])
@pytest.mark.parametrize("spawning_time", [0, 0.6])
def test_corrected_fmsy_is_the_brute_force_maximum(leading, recruitment, spawning_time):
    write(leading=leading, c2=recruitment, c13=spawning_time)
    rep, _ = report("-fix reference-points")
    rates = np.arange(0.05, 1.0, 0.0005)
    catch, biomass = long_run(rep, rates, recruitment == 2, spawning_time, spawning_time * (leading == 7))
    best = catch.argmax()
    assert rep["fmsy"] == pytest.approx(rates[best], abs=0.0003)
    assert rep["msy"] == pytest.approx(catch[best], rel=1e-4)
    assert rep["bmsy"] == pytest.approx(biomass[best], rel=2e-3)
    assert ("reference-points" in notices()) == (recruitment == 2 or spawning_time > 0)


def test_an_unconverged_search_for_fmsy_is_noticed_and_corrected():
    write(trawl="1 5 0.3")
    edit("run.ctl", r"^0\.75 0\.2", "0.86 0.2")
    loaded = job()
    assert "stopped short" in loaded.notices(loaded.start)["reference-points"]
    rep, _ = report("-fix reference-points")
    catch, _ = long_run(rep, np.arange(0.05, 5.0, 0.002), False, 0, 0)
    assert rep["msy"] == pytest.approx(catch.max(), rel=1e-4)


def test_unfished_start_begins_with_r0():
    write(c5=1)
    assert notices() == {"unfished-start"}
    faulty, fixed = report()[0], report("-fix unfished-start")[0]
    np.testing.assert_allclose(fixed["N"][0, :-1], fixed["ro"] * np.exp(-fixed["m"] * (AGES[:-1] - 2)), rtol=2e-5)
    np.testing.assert_allclose(faulty["N"][0], fixed["N"][0] * np.exp(-fixed["m"]), rtol=2e-5)


def test_unfished_biomass_is_that_of_an_unfished_first_year():
    write(leading=6, c5=1, c13=0.5)
    edit("stock.dat", r"^1986 \S+ 0 0$", "1986 0 0 0")
    assert "unfished-biomass" in notices()
    faulty, fixed = report("-fix unfished-start")[0], report("-fix unfished-start,unfished-biomass")[0]
    assert fixed["bo"] == pytest.approx(fixed["sbt"][0], rel=1e-5)
    assert faulty["bo"] > 1.1 * faulty["sbt"][0]


@pytest.mark.parametrize(("flags", "ends"), [("", "clamped"), ("-fix natural-splines", "natural")])
def test_splines_are_scipys(flags, ends):
    write(trawl="3 0 0", c10=3)
    assert "natural-splines" in notices()
    rep, values = report(flags)
    shape = CubicSpline(np.linspace(2, 10, 4), values["sel_par[1]"][0], bc_type=ends)(AGES)
    np.testing.assert_allclose(rep["log_sel"][0, 1:], shape - np.log(np.exp(shape).mean()), atol=1e-6)
    changes = CubicSpline(np.linspace(0, 34, 6), values["log_m_nodes"], bc_type=ends)(np.arange(34))
    np.testing.assert_allclose(np.diff(np.log(rep["M_tot"][:, 0])), changes, atol=1e-5)


@pytest.mark.parametrize("q", ["0 0", "1 0", "2 0"])
def test_zero_weight_rows_count_for_nothing(q):
    stock = simulate()
    write(data_file(stock | {"survey": stock["survey"][:3] + stock["survey"][4:]}), q=q)
    without = objective()
    stock["survey"][3][3] = 0
    write(data_file(stock), q=q)
    assert notices() == {"zero-weight-index"}
    assert abs(objective() - without) > 1
    assert objective("-fix zero-weight-index") == pytest.approx(without, rel=1e-12)


@pytest.mark.parametrize("leading", [6, 7])
def test_a_corrected_retrospective_is_a_shorter_file(leading):
    write(data_file(last_year=2016), leading=leading, trawl="8 3.6 0.5")
    shorter, rep = objective(), report()[0]
    write(leading=leading, trawl="8 3.6 0.5")
    assert "retro-leftovers" in notices("-retro 4")
    assert objective("-retro 4 -fix retro-leftovers") == pytest.approx(shorter, rel=1e-12)
    assert report("-retro 4 -fix retro-leftovers")[0]["msy"] == rep["msy"]


def test_a_retrospective_may_drop_a_whole_index(run):
    write(q="0 1")
    assert run("iscam -retro 23 -fix retro-leftovers").status == 0
    first, second = read_labelled("iscam.rep")["q"]
    assert first > 0
    assert np.isnan(second)


def test_seed_99_goes_from_a_dome_to_the_logistic(run):
    write()
    assert "-fix seed-99" in run(f"iscam -sim 99 {EVALUATE}").err
    assert "seed-99" not in run(f"iscam -sim 98 {EVALUATE}").err
    run(f"iscam -sim 99 -fix seed-99 {EVALUATE}")
    trawl = np.exp(read_labelled("iscam.sim")["dlog_sel"][: YEARS.size])
    x = (3.6 - AGES) / 0.55
    for row, curve in ((0, np.exp(0.2 * x) / (1 + np.exp(x))), (-1, logistic(AGES, 3.6, 0.55))):
        np.testing.assert_allclose(trawl[row], curve / curve.mean(), rtol=1e-4)
    assert trawl[0, -1] < 0.3 * trawl[0].max()
    assert (np.diff(trawl[:, -1]) > 0).all()


def test_sim_equations_simulate_the_model_that_is_fitted(run):
    write(leading=6, count=12, trawl="3 3.6 0.55", c13=0.5)
    edit("run.ctl", r"^5\.[23] 0 12", "6.5 0 12", count=2)
    assert "-fix sim-equations" in run(f"iscam -sim 0 {EVALUATE}").err
    run(f"iscam -sim 0 -fix sim-equations {EVALUATE}")
    rep, truth = read_labelled("iscam.rep"), read_labelled("iscam.sim")
    np.testing.assert_allclose(truth["va"][0], 1.0)
    np.testing.assert_allclose(truth["sbt"][:2], rep["sbt"][:2], rtol=1e-5)


def test_catch_ceiling_takes_the_whole_catch(run):
    write()
    edit("stock.dat", r"^(2020) \S+ (\S+ 0)$", r"\1 400 \2")
    assert "-fix catch-ceiling" in run(f"iscam -sim 0 {EVALUATE}").err
    assert read_labelled("iscam.sim")["ct"][0, -1] < 390
    assert "catch-ceiling" not in run(f"iscam -sim 0 -fix catch-ceiling {EVALUATE}").err
    assert read_labelled("iscam.sim")["ct"][0, -1] == pytest.approx(400)


def test_projection_rows_keeps_the_first_draw(run):
    write()
    write_chain(2)
    assert "-fix projection-rows" in run("iscam -mceval").err
    faulty = np.loadtxt("run.proj", skiprows=1)
    run("iscam -mceval -fix projection-rows")
    fixed = np.loadtxt("run.proj", skiprows=1)
    np.testing.assert_array_equal(fixed, np.tile(faulty[1:], (2, 1)))


def results(flags=""):
    loaded = job(flags)
    return loaded.model.results(scattered(loaded.start), loaded.last_phase)


def test_composition_weight_halves_the_logistic_term():
    write()
    given, right = (report(flags)[0]["nlvec"] for flags in ("", "-fix composition-weight"))
    assert right[2] == pytest.approx(0.5 * given[2], rel=1e-5)
    assert "composition-weight" in job().model.posterior_faults()
    assert "double weight" in results().remarks[0]
    assert not results("-fix composition-weight").remarks


@pytest.mark.parametrize("leading", [6, 7])
def test_sim_recovery_returns_the_true_values_against_their_priors(run, leading):
    write(leading=leading)
    edit("run.ctl", "^0.75 0.2 1 4 3 3.2 2", "0.75 0.2 1 4 3 30 2")
    assert "sim-recovery" in notices("-sim 000")
    assert run("iscam -sim 000 -fix sim-recovery -nohess -noretry").status == 0
    assert read_labelled("iscam.par")["theta[2]"] == pytest.approx(0.75, rel=1e-3)
    assert read_labelled("iscam.rep")["sbt"][:-1] == pytest.approx(read_labelled("iscam.sim")["sbt"][:-1], rel=1e-3)


def test_the_fitted_curve_is_behind_the_corrected_reference_points():
    stock = simulate()
    stock["weights"][-1, 1:] *= 0.8
    write(data_file(stock))
    assert "fitted-curve" in notices()
    found = results("-fix fitted-curve,reference-points")
    points, curve = found.reference_points, found.dynamics.recruitment
    selectivity = np.array([0.8, 0.2, 0]) @ [rows[-1] for rows in found.selectivity.values()]
    survival = np.exp(-found.natural_mortality[-1] - points["Fmsy"] * selectivity)
    alive = np.cumprod(survival) / survival / np.where(AGES[-1] == AGES, 1 - survival, 1)
    recruits = curve.a * points["Bmsy"] / (1 + curve.b * points["Bmsy"])
    assert recruits * alive @ (found.weights[-1] * found.maturity[-1]) == pytest.approx(points["Bmsy"])


def test_a_lone_observation_is_named_and_then_counts_for_nothing():
    stock = simulate()
    write(data_file(stock | {"spawn": []}))
    expected = objective()
    write(data_file(stock | {"spawn": stock["spawn"][-1:]}))
    loaded = job()
    assert (
        "survey_data 2 (row 1): index 2 has one observation, of 2020" in loaded.notices(loaded.start)["lone-index"]
    )
    assert objective("-fix lone-index") == pytest.approx(expected, rel=1e-12)


def test_a_fleet_that_has_not_started_is_named_and_held():
    write()
    loaded = job("-retro 27")
    assert "selectivity of gear 2" in loaded.notices(loaded.start)["uninformed-parameters"]
    assert not job("-retro 27 -fix uninformed-parameters").last_phase.estimates("sel_par[2]")


def test_a_closed_last_year_has_no_fishing_and_still_a_forecast():
    stock = simulate()
    stock["catch"][-1][1:] = [0, 0, 0]
    write(data_file(stock))
    assert results().trajectories.fishing_mortality[-1] == 0
    assert len(results().forecasts) == 3


def test_a_forecast_that_is_dropped_is_explained():
    write(c14=2)
    loaded = job()
    found = loaded.model.results(loaded.start.replace({"theta[4]": 2.5}), loaded.last_phase)
    assert "MSY" not in [each.scenario for each in found.forecasts]
    assert "no forecast for a catch of MSY" in found.remarks[-1]
    assert "-fix catch-ceiling" in found.remarks[-1]


@pytest.mark.parametrize("flags", ["", "-fix reference-points"])
def test_a_yield_with_no_maximum_gives_no_fmsy(flags):
    write(trawl="1 8 0.3", c14=2)
    edit("run.ctl", "^8 5.5", "8 8")
    edit("run.ctl", "^0.3 0.8", "0.3 0.3")
    found = results(flags)
    assert set(found.reference_points) == {"B0"}
    assert "are left out" in found.remarks[0]


def test_priors_are_the_objectives():
    write()
    loaded = job()
    priors = {prior.parameter: prior.term for prior in results().priors}
    assert list(priors) == ["theta[2]", "theta[3]", "theta[6]", "theta[7]"]
    moved = (loaded.start.replace({"theta[3]": value}) for value in (-1.0, -1.5))
    terms = [loaded.model.objective(values, loaded.last_phase)["priors"] for values in moved]
    assert np.diff(priors["theta[3]"](np.array([-1.0, -1.5]))) == pytest.approx(np.diff(terms))
