"""Ordinary events in a fishery: what the run says of each, and the answer under its fix."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from tests.models.asap.editing import evaluation, example_fields, fitted, job_of, write_converted, write_stock
from tests.models.asap.simulated import AGES, FIRST, YEARS
from tests.support import EVALUATE, read_std

pytestmark = pytest.mark.usefixtures("folder")
both_versions = pytest.mark.parametrize("version", [3, 4])
LAST = FIRST + YEARS - 1


def without(rows, tables=("CAA_ini", "DAA_ini"), total=0.0):
    """The example's tables with no fish in some rows. The second fleet's rows start at YEARS."""
    changes = {name: np.array(example_fields(3)[name]) for name in tables}
    for table in changes.values():
        table[rows] = np.where(table[rows, -1:] > 0, np.append(np.zeros(AGES), total), 0.0)
    return changes


def at_fit(version, flags=""):
    job = job_of(version, flags)
    return evaluation(job, fitted(job).values)


def line_of(version, label, row):
    return Path(f"asap{version}.dat").read_text().splitlines().index(f"# {label}") + 2 + row


@pytest.mark.parametrize(
    ("rows", "named"),
    [
        ([YEARS + 24], "Anglers has no catch in 2019"),
        ([25, 26, YEARS + 25, YEARS + 26], "Trawl has no catch in 2020-2021"),
        ([YEARS, YEARS + 1, 28, 29], "Anglers has no catch in 1995-1996"),
    ],
    ids=["one fleet", "every fleet", "late start and stop"],
)
def test_a_closed_year_under_its_fix_is_as_in_asap4(rows, named):
    write_stock(3, **without(rows))
    write_converted(**without(rows))
    job = job_of(3)
    assert named in job.notices(job.start)["closed-year"]
    ours, newer = at_fit(3, "-fix closed-year"), at_fit(4)
    assert ours.population.spawning_biomass == approx(newer.population.spawning_biomass, rel=1e-4)
    assert ours.population.fmult.ravel()[rows] == approx(0, abs=1e-15)
    assert ours.terms()["idle_parameters"] == approx(0, abs=1e-8)


def test_a_closed_year_is_named_by_the_run_and_by_check_and_has_standard_errors_under_its_fix(run, cli):
    write_stock(3, **without([YEARS + 24]))
    place = f"asap3.dat, line {line_of(3, 'CAA_ini', YEARS + 24)}, "
    for text in (run(f"asap3 {EVALUATE} -retro 2").err, cli("check asap3").out):
        assert place in text and "Anglers has no catch in 2019" in text and "-fix closed-year" in text
    assert "closed-year" not in run(f"asap3 {EVALUATE} -retro 6").err
    assert "closed-year" not in run("asap3 -fix closed-year").err
    assert len(read_std("asap3.std")["log_Fmult_devs"]) == 2 * (YEARS - 1)


def test_zero_discards_are_not_fitted_under_the_fix():
    write_stock(3, **without([YEARS + 5], ["DAA_ini"]))
    job = job_of(3)
    assert "Anglers has no discards in 2000" in job.notices(job.start)["closed-year"]
    assert evaluation(job).terms()["discard_totals"][5, 1] > 1000
    assert evaluation(job_of(3, "-fix closed-year")).terms()["discard_totals"][5, 1] == 0


def test_a_fleet_that_releases_every_fish_meets_no_fault():
    released = np.array(example_fields(3)["proportion_release_ini"])
    released[YEARS:] = 1.0
    write_stock(3, **without(slice(YEARS, None), ["CAA_ini"]), proportion_release_ini=released)
    job = job_of(3)
    assert "closed-year" not in job.notices(job.start) and not job.warnings


@both_versions
def test_a_closed_last_year_keeps_the_reference_points_of_the_last_open_year(version):
    write = write_converted if version == 4 else lambda **changes: write_stock(3, **changes)
    write()
    expected = evaluation(job_of(version)).points.fx.f[:, -1]
    write(**without([YEARS - 1, 2 * YEARS - 1]))
    plain, job = job_of(version), job_of(version, "-fix closed-year")
    assert f"Trawl has no catch in {LAST}" in plain.notices(plain.start)["closed-year"]
    assert evaluation(job).points.fx.f[:, -1] == approx(expected)
    rates = job.model.dynamics(job.start, job.last_phase)[""].population.rates
    assert not rates[:, -1].any() and rates[:, -2].all()


def test_discards_without_catch_kill_fish_under_the_fix():
    changes = without([YEARS + 24], ["CAA_ini"])
    write_stock(3, **changes)
    write_converted(**changes)
    job = job_of(4)
    assert job.warnings[0].startswith(f"asap4.dat, line {line_of(4, 'DAA_ini', YEARS + 24)}, ")
    assert "Anglers has discards but no catch in 2019" in job.warnings[0]
    assert "2019" in job.notices(job.start)["discards-without-catch"]
    assert evaluation(job).fits.discards.predicted[YEARS + 24] < 1e-15
    older, newer = at_fit(3, "-fix closed-year"), at_fit(4, "-fix discards-without-catch")
    assert abs(newer.fits.discards.residuals[YEARS + 24]) < 0.5
    assert not newer.population.landed_f[1, 24].any()
    assert older.population.spawning_biomass == approx(newer.population.spawning_biomass, rel=1e-4)


def test_a_last_year_of_discards_alone_has_reference_points():
    write_stock(3, directed_fleet=np.array([0, 1]))
    expected = evaluation(job_of(3)).points.fx.f
    write_stock(3, directed_fleet=np.array([0, 1]), **without([2 * YEARS - 1], ["CAA_ini"]))
    assert evaluation(job_of(3, "-fix closed-year")).points.fx.f == approx(expected)


@both_versions
def test_a_block_that_retro_empties_is_named_and_can_be_held(run, cli, version):
    f = example_fields(3)
    blocks = np.array(f["sel_blocks"])
    blocks[0, -2:] = 3
    tables = np.vstack([f["sel_ini"], f["sel_ini"][: AGES + 6]])
    write_stock(3, nselblocks=3, sel_blocks=blocks, sel_option=np.array([2, 2, 2]), sel_ini=tables)
    cli("convert asap3.dat asap4.dat")
    family = "sel_params" if version == 3 else "selpars"
    assert "uninformed" not in run(f"asap{version} {EVALUATE} -retro 1").err
    assert f"no data inform {family}[5], {family}[6]" in run(f"asap{version} {EVALUATE} -retro 2").err
    assert run(f"asap{version} -retro 2 -fix uninformed-parameters").status == 0
    assert f"{family}[5]" not in read_std(f"asap{version}.std")


def test_an_empty_index_can_be_held():
    table = np.array(example_fields(3)["index_ini"])
    table[YEARS:, 1] = 0
    write_stock(3, index_ini=table)
    job = job_of(3)
    assert "log_q_year1(2) (q of Autumn recruits)" in job.notices(job.start)["uninformed-parameters"]
    assert np.linalg.eigvalsh(fitted(job_of(3, "-fix uninformed-parameters")).metric.inverse()).max() < 10


def test_indices_of_one_observation(run):
    table = np.array(example_fields(3)["index_ini"])
    table[np.arange(2 * YEARS) % YEARS < YEARS - 1, 1] = 0
    write_stock(3, index_ini=table)
    assert f"line {line_of(3, 'index_ini', 2 * YEARS - 1)}, " in (text := run(f"asap3 {EVALUATE}").err)
    assert f"Autumn recruits has one value, in {LAST}" in text
    assert "# log_q_devs:\n\n\n# index_sel" in Path("asap3.par").read_text()
    job = job_of(3)
    assert job.model.results(job.start, job.last_phase).series[-1].log_sd == approx([np.sqrt(np.log(1.09))])


@both_versions
@pytest.mark.parametrize(
    ("label", "row", "column", "value", "said"),
    [
        ("index_ini", 11, 9, -1, "index composition of Spring survey in 2006 holds negative"),
        ("index_ini", YEARS + 3, 2, 0, "index CV of Autumn recruits in 1998"),
        ("CAA_ini", YEARS + 4, 2, -1, "catch composition of Anglers in 1999 holds negative"),
        ("catch_tot_CV", 6, 1, 0, "catch CV of Anglers in 2001"),
        ("WAA_ini", 2, 0, -1, "negative weight in 1997"),
        ("DAA_ini", 7, AGES, 50, "Trawl has discards in 2002, but no release"),
    ],
)
def test_warnings_give_the_line_series_and_year(version, label, row, column, value, said):
    table = np.array(example_fields(version)[label])
    table[row, column] = value
    fields = write_stock(version, **{label: table}, lambda_discard_tot=np.ones(2))
    [warning] = job_of(version, "-retro 3").warnings
    assert warning.startswith(f"asap{version}.dat, line {line_of(version, fields.label(label), row)}, ")
    assert said in warning


@both_versions
def test_a_block_without_age_samples_gets_a_warning(version):
    write_stock(version, input_Neff_catch_ini=np.outer(np.ones(YEARS), [0.0, 100.0]))
    [warning] = job_of(version).warnings
    assert f"(selectivity of Trawl in {FIRST}-{LAST}), only totals" in warning
