"""Whole runs of the example, and what the model offers to studies."""

from pathlib import Path

import numpy as np
import pytest

from hamcli.admb.random import Generator
from hamcli.errors import HamcliError
from hamcli.inference.model import total
from hamcli.models.iscam.outputs.seeded_normals import first_normals
from tests.models.iscam import simulated
from tests.models.iscam.files import job, report, scattered, write, write_chain
from tests.support import EVALUATE, ROOT, edit, par_header, read_labelled, read_std


def test_the_example_data_are_the_simulated_stock():
    assert (ROOT / "data" / "iscam.dat").read_text() == simulated.data_file()


def test_the_example_recovers_its_true_biomass_with_no_notice(example, run):
    folder = example("iscam")
    assert run("iscam -strict")[::2] == (0, "")
    truth, rep = simulated.simulate(), read_labelled("iscam.rep")
    np.testing.assert_allclose(rep["sbt"][:-1], truth["biomass"], rtol=0.25)
    depletion, error = read_std("iscam.std")["sd_depletion"][0]
    assert abs(depletion - truth["biomass"][-1] / truth["b0"]) < 2 * error
    for suffix in ("rep", "par", "std", "cor"):
        assert (folder / f"simulated.{suffix}").read_bytes() == (folder / f"iscam.{suffix}").read_bytes()
    assert np.loadtxt("iscam.eql", skiprows=1)[:, 2].max() == pytest.approx(rep["msy"], rel=1e-3)

    run("iscam -nohess")
    assert not (folder / "simulated.std").exists()


def test_error_free_data_give_back_the_control_file(example, run):
    example("iscam")
    assert run("iscam -sim 000").status == 0
    par, start = read_labelled("iscam.par"), job().start
    for name in [*(f"theta[{i}]" for i in (1, 2, 3, 5)), "sel_par[1]", "sel_par[2]", "sel_par[3]"]:
        np.testing.assert_allclose(par[name], np.squeeze(start[name]), atol=1e-3)
    rep, truth = read_labelled("iscam.rep"), read_labelled("iscam.sim")
    assert par["theta[4]"] == pytest.approx(np.log(truth["N"][:-1, 0]).mean(), abs=1e-3)
    assert par["theta[4]"] == pytest.approx(start["theta[4]"], abs=0.01)
    np.testing.assert_allclose(rep["sbt"][:-1], truth["sbt"][:-1], rtol=1e-3)


def test_a_seed_simulates_rows_of_weight_zero(folder, run):
    write()
    edit("stock.dat", r"^(1990 \S+ 3) 1 0.5$", r"\1 0 0.5")
    assert run(f"iscam -sim 7 {EVALUATE}").status == 0
    assert np.isfinite(par_header("iscam.par")[1])
    survey = read_labelled("iscam.sim")["it"][0]
    assert 0.2 < survey[2] / survey[1] < 5


def test_an_extinct_simulation_is_an_error(folder, run):
    write()
    edit("run.ctl", r"^5\.3 0 12", "-20 -30 12", count=2)
    edit("run.ctl", r"^5\.2 0 12", "-20 -30 12")
    assert "extinct in 1986" in run("iscam -sim 1").err


def test_simulated_rows_need_an_age_above_the_pooling_threshold(folder, run):
    write(c6=0.99)
    assert "cntrl (value 6)" in run("iscam -sim 1").err


@pytest.mark.parametrize(
    ("leading", "flags", "copies", "chain"),
    [
        (7, "", {"run.rep", "run.par"}, ["run.psv"]),
        (7, "-retro 3", {"iscam.ret3", "run.ret3"}, []),
        (6, "", {"stock.rep"}, []),
        (6, "-retro 3", {"stock.rep", "iscam.ret3"}, []),
    ],
)
def test_copies(folder, run, leading, flags, copies, chain):
    write(leading=leading)
    assert run(f"iscam {flags} {EVALUATE}").status == 0
    names = {path.name for pattern in ("run.*", "stock.*", "*.ret*") for path in folder.glob(pattern)}
    assert names - {"run.ctl", "stock.dat"} == copies
    assert list(job(flags).model.chain_copies()) == chain
    assert (folder / "iscam.eql").exists() == (leading == 7)


def test_copies_go_beside_a_control_file_in_another_folder(folder, run):
    write()
    (folder / "Controls").mkdir()
    (folder / "run.ctl").rename("Controls/base.case.ctl")
    Path("iscam.dat").write_text("stock.dat controls\\base.case.ctl")
    assert run(f"iscam {EVALUATE}").status == 0
    assert (folder / "Controls" / "base.case.rep").exists()


def test_only_keeppin_restarts_from_a_par(example, run):
    folder = example("iscam")
    run("iscam -nohess")
    best = par_header("iscam.par")[1]
    (folder / "iscam.par").rename("best.pin")
    run(f"iscam -ainp best.pin -keeppin {EVALUATE}")
    assert par_header("iscam.par")[1] == pytest.approx(best, abs=1e-6)
    run(f"iscam -ainp best.pin {EVALUATE}")
    assert par_header("iscam.par")[1] > best + 100


@pytest.mark.parametrize("leading", [6, 7])
def test_mceval_agrees_with_the_report_over_several_batches(folder, run, leading):
    write(leading=leading)
    write_chain(300)
    assert run("iscam -mceval").status == 0
    rep, table = report()[0], np.genfromtxt("iscam.mcmc", names=True)
    assert table.size == len(np.loadtxt("sbt.mcmc")) == 300
    for name in ("bo", "bmsy", "msy", "fmsy", *(["f"] if leading == 7 else [])):
        np.testing.assert_allclose(table[name], rep[name], rtol=1e-5)
    np.testing.assert_allclose(np.loadtxt("rt.mcmc")[-1], rep["rt"], rtol=1e-5)
    if leading == 7:
        assert (folder / "run.mcst").read_bytes() == (folder / "sbt.mcmc").read_bytes()
        assert len(np.loadtxt("run.proj", skiprows=1)) == 299 * 11 + 1


def test_a_control_file_named_after_the_program_doubles_no_rows(folder, run):
    write()
    (folder / "run.ctl").rename("iscam.ctl")
    Path("iscam.dat").write_text("stock.dat ./iscam.ctl")
    write_chain(3)
    assert run("iscam -mceval").status == run(f"iscam {EVALUATE}").status == 0
    assert len(np.loadtxt("iscam.mcmc", skiprows=1)) == 3
    assert (folder / "iscam.rep").exists()


def test_first_normals_are_those_of_a_generator_each():
    seeds = np.array([[0, 1, 2012], [-5, 2**31 - 1, 2012]])
    np.testing.assert_allclose(first_normals(seeds).ravel(), [Generator(int(s)).normal() for s in seeds.flat])


@pytest.mark.parametrize("leading", [6, 7])
@pytest.mark.parametrize(
    "trawl",
    ["1 3.6 .5", "2 0 0", "3 0 0", "4 0 0", "5 0 0", "6 3.6 .5", "7 .9 .1", "8 3.6 .5", "11 40 4", "12 1 1"],
)
def test_the_tape_has_the_gradient_of_the_plain_objective(folder, leading, trawl):
    write(leading=leading, trawl=trawl, q="2 1", c10=3, c13=0.4)
    loaded = job()
    fit = loaded.fit_at(scattered(loaded.start))
    step = 1e-7 * np.random.default_rng(1).standard_normal(fit.x.size)

    def plain(x):
        penalties = fit.space.centring_penalty(fit.space.natural(x)) + fit.space.barrier(x)
        return total(loaded.model, fit.space.values(x), fit.phase) + penalties

    assert fit.gradient @ step == pytest.approx((plain(fit.x + step) - plain(fit.x - step)) / 2, rel=1e-4)


def test_a_lognormal_prior_rules_out_values_below_zero(folder):
    write()
    edit("run.ctl", r"^5\.3 0 12 4 0 0 0", "5.3 -5 12 4 2 1.6 0.5")
    loaded = job()
    for value, possible in ((5.0, True), (-1.0, False)):
        fit = loaded.fit_at(loaded.start.replace({"theta[1]": value}))
        assert np.isfinite(fit.terms["priors"]) == np.isfinite(fit.gradient).all() == possible


def test_results_are_the_reports_numbers(folder):
    write(q="2 0", c13=0.4, c14=2)
    loaded = job("-retro 2")
    rep, values = report("-retro 2")
    results = loaded.model.results(values, loaded.last_phase)
    series = {each.name: each for each in results.series}
    assert results.years[-1] == 2018
    np.testing.assert_allclose(results.trajectories.spawning_biomass, rep["sbt"][:-1], rtol=1e-5)
    np.testing.assert_allclose(results.trajectories.fishing_mortality, rep["F"].mean(axis=1), rtol=1e-5)
    np.testing.assert_allclose(series["Gear 1"].predicted, rep["ct"][0], rtol=1e-5)
    for name, residuals in zip(("Index 1", "Index 2"), rep["epsilon"], strict=True):
        ratios = np.log(series[name].observed / series[name].predicted)
        np.testing.assert_allclose(ratios, residuals[: ratios.size], atol=1e-5)
    np.testing.assert_allclose(results.compositions[0].predicted, rep["Ahat"][:33, 2:], rtol=1e-5)
    assert results.reference_points["Bmsy"] == pytest.approx(rep["bmsy"], rel=1e-5)
    unfished, fished = (each.values for each in results.forecasts[:2])
    assert (unfished > fished).all()


@pytest.mark.parametrize("likelihood", [1, 2])
def test_resampled_data_have_the_errors_that_the_model_assumes(folder, likelihood):
    write(c14=likelihood, c6=0, q="2 0")
    loaded, rng = job(), np.random.default_rng(2)
    at = loaded.start, loaded.last_phase
    draws = [loaded.model.resampled(*at, rng).results(*at) for _ in range(40)]
    for series in zip(*(each.series for each in draws), strict=True):
        errors = np.array([np.log(each.observed / each.predicted) / each.log_sd for each in series])
        assert errors.std() == pytest.approx(1, abs=0.1)
    ages = [each.compositions[0] for each in draws]
    observed, predicted = np.array([each.observed for each in ages]), ages[0].predicted
    if likelihood == 2:
        variance = predicted * (1 - predicted) / ages[0].sample_sizes[:, None]
        assert ((observed - predicted) ** 2 / variance).mean() == pytest.approx(1, abs=0.1)
    else:
        Path("start.rep").write_text(loaded.model.report(loaded.fit_at(loaded.start)))
        variance = np.log(observed / predicted).var(axis=2, ddof=1).mean()
        assert variance == pytest.approx(read_labelled("start.rep")["age_tau2"][0], rel=0.1)


def test_reweighting_multiplies_the_sample_sizes(folder):
    write(c14=2)

    def compositions():
        loaded = job()
        return loaded.model.results(loaded.start, loaded.last_phase).compositions

    before = compositions()
    for name, content in job("-retro 1 -fix all").model.reweighted({"Age block 2": 0.4}).items():
        Path(name).write_bytes(content)
    for old, new, factor in zip(before, compositions(), (1, 0.4, 1), strict=True):
        np.testing.assert_allclose(new.sample_sizes, factor * old.sample_sizes)
        np.testing.assert_allclose(new.observed, old.observed)
    write(c14=1)
    with pytest.raises(HamcliError, match="no multinomial"):
        job().model.reweighted({"Age block 2": 0.4})


def test_with_wd_the_copies_go_beside_the_control_file(example, run):
    folder = example("iscam")
    (control,) = folder.glob("*.ctl")
    (folder / "work").mkdir()
    (folder / "iscam.dat").rename(folder / "work" / "iscam.dat")
    assert run("iscam -wd work").status == 0
    assert control.with_suffix(".par").read_bytes() == (folder / "work" / "iscam.par").read_bytes()
