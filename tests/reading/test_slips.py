"""A missing or extra value is reported where it is."""

import random
import re
from pathlib import Path

import pytest

from hamcli.errors import InputError
from hamcli.run.job import load_job
from tests.reading.resaving import resave, write_pin
from tests.support import edit

DATA_FILES = {
    "her": "herring.dat",
    "asa": "stock.dat",
    "iscam": "simulated.dat",
    "asap3": "asap3.dat",
    "asap4": "asap4.dat",
    "amak": "mackerel.dat",
}


def refusal(program, *words):
    with pytest.raises(InputError) as caught:
        load_job(program, Path(), words)
    return caught.value


def line_of(name, start):
    """The number of the first line that starts so."""
    return 1 + next(i for i, line in enumerate(Path(name).read_text().split("\n")) if line.startswith(start))


def inner_rows(lines):
    """The lines, from 0, that have two others of the same length on each side."""
    lengths = [0 if "#" in line else len(line.split()) for line in lines]
    return [i for i in range(2, len(lines) - 4) if lengths[i] > 2 and len(set(lengths[i - 2 : i + 4])) == 1]


@pytest.mark.parametrize("program", DATA_FILES)
@pytest.mark.parametrize("slip", ["missing", "extra", "#N/A", "cancelling"])
def test_a_slip_in_any_row(example, program, slip):
    path, rng = example(program) / DATA_FILES[program], random.Random(7)
    clean = path.read_text().split("\n")
    for row in rng.sample([i for i in inner_rows(clean) if len({*clean[i].split()}) > 1], 8):
        lines, words = list(clean), clean[row].split()
        at = rng.randrange(len(words))
        words[at : at + 1] = {"extra": [words[at]] * 2, "#N/A": ["#N/A"]}.get(slip, [])
        lines[row] = " ".join(words)
        lines[row + 2] += " 1" * (slip == "cancelling")
        path.write_text("\n".join(lines))
        error = refusal(program)
        assert (error.file, error.line) == (path.name, row + 1), error
        assert {"extra": "a value is extra", "#N/A": "#N/A"}.get(slip, "a value is missing") in error.problem


def test_the_message_in_full(example):
    example("her")
    edit("herring.dat", "^1986 74.7 104.8", "1986 104.8")
    assert str(refusal("her")) == (
        "herring.dat, line 48, data_sp_waa (row 2): this line has 6 values where the model needs 7: a value is "
        "missing. The reading then fails at line 269, end of data: expected the end marker 999, but the file ends"
    )


@pytest.mark.parametrize(
    ("replacement", "offset", "words"), [("", 0, "2001 follows 1999"), (r"\1\1", 1, "2000 follows 2000")]
)
@pytest.mark.parametrize("program", ["her", "iscam"])
def test_the_year_column_places_a_whole_row(example, program, replacement, offset, words):
    name = example(program) / DATA_FILES[program]
    line = line_of(name, "2000 ")
    edit(name, r"^(2000 .*\n)", replacement)
    error = refusal(program)
    assert (error.line, words in error.problem) == (line + offset, True)


def test_a_count_that_does_not_match_the_tables(example):
    example("asap3")
    edit("asap3.dat", "^30$", "31")
    error = refusal("asap3")
    assert error.field == "M"
    assert "30 rows where the model needs 31: a row is missing, or a count or year above is wrong" in error.problem


def test_slips_in_neighbouring_rows(example):
    """The year column proves the slip. Without one, the layout is only odd."""
    example("her")
    edit("herring.dat", r"^(1986 74.7) \S+(.*\n.*)", r"\1\2 1")
    assert refusal("her").line == 48
    example("asa")
    edit("stock.dat", r"^(73.5 .*) (\S+)\n", r"\1\n\2 ")
    (warning,) = load_job("asa", Path()).warnings
    assert warning.startswith("stock.dat, line 9, obs_sp_waa (row 2): this line has 5 values")


def test_a_file_with_no_end_marker(example):
    """The extra row moves three fields of its own length, and the last table still ends with a line."""
    example("amak")
    edit("mackerel.dat", r"^(0.01 0.96 .*\n)", r"\1\1")
    assert "age_err has more rows" in load_job("amak", Path()).warnings[0]
    edit("mackerel.dat", r"^(.*\n)(?=# Population weights)", r"\1\1")
    assert refusal("amak").field == "wt_ind"


def test_a_wrong_year_is_a_warning(example):
    example("her")
    edit("herring.dat", "^2000 ", "1999 ")
    (warning,) = load_job("her", Path()).warnings
    assert "data_ct_raw (row 16): 1999 follows 1999" in warning


@pytest.mark.parametrize("program", ["asap3", "asap4"])
def test_asap_checks_its_test_value(example, program):
    name = example(program) / f"{program}.dat"
    edit(name, r"^# MCMCseed\n(\d+)", r"# MCMCseed\n\1 1")
    error = refusal(program)
    assert (error.field, error.line) == ("MCMCseed", line_of(name, "# MCMCseed") + 1)


@pytest.mark.parametrize("program", DATA_FILES)
@pytest.mark.parametrize("width", [1, 7, 10, 100_000])
@pytest.mark.parametrize("comments", [True, False])
def test_any_even_layout_is_read_without_a_word(example, program, width, comments):
    path = example(program) / DATA_FILES[program]
    pieces = re.split(r"(?m)(^#.*\n)", path.read_text())
    text = ""
    for piece in pieces if comments else ["".join(pieces[::2])]:
        words = piece.split()
        rows = (" ".join(words[i : i + width]) + "\n" for i in range(0, len(words), width))
        text += piece if piece.startswith("#") else "".join(rows)
    path.write_text(text)
    assert load_job(program, Path()).warnings == ()


def test_rows_over_two_lines_and_rows_commented_out(example):
    example("her")
    edit("herring.dat", r"^(\d{4} \S+ \S+ \S+) ", r"\1\n", count=0)
    edit("herring.dat", r"^(2019 .*\n)", r"# \1\1")
    assert load_job("her", Path()).warnings == ()
    edit("herring.dat", r"^1990 \S+ (\S+ \S+)$", r"1990 \1")
    assert refusal("her").field == "data_sp_waa (row 6)"


class TestPins:
    @pytest.fixture(autouse=True)
    def pin(self, example):
        example("her")
        write_pin("her")

    def test_slips_that_cancel_are_found_by_the_labels(self):
        edit("her.pin", r"(# log_rinit_devs:\n) \S+", r"\1")
        edit("her.pin", r"(# log_rbar_devs:\n)", r"\1 0.1")
        error = refusal("her")
        assert (error.field, error.line) == ("log_rinit_devs", line_of("her.pin", "# log_rinit_devs"))
        assert "the model needs 5 and the file has 4 values" in error.problem

    def test_a_pin_of_more_years(self):
        assert "other years" in refusal("her", "-retro", "2").problem

    def test_blocks_in_another_order(self):
        edit("her.pin", r"(# theta\[2\]:\n.*\n)(# theta\[3\]:\n.*\n)", r"\2\1")
        assert "before the label theta[3]" in refusal("her").problem

    def test_a_spreadsheet_error(self):
        edit("her.pin", r"(# theta\[2\]:\n).*", r"\1#REF!")
        assert (refusal("her").line, "#REF!" in refusal("her").problem) == (4, True)

    def test_with_no_labels_a_surplus_is_a_warning(self):
        edit("her.pin", "^#.*\n", "", count=0)
        assert load_job("her", Path()).warnings == ()
        edit("her.pin", r"\Z", "1\n")
        assert "holds more than this model's" in load_job("her", Path()).warnings[0]

    def test_a_surplus_leaves_a_comma_unproved(self):
        edit("her.pin", "^#.*\n", "", count=0)
        edit("her.pin", r"\A.*", "-0,9")
        assert load_job("her", Path(), ["-keeppin"]).start["theta[1]"] == -0.9
        edit("her.pin", r"\Z", "1\n")
        assert refusal("her").file == "her.pin"

    def test_lines_are_counted_in_a_resaved_file(self):
        edit("her.pin", r"(# theta\[2\]:\n).*", r"\1NA")
        resave("her.pin", "UTF-16")
        assert (refusal("her").line, refusal("her").field) == (4, "theta[2]")
