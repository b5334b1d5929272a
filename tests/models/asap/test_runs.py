"""Flags, files, and the interface that studies use."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from hamcli.errors import HamcliError
from tests.models.asap.editing import changed, evaluation, fitted, job_of, write_draws, write_pin, write_stock
from tests.models.asap.simulated import FIRST, NEW_VESSEL, YEARS
from tests.support import EVALUATE, par_header, read_labelled, read_std

pytestmark = [pytest.mark.usefixtures("folder"), pytest.mark.parametrize("version", [3, 4])]


def without_time(name):
    return [line for line in Path(name).read_text().splitlines() if not line.startswith(("Start time", "date ="))]


def cut_by_text(text, dropped):
    """The example without its last years, cut by the sizes of its tables alone."""
    blocks = [block.splitlines() for block in text.split("\n######")[0].split("\n# ")]
    for block in blocks:
        label, rows = block[0], block[1:]
        if label in ("nyears", "n_years", "nfinalyear", "Ravg_end"):
            rows = [str(int(rows[0]) - dropped)]
        elif label == "project_ini":
            rows = [f"{int(row[:4]) - dropped}{row[4:]}" for row in rows]
        elif label in ("uncalibrated_index_at_len_obs_ini", "age_length_keys_ini"):
            rows = rows[:-dropped]
        elif rows and len(rows) % YEARS == 0:
            rows = [row for n, row in enumerate(rows) if n % YEARS < YEARS - dropped]
        elif rows and len(rows[0].split()) == YEARS:
            rows = [" ".join(row.split()[:-dropped]) for row in rows]
        block[1:] = rows
    return "\n# ".join("\n".join(block) for block in blocks)


def test_retro_equals_fitting_the_shortened_file(run, example, version):
    program = f"asap{version}"
    example(program)
    Path("cut.dat").write_text(cut_by_text(Path(f"{program}.dat").read_text(), 4))
    files = [f"{program}{suffix}" for suffix in (".par", ".rep", ".std", ".rdat", "input.log")]
    assert run(f"{program} -retro 4 -strict").status == 0
    peeled = [without_time(name) for name in files]
    assert len(read_std(f"{program}.std")["SSB"]) == YEARS - 4
    assert run(f"{program} -ind cut.dat").status == 0
    assert peeled == [without_time(name) for name in files]


def test_retro_can_remove_a_whole_index_and_a_whole_fleet(run, version):
    indices = changed(version, "index_ini", (slice(YEARS, -3), 1), -999)
    removals = changed(version, "CAA_ini", (slice(YEARS, -3), -1), 0) | changed(
        version, "DAA_ini", (slice(-3), -1), 0
    )
    write_stock(version, **indices, **(removals if version == 4 else {}))
    ran = run(f"asap{version} -retro 3")
    assert ran.status == 0
    assert "Warning" in ran.err
    assert len(read_std(f"asap{version}.std")["SSB"]) == YEARS - 3


def test_retro_must_leave_two_years(run, version):
    write_stock(version)
    ran = run(f"asap{version} -retro {YEARS - 1}")
    assert ran.status == 1
    assert "leaves 1" in ran.err


def test_a_fit_restarts_from_its_par_only_with_keeppin(run, version):
    program = f"asap{version}"
    write_stock(version)
    run(f"{program} -nohess")
    best = par_header(f"{program}.par")[1]
    Path(f"{program}.par").rename("best.pin")
    run(f"{program} -ainp best.pin -keeppin {EVALUATE}")
    assert par_header(f"{program}.par")[1] == approx(best, abs=1e-6)
    write_stock(version, ignore_guesses=1.0)
    run(f"{program} -ainp best.pin {EVALUATE}")
    start, pin = read_labelled(f"{program}.par"), read_labelled("best.pin")
    name = "sel_params[1]" if version == 3 else "selpars[1]"
    assert start[name] == approx(pin[name])
    assert start["log_recruit_devs"] == approx(0, abs=1e-12)


def test_file_names_match_without_regard_to_case(run, version):
    write_stock(version)
    Path(f"asap{version}.dat").rename(f"ASAP{version}.DAT")
    assert run(f"asap{version} {EVALUATE}").status == 0


def test_mceval_writes_each_draw_and_a_later_fit_keeps_them(run, version):
    program = f"asap{version}"
    write_stock(version)
    job = job_of(version)
    e = evaluation(job, write_draws(job, 300)[-1])
    assert run(f"{program} -mceval -fix all").status == 0
    table, numbers = np.genfromtxt(f"{program}MCMC.dat", names=True), np.loadtxt(f"{program}.bsn")
    biomass, msy = (f"SSB{FIRST}", "MSY") if version == 3 else (f"SSB_{FIRST}", f"MSY_{FIRST + YEARS - 1}")
    assert len(table) == len(numbers) == 300
    assert [table[biomass][-1], table[msy][-1]] == approx(
        [e.population.spawning_biomass[0], e.points.msy[-1]], rel=1e-5
    )
    recruits, survivors = e.population.numbers[15:, 0], (e.population.numbers * e.population.survival)[-1]
    assert numbers[-1, :3] == approx([np.exp(np.log(recruits).mean()), *survivors[:2]], rel=1e-5)
    before = [Path(name).read_bytes() for name in (f"{program}MCMC.dat", f"{program}.bsn")]
    assert run(f"{program} -nohess").status == 0
    assert before == [Path(name).read_bytes() for name in (f"{program}MCMC.dat", f"{program}.bsn")]


@np.errstate(divide="ignore")
def test_sim_with_seed_0_fits_exactly(version):
    write_stock(version)
    job = job_of(version, "-sim 0")
    Path("truth.pin").write_bytes(job.model.opening_files()[f"asap{version}sim.pin"])
    e = evaluation(job, job_of(version, "-ainp truth.pin -keeppin").start)
    for fit in e.fits:
        aged = fit.samples.informative
        assert fit.residuals == approx(0, abs=1e-7)
        assert fit.observed_proportions[aged] == approx(fit.proportions[aged], abs=1e-9)
    refit = evaluation(job, fitted(job).values)
    assert refit.population.spawning_biomass == approx(e.population.spawning_biomass, rel=0.04)


@pytest.mark.parametrize("flags", ["", "-retro 2"])
def test_sim_writes_the_file_that_it_fits(run, version, flags):
    program = f"asap{version}"
    write_stock(version)
    original = Path(f"{program}.dat").read_bytes()
    assert run(f"{program} -sim 7 -nohess {flags}").status == 0
    par, data = Path(f"{program}.par").read_text(), Path(f"{program}sim.dat").read_bytes()
    assert Path(f"{program}.dat").read_bytes() == original != data
    assert run(f"{program} -ind {program}sim.dat -nohess").status == 0
    assert Path(f"{program}.par").read_text() == par
    assert job_of(version, f"-sim 7 {flags}").model.opening_files()[f"{program}sim.dat"] == data


def test_resampled_data_have_the_errors_of_the_likelihood(version):
    write_stock(version, lambda_index=np.array([4.0, 1.0]), **changed(version, "index_ini", (3, 1), -999))
    job, rng = job_of(version), np.random.default_rng(2)
    fits = [
        job.model.resampled(job.start, job.last_phase, rng).evaluate(job.start, job.last_phase).fits
        for _ in range(40)
    ]
    residuals = np.array([each.indices.residuals for each in fits])
    assert residuals.shape[1] == 2 * YEARS - 1
    assert [residuals[:, : YEARS - 1].std(), residuals[:, NEW_VESSEL : YEARS - 1].std()] == approx(
        [0.5, 0.5], rel=0.12
    )
    assert np.std([each.catch.residuals for each in fits]) == approx(1, rel=0.05)
    shares = fits[0].catch.proportions
    errors = [(each.catch.observed_proportions - shares) / np.sqrt(shares * (1 - shares) / 100) for each in fits]
    assert np.std(errors) == approx(1, rel=0.05)


def test_results_name_what_reweighting_changes(version):
    write_stock(version)
    job = job_of(version, "-retro 2")
    found = job.model.results(job.start, job.last_phase)
    assert [each.name for each in found.compositions] == [
        "Trawl catch",
        "Anglers catch",
        "Anglers discards",
        "Spring survey",
    ]
    assert [each.kind for each in found.series] == ["catch", "catch", "discards", "index", "index"]
    assert list(found.selectivity) == ["Trawl", "Anglers", "Spring survey", "Autumn recruits"]
    for name, content in job.model.reweighted({"Anglers catch": 0.5, "Spring survey": 2.0}).items():
        Path(name).write_bytes(content)
    job = job_of(version)
    sizes = [set(each.sample_sizes) for each in job.model.results(job.start, job.last_phase).compositions]
    assert sizes == [{100}, {50}, {30}, {160}]
    with pytest.raises(HamcliError, match="Seine"):
        job.model.reweighted({"Seine": 2.0})


def test_no_directed_fleet_leaves_only_the_reference_points_undefined(run, version):
    write_stock(version, directed_fleet=np.zeros(2, int))
    ran = run(f"asap{version} -strict")
    errors = read_std(f"asap{version}.std")
    assert (ran.status, "no fleet is directed" in ran.err) == (0, True)
    assert np.isnan(errors["MSY"][:, 0]).all()
    assert (errors["SSB"][:, 1] > 0).all()


def test_a_stock_without_indices_or_projection_years(run, version):
    write_stock(version, use_index=np.zeros(2, int), nfinalyear=FIRST + YEARS - 1.0, project_ini=np.zeros((0, 5)))
    job = job_of(version)
    write_pin(job.start)
    assert run(f"asap{version} -ainp start.pin {EVALUATE}").status == 0
    assert not np.any(job.model.objective(job.start, job.last_phase)["index_totals"])
    assert par_header(f"asap{version}.par")[1] == approx(job.fit_at(job.start).objective)


@pytest.mark.parametrize(("youngest", "unit"), [(4, "per year, mean of ages 4 to 5"), (5, "per year, age 5")])
def test_the_unit_of_f_names_its_ages(version, youngest, unit):
    write_stock(version, Freport_agemin=youngest, Freport_agemax=5, Freport_wtopt=1)
    job = job_of(version)
    assert job.model.results(job.start, job.last_phase).units.fishing_mortality == unit


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8", "utf-16"])
def test_fleet_names_keep_their_accents(version, encoding):
    write_stock(version)
    file = Path(f"asap{version}.dat")
    file.write_text(file.read_text().replace("Trawl", "Côte").replace("Anglers", "Câte"), encoding)
    job = job_of(version)
    assert list(job.model.results(job.start, job.last_phase).selectivity)[:2] == ["Côte", "Câte"]
    assert job.model.reweighted({"Côte catch": 0.5})
