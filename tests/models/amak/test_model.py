"""The equations, against the plain-loop simulation and closed forms."""

import math
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from hamcli.autodiff import record
from hamcli.inference.fit import Fit
from hamcli.inference.model import total
from hamcli.inference.parameters import Phase
from hamcli.inference.phases import fit_phases
from tests.models.amak import simulated as sim
from tests.models.amak import stocks
from tests.models.amak.stocks import AT_PIN, evaluate, job_of, read_for_r, true_values, truth, write
from tests.support import EVALUATE, ROOT, par_header, read_std

EVERY_OPTION = {
    "Growth": "74.4 0.1 3\n0.09 0.1 3\n23 0.1 3\n0.09 0.1 3",
    "Natural": "0.23 0.1 4",
    "M_at_age": "2 1 4 0.3 0.2 4",
    "M_steps": "4 2 1985 1995 0.1 0.1",
    "Steepness": "0.8 0.2 4",
    "SigmaR": "0.5 0.2 4",
    "Power": "1 0.9 1 0.2 0.2 0.2 -1 4 -1",
    "q_steps": "-1 4 -1 0 2 0 1990 2000 0.2 0.2",
    "Offshore": "3 9 3 1 1990 0.3 2 1 8",
}


def test_the_example_is_what_the_simulation_writes():
    assert (ROOT / "ctl" / "amak.ctl").read_text() == sim.file_text(sim.control_fields())
    assert (ROOT / "data" / "amak.dat").read_text() == sim.file_text(sim.data_fields())


def test_the_true_parameters_give_the_true_population_and_fit_exact_data(run):
    write(noise=False)
    report, _, _ = evaluate(run)
    assert_allclose(report["N"][:, 1:], truth()["numbers"], rtol=1e-5)
    assert_allclose(report["SSB"][-34:-1, 1], truth()["spawners"], rtol=1e-5)
    assert_allclose(report["C_fsh_2"][:, 1:], truth()["catch_at_age"][:, 1], atol=1e-5)
    terms = dict(zip(report["Like_Comp_names"], report["Like_Comp"][0], strict=True))
    for name in ("catch_like", "age_like_fsh", "ind_like", "age_like_ind"):
        assert abs(terms[name]) < 1e-3, name
    assert terms["total"] == pytest.approx(par_header("amak.par")[1], rel=1e-5)


def test_the_example_converges_on_the_truth(example, run):
    example("amak")
    ran = run("amak -strict")
    assert ran.status == 0, ran.err
    estimate, error = read_std("amak.std")["Sp_Biom"][-34:-1].T
    assert np.abs((estimate - truth()["spawners"]) / error).max() < 3
    assert_allclose(read_for_r()["SSB"][-34:-1, 1:3], np.column_stack([estimate, error]), rtol=1e-4)


def test_for_r_is_whole_without_a_hessian(run):
    write()
    report, derived, _ = evaluate(run)
    assert list(report)[-1] == "tau"
    assert_allclose(report["TotBiom"][:, 1], derived["totbiom"], rtol=1e-5)
    assert np.isnan(report["TotBiom"][:, 2:]).all() and np.isnan(report["B100.sd"]).all()
    assert not Path("amak.std").exists()


def test_reference_points_are_those_of_a_cohort_followed_to_equilibrium(run):
    write()
    report, derived, _ = evaluate(run)
    pattern = truth()["fishing"][-1].sum(axis=0) / truth()["fishing"][-1].sum(axis=0).mean()
    below, at, above = (stocks.equilibrium_yield(x * derived["Fmsy"] * pattern) for x in (0.999, 1, 1.001))
    assert below < at > above and derived["MSY"] == pytest.approx(at)
    fishing = report["F40_est"][0, 0] * pattern
    fished = stocks.spawning_biomass(stocks.per_recruit(fishing), sim.MORTALITY + fishing)
    assert fished / report["phizero"][0, 0] == pytest.approx(0.4, rel=1e-3)
    assert np.loadtxt("Fprof.yld", skiprows=6)[99, 2] == pytest.approx(
        stocks.equilibrium_yield(0.2 * pattern), 1e-5
    )


@pytest.mark.parametrize(("kind", "at_a_fifth"), [(1, 0.2 * 16**0.8), (2, 0.8), (3, 1.0), (4, 0.8)])
def test_each_curve_passes_through_the_unfished_point_and_its_steepness(run, kind, at_a_fifth):
    write(controls={"Sr_type": str(kind)})
    report, derived, _ = evaluate(run, "-fix reference-point-search")
    curve = report["stock_Rec_Curve"]
    assert_allclose(curve[[5, 25], 1], [at_a_fifth * sim.R0, sim.R0], rtol=1e-5)
    assert derived["Rmsy"] == pytest.approx(np.interp(derived["Bmsy"], *curve[1:].T), rel=0.01)


def test_mortality_by_age_and_year(run):
    write(controls={"M_at_age": "2 2 5 0.4 0.1 -1", "M_steps": "4 1 1990 0.1"})
    natural = evaluate(run, M_rw=np.log(1.5))[0]["M"]
    at_age = [0.23, 0.4, 0.4, 0.4, *[0.1] * 7]
    assert_allclose(natural, np.outer(np.where(sim.YEARS < 1990, 1, 1.5), at_age), rtol=1e-5)


def test_the_double_logistic_is_at_95_percent_of_each_limb_where_its_parameters_say(run):
    write(controls={"Offshore": "3 11 3 0 2 1 4"})
    selectivity = evaluate(run)[0]["sel_fsh_3"][0, 2:]
    assert selectivity[sim.AGES == 5] == pytest.approx(1.0, rel=1e-5)  # 2 p1 + p2
    assert selectivity[sim.AGES == 9] == pytest.approx(0.5 / 0.95**2, rel=1e-3)  # and p3 more


def test_lengths_are_normal_about_the_growth_curve(run):
    write(stocks.with_lengths())
    report, _, _ = evaluate(run)
    cumulative = np.vectorize(lambda x: 0.5 * math.erf(x / math.sqrt(2)))
    means = sim.LENGTHS[:, None]
    key = cumulative((stocks.BINS + 1 - means) / (0.09 * means)) - cumulative(
        (stocks.BINS - 1 - means) / (0.09 * means)
    )
    key /= key.sum(axis=1, keepdims=True)
    caught, seen = truth()["catch_at_age"][15, 1], truth()["seen"][-1, 2]
    assert_allclose(report["phat_len_fsh_2"][0, 1:], caught @ key / caught.sum(), atol=1e-6)
    assert_allclose(report["phat_len_ind_3"][0, 1:], seen @ key / seen.sum(), atol=1e-6)


@pytest.mark.parametrize("number", [1, 2, 3, 5])
def test_gradients_match_finite_differences_in_every_kind_of_phase(folder, number):
    write(stocks.with_lengths(), EVERY_OPTION)
    job = job_of()
    phase = Phase(job.model.layout, number, number == 5)
    fit = Fit.at(job.model, true_values(job).replace({"fmort": 0.05}), phase)
    direction = 1e-6 * np.random.default_rng(number).standard_normal(fit.x.size)
    ahead, behind = (
        total(job.model, fit.space.values(x), phase) + fit.space.barrier(x)
        for x in (fit.x + direction, fit.x - direction)
    )
    assert fit.gradient @ direction == pytest.approx((ahead - behind) / 2, rel=1e-5)


@pytest.mark.parametrize("flags", ["", "-fix all"])
def test_derived_quantities_have_the_right_derivatives(folder, flags):
    write(stocks.with_lengths(), EVERY_OPTION)
    job = job_of(flags)
    fit = job.fit_at(true_values(job).replace({"fmort": 0.05}))

    def derived(x):
        named = job.model.derived(fit.space.values(x), fit.phase, fit.values)
        return np.concatenate([np.ravel(value) for value in named.values()])

    direction = 1e-5 * np.random.default_rng(1).standard_normal(fit.x.size)
    differences = (derived(fit.x + direction) - derived(fit.x - direction)) / 2
    slopes = record(derived, fit.x.size).jacobian(fit.x) @ direction
    assert_allclose(slopes / derived(fit.x), differences / derived(fit.x), rtol=1e-3, atol=1e-8)


def test_a_fit_restarts_from_its_own_par_only_with_keeppin(run):
    write(controls=stocks.LOGISTIC_SOUTH)
    evaluate(run, "-keeppin", **{"sel50_fsh[2]": 6.0})
    kept = par_header("amak.par")[1]
    run(f"amak {AT_PIN}")
    assert "# sel50_fsh[2]:\n 5.0000" in Path("amak.par").read_text()
    assert par_header("amak.par")[1] != pytest.approx(kept)


def test_results_describe_the_truth(folder):
    write(stocks.with_lengths(), noise=False)
    job = job_of()
    results = job.model.results(true_values(job), job.last_phase)
    assert_allclose(results.trajectories.spawning_biomass, truth()["spawners"])
    assert_allclose(results.trajectories.fishing_mortality, truth()["fishing"].sum(axis=1).mean(axis=1))
    assert [each.name for each in results.series] == [*sim.FISHERIES, *sim.INDICES]
    for series in results.series:
        assert_allclose(series.predicted, series.observed, rtol=1e-3)
    assert [each.kind for each in results.compositions].count("length") == 2
    assert all(np.allclose(each.predicted.sum(axis=1), 1) for each in results.compositions)
    assert 0 < results.reference_points["F50"] < results.reference_points["F35"]


def test_resampled_data_have_the_errors_that_the_likelihood_assumes(folder):
    write(stocks.with_lengths())
    job = job_of()
    values, rng, scores = true_values(job), np.random.default_rng(5), []
    for _ in range(20):
        results = job.model.resampled(values, job.last_phase, rng).results(values, job.last_phase)
        scores += [np.log(each.observed / each.predicted) / each.log_sd for each in results.series]
        ages = results.compositions[0]
        spread = np.sqrt(ages.predicted * (1 - ages.predicted) / ages.sample_sizes[:, None])
        scores.append(((ages.observed - ages.predicted) / spread)[:, 2])
    pooled = np.concatenate(scores)
    assert abs(pooled.mean()) < 0.06 and pooled.std() == pytest.approx(1, abs=0.05)
    assert results.series[2].years[0] == 1979


def test_reweighting_scales_one_likelihood(folder):
    write(stocks.with_lengths())
    job = job_of("-retro 2")
    before = job.fit_at(true_values(job)).terms
    for name, content in job.model.reweighted({"South ages": 0.5, "South lengths": 3.0}).items():
        Path(name).write_bytes(content)
    job = job_of("-retro 2")
    factors = {"age_like_fsh[2]": 0.5, "length_like_fsh[2]": 3.0}
    assert job.fit_at(true_values(job)).terms == pytest.approx(
        {k: v * factors.get(k, 1) for k, v in before.items()}
    )


def test_a_retrospective_may_lose_a_whole_index(run):
    write(stocks.with_lengths(), {"q_steps": "-1 4 -1 0 1 0 2003 0.2"})
    ran = run("amak -retro 9 -strict")
    assert ran.status == 0, ran.err
    report = read_for_r()
    assert report["Yr"][0, -1] == 1998 and np.isnan(report["Obs_Survey_3"][:, 1]).all()
    assert_allclose(report["SSB"][-25:-1, 1], truth()["spawners"][:24], rtol=0.5)


def test_the_retro_flag_overrides_the_control_field(folder):
    write(controls={"Retro": "3"})
    from_file = job_of()
    assert job_of("-retro 0").start["fmort"].shape == (3, 33)
    write(controls={"Retro": "7"})
    from_flag = job_of("-retro 3")
    fits = [fit_phases(job.model, job.start, job.settings)[-1] for job in (from_file, from_flag)]
    assert fits[0].values["fmort"].shape == (3, 30) and fits[0].objective == fits[1].objective


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8"])
def test_fleet_names_keep_their_accents(run, encoding):
    write()
    file = Path("mackerel.dat")
    file.write_text(file.read_text().replace("North", "Ñuble"), encoding)
    job = job_of()
    assert job.model.results(job.start, job.last_phase).series[0].name == "Ñuble"
    assert job.model.reweighted({"Ñuble ages": 0.5})
    run(f"amak {EVALUATE}")
    assert "Ñuble".encode(encoding) in Path("For_R.rep").read_bytes()
