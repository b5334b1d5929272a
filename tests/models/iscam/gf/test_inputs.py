"""What is refused by name, mistakes, and warnings."""

import re
from pathlib import Path

import pytest

from hamcli.errors import InputError
from hamcli.models.iscam.inputs.gf.data import read_data
from hamcli.reading.tokens import Tokens
from tests.models.iscam import files as files_of_2011
from tests.models.iscam.files import job
from tests.models.iscam.gf.files import two_sexes, write
from tests.models.iscam.gf.simulated import cod, data_file, herring
from tests.support import ROOT, edit

pytestmark = pytest.mark.usefixtures("folder")
GROWTH = r"^(# Delay difference.*\n)(.*\n){4}"


def test_the_examples_are_the_simulated_stocks():
    for name, stock in (("gfiscam", herring()), ("delaydiff", cod())):
        assert (ROOT / "data" / f"{name}.dat").read_text() == data_file(stock)


def test_a_run_says_which_model_it_took():
    write()
    assert job().model.announcements() == ["Model: gfiscam, age-structured."]
    write(variant="delaydiff")
    assert job().model.announcements() == ["Model: gfiscam, delay-difference."]


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("dat", r"sexes\n1", "sexes\n2", "line 5, narea: .*several areas"),
        ("dat", r"sexes\n1\n1", "sexes\n1\n3", "ngroup: .*several groups"),
        ("dat", r"^1000 1000\n1 1", "1000 1000\n1 0", "age_flag.*length compositions"),
        ("dat", r"^1000 1000", "1000 0", "sample_size.*above 0"),
        ("dat", GROWTH, "", "no delay-difference rows .*Martell"),
        ("dat", rf"(# Allocation(?:.*\n)+?){GROWTH}", r"0.5\n\1", "proportion female.*arrowtooth"),
        (
            "dat",
            r"^1993 1 1 1 0 1 ",
            "1993 4 1 1 0 1 ",
            r"catch_data \(row 3, column 2\): expected a gear from 1 to 3",
        ),
        ("dat", r"^1993 1 1 1 0 1 ", "1993 1 1 1 2 1 ", r"catch_data \(row 3, column 5\): expected a sex"),
        ("dat", r"^1993 1 1 1 0 1 ", "1993 1 1 1 0 1 -", "a catch of at least 0"),
        ("dat", r"^1993 \S+ 3 1", "1993 0 3 1", r"survey_data 1 \(row 3, column 2\)"),
        ("dat", r"^(1993 1 1 1 0) 0\.\S+", r"\1 0", "wt_obs 1 .*a weight above 0"),
        ("ctl", r"^  1      2      # likel", "1 4 # likel", "comp_likelihood.*3 to 7"),
        ("ctl", r"^  1      1      6 ", "1 9 6 ", "isel_type.*11, 12 or 13"),
        ("ctl", r"^  2      2     -3 ", "2 2 -4 ", "sel_phz.*-1 to -3"),
        ("ctl", r"^  2      2     -3 ", "2 -1 -2 ", "gear 3 copies gear 2, which is itself a copy"),
        ("ctl", r"^-12345", "-1\n-12345", "-12345"),
        ("ctl", r"^2 +# 19.*\n.*\n", "", "18 controls.*before 30 August 2017"),
        ("ctl", r"^999", "0 0\n999", "22 controls.*2021"),
        ("ctl", r"^0.0001 ", "0.01 ", "cntrl.*at most 0.0001"),
        ("ctl", r"^0.0001 ", "0 ", "cntrl.*a step above 0"),
        ("ctl", r"^0( +# 14)", r"29\1", "too few years"),
        ("pfc", r"^2020( +# 4)", r"2021\1", "pf_cntrl.*up to 2020"),
        ("pfc", r"^-999", "999", "-999"),
    ],
)
def test_files_that_cannot_be_run_are_refused_with_the_place(refused, file, old, new, message):
    write()
    edit(f"simulated.{file}", old, new)
    assert re.search(f"simulated.{file}.*{message}", refused("iscam"))


def test_two_sexes_need_two_values_in_the_delay_difference_rows(refused):
    write(two_sexes())
    edit("simulated.dat", GROWTH, r"\g<1>0\n0\n0\n0\n")
    assert "kage: the four delay-difference rows hold one value each" in refused("iscam")


@pytest.mark.parametrize(
    ("changes", "flags", "message"),
    [
        ({}, "-mse 1", "-mse, gfiscam's management strategy evaluation, is not supported"),
        ({}, "-msy", "-msy"),
        ({}, "-retro 28", "the most is 27"),
        ({"c5": 1}, "", "-delaydiff with a first year in equilibrium"),
        ({"stock": cod() | {"life": cod()["life"] * 2}}, "", "-delaydiff with two sexes"),
        ({"stock": cod() | {"growth": (0, 0, 0, 0)}}, "", "kage"),
        ({"stock": cod() | {"catch": [[2000, 1, 1, 1, 0, 3, 5]]}}, "", "a catch type from 1 to 2"),
    ],
)
def test_what_the_delay_difference_model_cannot_do_is_named(refused, changes, flags, message):
    write(variant="delaydiff", **changes)
    assert message in refused(f"iscam {flags}")


def test_the_files_of_2011_have_no_delay_difference_model(refused):
    files_of_2011.write()
    assert "-delaydiff needs gfiscam's files" in refused("iscam -delaydiff")


def test_warnings_have_their_place():
    stock = herring()
    write(
        stock | {"catch": [*stock["catch"], [2000, 2, 1, 1, 0, 1, 1], [1985, 1, 1, 1, 0, 1, 1]]},
        c13=0,
        c17=1,
        c18=0,
    )
    warnings = job("-retro 6").warnings
    assert all(re.match(r"simulated\.\w+, line \d+, ", warning) for warning in warnings)
    expected = [
        "rows of 1985 lie outside",
        "gear 2 has a second row for 2000",
        "averaged over 2010 to 2014",
        "no grid",
    ]
    assert all(part in warning for part, warning in zip(expected, warnings, strict=True))


@pytest.mark.parametrize(
    ("after_growth", "message"),
    [("", "neither a maturity switch"), ("0\n0\n1\n1 2 3 4\n0.1 0.1 0.1 0.1\n", "has ageing error")],
)
def test_other_layouts_of_martell_are_named(after_growth, message):
    head = "1 1 1 2000 2010 1 4 1\n1\n50 0.2 0 1e-5 3 2 0.2\n"
    with pytest.raises(InputError, match=message):
        read_data(Tokens("later.dat", f"{head}{after_growth}1\n2000 1 1 1 0 1 5.5\n".encode()))


@pytest.mark.parametrize(("text", "field"), [("", "narea"), ("1 1 one 1991 2020", "nsex")])
def test_a_data_file_with_an_unreadable_start_is_not_taken_for_another_version(text, field):
    write()
    Path("simulated.dat").write_text(text)
    with pytest.raises(InputError, match=f"simulated.dat, line 1, {field}: expected a number"):
        job()


def test_cod_files_without_the_flag_are_questioned():
    write(variant="delaydiff")
    Path("iscam.flags").unlink()
    assert any("did you mean to give -delaydiff?" in warning for warning in job().warnings)
