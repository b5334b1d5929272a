"""Each fix against a value found another way, and each notice only where its fault bites."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from hamcli.inference.parameters import Values
from tests.models.iscam.files import job, notices, objective, report, scattered, write_chain
from tests.models.iscam.gf.files import two_sexes, without, write
from tests.models.iscam.gf.simulated import AGES, YEARS, cod, herring, survivors
from tests.models.iscam.simulated import logistic

pytestmark = pytest.mark.usefixtures("folder")


def notice(name, flags=""):
    loaded = job(flags)
    return loaded.notices(scattered(loaded.start))[name]


def results(flags=""):
    loaded = job(flags)
    return loaded.model.results(scattered(loaded.start), loaded.last_phase)


def table(name="iscammcmc_proj_Gear1.csv"):
    return np.genfromtxt(name, delimiter=",", names=True)


def plain():
    return herring() | {"allocation": (1, 0, 0), "weights": []}


def test_a_plain_stock_meets_no_fault():
    write(plain(), c10=-1, comp_likelihood=[2, 2])
    loaded = job()
    assert (loaded.notices(loaded.start), loaded.warnings) == ({}, ())
    assert objective("-fix all") == approx(objective(), rel=1e-12)
    assert set(results().reference_points) == {"B0", "Fmsy", "MSY", "Bmsy"}


def test_composition_weight_halves_the_logistic_block_alone():
    write()
    assert report("-fix composition-weight")[0]["nlvec"][2] == approx(report()[0]["nlvec"][2] * [0.5, 1], rel=1e-5)
    assert "double weight" in results().remarks[0]
    assert not any("double weight" in remark for remark in results("-fix composition-weight").remarks)


@pytest.mark.parametrize(
    ("stock", "controls", "cause"),
    [
        (herring(), {}, "gear 1 alone, which is allocated 60%"),
        (plain(), {"c19": 0.2}, "only the end of the grid"),
        (plain(), {"c2": 2}, "Ricker"),
        (herring(), {"c13": 0}, "fail with several fleets"),
    ],
)
def test_an_fmsy_that_is_not_one_is_noticed_and_kept_from_advice(stock, controls, cause):
    write(stock, theta_control={(1, 0): 0.5}, **controls)
    assert cause in notice("reference-points")
    assert set(results().reference_points) == {"B0"}
    assert any("-fix reference-points" in remark for remark in results().remarks)
    assert "Fmsy" in results("-fix reference-points").reference_points


def test_projections_under_the_fixes_follow_a_plain_loop(run):
    write(plain(), c10=-1, theta_control={(5, 0): 0.17, (5, 3): -1, (6, 0): 1e14, (6, 2): 1e15, (6, 3): -1})
    write_chain(1)
    loaded = job()
    values = np.where(loaded.model.layout.active_in(20), scattered(loaded.start).flat, loaded.start.flat)
    state = loaded.model.results(Values(loaded.start.layout, values), loaded.last_phase)
    m, fecundity = state.natural_mortality[-1, 0], state.weights[-1] * state.maturity[-1]
    curve, own = state.dynamics.recruitment, state.dynamics.population
    parents = state.trajectories.spawning_biomass[-2]
    numbers = np.append(curve.a * parents / (1 + curve.b * parents), own.numbers[0, 1:])

    def first_biomass(fixes):
        assert run(f"iscam -mceval -fix {fixes}").status == 0
        return table()["B2021"][0]

    assert first_biomass("projection-recruits,projection-curve") == approx(
        numbers @ fecundity * np.exp(-m), rel=1e-5
    )
    unfished = state.reference_points["B0"]
    assert curve.a * unfished / (1 + curve.b * unfished) * np.exp(-m) * survivors(m) @ fecundity == approx(unfished)
    numbers[0] = curve.a * parents * np.exp(-m) / (1 + curve.b * parents * np.exp(-m))
    assert first_biomass("projection-recruits") == approx(numbers @ fecundity * np.exp(-m), rel=1e-5)
    assert {"projection-curve", "projection-recruits", "vulnerable-years"} <= notices("-mceval")


def test_the_fitted_curve_keeps_its_recruitment_when_m_has_risen():
    write(plain())
    loaded = job("-fix fitted-curve,reference-points")
    risen = loaded.start.replace({"log_m_nodes": 0.02})
    assert "fitted-curve" in job().notices(risen)
    points, curve = (
        loaded.model.results(risen, loaded.last_phase),
        loaded.model.dynamics(risen, loaded.last_phase)[""],
    )
    future, (fmsy, bmsy) = curve.population.future, (points.reference_points[name] for name in ("Fmsy", "Bmsy"))
    survival = np.exp(-future.natural_mortality[0] - fmsy * points.selectivity["Gear 1"][-1])
    spawning = np.cumprod(survival) / np.where(AGES[-1] == AGES, 1 - survival, 1)
    recruits = curve.recruitment.a * bmsy / (1 + curve.recruitment.b * bmsy)
    assert recruits * spawning @ future.fecundity[0] == approx(bmsy)


def test_a_catch_beyond_the_ceiling_is_noticed_and_then_taken(run):
    write(plain())
    write_chain(1)
    vulnerable = report()[0]["vbt"][YEARS.size, 3]
    write(plain(), tac=[0, 0, 0, 0, 1.45 * vulnerable])
    write_chain(1)
    assert "less than the TAC was taken. Correct it with -fix catch-ceiling" in run("iscam -mceval").out
    assert table()["F2021"][-1] == 5
    run("iscam -mceval -fix catch-ceiling")
    assert 5 < table()["F2021"][-1] <= np.exp(3)


def test_vulnerable_years_lines_the_values_up_with_their_names(run):
    write()
    write_chain(1)
    run("iscam -mceval")
    header, row = (line.split(",") for line in Path("iscam_vbt_mcmc.csv").read_text().splitlines())
    assert len(header) == len(row) + 3
    run("iscam -mceval -fix vulnerable-years")
    assert table("iscam_vbt_mcmc.csv")["vbt1_gear2_1991"] == approx(float(row[YEARS.size]))


def test_both_sexes_count_in_pooled_ages_and_biomass():
    write(two_sexes(), isel_type=[1, 11, 6], ahat=[3, 22, 2])
    assert "sex 0" in notice("both-sexes")
    rep, _ = report("-fix both-sexes")
    numbers, total = rep["N"].reshape(2, YEARS.size + 1, -1), rep["Z"].reshape(2, YEARS.size, -1)[:, -1]
    assert rep["bt"] == approx(np.einsum("sta,sa->t", numbers, rep["wa"]), rel=1e-5)
    selectivity = np.exp(rep["log_sel"][:, 3:]).reshape(3, 2, YEARS.size, -1)[1, :, -1]
    caught = (selectivity * numbers[:, -2] * (1 - np.exp(-total)) / total).sum(axis=0)
    assert rep["A_hat"][-1] == approx(caught / caught.sum(), rel=1e-4)


@pytest.mark.parametrize("year", [2005, 2020])
@pytest.mark.parametrize(("variant", "simulate"), [("gfiscam", herring), ("delaydiff", cod)])
def test_a_catch_of_0_is_a_closed_year(variant, simulate, year):
    write(without(simulate(), "catch", lambda when, gear: when == year), variant=variant)
    closed, stock = objective(), simulate()
    assert results().trajectories.fishing_mortality[year - YEARS[0]] == 0
    write(stock | {"catch": [[*row[:6], row[6] * (row[0] != year)] for row in stock["catch"]]}, variant=variant)
    assert f"gear 1 has a catch of 0 in {year}" in notice("closed-year")
    assert notice("closed-year").startswith("simulated.dat, line ")
    assert objective("-fix closed-year") == approx(closed, rel=1e-12)


def test_a_block_without_ages_joins_the_one_before():
    write()
    assert "block 2 of gear 1, from 2006" in notice("uninformed-parameters", "-retro 15")
    assert "uninformed-parameters" not in notices("-retro 14")
    assert job("-retro 15 -fix uninformed-parameters").start["sel_par[1]"].shape == (1, 2)
    write(without(herring(), "ages", lambda year, gear: gear == 1 and year >= 2006))
    curves = results("-fix uninformed-parameters").selectivity["Gear 1"]
    assert (curves == curves[0]).all()


def test_a_gear_without_ages_is_held():
    write(without(herring(), "ages", lambda year, gear: gear == 2))
    assert "sel_phz" in notice("uninformed-parameters")
    assert not job("-fix uninformed-parameters").last_phase.estimates("sel_par[2]")


def test_a_lone_observation_is_not_taken_as_exact():
    write(without(cod(), "indices", lambda year, gear: gear == 2 and year != 2011), variant="delaydiff")
    assert "index 2 has one observation, of 2011" in notice("lone-index")
    rep, _ = report()
    error, sd = np.log(rep["q"][1]) + 0.916, np.hypot(0.2, rep["sig"])
    given = np.log(2 * np.pi * rep["sig"] * 0.2) + 0.5 * (error / 0.2) ** 2
    right = 0.5 * np.log(2 * np.pi) + np.log(sd) + 0.5 * (error / sd) ** 2
    assert objective() - objective("-fix lone-index") == approx(given - right, abs=1e-3)


def test_zero_weight_rows_count_for_nothing():
    write(without(herring(), "indices", lambda year, gear: year == 1994))
    expected, stock = objective(), herring()
    stock["indices"][0][3][6] = 0
    write(stock)
    assert "index 1 has a weight of 0 in 1994" in notice("zero-weight-index")
    assert objective("-fix zero-weight-index") == approx(expected, rel=1e-12)


def test_retro_without_leftovers_is_a_shorter_file():
    write(herring(), last_year=2012, pf_cntrl={1: 2012, 2: 2008, 3: 2012, 5: 2012})
    expected = report()[0]
    write()
    assert "retro-leftovers" in notices("-retro 8")
    found = report("-retro 8 -fix retro-leftovers")[0]
    for label in ("objfun", "sbt", "bo", "fmsy"):
        assert found[label] == approx(expected[label])


def test_a_fixed_gear_with_a_positive_phase_keeps_its_own_curve():
    write(isel_type=[1, 6, 6])
    assert "gear 2 is of type 6" in notice("fixed-selectivity")
    given = results().selectivity
    assert (given["Gear 2"] == given["Gear 1"]).all()
    right = results("-fix fixed-selectivity").selectivity["Gear 2"][0]
    assert right == approx(logistic(AGES, *np.exp(scattered(job().start)["sel_par[2]"][0])))


def test_the_power_on_fecundity_goes_on_after_the_last_year():
    write(plain(), c6=1.2)
    assert "fecundity-power" in notices()
    fecundity = report("-fix fecundity-power")[0]["d3_wt_mat"]
    assert fecundity[-1] == approx(fecundity[-2])


def test_delay_difference_catches_share_the_total_mortality():
    stock = cod()
    write(stock | {"catch": [*stock["catch"], [2020, 2, 1, 1, 0, 1, 500]]}, variant="delaydiff")
    assert "total-mortality" in notices()
    rep, _ = report("-fix total-mortality")
    total = rep["Z_dd"][-1]
    assert rep["ct"][-2:].sum() == approx(rep["sbt"][-2] * (1 - rep["m"] / total) * (1 - np.exp(-total)), rel=1e-5)
