"""Each fault: its notice, the original's number, and the corrected one."""

import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.stats import beta

from hamcli.inference.uncertainty import Uncertainty
from tests.models.asap.editing import (
    UNFISHED,
    PerRecruit,
    changed,
    evaluation,
    example_fields,
    final_pattern,
    fitted,
    job_of,
    notices,
    report_rows,
    write_draws,
    write_stock,
)
from tests.models.asap.simulated import AGE, AGES, FIRST, YEARS, M
from tests.support import EVALUATE

pytestmark = pytest.mark.usefixtures("folder")
both_versions = pytest.mark.parametrize("version", [3, 4])


def test_the_examples_meet_only_the_faults_that_change_them():
    write_stock(3)
    write_stock(4)
    assert notices(job_of(3)) == {"fmsy-error"}
    assert notices(job_of(4)) == {"fmsy-error"}  # At the guesses, every year has the same SSBmsy.
    assert not notices(job_of(3, "-mceval")) | notices(job_of(4, "-fix all"))


def test_first_year_penalty():
    write_stock(3, NAA_year1_flag=1, lambda_N_year1_devs=2.0)
    job, fixed = job_of(3), job_of(3, "-fix first-year-penalty")
    e = evaluation(job)
    target = e.population.expected_recruits[0] * final_pattern(e).alive(e.equilibrium.pattern.current[0])
    sd = math.sqrt(math.log(2))
    proper = 2 * (math.log(sd) + 0.5 * ((np.log(e.population.numbers[0] / target) / sd) ** 2).sum())
    assert evaluation(fixed).terms()["first_year_numbers"] == approx(proper)
    assert e.terms()["first_year_numbers"] == approx(proper + 2 * np.log(target).sum())
    assert "first-year-penalty" in notices(job)


def test_without_the_recruitment_constant_the_constants_move_nothing():
    write_stock(3)
    plain = fitted(job_of(3)).values["log_SR_scaler"]
    write_stock(3, use_likelihood_constants=1)
    assert "recruitment-constant" in notices(job_of(3))
    assert fitted(job_of(3)).values["log_SR_scaler"] < plain - 0.01
    assert fitted(job_of(3, "-fix recruitment-constant")).values["log_SR_scaler"] == approx(plain, abs=1e-5)


@both_versions
def test_reference_weights(version):
    write_stock(version, Freport_wtopt=2, Freport_agemin=2)
    job = job_of(version)
    pattern = final_pattern(evaluation(job))
    x = pattern.at_spr(0.4)
    fishing = pattern.fishing(x)
    for flags, numbers in (("", np.exp(-M - fishing[:5])), ("-fix reference-weights", pattern.alive(x)[1:6])):
        reported = evaluation(job_of(version, flags)).points.fx.f[1, -1]
        assert reported == approx(np.average(fishing[1:6], weights=numbers), abs=1e-5)
    assert "reference-weights" in notices(job)


@both_versions
def test_nondirected_discards(version):
    write_stock(version, directed_fleet=np.array([1, 0]))
    for flags, counted in (("", 0), ("-fix nondirected-discards", 1)):
        e = evaluation(job_of(version, flags))
        landed, discarded = e.population.landed_f[:, -1], e.population.discard_f[:, -1]
        pattern = PerRecruit(landed[0], discarded[0], landed[1] + counted * discarded[1])
        assert e.equilibrium.fx[0, -1] == approx(pattern.at_spr(0.3), abs=1e-5)
        assert e.projection.other_f[0] == approx(pattern.other)
        assert e.equilibrium.pattern.current[-1] == approx((landed[0] + (1 - counted) * discarded[1]).max())
    assert "nondirected-discards" in notices(job_of(version))


def test_fmsy_cap():
    write_stock(4, Fmult_max_value_ini=0.1)
    job = job_of(4)
    e = evaluation(job)
    assert e.equilibrium.fmsy[-1] == approx(0.1, abs=1e-6)
    assert "fmsy-cap" in notices(job)
    peak = final_pattern(e).fmsy(1.0, e.population.drivers.steepness[-1])
    assert evaluation(job_of(4, "-fix fmsy-cap")).equilibrium.fmsy[-1] == approx(peak, abs=2e-5)


def test_fmsy_is_undefined_when_yield_has_no_peak(run):
    no_growth = np.ones((YEARS, AGES))
    write_stock(3, WAA_ini=no_growth, SR_steepness_ini=1.0, phase_steepness=-1, release_mort=np.zeros(2))
    assert evaluation(job_of(3)).equilibrium.fmsy == approx(3, abs=1e-5)
    assert run(f"asap3 -fix fmsy-cap {EVALUATE}").status == 0
    assert "Fmsy     nan" in Path("asap3.rep").read_text()


@both_versions
def test_fmsy_error(version):
    write_stock(version)
    job = job_of(version, "-fix fmsy-error")
    fit = fitted(job)
    found = Uncertainty(fit, fit.metric).derived

    def solved(x):
        e = evaluation(job, fit.space.values(x))
        pattern, steepness = final_pattern(e), e.population.drivers.steepness[-1]
        fmsy = pattern.fmsy(1.0, steepness)
        recruits = pattern.recruits(fmsy, e.population.curve.unfished_recruits[-1], steepness)
        return np.array([pattern.fishing(fmsy)[3:6].mean(), recruits * pattern.spawners(fmsy)])

    steps = 0.01 * np.linalg.cholesky(fit.metric.inverse()).T
    changes = [(solved(fit.x + step) - solved(fit.x - step)) / 0.02 for step in steps]
    errors = [found[name].error[-1] for name in ("Fmsy_report", "SSBmsy_report")]
    assert errors == approx(np.linalg.norm(changes, axis=0), rel=2e-3)
    plain = job_of(version).fit_at(fit.values)
    assert Uncertainty(plain, plain.metric).derived["Fmsy_report"].error[-1] < 0.05 * errors[0]


@both_versions
@pytest.mark.parametrize("following_year", [0, 1])
def test_bsn_recruits(run, version, following_year):
    write_stock(version, fillR_opt=-1, MCMCnyear_opt=following_year)
    job = job_of(version)
    population = evaluation(job, write_draws(job)[-1]).population
    assert "-fix bsn-recruits" in run(f"asap{version} -mceval").err
    assert not np.loadtxt(f"asap{version}.bsn")[:, 0].any()
    run(f"asap{version} -mceval -fix bsn-recruits")
    h, r0 = population.drivers.steepness[-1], population.curve.unfished_recruits[-1]
    depletion = population.spawning_biomass[-1] / (r0 * UNFISHED)
    expected = (
        4 * h * r0 * depletion / (1 - h + (5 * h - 1) * depletion) if following_year else population.numbers[-1, 0]
    )
    assert np.loadtxt(f"asap{version}.bsn")[-1, 0] == approx(expected, rel=1e-5)


def test_index_francis(run):
    fields = write_stock(3)
    predicted = evaluation(job_of(3)).fits.indices.proportions[:YEARS]
    spread = np.sqrt((predicted @ AGE**2 - (predicted @ AGE) ** 2) / 80)
    expected = 1 / np.var((fields["index_ini"][:YEARS, 3:-1] / 80 - predicted) @ AGE / spread, ddof=1)
    assert "-fix index-francis" in run(f"asap3 {EVALUATE}").err
    assert report_rows("asap3.rep", "Indices", 1)[0] == approx([1, 1])
    run(f"asap3 {EVALUATE} -fix index-francis")
    assert report_rows("asap3.rep", "Indices", 1)[0] == approx([expected, 1], rel=1e-5)


def test_mean_recruitment():
    write_stock(4, SR_model_type=2, is_SR_scalar_R=0.0)
    assert "mean-recruitment" in notices(job_of(4))
    assert evaluation(job_of(4)).projection.numbers[0, 0] < 0.5 * math.exp(10.1)
    e = evaluation(job_of(4, "-fix mean-recruitment"))
    pattern = final_pattern(e)
    assert e.projection.numbers[:, 0] == approx(math.exp(10.1))
    assert e.points.msy[-1] == approx(math.exp(10.1) * pattern.catch(pattern.fmsy(1.0, 1.0)))


def test_catch_table(run):
    write_stock(4, **changed(4, "CAA_ini", (0, -1), 0))
    catch = example_fields(4)["CAA_ini"][:, -1]
    assert "-fix catch-table" in run(f"asap4 {EVALUATE}").err
    assert report_rows("asap4.rep", "fleet 1", 2)[:, :2].tolist() == [[FIRST + 1, 0], [FIRST + 2, catch[1]]]
    run(f"asap4 {EVALUATE} -fix catch-table")
    assert report_rows("asap4.rep", "fleet 1", 2)[:, :2].tolist() == [[FIRST + 1, catch[1]], [FIRST + 2, catch[2]]]


def test_projected_ratio(run):
    write_stock(4, WAA_ini=example_fields(4)["WAA_ini"] * np.linspace(1, 2, YEARS)[:, None])
    for flags, years in (("", [0, 1, 2]), ("-fix projected-ratio", [-1, -1, -1])):
        assert ("-fix projected-ratio" in run(f"asap4 {EVALUATE} {flags}").err) == (not flags)
        biomass, ahead = (
            report_rows("asap4.rep", "Year Fmsy", YEARS)[:, 3],
            report_rows("asap4.rep", "Year, Total", 3),
        )
        assert ahead[:, -1] == approx(ahead[:, 4] / biomass[years], rel=2e-5)


def test_mcmc_header(run):
    write_stock(4)
    write_draws(job_of(4))
    for flags, extra in (("", YEARS * AGES), ("-fix mcmc-header", 0)):
        assert ("-fix mcmc-header" in run(f"asap4 -mceval {flags}").err) == (not flags)
        header, row, *_ = Path("asap4MCMC.dat").read_text().splitlines()
        assert len(header.split()) == len(row.split()) + extra


@pytest.mark.parametrize("weighting", [1, 3])
def test_projection_freport(weighting):
    rules = changed(4, "project_ini", (1, slice(2, 4)), [5, 0.3])
    write_stock(4, **rules, Freport_agemin=2, Freport_wtopt=weighting, directed_fleet=np.array([1, 0]))
    assert "projection-freport" in notices(job_of(4))
    assert evaluation(job_of(4)).projection.landed_f[1].max() == approx(0.3)
    e = evaluation(job_of(4, "-fix projection-freport"))
    ahead = e.projection
    weights = (ahead.numbers[1] * e.stock.weights.january[-1])[1:6] if weighting == 3 else None
    assert np.average((ahead.landed_f + ahead.discard_f + ahead.other_f)[1, 1:6], weights=weights) == approx(0.3)


def test_sample_sizes_without_fish_give_a_francis_multiplier_of_one(run):
    write_stock(3, input_Neff_size_discard_ini=np.full((YEARS, 2), 30.0))
    run(f"asap3 {EVALUATE}")
    assert report_rows("asap3.rep", "Discards by Fleet", 1)[0, 0] == 1


def test_a_huge_scaler_is_printed_as_the_model_has_it(run):
    write_stock(3, ignore_guesses=1.0, lambda_SR_scaler=1.0)
    run(f"asap3 {EVALUATE}")
    printed = report_rows("asap3.rep", "Obs, Initial, and Stadardized Residual for SR scaler", 1)[0, 0]
    assert printed == approx(math.exp(60) * (1 + 2 * 39.5) / (1 + 39.5), rel=1e-5)


@pytest.mark.parametrize(("kind", "counted"), [(1, True), (2, False)])
def test_an_unused_index_keeps_a_beta_penalty_at_a_mean_of_zero(kind, counted):
    prior = {"availability_ini": 0.3, "availability_upper": 1.0, "availability_penalty_CV": 0.5}
    changes = {name: changed(4, name, 1, value)[name] for name, value in prior.items()}
    switches = {"lambda_availability": np.array([0.0, 1.0]), "availability_penalty_type": np.array([2, kind])}
    write_stock(4, use_index=np.array([1, 0]), **changes, **switches)
    size = 0.3 * 0.7 / 0.15**2 - 1
    expected = -beta.logpdf(1e-15, 0.3 * size, 0.7 * size)
    assert evaluation(job_of(4)).terms()["availability"][1] == approx(expected * counted)
