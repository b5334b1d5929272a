"""Whole runs of both models."""

import csv
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from tests.models.iscam.files import job, scattered, write_chain
from tests.models.iscam.gf.files import two_sexes, write
from tests.models.iscam.gf.simulated import cod, herring
from tests.support import EVALUATE, edit, par_header, read_labelled, read_std

pytestmark = pytest.mark.usefixtures("folder")
both = pytest.mark.parametrize("variant", ["gfiscam", "delaydiff"])


@pytest.mark.parametrize(("variant", "stock"), [("gfiscam", herring()), ("delaydiff", cod())])
def test_a_fit_finds_the_stock_that_was_simulated(run, variant, stock):
    write(variant=variant)
    assert "Converged" in run("iscam -noretry -fix composition-weight").out
    estimates, errors = read_std("iscam.std")["sd_log_sbt"][:-1].T
    assert np.abs((estimates - np.log(stock["biomass"])) / errors).max() < 3
    assert errors.max() < 0.25
    assert Path("iSCAM.res").exists()
    assert Path("TEST_frp.rep").exists() != Path("iscammpd_proj_Gear1.csv").exists()


@both
def test_error_free_data_return_the_true_values(run, variant):
    write(variant=variant)
    assert run("iscam -sim 000 -nohess").status == 0
    found, truth = read_labelled("iscam.rep"), read_labelled("iscam.sim")
    assert (found["steepness"], truth["steepness"]) == approx((0.75, 0.75), rel=1e-3)
    assert found["sbt"][:-1] == approx(truth["sbt"][:-1], rel=1e-3)
    assert np.abs(truth["delta"]).max() < 1e-8
    assert truth["sbt"].min() < 0.8 * truth["sbt"][0]


@both
def test_the_simulated_data_file_is_what_was_fitted(run, variant):
    write(variant=variant)
    run(f"iscam -sim 7 {EVALUATE}")
    simulated, truth = par_header("iscam.par")[1], read_labelled("iscam.sim")
    assert 0.6 < np.std(truth["epsilon"][0] if variant == "delaydiff" else truth["epsilon"]) / truth["sig"] < 1.4
    assert 0.6 < np.std(truth["delta"]) / truth["tau"] < 1.4
    Path("start.pin").write_text(Path("iscam.par").read_text())
    edit("iscam.dat", "simulated.dat", "Simulated_Data_7.dat")
    run(f"iscam -ainp start.pin -keeppin {EVALUATE}")
    assert par_header("iscam.par")[1] == approx(simulated, rel=1e-8)


def test_a_simulation_says_which_catches_it_lowered(run):
    write(variant="delaydiff", theta_control={(0, 0): 7})
    assert "are lowered to what an F of 1 takes" in run(f"iscam -sim 000 {EVALUATE}").out
    assert read_labelled("iscam.sim")["F_dd"].max() == approx(1)


@both
@pytest.mark.parametrize("years", [1, 9, 27])
def test_retro_works_for_any_number_of_years(run, variant, years):
    write(variant=variant)
    assert run(f"iscam -retro {years} {EVALUATE}").status == 0
    rep = read_labelled("iscam.rep")
    assert rep["nyr"] == 2020 - years
    assert np.isfinite([rep["objfun"], rep["bo"], rep["bmsy"]]).all()
    assert (rep["annual_mean_weight"] > 0).sum() == 30 - years


@pytest.mark.parametrize(("variant", "stock"), [("gfiscam", None), ("gfiscam", two_sexes()), ("delaydiff", None)])
def test_every_posterior_file_has_a_value_under_each_name(run, variant, stock):
    write(stock, variant=variant, c20=0)
    write_chain(3)
    assert run("iscam -mceval -fix vulnerable-years").status == 0
    tables = {path.name: list(csv.reader(path.read_text().splitlines())) for path in Path().glob("iscam*.csv")}
    assert len(tables) == (10 if stock else 11)
    for name, rows in tables.items():
        assert len(rows) == (16 if "proj" in name else 4)
        assert {len(row) for row in rows} == {len(rows[0])}, name
    summary = dict(zip(*tables["iscam_mcmc.csv"][:2], strict=True))
    assert summary["SSB1"] == tables["iscam_sbt_mcmc.csv"][1][-2]


def test_a_fits_table_takes_its_catch(run):
    write(variant="delaydiff")
    run(f"iscam -fix projection-recruits {EVALUATE}")
    table, m = np.genfromtxt("iscammpd_proj_Gear1.csv", delimiter=",", names=True), read_labelled("iscam.rep")["m"]
    total = m + table["F2021"]
    assert table["B2021"] * table["F2021"] * (1 - np.exp(-total)) / total == approx(table["TAC"], rel=1e-4)
    loaded = job()
    forecasts = loaded.model.results(loaded.start, loaded.last_phase).forecasts
    assert [each.values[1] for each in forecasts] == approx(table["B2022"][::2], rel=1e-5)


@both
def test_new_observations_have_the_errors_that_are_assumed(variant):
    write(variant=variant)
    loaded, rng = job(), np.random.default_rng(1)
    values, phase = scattered(loaded.start), loaded.last_phase
    drawn = [loaded.model.resampled(values, phase, rng).results(values, phase).series for _ in range(6)]
    for copies in zip(*drawn, strict=True):
        errors = np.concatenate([np.log(each.observed / each.predicted) / each.log_sd for each in copies])
        assert errors.std() == approx(1, abs=0.2), copies[0].name


def test_reweighting_multiplies_the_multinomial_sample_size():
    def sizes():
        loaded = job()
        return [each.sample_sizes for each in loaded.model.results(loaded.start, loaded.last_phase).compositions]

    write()
    logistic, before = sizes()
    assert logistic is None
    Path("simulated.dat").write_bytes(job().model.reweighted({"Age block 2": 0.4})["simulated.dat"])
    assert sizes()[1] == approx(0.4 * before)


@both
def test_advice_without_uncertainty_is_the_corrected_projection(cli, variant):
    write(variant=variant)
    flags = "-fix all -maxfn 0 -phase 20"
    loaded = job(flags)
    forecasts = loaded.model.results(loaded.start, loaded.last_phase).forecasts
    catches = ",".join(each.scenario.split()[-1] for each in forecasts)
    ran = cli(f"advise iscam --uncertainty none --years 2 --catch {catches} -- {flags}")
    assert ran.status == 0, ran.err
    rows = csv.DictReader(Path("advice/decision.csv").read_text().splitlines())
    assert [float(row["spawning_biomass"]) for row in rows] == approx(np.ravel([each.values for each in forecasts]))
