"""What in a line, as it was written, may have changed its count of values."""

from __future__ import annotations

import re

from hamcli.reading.lines import split_comment
from hamcli.reading.tokenizing import TokenizedFile

# A spreadsheet's errors, in its common languages, and the hashes of a narrow column.
_SPREADSHEET_ERROR = re.compile(
    r'(?<![^\s,;"])#(?:N/[ADB]|NV|I/T|\u041d/\u0414|[\xa1\xbf\udca1\udcbf]?'
    r"(?:DIV/0|VALUE|REF|NAME|NUM|NULL|SPILL|CALC|WERT|BEZUG|ZAHL|VALEUR|NOM|NOMBRE|VALOR|VALORE|WAARDE)[!?])"
    r'(?![^\s,;"])'
)
_EMPTY_CELL = re.compile(r"(?:^|[0-9.] *[,;]) *[,;][,;\s]*[-+.0-9]")


def _hidden_cell(line: str) -> str:
    match = _SPREADSHEET_ERROR.search(line)
    if match and line.index("#") == match.start():
        return f"the spreadsheet error {match[0]} passes for a comment, and hides the rest of the line"
    if re.match(r"[^#]*[0-9][\t,;]#{3,}(?:[\t,;]|$)", line):
        return "a cell of ### from a narrow column passes for a comment"
    return ""


def cause_in(line: str) -> str:
    if hidden := _hidden_cell(line):
        return hidden
    code = split_comment(line)[0]
    cells = [cell.strip() for cell in code.strip().split("\t")]
    if _EMPTY_CELL.search(code) or 0 < 2 * cells.count("") < len(cells):  # More tabs only line the values up.
        return "an empty cell is not a value"
    if re.search(r"[0-9]#", code):
        return "a # straight after a number may or may not open a comment, so put a space before it"
    if re.search(r"[0-9][\xa0\u2009\u202f\udca0][0-9]{3}\b", code) or (
        ";" in code and re.search("[0-9] [0-9]", code)
    ):
        return "a space may be parting thousands"
    if re.search(r"[0-9],[0-9]", code) and re.search(r"[0-9][ \t]+[-+.0-9]", code):
        return "a comma may be a decimal mark, a thousands separator or a gap between values"
    return ""


def lost_cell(file: TokenizedFile, first: int, last: int) -> tuple[int, str] | None:
    """The first of some lines that has a spreadsheet's error where a value may be meant, and what to say of it."""
    for number, line in enumerate(file.written[first - 1 : last], first):
        if "#" in line and (cause := _hidden_cell(line)):
            return number, cause
    return None


def first_cause(file: TokenizedFile, first: int, last: int) -> tuple[int, str] | None:
    """As `lost_cell`, for any cause."""
    causes = ((number, cause_in(line)) for number, line in enumerate(file.written[first - 1 : last], first))
    return lost_cell(file, first, last) or next((found for found in causes if found[1]), None)
