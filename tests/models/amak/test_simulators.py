"""-sim, -om and -mceval."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from hamcli.models.amak.outputs import operating_model
from tests.models.amak import simulated as sim
from tests.models.amak import stocks
from tests.models.amak.stocks import evaluate, job_of, read_for_r, true_values, truth, write, write_draws
from tests.support import edit, noticed, read_labelled


def block(file, heading, count):
    """The first rows of numbers after a comment in a simulated file."""
    lines = Path(file).read_text().split(f"# {heading}")[1].splitlines()[1:]
    return [np.array(line.split(), float) for line in lines[: 2 * count + 1] if line[:1] == " "][:count]


def test_amak_fits_what_it_simulated(example, run):
    example("amak")
    assert run("amak -nohess -sim 7").status == 0
    source = read_for_r()["SSB"][-34:-1, 1]
    assert sorted(path.name for path in Path().glob("sim_*")) == ["sim_1.dat", "sim_2.dat", "sim_3.dat"]
    edit("amak.dat", "^mackerel.dat", "sim_2.dat")
    assert run("amak -strict").status == 0
    estimate, error = read_for_r()["SSB"][-34:-1, 1:3].T
    assert 0.01 < np.abs((estimate - source) / error).max() < 3


def test_simulated_errors_have_the_stated_size_and_the_residuals_autocorrelation(run):
    exact = 1e-4 * truth()["seen"][6:, 1] @ sim.WEIGHTS
    wave = 0.15 * np.sin(np.arange(exact.size) / 1.3)
    fields, rows = sim.data_fields(), {}
    for label, values in (
        ("Index values", exact * np.exp(wave)),
        ("Index standard errors", 0.15 * exact * np.exp(wave)),
    ):
        first, _, last = fields[label].splitlines()
        rows[label] = f"{first}\n{sim.text(values)}\n{last}"
    write()
    Path("mackerel.dat").write_text(sim.file_text(fields | rows))
    Path("nsims.dat").write_text("150")
    evaluate(run, "-sim 11")
    files = [f"sim_{number}.dat" for number in range(1, 151)]
    errors = np.log([block(file, "values for indices", 2)[1] / exact for file in files])
    assert errors.std() == pytest.approx(np.sqrt(np.log(1 + 0.15**2)), rel=0.06) and abs(errors.mean()) < 0.02
    lagged = np.corrcoef(errors[:, 1:].ravel(), errors[:, :-1].ravel())[0, 1]
    assert lagged == pytest.approx(np.corrcoef(wave[1:], wave[:-1])[0, 1], abs=0.04)
    caught = truth()["catch_at_age"][0, 0]
    ages = np.mean([block(file, "Observed age compositions", 1)[0] for file in files], axis=0)
    assert_allclose(ages, sim.ageing_error() @ caught / caught.sum(), atol=0.012)
    effort = [line.split() for line in Path(files[0]).read_text().split("Fishery_Effort")[1].splitlines()[1:34]]
    fishing = truth()["fishing"][:, 0].mean(axis=1)
    assert np.log(np.array(effort)[:, 2].astype(float) / fishing).std() == pytest.approx(0.15, abs=0.06)


def test_a_seed_gives_its_own_files_every_time(run):
    write()
    Path("nsims.dat").write_text("1")
    texts = []
    for seed in (1, 2, 1):
        evaluate(run, f"-sim {seed}")
        texts.append(Path("sim_1.dat").read_text())
    assert texts[0] == texts[2] != texts[1]


def test_a_sample_of_no_fish_leaves_a_file_that_can_be_read(run):
    write({"Index_ages:_sample": "0 " * 11})
    Path("nsims.dat").write_text("1")
    evaluate(run, "-sim 1")
    edit("amak.dat", "^mackerel.dat", "sim_1.dat")
    report = evaluate(run)[0]
    assert_allclose(report["pobs_ind_1"], report["phat_ind_1"], rtol=1e-4)


def test_mceval_gives_each_draw_the_numbers_of_a_run_at_that_point(run):
    write(controls={"Data_file": "mackerel.dat 100%s@odds"})
    job = job_of()
    write_draws(job, [true_values(job).replace({"mean_log_rec": 9 + draw / 300}) for draw in range(300)])
    assert run("amak -mceval").status == 0
    report, derived, _ = evaluate(run, mean_log_rec=9 + 299 / 300)
    name, *last = Path("mceval.dat").read_text().splitlines()[-1].split()
    wanted = [report["Like_Comp"][0, -1], derived["B100"], 0.8, *report["M"][-1], 0.8, derived["depletion"]]
    assert name == "100%s@odds"
    assert_allclose(
        np.array(last, float)[:19], [*wanted, derived["MSY"], derived["MSYL"], derived["Fmsy"]], rtol=1e-5
    )
    projections = np.loadtxt("mceval_proj.dat")
    assert projections.shape == (300 * 50, 6) and (projections[-50:, 0] == 300).all()
    assert_allclose(projections[-50:, 3], derived["SSB_fut"].ravel(), rtol=1e-5)
    assert_allclose(np.loadtxt("mceval_srv.dat")[-11:, :3], report["Obs_Survey_1"][22:, :3], rtol=1e-5)


def write_one_fishery_and_index():
    years, rows = sim.INDEX_YEARS[0], sim.data_fields()
    weights, first = sim.text(np.tile(sim.WEIGHTS, (33, 1))), {k: v.splitlines()[0] for k, v in rows.items()}
    data = [
        "1975 2007 2 12 1 North", first["Catch (thousand t), a row for each fishery"], first["Catch CVs"],
        "2 1990 2000 40 81", sim.text(np.ones((2, 11))), weights, f"1 Acoustic 11 {sim.text(years)} 6",
        first["Index values"], first["Index standard errors"], "0", weights, *list(rows.values())[-4:],
    ]  # fmt: skip
    Path("mackerel.dat").write_text("\n".join(data))
    controls = {k: v for k, v in sim.control_fields().items() if not k.startswith(("South", "Offshore", "Eggs"))}
    changes = {
        "sel_map": "1 2 1 1",
        "Catchability": "1 1 3",
        "Power": "1 1 -1",
        "q_steps": "-1 0",
        "q_agemin": "5 12",
    }
    Path("amak.dat").write_text(sim.file_text(controls, **changes))


def test_om_draws_new_populations_under_the_fitted_mortality(run):
    write_one_fishery_and_index()
    job = job_of()
    write_draws(job, [job.start.replace({"fmort": 0.1, "log_Rzero": np.log(sim.R0)})])
    Path("nsims.dat").write_text("30")
    ran = run("amak -mceval -om 1")
    assert noticed(ran) == {"uninformed-parameters"}  # and none about projections
    true, deviations = np.loadtxt("truout.dat", usecols=range(1, 6), max_rows=33), []
    for number in range(30, 0, -1):
        file = read_labelled(f"tru_{number}.dat")
        numbers, spawners = file["sim_natage"][11:], file["sim_Sp_Biom"][9:-2]
        deviations.append(np.log(numbers[:, 0] / stocks.beverton_holt(spawners)))
    assert np.std(deviations) == pytest.approx(0.5, rel=0.08)
    assert_allclose(numbers[1], stocks.a_year_older(numbers[0], sim.MORTALITY + 0.1, numbers[1, 0]), rtol=2e-5)
    assert_allclose(true[:, 2], stocks.catch_biomass(numbers, 0.1), rtol=2e-5)
    assert file["MSY"] == pytest.approx(stocks.equilibrium_yield(file["Fmsy"]), rel=1e-5)
    assert_allclose(block("sim_1.dat", "sample sizes for fishery", 1)[0], [60, 60])

    once = Path("simout.dat").read_text()
    run("amak -mceval -om 1")
    assert Path("simout.dat").read_text() == 2 * once
    edit("amak.dat", "^mackerel.dat", "sim_1.dat")
    assert run("amak -nohess").status == 0


def test_an_interrupted_om_leaves_the_accumulated_files_in_place(run, monkeypatch):
    write_one_fishery_and_index()
    job = job_of()
    write_draws(job, [job.start.replace({"fmort": 0.1, "log_Rzero": np.log(sim.R0)})])
    Path("nsims.dat").write_text("3")
    assert run("amak -mceval -om 1").status == 0
    once = {name: Path(name).read_text() for name in ("simout.dat", "truout.dat")}
    replicate = operating_model._replicate

    def interrupted(population, rng, number):
        if number == 3:
            raise KeyboardInterrupt
        return replicate(population, rng, number)

    with monkeypatch.context() as patch:
        patch.setattr(operating_model, "_replicate", interrupted)
        assert run("amak -mceval -om 1").status != 0
    assert {name: Path(name).read_text() for name in once} == once
    assert run("amak -mceval -om 1").status == 0
    assert all(Path(name).read_text() == 2 * text for name, text in once.items())
