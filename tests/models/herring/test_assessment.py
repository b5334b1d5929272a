"""Recovery of simulated stocks, and the interface that studies and reports use."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from hamcli.inference.phases import fit_phases
from hamcli.inference.uncertainty import DeltaMethod
from tests.models.asa import simulated as simulated_asa
from tests.models.herring import simulated
from tests.models.herring.editing import AT_TRUTH, job_of, set_control, set_row, write_pin
from tests.support import ROOT, edit, read_labelled, read_std

SIMULATORS = {"her": simulated, "asa": simulated_asa}


def truth_of(program, noise=0.0):
    years = SIMULATORS[program].YEARS.size
    return {name: rows[-years:] for name, rows in SIMULATORS[program].simulate(noise).items()}


@pytest.fixture
def at_truth(example):
    def load(program):
        example(program)
        write_pin(SIMULATORS[program].true_parameters())
        return job_of(f"{program} {AT_TRUTH}")

    return load


@pytest.mark.parametrize(
    ("path", "generate"),
    [
        ("data/herring.dat", simulated.data_file),
        ("data/asa.dat", simulated_asa.data_file),
        ("ctl/asa-graphics.ctl", simulated_asa.graphics_file),
    ],
)
def test_an_example_file_is_what_its_generator_writes(path, generate):
    assert (ROOT / path).read_text() == generate()


@pytest.mark.parametrize("program", ["ham", "her", "asa"])
def test_the_example_converges_near_the_truth(example, run, program):
    example(program)
    assert run(f"{program} -strict").status == 0
    biomass, error = read_std(f"{program}.std")["SpawnBio" if program == "asa" else "sd_ssb"].T
    assert (abs(biomass - truth_of(program.replace("ham", "her"))["biomass"]) < 3.5 * error).all()


@pytest.mark.parametrize(("program", "on_effort"), [("ham", 1), ("her", 1), ("her", 0)])
def test_little_noise_gives_back_the_true_parameters(example, run, program, on_effort):
    example(program)
    Path("herring.dat").write_text(simulated.data_file(noise=0.01))
    set_control("0 conditions", on_effort)
    if not on_effort:
        edit("herring.ctl", r"^ 5\.[58] ", " 7.0 ", count=2)  # enough fish for the catches
    assert run(f"{program} -strict").status == 0
    report, estimates, truth = read_labelled(f"{program}.rep"), read_labelled(f"{program}.par"), truth_of("her")
    # Taking the catch in proportion to selectivity only approximates the simulator's exponential decline.
    close = 0.005 if on_effort else 0.06
    assert report["Mij"][:, 0] == approx(simulated.MORTALITY, rel=close)
    assert estimates["mat_params[1]"] == approx([simulated.A50, simulated.A95], rel=close)
    assert np.exp(estimates["log_slx_pars[1]"]) == approx([4.4, 0.6], rel=close)
    assert report["Nij"][:-1, 0] == approx(truth["recruits"], rel=2 * close)


def test_little_noise_gives_asa_the_true_parameters(example, run):
    example("asa")
    Path("stock.dat").write_text(simulated_asa.data_file(noise=0.002))
    edit("stock.ctl", "^1 1 0.001", "1000 1000 0.0001")
    edit("stock.ctl", r"0\.05", "50", count=0)
    assert run("asa -strict").status == 0
    estimates = read_labelled("asa.par")
    for name, value in simulated_asa.true_parameters().items():
        assert estimates[name] == approx(value, rel=0.1 if name.startswith("log_") else 0.005), name


@pytest.mark.parametrize("program", SIMULATORS)
def test_results_hold_the_true_stock_and_the_data(at_truth, program):
    job, truth, data = at_truth(program), truth_of(program), truth_of(program, 1.0)
    results = job.model.results(job.start, job.last_phase)
    assert results.years.tolist() == SIMULATORS[program].YEARS.tolist()
    assert results.numbers == approx(truth["numbers"], rel=1e-5)
    biomass, recruits, fishing = results.trajectories
    assert biomass == approx(truth["biomass"], rel=1e-5) and recruits == approx(truth["numbers"][:, 0])
    plus_group = (truth["numbers"][1:, -1], truth["numbers"][:-1, -2:])
    selected = results.selectivity["Fishery"][:-1, -2:] / results.selectivity["Fishery"][:-1, -1:]
    escape = (
        np.exp(-fishing[:-1, None] * selected) if program == "her" else 1 + np.expm1(-fishing[:-1, None]) * selected
    )
    survivors = (plus_group[1] * escape).sum(axis=1) * np.exp(-results.natural_mortality[:-1, -1])
    assert survivors == approx(plus_group[0], rel=1e-5)

    catch, eggs = results.series
    assert catch.observed == approx(simulated.SHORT_TON * data["catch"]) and catch.fitted == (program == "her")
    assert eggs.observed == approx(data["eggs"], abs=1e-4) and eggs.predicted == approx(truth["eggs"], rel=1e-5)
    for composition, name in zip(results.compositions, ("catch_ages", "spawner_ages"), strict=True):
        assert composition.observed == approx(data[name], abs=3e-4) and composition.observed.sum(axis=1) == approx(
            1
        )
        assert composition.predicted == approx(truth[name], rel=1e-5)
    pairs = results.stock_recruit
    assert pairs.years[0] == results.years[3] and pairs.recruits[0] == approx(recruits[3])
    assert pairs.spawners[0] == approx(biomass[0]) and pairs.curve_recruits[0] == 0
    assert results.reference_points["threshold"] == approx(20000 * simulated.SHORT_TON)
    mature, harvest = (forecast.values[0] for forecast in results.forecasts)
    assert harvest == approx(min(0.2, 0.02 + 0.08 * mature / simulated.SHORT_TON / 20000) * mature)


def test_results_leave_out_years_without_an_observation(example):
    example("her")
    set_row("catch proportions", 1990, "-9 -9 -9 -9 -9 -9")
    set_row("egg deposition", 1991, "-9 0.2")
    set_row("mile-days", 1992, "40 0.3")
    job = job_of("her")
    results = job.model.results(job.start, job.last_phase)
    _, eggs, milt = results.series
    assert set(results.years) - set(results.compositions[0].years) == {1990}
    assert set(results.years) - set(eggs.years) == {1991}
    assert milt.years.tolist() == [1992] and not milt.fitted


@pytest.mark.parametrize(("program", "row"), [("her", "sd_ssb"), ("asa", "SpawnBio")])
def test_trajectories_can_be_traced_for_their_errors(example, run, program, row):
    example(program)
    run(program)
    job = job_of(program)
    fit = fit_phases(job.model, job.start, job.settings)[-1]
    traced = DeltaMethod(fit, fit.metric, lambda p: job.model.trajectories(p, fit.phase)._asdict()).estimates
    assert np.transpose(traced["spawning_biomass"]) == approx(read_std(f"{program}.std")[row], rel=1e-3)
    for name, values in job.model.results(fit.values, fit.phase).trajectories._asdict().items():
        assert traced[name].value == approx(values) and (traced[name].error > 0).all()


def replicates(job, count=60):
    rng = np.random.default_rng(1)
    return [job.model.resampled(job.start, job.last_phase, rng) for _ in range(count)]


def test_resampled_her_has_the_errors_that_the_model_assumes(at_truth):
    job, truth = at_truth("her"), truth_of("her")
    before = job.fit_at(job.start).terms
    drawn = [model.results(job.start, job.last_phase) for model in replicates(job)]
    for index, (expected, sd) in enumerate([(simulated.SHORT_TON * truth["catch"], 0.05), (truth["eggs"], 0.2)]):
        errors = np.log([each.series[index].observed / expected for each in drawn])
        assert errors.std() == approx(sd, rel=0.05) and abs(errors.mean()) < 0.07 * sd
    ratios = np.log([each.compositions[1].observed / truth["spawner_ages"] for each in drawn])
    assert ratios.var(axis=2, ddof=1).mean() == approx(np.exp(before["spawner_ages"] / 180), rel=0.05)
    assert job.fit_at(job.start).terms == before


def test_resampling_keeps_an_exact_catch_and_what_is_missing(example):
    example("her")
    write_pin(simulated.true_parameters())
    set_control("0 conditions", 0)
    set_row("catch proportions", 1990, "-9 -9 -9 -9 -9 -9")
    set_row("egg deposition", 1991, "-9 0.2")
    job = job_of(f"her {AT_TRUTH} -fix missing-compositions")
    real, drawn = (model.results(job.start, job.last_phase) for model in (job.model, *replicates(job, 1)))
    assert drawn.series[0].observed.tolist() == real.series[0].observed.tolist()
    assert 1991 not in drawn.series[1].years and 1990 not in drawn.compositions[0].years


def test_resampled_asa_has_variances_inverse_to_the_weights(at_truth):
    job = at_truth("asa")
    variance = job.fit_at(job.start).objective / (180 + 180 + 27 + 30)
    drawn = [model.objective(job.start, job.last_phase) for model in replicates(job)]
    for name, size in [("catch_ages", 180), ("spawner_ages", 180), ("egg_deposition", 30)]:
        assert np.mean([terms[name].sum() for terms in drawn]) == approx(size * variance, rel=0.08), name
