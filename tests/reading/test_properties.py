"""Seeded properties of the readers and writers, and one input for each kind of fault that fuzzing found."""

import random
from pathlib import Path

import numpy as np
import pytest

from hamcli.admb import binary
from hamcli.admb.files import par
from hamcli.errors import InputError
from hamcli.inference.parameters import Layout, Parameter, Values
from hamcli.reading.diagnosis.slips import explain
from hamcli.reading.inputs import read_inputs
from hamcli.reading.tokenizing import Field, TokenizedFile
from hamcli.reading.tokens import Tokens
from hamcli.run.check import check_inputs
from hamcli.run.pins import read_pin
from tests.reading.resaving import FORMS, PROGRAMS, resave
from tests.support import edit

SEEDS = range(25)
JUNK = [
    b"#",
    b",",
    b";",
    b'"',
    b"\0",
    b"\xff",
    b"\xa0",
    b"\x1a",
    b"\r",
    b"\n#\n",
    b"-",
    b"e",
    b"#N/A",
    b"1,234",
    b" 2e9 ",
]


def random_fields(rng):
    shapes = [tuple(rng.integers(0, 6, rng.integers(4))) for _ in range(8)]
    return {f"f{i}": rng.normal(size=shape) * 10.0 ** rng.integers(-6, 6) for i, shape in enumerate(shapes)}


def text_of(fields):
    """A comment over each field, and a line for each row."""
    lines = []
    for name, values in fields.items():
        rows = np.reshape(values, (-1, np.shape(values)[-1] if np.ndim(values) else 1)) if np.size(values) else []
        lines += [f"# {name}, in t", *(" ".join(map(repr, row.tolist())) for row in rows)]
    return "\n".join([*lines, "999", ""])


def read_all(tokens, fields):
    found = {name: tokens.reals(name, np.shape(values)) for name, values in fields.items()}
    tokens.marker("end", 999)
    return found


@pytest.mark.parametrize("seed", SEEDS)
def test_any_numbers_in_any_form_are_read_exactly(folder, seed):
    fields = random_fields(np.random.default_rng(seed))
    for form in FORMS:
        Path("a.dat").write_text(text_of(fields))
        resave("a.dat", form)
        found = read_inputs(folder, lambda inputs: read_all(inputs.open("a.dat"), fields))
        np.testing.assert_equal(found, fields, form)


@pytest.mark.parametrize("seed", SEEDS)
def test_rewriting_changes_only_what_it_is_asked_to(seed):
    rng = np.random.default_rng(seed)
    fields = random_fields(rng)
    tokens = Tokens("a.dat", text_of(fields).encode())
    read_all(tokens, fields)
    assert tokens.rewritten(fields) == text_of(fields).encode()
    changes = {name: rng.integers(1, 99, np.shape(fields[name])) / 8 for name in ("f1", "f4", "f7")}
    again = Tokens("a.dat", tokens.rewritten(changes))
    np.testing.assert_equal(read_all(again, fields), fields | changes)
    assert again.file.lines == tokens.file.lines


@pytest.mark.parametrize("seed", SEEDS)
def test_a_par_is_a_pin_and_a_bar_is_a_bin(seed):
    fields = random_fields(np.random.default_rng(seed)) | {"theta[1]": 0.5, "theta[2]": np.ones(2)}
    layout = Layout([Parameter(name, values) for name, values in fields.items()])
    tokens = Tokens("a.par", par(3, 1.5, 0.0, Values(layout, layout.start).blocks()).encode())
    np.testing.assert_allclose(read_pin(tokens, layout).flat, layout.start, rtol=1e-11)
    assert tokens.remarks() == []
    np.testing.assert_equal(binary.read_doubles("a.bar", binary.doubles(layout.start), layout.size), layout.start)


@pytest.mark.parametrize("seed", range(5))
def test_a_matrix_file_is_read_whole_or_refused(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(1, 5))
    stored = binary.StoredMatrix(rng.normal(size=(size, size)), bool(seed % 2), rng.random(size))
    content = binary.matrix_file(stored)
    np.testing.assert_equal(binary.read_matrix_file("admodel.cov", content, size), stored)
    for length in range(len(content)):
        with pytest.raises(InputError):
            binary.read_matrix_file("admodel.cov", content[:length], size)


@pytest.mark.parametrize("program", PROGRAMS)
def test_damage_gives_findings_and_never_a_traceback(example, program):
    folder, rng, refused = example(program), random.Random(3), 0
    files = {path: path.read_bytes() for path in sorted(folder.iterdir())}
    for _ in range(40):
        path = rng.choice(list(files))
        at = rng.randrange(len(files[path]))
        path.write_bytes(files[path][:at] + rng.choice(JUNK) + files[path][at + rng.choice([0, 1, 30, 10**6]) :])
        problems = check_inputs(program, folder).problems
        assert all(len(problem) < 600 for problem in problems)
        refused += bool(problems)
        path.write_bytes(files[path])
    assert refused >= 10


def test_a_table_that_the_end_of_the_file_cuts_short():
    file, error = TokenizedFile("a.dat", b"1 2 3\n4 5 6\n7\n"), InputError("the file ends", "a.dat", 3, "table")
    assert explain(file, [Field("table", 0, 12, (4, 3))], error, True, 0).line == 3


def test_a_size_beyond_any_integer_type():
    with pytest.raises(InputError, match="expected over 1000000000000 values"):
        Tokens("a.dat", b"1 2 3\n").reals("table", (10**300, 3))


def test_a_rule_for_the_first_values_of_a_field():
    tokens = Tokens("a.dat", b"1 -1 1 1")
    with pytest.raises(InputError, match="value 2"):
        tokens.require("curve", tokens.reals("curve", 4)[:2] > 0, "a value above 0")


@pytest.mark.parametrize("value", ["1e300", "1e-300"])
def test_a_value_whose_square_is_out_of_range(example, value):
    folder = example("amak")
    edit("amak.dat", r"(?<=# cv_catchbiomass\n).*", value)
    assert "cv_catchbiomass" in check_inputs("amak", folder).problems[0]


@pytest.mark.parametrize(
    ("program", "name", "old", "new"),
    [
        ("her", "herring.ctl", "0 0 2 1985", "0 0 -1e300 1985"),
        ("asap3", "asap3.dat", r"(# sel_ini\n(?:.*\n){7}\S+) \S+", r"\1 -1e300"),
    ],
)
def test_a_phase_too_large_to_count(example, program, name, old, new):
    edit(example(program) / name, old, new)
    assert "expected a phase" in check_inputs(program, Path()).problems[0]


def test_a_very_long_row_of_decimal_commas():
    """Work for each value must not grow with the row: that took minutes."""
    assert Tokens("a.dat", b"0,5 " * 50_000).reals("row", 50_000).sum() == 25_000
