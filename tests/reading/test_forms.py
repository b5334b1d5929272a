"""Forms with more than one reading, and the note on what ADMB would have read."""

from pathlib import Path

import numpy as np
import pytest

from hamcli.errors import InputError
from hamcli.reading.inputs import read_inputs
from hamcli.reading.tokens import Tokens

pytestmark = pytest.mark.usefixtures("folder")


def read(text, shape, whole=False):
    """A table and the end marker. Returns the table and the warnings."""
    Path("a.dat").write_bytes(text if isinstance(text, bytes) else f"{text}\n999\n".encode())

    def reader(inputs):
        tokens = inputs.open("a.dat")
        table = (tokens.integers if whole else tokens.reals)("table", shape)
        tokens.marker("end", 999)
        return table.tolist(), inputs.remarks()

    return read_inputs(Path(), reader)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0,25", [0.25]),
        ("0,25", [0, 25]),
        ("1 0,25 3", [1, 0.25, 3]),
        ("1,234 0,5", [1.234, 0.5]),
        ("1,234 12,345.6", [1234, 12345.6]),
        ("1,234 1,234,567", [1234, 1234567]),
        ("1.234;12.345,6", [1234, 12345.6]),
        ("1.234 0.5 0,25", [1.234, 0.5, 0.25]),
        ("1\xa0234,5;2", [1234.5, 2]),
        ("3\xa0100 2", [3, 100, 2]),
        ("3\xa0100 2", [3100, 2]),
        ('"1,234.5",2', [1234.5, 2]),
        ('"1, 2, 3"', [1, 2, 3]),
        ("1,,2,,,", [1, 2]),
        ("1#c 2", [1]),
        ("1#c 2", [1, 2]),
        ("1.5-03 1.5+100 1d2", [0.0015, 1.5e100, 100]),
        ("\uff11\uff12\uff0e5 \u200b7", [12.5, 7]),
    ],
)
def test_the_file_proves_the_reading(text, expected):
    assert read(text, len(expected))[0] == expected


@pytest.mark.parametrize(
    ("text", "shape", "line", "cause"),
    [
        ("1 2\n1,234 5", (2, 2), 2, "decimal mark or a thousands separator"),
        ("0.5 2\n1,234 5", (2, 2), 2, "decimal mark or a thousands separator"),
        ("0,5 2\n1.234 5", (2, 2), 2, "decimal mark or a thousands separator"),
        ("1 2 3\n4 0,5\n7 8 9", (3, 3), 2, "a comma may be a decimal mark"),
        ("1,2,3\n4,,6\n7,8,9", (3, 3), 2, "an empty cell is not a value"),
        ("1\t2\t3\t4\n5\t\t6\t7\n7\t8\t9\t1", (3, 4), 2, "an empty cell is not a value"),
        ("1 2 3\n4 #N/A 6\n7 8 9", (3, 3), 2, "#N/A passes for a comment"),
        ("1;2;3\n4;5;#DIV/0!\n7;8;9;1", (3, 3), 2, "#DIV/0! passes for a comment"),
        ("1\n2\n#VALUE!\n4", 4, 3, "#VALUE! passes for a comment"),
        ("1\t2\t3\n4\t#####\t6\n7\t8\t9", (3, 3), 2, "narrow column"),
        ("1 2\nNA 4", (2, 2), 2, "missing observation needs the program's own code"),
        ("1 2 // years\n3 4", (2, 2), 1, "comment starts with #"),
        ("1 2\nYear Catch\n3 4\n5 6\n7 8\n# end", (4, 2), 2, "found 'Year'; a heading or comment starts with #"),
        ("1 1e999", 2, 1, "too large"),
        ("1 1'234.5", 2, 1, "no thousands separators"),
        ("1 1/2", 2, 1, "found '1/2'"),
        ("1 1_000", 2, 1, "found '1_000'"),
        ("1 \u0663", 2, 1, "expected a number"),
        ("1\n\0\0\0\0\n2", 2, 2, "zero bytes"),
        ("1\n2\n999".encode("utf-16")[:-1], 2, 3, "damaged or cut short"),
        (b"PK\x03\x04", 2, None, "save it as plain text"),
        (b"{\\rtf1 1 2 999}", 2, None, "save it as plain text"),
        (b"", 2, 1, "holds no values"),
    ],
)
def test_what_is_not_proved_is_refused(text, shape, line, cause):
    with pytest.raises(InputError, match=r"a\.dat") as refusal:
        read(text, shape)
    assert refusal.value.line == line
    assert cause in refusal.value.problem


@pytest.mark.parametrize(
    ("text", "whole", "values", "note"),
    [
        ("2 1e3", True, [2, 1000], "1 (from '1e3') where 1000 was read"),
        ("2 1.5D+03", False, [2, 1500], "1.5 (from '1.5D+03') where 1500 was read"),
        ("2 \u22123", False, [2, -3], "0 (from '\u22123') where -3 was read"),
        ("1.5,2.5", False, [1.5, 2.5], "999 (from '999') where 2.5 was read"),
        ("\ufeff# title\n1 2", False, [1, 2], "because of its byte-order mark"),
        ("1 2 999".encode("utf-16"), False, [1, 2], "UTF-16 text, which ADMB would misread"),
        ("2.9 -2.9", True, [2, -2], "found '2.9'; the fraction is dropped"),
        ("1 2 #N/A", False, [1, 2], "#N/A passes for a comment"),
    ],
)
def test_a_note_says_where_admb_differs(text, whole, values, note):
    table, notes = read(text, 2, whole)
    assert table == values
    assert len(notes) == 1
    assert note in notes[0]


@pytest.mark.parametrize(
    "text", ["1, 2,", "1.0 2e0", "+1 02", "1#one\n2\x1a", "1 2\xa0", "1 2 #NB", b"# \x97\x97\n1 2 999 1,5 x;y \x1a"]
)
def test_no_note_where_admb_agrees(text):
    assert read(text, 2, whole=True) == ([1, 2], [])


def test_a_rewritten_file_is_plain():
    tokens = Tokens("a.dat", '"# sizes, by year";;\r\n1,5;2,25;# two\r\n3;4,5;\r\n'.encode("utf-16"))
    tokens.reals("sizes", (2, 2))
    assert tokens.rewritten({"sizes": np.array([[1.5, 7], [3, 4.5]])}) == b"# sizes, by year\n1.5 7 # two\n3 4.5\n"
