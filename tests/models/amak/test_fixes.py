"""Each fault is reproduced and noticed by default, and its fix gives a value worked out independently."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.models.amak import simulated as sim
from tests.models.amak import stocks
from tests.models.amak.stocks import (
    LOGISTIC_SOUTH,
    a_year_older,
    catch_biomass,
    evaluate,
    spawning_biomass,
    truth,
    write,
)

ALWAYS = {"quarter-f-scenario", "replacement-yield"}


def both(run, fix, flags="", **changes):
    """For_R.rep and the derived quantities, without the fix and with it."""
    *plain, noticed = evaluate(run, flags, **changes)
    *fixed, still = evaluate(run, f"{flags} -fix {fix}", **changes)
    assert fix in noticed and fix not in still
    return plain, fixed


def next_year(report):
    """The numbers after the last year, with recruits on the curve; and the last year's F."""
    fishing = report["TotF"][-1]
    recruits = stocks.beverton_holt(report["SSB"][-3, 1])
    return a_year_older(report["N"][-1, 1:], sim.MORTALITY + fishing, recruits), fishing


def test_only_faults_that_change_the_run_are_noticed(run):
    write()
    assert evaluate(run)[2] == ALWAYS
    assert evaluate(run, "-fix all")[2] == set()


def test_quarter_f_scenario(run):
    write()
    (plain, _), (fixed, _) = both(run, "quarter-f-scenario")
    assert_allclose(plain["SSB_fut_4"], plain["SSB_fut_5"])
    numbers, fishing = next_year(fixed)
    assert fixed["Catch_fut_4"][0, 1] == pytest.approx(catch_biomass(numbers, fishing / 4), rel=1e-4)


def test_projection_selectivity(run):
    write(controls=LOGISTIC_SOUTH)
    (plain, _), (fixed, _) = both(run, "projection-selectivity")
    status_quo = catch_biomass(*next_year(fixed))
    assert fixed["Catch_fut_1"][0, 1] == pytest.approx(status_quo, rel=1e-4)
    assert plain["Catch_fut_1"][0, 1] < 0.9 * status_quo


def test_fmsy_scale(run):
    write(controls=LOGISTIC_SOUTH)
    (_, plain), (report, fixed) = both(run, "fmsy-scale")
    at_msy = report["TotF"][-1] / fixed["Fcur_Fmsy"]
    below, at, above = (stocks.equilibrium_yield(x * at_msy) for x in (0.99, 1, 1.01))
    assert below < at > above and fixed["Fmsy"] == pytest.approx(at_msy.mean(), rel=1e-5)
    assert plain["Fcur_Fmsy"] < 0.9 * fixed["Fcur_Fmsy"]


def test_replacement_yield(run):
    write()
    (_, plain), (report, fixed) = both(run, "replacement-yield", repl_F=0.15)
    (numbers, fishing), mean = next_year(report), report["Stock_Rec"][:, 3].mean()
    numbers[0], fishing = mean, 0.15 * fishing / fishing.mean()
    total = sim.MORTALITY + fishing
    assert fixed["repl_yld"] == pytest.approx(catch_biomass(numbers, fishing), rel=1e-4)
    assert fixed["repl_SSB"] == pytest.approx(spawning_biomass(a_year_older(numbers, total, mean), total), rel=1e-4)
    assert plain["repl_yld"] == pytest.approx(catch_biomass(np.append(0, numbers[1:]), 0.15), rel=1e-4)


def test_reference_point_search(run):
    write(controls={"Natural": "2 0.1 -4"})  # the searches start from 0.8 times this value
    (_, plain), (report, fixed) = both(run, "reference-point-search", Mest=sim.MORTALITY)
    pattern = report["TotF"][-1] / report["TotF"][-1].mean()
    grid = np.arange(0.1, 0.6, 0.005)
    peak = grid[np.argmax([stocks.equilibrium_yield(x * pattern) for x in grid])]
    assert fixed["Fmsy"] == pytest.approx(peak, abs=0.005) and plain["Fmsy"] != pytest.approx(peak, abs=0.05)
    fishing = report["F35_est"][0, 0] * pattern
    fished = spawning_biomass(stocks.per_recruit(fishing), sim.MORTALITY + fishing)
    assert fished / report["phizero"][0, 0] == pytest.approx(0.35, rel=1e-3)


def test_age_0_spawners(run):
    maturity = np.append(0, sim.MATURITY[1:])
    write({"First_and_last_age": "0 10", "Maturity": sim.text(maturity)}, {"q_agemin": "3 3 3 10 10 10"})
    (plain, _), (fixed, derived) = both(run, "age-0-spawners")
    curve = fixed["stock_Rec_Curve"]
    half_saturation = curve[25, 0] * (1 - sim.STEEPNESS) / (5 * sim.STEEPNESS - 1)

    def recruits(spawners):
        return sim.R0 * 4 * sim.STEEPNESS / (5 * sim.STEEPNESS - 1) * spawners / (half_saturation + spawners)

    numbers, total = fixed["N"][-1, 1:], sim.MORTALITY + fixed["TotF"][-1]
    for year in range(10):
        numbers = a_year_older(numbers, total, 0.0)
        spawners = spawning_biomass(numbers, total)
        numbers[0] = recruits(spawners)
        assert fixed["SSB_fut_1"][year, 1] == pytest.approx(spawners, rel=1e-4)
    assert plain["SSB_fut_1"][-1, 1] < 0.3 * spawners
    assert (derived["Sp_Biom_NoFishRatio"] < 1).all() and plain["SSB_NoFishR"][-1, 1] > 1


def test_m_at_age(run):
    write(controls={"M_at_age": "2 2 12 0.4 0.1 -1"})
    (plain, _), (fixed, _) = both(run, "m-at-age")
    assert_allclose(plain["M"][0], [0.23, *[0.4] * 10])
    assert_allclose(fixed["M"][0], [*[0.4] * 10, 0.1])


def test_a_list_that_works_as_positions_is_not_read_as_ages(run):
    write(controls={"M_at_age": "1 3 0.4 -1"})
    assert_allclose(evaluate(run, "-fix all")[0]["M"][0], [0.23, 0.23, *[0.4] * 9])


def test_q_step_years(run):
    write(controls={"q_steps": "-1 -1 4 0 0 1 2003 0.2"})
    (plain, _), (fixed, _) = both(run, "q-step-years", **{"log_rw_q_ind[3]": np.log(2)})
    for report, year in ((plain, 2004), (fixed, 2003)):
        assert_allclose(report["Index_Q_3"][0], np.where(sim.INDEX_YEARS[2] < year, 0.5, 1.0))


def test_retro_compositions(run):
    write()
    (plain, _), (fixed, _) = both(run, "retro-compositions", "-retro 3")
    assert (plain["pobs_fsh_1"][-1, 0], plain["pobs_ind_1"][-1, 0]) == (2003, 2004)
    assert (fixed["pobs_fsh_1"][-1, 0], fixed["pobs_ind_1"][-1, 0]) == (2004, 2004)


@pytest.mark.parametrize(
    ("controls", "flags", "name", "blocks"),
    [
        ({"North": sim.coefficients([1977, 2007])}, "", "log_selcoffs_fsh[1]", (2, 3)),
        ({"Acoustic": "2 4 3 1999 2001 2006 0.2 0.2 0.2 1 5"}, "-retro 2", "sel50_ind[1]", (2, 3)),
    ],
)
def test_selectivity_change_years(run, controls, flags, name, blocks):
    write(controls=controls)
    both(run, "selectivity-change-years", flags)
    counts = [len(stocks.job_of(f"{flags} {fix}").start[name]) for fix in ("", "-fix selectivity-change-years")]
    assert tuple(counts) == blocks


def test_fixed_selectivity(run):
    listed = np.array([0.1, 0.5, 1, 1, 0.8, 0.6, 0.6, 0.6, 0.6, 0.6, 0.6])
    write(controls={"North": sim.coefficients(phase=-1, values=listed)})
    (plain, _), (fixed, _) = both(run, "fixed-selectivity")
    assert_allclose(plain["sel_fsh_1"][:, 2:], 1.0)
    assert_allclose(fixed["sel_fsh_1"][-1, 2:], listed / listed.mean(), rtol=1e-5)


def test_length_key(folder):
    write(stocks.with_lengths(), {"Growth": "74.4 0.1 -4\n0.09 0.1 -4\n23 0.1 4\n0.09 0.1 -4"})
    fits = {}
    for flags in ("", "-fix length-key"):
        job = stocks.job_of(flags)
        values = stocks.true_values(job).replace({"log_Lo": np.log(27)})
        assert ("length-key" in job.notices(values)) == (not flags)
        fits[flags] = job.fit_at(values).terms["length_like_fsh[2]"]
    for flags, lo in (("", 23), ("-fix length-key", 27)):
        write(stocks.with_lengths(), {"Growth": f"74.4 0.1 -4\n0.09 0.1 -4\n{lo} 0.1 -4\n0.09 0.1 -4"})
        job = stocks.job_of()
        assert fits[flags] == pytest.approx(job.fit_at(stocks.true_values(job)).terms["length_like_fsh[2]"])


def simulated_results(run, flags):
    """The observations in sim_1.dat, and the notices of the run that wrote it."""
    Path("nsims.dat").write_text("1")
    noticed = evaluate(run, f"-sim 3 {flags}")[2]
    Path("sim.ctl").write_text(Path("amak.dat").read_text().replace("mackerel.dat", "sim_1.dat"))
    job = stocks.job_of("-ind sim.ctl")
    return job.model.results(stocks.true_values(job), job.last_phase), noticed


def test_sim_q_power(run):
    write(controls={"Power": "0.5 1 1 0.2 0.2 0.2 -1 -1 -1"})
    (plain, noticed), (fixed, _) = (simulated_results(run, flags) for flags in ("", "-fix sim-q-power"))
    available = truth()["seen"][22:, 0] @ sim.WEIGHTS
    assert "sim-q-power" in noticed
    assert_allclose(plain.series[3].observed / fixed.series[3].observed, np.sqrt(available), rtol=1e-4)


def test_sim_ageing_error(run):
    write(controls={"AgeError": "0"})
    (plain, noticed), (fixed, _) = (simulated_results(run, flags) for flags in ("", "-fix sim-ageing-error"))
    counts = sim.SAMPLE_SIZE * fixed.compositions[0].observed
    assert "sim-ageing-error" in noticed
    assert_allclose(counts, np.round(counts), atol=1e-6)
    assert_allclose(plain.compositions[0].observed, counts @ sim.ageing_error().T / sim.SAMPLE_SIZE, atol=1e-5)
