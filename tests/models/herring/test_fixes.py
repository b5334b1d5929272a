"""`ham` and `her` at the simulator's true parameters, where every expected value follows from the simulator."""

import re

import numpy as np
import pytest
from pytest import approx

from tests.models.herring import simulated
from tests.models.herring.editing import (
    AT_TRUTH,
    flat,
    job_of,
    normal_terms,
    set_control,
    set_row,
    terms,
    write_pin,
)
from tests.models.herring.simulated import AGES, MORTALITY, SHORT_TON, YEARS
from tests.support import EVALUATE, edit, noticed, par_header, read_labelled, write_psv

TRUTH, TRUE = simulated.simulate(noise=0.0), simulated.true_parameters()
MISSING = "-9 -9 -9 -9 -9 -9"


@pytest.fixture(autouse=True)
def stock(example):
    example("ham")
    example("her")
    write_pin(TRUE)


def ricker():
    """Slope and density dependence, from unfished recruitment and compensation."""
    alive = np.exp(-MORTALITY.mean() * (AGES - 3))
    alive[-1] /= 1 - np.exp(-MORTALITY.mean())
    per_recruit, compensation = alive @ (TRUTH["maturity"] * TRUTH["weights"].mean(axis=0)), 1 + np.exp(1.5)
    return compensation / per_recruit, np.log(compensation) / (per_recruit * np.exp(6.0))


def recruits_from(biomass):
    slope, dependence = ricker()
    return slope * biomass * np.exp(-dependence * biomass)


NEXT_YEAR = np.append(recruits_from(TRUTH["biomass"][-3]), TRUTH["next_numbers"][1:])
MATURE_WEIGHTS = TRUTH["maturity"] * TRUTH["weights"][-1]
FORECAST = NEXT_YEAR @ MATURE_WEIGHTS


def admb_normals(seed, count):
    words = np.random.RandomState(seed % 2**32).randint(0, 2**32, 2 * count + 1, dtype=np.uint32)
    uniform = (words[1:] + 0.5) / 2**32
    return np.sqrt(-2 * np.log(uniform[::2])) * np.cos(2 * np.pi * uniform[1::2])


def test_the_model_gives_the_simulated_population(run):
    assert noticed(run(f"her {AT_TRUTH}")) == {"composition-weight", "projection-ageing"}
    report = read_labelled("her.rep")
    assert report["Nij"][:-1] == approx(TRUTH["numbers"], abs=1e-4)
    assert report["sp_B"] == approx(TRUTH["biomass"])
    assert report["pred_egg_dep"] == approx(TRUTH["eggs"], abs=1e-4)
    assert report["pred_catch"] == approx(SHORT_TON * TRUTH["catch"])
    assert report["fore_matb"] == approx(FORECAST)


def test_missing_compositions(run):
    def term(observed, predicted):
        ratios = np.log(observed / predicted)
        freedom = 5 * len(ratios)
        return freedom * np.log(((ratios - ratios.mean(axis=1, keepdims=True)) ** 2).sum() / freedom)

    observed = simulated.simulate()["catch_ages"].round(4)
    observed[2] = 1 / 6
    set_row("catch proportions", YEARS[2], MISSING)
    assert terms(f"her {AT_TRUTH}")["catch_ages"] == approx(term(observed, TRUTH["catch_ages"]))
    expected = term(np.delete(observed, 2, 0), np.delete(TRUTH["catch_ages"], 2, 0))
    assert terms(f"her {AT_TRUTH} -fix missing-compositions")["catch_ages"] == approx(expected)
    assert "missing-compositions" in noticed(run(f"her {AT_TRUTH}"))
    assert "missing-compositions" not in noticed(run(f"her {AT_TRUTH} -fix missing-compositions"))


def test_a_missing_composition_outside_the_model_years_gets_no_notice(run):
    set_row("spawner proportions", 2020, MISSING)
    assert "missing-compositions" in noticed(run(f"her {EVALUATE}"))
    assert "missing-compositions" not in noticed(run(f"her -retro 1 {EVALUATE}"))


def test_missing_mile_days(run):
    set_row("mile-days", 1990, "40 0.3")
    set_row("mile-days", 1991, "70 0.3")
    # In `ham`, selectivity has mean 1.
    write_pin(TRUE | {"log_ft_pars": TRUE["log_ft_pars"] + np.log(TRUTH["selectivity"].mean())})
    ratios = np.log([40, 70] / TRUTH["biomass"][5:7])
    residuals = np.zeros(YEARS.size)
    residuals[5:7] = ratios - ratios.mean()
    assert terms(f"ham {AT_TRUTH} -fix missing-mile-days")["mile_days"] == approx(normal_terms(residuals, 0.3))
    residuals[residuals == 0] = -ratios.mean()
    assert terms(f"ham {AT_TRUTH}")["mile_days"] == approx(normal_terms(residuals, 0.3))
    assert terms(f"her {AT_TRUTH}")["mile_days"] == 0
    assert "missing-mile-days" in noticed(run(f"ham {AT_TRUTH}"))
    edit("herring.dat", r" -9 0\.3$", " 50 0.3", count=0)
    assert "missing-mile-days" not in noticed(run(f"ham {AT_TRUTH}"))


def test_projection_ageing(run):
    set_control("biomass threshold", 0)
    set_control("denominator", 1)
    vulnerable = NEXT_YEAR * TRUTH["selectivity"]
    alive = (NEXT_YEAR - 0.2 * FORECAST * vulnerable / (vulnerable @ TRUTH["weights"][-1])) * np.exp(-0.4)
    before, last = TRUTH["biomass"][-3:-1]
    run(f"her {AT_TRUTH}")
    unaged = [recruits_from(before) * last / before, *alive[1:]]
    assert read_labelled("her.rep")["fore_sb"] == approx(unaged @ MATURE_WEIGHTS)
    assert "projection-ageing" not in noticed(run(f"her {AT_TRUTH} -fix projection-ageing"))
    aged = [recruits_from(last), *alive[:4], alive[4] + alive[5]]
    assert read_labelled("her.rep")["fore_sb"] == approx(aged @ MATURE_WEIGHTS)


@pytest.mark.parametrize(
    ("threshold", "denominator", "rate", "fixed_rate"),
    [(1.01, 0.1, 0.2, 0.0), (1.01, 1.0, 0.0, 0.0), (0.99, 0.1, 0.2, 0.2), (0.99, 1.0, 0.1, 0.1)],
)
def test_closure_threshold(run, threshold, denominator, rate, fixed_rate):
    short_tons = FORECAST / SHORT_TON
    set_control("biomass threshold", threshold * short_tons)
    set_control("denominator", denominator * short_tons)
    assert ("closure-threshold" in noticed(run(f"her {AT_TRUTH}"))) == (rate != fixed_rate)
    assert read_labelled("her.rep")["ghl"] == approx(rate * short_tons)
    run(f"her {AT_TRUTH} -fix closure-threshold")
    assert read_labelled("her.rep")["ghl"] == approx(fixed_rate * short_tons)


def test_rule_units(run):
    write_pin(TRUE | {"log_ft_pars": TRUE["log_ft_pars"] + np.log(TRUTH["selectivity"].mean())})
    set_control("biomass threshold", 0)
    set_control("denominator", FORECAST)
    assert "rule-units" in noticed(run(f"ham {AT_TRUTH}"))
    assert read_labelled("ham.rep")["ghl"] == approx(0.1 * FORECAST)
    run(f"ham {AT_TRUTH} -fix rule-units")
    assert read_labelled("ham.rep")["ghl"] == approx((0.02 + 0.08 / SHORT_TON) * FORECAST)
    assert "rule-units" not in noticed(run(f"her {AT_TRUTH}"))
    set_control("denominator", 1)  # at the cap either way
    assert "rule-units" not in noticed(run(f"ham {AT_TRUTH}"))


@pytest.mark.parametrize(("fix", "sd"), [("", np.exp(0.5)), ("-fix sim-sigma", 0.5)])
def test_sim_sigma(run, fix, sd):
    assert ("sim-sigma" in noticed(run(f"her -sim -4 {AT_TRUTH} {fix}"))) == (not fix)
    deviations = sd * admb_normals(-4, 2 + 37)[2:] - sd**2 / 2
    assert read_labelled("her.rep")["sim_recruits"] == approx(np.exp(TRUE["theta"][2] + deviations[3:]), abs=1e-4)


def test_sim_unused_draws(run):
    assert "sim-unused-draws" in noticed(run(f"her -sim -4 {AT_TRUTH}"))
    original = job_of(f"her -sim -4 {AT_TRUTH}").model
    assert original.truth.mortality == approx(MORTALITY)
    assert original.stock.catch == approx(SHORT_TON * simulated.simulate()["catch"])

    fixed, errors = job_of(f"her -sim -4 {AT_TRUTH} -fix sim-unused-draws").model, admb_normals(-4, 44 + 3 * 36)
    assert fixed.truth.mortality[[0, -1]] == approx(np.exp(TRUE["theta"][0] + 0.15 * errors[:2] - 0.15**2 / 2))
    caught = fixed.truth.numbers[:-1] * (1 - np.exp(-np.outer(TRUTH["fishing"], TRUTH["selectivity"])))
    expected = (caught * TRUTH["weights"]).sum(axis=1) * np.exp(0.05 * errors[-36:] - 0.05**2 / 2)
    assert fixed.stock.catch == approx(expected)


def test_sim_positive_seed(run):
    ran = run(f"her -sim 3 {AT_TRUTH}")
    assert (
        noticed(ran) == {"sim-positive-seed", "composition-weight", "projection-ageing"} and "REAL DATA" in ran.err
    )
    assert not read_labelled("her.rep")["sim_recruits"].any()
    assert terms(f"her -sim 3 {AT_TRUTH}") == terms(f"her {AT_TRUTH}")
    assert not noticed(run(f"her -sim 3 {AT_TRUTH} -fix all"))
    expected = np.exp(TRUE["theta"][2] + 0.5 * admb_normals(3, 39)[5:] - 0.125)
    assert read_labelled("her.rep")["sim_recruits"] == approx(expected, abs=1e-4)
    assert "sim-positive-seed" not in noticed(run(f"ham -sim 3 {AT_TRUTH}"))


def test_seed_zero_has_no_recruitment_noise_and_so_no_notice_of_it(run):
    assert "sim-sigma" not in noticed(run(f"ham -sim 0 {AT_TRUTH}"))
    assert read_labelled("ham.rep")["sim_recruits"] == approx(np.exp(TRUE["theta"][2]), abs=1e-4)


def test_mceval_last_row(run):
    def deviance(scale):
        write_pin(TRUE | {"theta": TRUE["theta"] + np.log(scale) * np.array([0, 1, 1, 0, 0, 0])})
        run(f"her {AT_TRUTH}")
        return 2 * par_header("her.par")[1], np.delete(np.loadtxt("true.pin"), 5)  # theta[6] is fixed

    (first, low), (second, high), (at_mean, _) = deviance(1), deviance(1.21), deviance(1.1)
    write_psv("her", np.array([low, high]))
    assert noticed(run("her -mceval")) == {"composition-weight", "mceval-last-row"}
    assert np.loadtxt("sp_B.ps").shape == (3, 36) and np.loadtxt("selectivity.ps").shape == (3 * 37, 6)
    ran = run("her -mceval -fix mceval-last-row")
    assert "mceval-last-row" not in noticed(ran)
    assert np.loadtxt("sp_B.ps") == approx(np.outer([1, 1.21], TRUTH["biomass"]), rel=1e-5)
    assert float(re.search(r"DIC += (\S+)", ran.out)[1]) == approx(first + second - at_mean, rel=1e-5)


def test_ham_writes_one_posterior_file(run, folder):
    write_psv("ham", np.tile(np.delete(flat(TRUE), 5), (4, 1)))
    run("ham -mceval")
    assert [path.name for path in folder.glob("*.ps")] == ["ssb.ps"]
    assert np.loadtxt("ssb.ps").shape == (5, 36)
