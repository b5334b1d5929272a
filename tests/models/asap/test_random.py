"""-random on the example stock, as a user meets it."""

import csv
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import hamcli
from hamcli.inference.uncertainty import DeltaMethod, normal_draws
from hamcli.models.asap.model_random import chosen_processes
from hamcli.run.examples import write_example
from hamcli.run.fitting import estimate
from hamcli.run.job import load_job
from hamcli.run.record import restore
from hamcli.studies.aic import data_digest
from tests.models.asap.editing import changed, fitted, job_of, write_converted, write_stock
from tests.models.asap.simulated import AGES, FIRST, YEARS
from tests.support import par_header, read_labelled, read_std

BOTH = "-random recruitment:ar1,survival:ar1"
TRUE = {"log_sigma_survival": np.log(0.2), "rho_survival_year": 0.6, "rho_survival_age": 0.3}


@pytest.fixture(scope="module")
def drawn(tmp_path_factory):
    """A folder with a fit to data that were drawn with process error, and the true values."""
    folder = tmp_path_factory.mktemp("random")
    write_example("asap3", folder)
    job, rng = load_job("asap3", folder, BOTH.split()), np.random.default_rng(1)
    truth = job.start.replace(fitted(load_job("asap3", folder)).values).replace(TRUE)
    truth = job.model.random_effects.drawn(truth, rng)
    (folder / "asap3.dat").write_text(job.model.resampled(truth, job.last_phase, rng).fields.text("Simulated"))
    return folder, truth, hamcli.fit(hamcli.load("asap3", folder, BOTH), write=True)


@pytest.fixture
def done(drawn, folder):
    shutil.copytree(drawn[0], folder, dirs_exist_ok=True)
    return drawn[2]


@pytest.mark.parametrize(
    ("text", "correlated"),
    [
        ("recruitment", [False]), ("survival", [False, False]), ("survival:ar1", [True, True]),
        ("survival:ar1,recruitment", [False, True]), ("Recruitment:AR1,survival", [True, False]),
    ],
)  # fmt: skip
def test_survival_brings_recruitment(text, correlated):
    assert [each.correlated for each in chosen_processes(text)] == correlated


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("asap3 -random M", "does not offer m, because"),
        ("asap4 -random selectivity:ar1", "competes with survival"),
        ("asap3 -random survival:ar2", "no random effect 'survival:ar2'"),
        ("asap3 -random survival,survival:ar1", "names survival twice"),
        ("asap3 -random", "-random needs"),
        ("her -random recruitment", "for asap3 and asap4 only"),
    ],
)
def test_refusals(example, refused, command, message):
    example(command.split()[0])
    assert message in refused(command)


def test_the_fit_recovers_the_deviations_and_gives_its_verdict(drawn, done):
    for name, least in (("log_recruit_devs", 0.9), ("log_survival_devs", 0.6)):
        assert np.corrcoef(done.parameters[name].ravel(), drawn[1][name].ravel())[0, 1] > least
    text, par, std = "\n".join(done.messages), read_labelled("asap3.par"), read_std("asap3.std")
    sigma, error = std["sigma_survival"][0]
    assert f"Survival: sigma {sigma:.3g} (s.e. {error:.2g}), rho between years" in text
    new, plain = re.search(r"last year: (\d+) \(s.e. \d+\) with random effects, and (\d+) in", text).groups()
    assert float(new) == approx(std["SSB"][-1, 0], abs=1)
    assert float(plain) == approx(hamcli.fit(hamcli.load("asap3")).results["spawning_biomass"][-1], abs=1)
    assert par_header("asap3.par")[:2] == approx((done.parameter_count, done.objective))
    assert sum(done.terms.values()) == approx(done.objective)
    assert par["log_survival_devs"].shape == (YEARS - 1, AGES - 1)
    assert (
        done.parameter_count
        == sum(len(std[name]) for name in std if name in par or "[" in name) - YEARS * AGES + AGES - 1
    )


def test_numbers_follow_the_deviations_and_states_give_the_same_objective(drawn):
    job, truth = load_job("asap3", drawn[0], BOTH.split()), drawn[1]
    population, effects, phase = job.model.populate(truth, job.last_phase), job.model.random_effects, job.last_phase
    alive = (population.numbers * population.survival)[:-1]
    expected = np.column_stack([alive[:, :-2], alive[:, -2:].sum(axis=1)]) * np.exp(truth["log_survival_devs"])
    assert population.numbers[1:, 1:] == approx(expected)
    states = truth.replace(effects.states(truth, phase))
    assert states.replace(effects.deviations(states, phase)).flat == approx(truth.flat, abs=1e-12)
    for name, term in job.model.objective(truth, phase).items():
        assert np.sum(effects.objective(states.as_states(), phase)[name]) == approx(np.sum(term)), name


def test_restarts(done, run):
    shutil.copy("asap3.par", "start.par")
    evaluated = run(f"asap3 {BOTH} -ainp start.par -keeppin -maxfn 0 -nohess")
    assert par_header("asap3.par")[1] == approx(done.objective, abs=1e-7)
    assert "Evaluated" in evaluated.out
    again = run(f"asap3 {BOTH} -ainp start.par -keeppin -phase 20 -nohess")
    assert par_header("asap3.par")[1] == approx(done.objective, abs=1e-7)
    assert int(re.search(r"after (\d+) evaluations", again.out)[1]) < 5 and "in the plain fit" in again.out


def test_a_plain_par_is_a_start_and_the_plain_files_have_the_same_layout(done, run):
    def labels():
        return [re.findall(r"[A-Za-z_][\w.]{3,}", Path(f"asap3.{kind}").read_text()) for kind in ("rep", "rdat")]

    with_effects = labels()
    run("asap3 -nohess")
    assert [set(words) for words in labels()] == [set(words) for words in with_effects]
    job, par = job_of(3, f"{BOTH} -ainp asap3.par -keeppin"), read_labelled("asap3.par")
    assert job.start["log_recruit_devs"] == approx(par["log_recruit_devs"])


def test_a_restored_fit_gives_draws_and_dynamics_with_the_process_error(done, folder):
    job, fit, _ = restore(folder, "asap3")
    p, dynamics = fit.values, job.model.results(fit.values, fit.phase).dynamics
    assert dynamics.recruitment.sd == approx(
        np.exp(p["log_sigma_recruitment"]) / np.sqrt(1 - p["rho_recruitment"] ** 2)
    )
    assert dynamics.population.survival_process.last == approx(done.parameters["log_survival_devs"][-1])
    assert dynamics.population.survival_process.age_correlation == approx(p["rho_survival_age"])

    def log_numbers(p):
        return {"": np.log(job.model.populate(p, fit.phase).numbers[-1])}

    draws = [log_numbers(fit.space.values_of(row))[""] for row in normal_draws(fit, 300, np.random.default_rng(2))]
    assert np.std(draws, axis=0) == approx(DeltaMethod(fit, fit.metric, log_numbers).errors, rel=0.15)
    plain = job_of(3)
    assert data_digest(job, p) != data_digest(plain, plain.start)


def test_the_export_and_the_report(done, cli):
    assert cli("export asap3").status == 0
    rows = list(csv.DictReader(Path("export/results.csv").read_text(encoding="utf-8-sig").splitlines()))
    devs = {(r["name"], int(r["year"]), int(r["age"])): r for r in rows if r["quantity"] == "deviation"}
    assert float(devs["survival", FIRST + 3, 4]["value"]) == approx(done.parameters["log_survival_devs"][2, 2])
    assert float(devs["recruitment", FIRST + 3, 1]["se"]) == approx(done.errors["log_recruit_devs"][3], rel=1e-3)

    from hamcli.report.fitted import load_fitted
    from hamcli.report.sections.random_effects import random_effects

    table, plot = random_effects(load_fitted(Path())).blocks
    assert len(table.rows) == 7
    assert sum(line.get_xdata().size for line in plot.figure.axes[1].lines) == approx(
        (YEARS - 1) * (AGES - 1), abs=3
    )


def test_asap4_agrees_with_asap3_on_a_converted_stock(folder):
    write_stock(3)
    write_converted()
    old, new = (
        estimate(job_of(version, "-random recruitment:ar1,survival -retro 12")).uncertainty for version in (3, 4)
    )
    for name in ("SSB", "recruits", "Freport", "sigma_recruitment", "sigma_survival"):
        assert new.derived[name].value == approx(old.derived[name].value, rel=1e-4), name
        assert new.derived[name].error == approx(old.derived[name].error, rel=1e-2, abs=1e-4), name


def test_a_plain_run_loads_none_of_this(example):
    example("asap3")
    code = (
        "import sys, hamcli.cli.dropin as d; d.run_program('asap3', ['-maxfn', '0'], 'asap3'); print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "hamcli.models.asap.model_v3" in loaded
    assert not re.search(r"hamcli\S*(laplace|curvature|random_effects|model_random|inference.processes)", loaded)


def test_a_fit_that_runs_away_is_not_converged(example):
    example("asap3")
    fit = hamcli.fit(hamcli.load("asap3", flags=f"-random survival -retro {YEARS - 2}"))
    assert not fit.converged and "DOES NOT SUPPORT" in fit.messages[-1]


def test_inputs_that_bear_on_sigma_are_named(folder):
    changes = changed(3, "recruit_CV", 4, 0.9) | changed(3, "lambda_ind_ini", 1, 2.0)
    write_stock(3, **changes, phase_SR_scaler=-1, lambda_N_year1_devs=1.0)
    text = "\n".join(job_of(3, "-random recruitment").warnings)
    for part in (f"CV changes in {FIRST + 4}", "weight 2 is neither", "scale of recruitment", "first-year penalty"):
        assert re.search(rf"asap3.dat, line \d+.*{part}", text)
    assert "-random" not in "".join(job_of(3).warnings)


def test_a_self_test_draws_new_effects_and_profiles_agree_with_the_errors(example):
    example("asap3")
    model = hamcli.load("asap3", flags="-random recruitment -retro 12")
    estimates = hamcli.selftest(model, 2, jobs=1).tables["estimates"]
    true, found = (estimates[name][estimates["quantity"] == "recruitment"] for name in ("true", "estimate"))
    assert abs(np.corrcoef(np.log(true.reshape(2, -1)))[0, 1]) < 0.7 < np.corrcoef(np.log([true, found]))[0, 1]
    for name in ("log_sigma_recruitment", "spawning_biomass"):
        interval = hamcli.profile(model, name, 4, jobs=1).tables["interval"]
        assert interval["upper"] - interval["lower"] == approx(2 * 1.96 * interval["se"], rel=0.1), name
    with pytest.raises(hamcli.HamcliError, match="integrated out"):
        hamcli.profile(model, f"log_recruit_devs({FIRST})", jobs=1)


def test_a_chain_samples_the_joint_posterior(example):
    example("asap3")
    model = hamcli.load("asap3", flags="-random recruitment -retro 12")
    fit, chain = hamcli.fit(model), hamcli.sample(model, chains=1, draws=1500, warmup=300).parameters
    for name in ("log_sigma_recruitment", "log_recruit_devs"):
        assert np.abs((chain[name].mean(axis=(0, 1)) - fit.parameters[name]) / fit.errors[name]).max() < 0.8
        assert chain[name].std(axis=(0, 1)) == approx(fit.errors[name], rel=0.35)
