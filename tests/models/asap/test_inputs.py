"""Bad input, the inputs that ASAP 4 mends, and `hamcli convert`."""

from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from pytest import approx

from hamcli.cli.main import main
from hamcli.models.asap.outputs.conversion import Conversion
from tests.models.asap.editing import changed, evaluation, example_fields, job_of, write_stock
from tests.models.asap.simulated import AGES, FIRST, YEARS
from tests.support import CASES, EVALUATE, edit, needs_cases, par_header

pytestmark = pytest.mark.usefixtures("folder")


def line_of(file, label):
    return Path(file).read_text().splitlines().index(f"# {label}") + 2


@pytest.mark.parametrize(
    ("version", "name", "index", "value", "place", "expected"),
    [
        (3, "M", (0, 2), -0.2, " (row 1, column 3)", "a natural mortality of at least 0"),
        (3, "WAApointbio", 1, 2, " (value 2)", "a weight matrix from 1 to 1"),
        (3, "sel_blocks", (0, 4), 3, " (row 1, column 5)", "a block from 1 to 2"),
        (3, "sel_end_age", 0, 8, " (value 1)", "an age from the first age to 7"),
        (3, "index_ini", (0, 0), 1890, " (row 1, column 1)", "a year from 1995 to 2024"),
        (3, "CAA_ini", (0, -1), -999, " (row 1, column 8)", "a total weight of at least 0"),
        (3, "index_sel_choice_ini", 0, 3, " (value 1)", "a fleet up to 2"),
        (3, "q_year1_iniavail", 1, 0, " (value 2)", "a catchability above 0"),
        (4, "Freport_agemax", (), 2, "", "an age from 4 to 7"),
        (4, "proportion_release_ini", (0, 0), 30, " (row 1, column 1)", "a proportion from 0 to 1"),
        (4, "calibrate_this_obs", (0, -1), 2, " (row 1, column 30)", "0, or a curve up to 1"),
        (4, "project_ini", (0, 2), 6, " (row 1, column 3)", "a projection rule from 1 to 5"),
        (4, "XSPR", 1, 140, " (value 2)", "a percentage from 0 to 100"),
    ],
)
def test_a_bad_value_is_named_and_nothing_is_written(refused, version, name, index, value, place, expected):
    write_stock(version, **changed(version, name, index, value))
    message = refused(f"asap{version}")
    assert (
        f"asap{version}.dat, line {line_of(f'asap{version}.dat', name)}, {name}{place}: expected {expected}"
        in message
    )


@pytest.mark.parametrize("version", [3, 4])
def test_damaged_files_never_give_a_traceback(run, version):
    write_stock(version)
    lines, rng = Path(f"asap{version}.dat").read_text().splitlines(), np.random.default_rng(version)
    firsts = [
        n + 1 for n, line in enumerate(lines[:-1]) if line.startswith("#") and not lines[n + 1].startswith("#")
    ]
    for first in firsts:
        damage = rng.choice(["0", "-1", "99999", "x", ""])
        damaged = [*lines[:first], " ".join([damage, *lines[first].split()[1:]]), *lines[first + 1 :]]
        Path(f"asap{version}.dat").write_text("\n".join(damaged))
        ran = run(f"asap{version} -noest")
        assert ran.status == 0 or f"asap{version}.dat, line" in ran.err, (lines[first - 1], damage, ran.err)


def test_doubtful_values_get_warnings(run):
    write_stock(3, test_value=5, **changed(3, "WAA_ini", (2, 0), -1), **changed(3, "CAA_ini", (4, slice(-1)), -999))
    ran = run("asap3 -noest")
    assert ran.status == 0
    for text in ("test_value is 5", "WAA_ini (row 3, column 1)", "composition of Trawl in 1999"):
        assert text in ran.err


def test_what_is_switched_off_may_hold_anything(run):
    unused = {"use_index": np.array([1, 0])}
    write_stock(3, **unused)
    run(f"asap3 {EVALUATE}")
    expected = par_header("asap3.par")
    junk = {"index_sel_option_ini": [2, 9], "index_end_age_ini": [AGES, 99], "q_year1_iniavail": [1e-3, 0]}
    write_stock(3, **unused, **junk, do_projections=0, project_ini=np.zeros((3, 5)), Ravg_start=0)
    assert run(f"asap3 {EVALUATE}").status == 0
    assert par_header("asap3.par") == expected


def test_each_version_recognises_the_other(run):
    write_stock(3)
    assert "hamcli convert asap3.dat asap4.dat" in run("asap4").err
    write_stock(4)
    assert "is an ASAP 3 file" in (error := run("asap4 -ind asap3.dat").err)
    assert "hamcli convert asap3.dat" in error
    assert "is an ASAP 4 file" in run("asap3 -ind asap4.dat").err


def test_asap4_mends_and_logs(run):
    write_stock(
        4,
        use_index=np.array([1, 0]),
        steepness_ini=1.5,
        **changed(4, "selpars_upper", 0, 9),
        **changed(4, "recruit_CV", 2, 0),
    )
    assert "see asap4fix.log" in run("asap4 -noest").err
    log, mended = Path("asap4fix.log").read_text(), job_of(4).model.stock.fields
    assert "Changed recruit_CV(3) to 100" in log
    assert "Changed phase for availability parameter 3 to -1" in log
    assert (mended["recruit_CV"][2], mended["selpars_upper"][0], mended["steepness_ini"]) == approx((100, AGES, 1))
    assert mended["phase_availability_pars"].tolist() == [1, -1, -1]


def test_a_parameter_shared_between_types_is_fatal_and_logged(run):
    pointers = example_fields(4)["selpars_pointer"]
    write_stock(4, selpars_pointer=[*pointers[:-1], np.append(1, pointers[-1][1:])])
    ran, problem = (
        run("asap4"),
        "parameter 1 is specified in selectivity block 1 of type 2 and also in selectivity block 4",
    )
    assert ran.status == 1
    assert problem in ran.err
    assert problem in Path("asap4fix.log").read_text()


def convert(*words):
    return CliRunner().invoke(main, ["convert", *words])


def test_convert_writes_a_file_that_asap4_reads_and_replaces_nothing():
    write_stock(3)
    assert convert("asap3.dat", "asap4.dat").exit_code == 0
    old, new = evaluation(job_of(3)), evaluation(job_of(4))
    assert new.stock.catch.names == ["Trawl", "Anglers"]
    for before, after in zip(old.fits, new.fits, strict=True):
        assert after.predicted == approx(before.predicted)
    edit("asap4.dat", "^-23456", "1")
    kept = Path("asap4.dat").read_bytes()
    assert convert("asap3.dat", "asap4.dat").exit_code == convert("asap4.dat", "other.dat").exit_code == 1
    assert convert("asap3.dat", "missing/asap4.dat").exit_code == 1
    assert Path("asap4.dat").read_bytes() == kept


@pytest.mark.parametrize(
    ("changes", "remark"),
    [
        (changed(3, "CAA_ini", (slice(2), -1), 0), "Trawl has no catch in 1995-1996"),
        (changed(3, "index_start_age_ini", 0, 2), "Spring survey has an age range"),
        (changed(3, "sel_start_age", 1, 2), "Anglers kills fish outside its age range"),
        (changed(3, "index_ini", (1, 0), FIRST), "several values in a year"),
        ({"phase_q_devs": 3}, "random walk"),
        ({"use_likelihood_constants": 1}, "recruitment-constant"),
    ],
)
def test_convert_says_what_has_no_equivalent(changes, remark):
    assert len(Conversion(example_fields(3)).remarks) == 1
    write_stock(3, **changes)
    assert remark in convert("asap3.dat", "asap4.dat").output


def test_convert_keeps_fixed_curves_with_ranges_linked_indices_and_dated_rows():
    table = example_fields(3)["index_ini"].copy()
    table[:YEARS] = table[:YEARS][::-1]
    fixed = changed(3, "index_sel_ini", (slice(AGES, AGES + 2), 1), -1)
    write_stock(
        3, index_ini=table, index_start_age_ini=np.array([2, 1]), index_end_age_ini=np.array([5, AGES]),
        index_sel_choice_ini=np.array([-1, 2]), **fixed,
    )  # fmt: skip
    assert convert("asap3.dat", "asap4.dat").output.count("\n- ") == 1
    old, new = (evaluation(job_of(version)).fits.indices for version in (3, 4))
    assert new.samples.grid(new.residuals) == approx(old.samples.grid(old.residuals))


@needs_cases
@pytest.mark.parametrize(
    ("old", "new"), [("bluefish", "bluefish"), ("black-sea-bass", "seabass"), ("summer-flounder", "fluke")]
)
def test_converted_real_stocks_start_where_the_reference_files_do(old, new):
    assert convert(str(CASES / "asap3" / old / "input" / "asap3.dat"), "asap4.dat").exit_code == 0
    ours, theirs = job_of(4), job_of(4, f"-ind {CASES / 'asap4' / new / 'input' / 'asap4.dat'}")
    assert ours.fit_at(ours.start).space.size == theirs.fit_at(theirs.start).space.size
    assert ours.fit_at(ours.start).objective == approx(theirs.fit_at(theirs.start).objective, rel=1e-6)


def test_convert_says_where_admb_would_have_read_other_numbers():
    write_stock(3)
    assert "Warning" not in convert("asap3.dat", "plain.dat").output
    file = Path("asap3.dat")
    file.write_text(file.read_text().replace("-1", "\N{MINUS SIGN}1"), "utf-8")
    output = convert("asap3.dat", "typeset.dat").output
    assert "Warning: asap3.dat, line " in output and "ADMB" in output
    assert Path("typeset.dat").read_bytes() == Path("plain.dat").read_bytes()
