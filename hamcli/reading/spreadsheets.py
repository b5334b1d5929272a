"""Turn lines that were saved by a spreadsheet or pasted from a document into ADMB's plain form."""

from __future__ import annotations

import re
from functools import lru_cache
from itertools import groupby

from hamcli.reading.lines import split_comment
from hamcli.reading.number_formats import in_groups, is_number, marks_of, plain_characters, proven, with_point

# The forms with two readings. Only the first leaves the count of numbers as it is.
WORDS, PAIRS, SPACES, STUCK = "separator in a word", "lone comma", "no-break space", "# after a number"

_INVISIBLE = {0x1A: " ", **dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))}
_NO_BREAK = "\xa0\u2007\u2009\u202f\udca0"  # the last is the Windows code pages'
_QUOTED = {",": "\ud800", ";": "\ud801"}  # stand-ins that no decoded text holds
_HIDE, _SHOW = str.maketrans(_QUOTED), str.maketrans({stand_in: mark for mark, stand_in in _QUOTED.items()})


@lru_cache(maxsize=4096)
def _numeric(word: str) -> bool:
    """One number, in any style."""
    word = plain_characters(word.translate(_SHOW))
    return is_number(word) or any(marks_of(word))


def _is_list(word: str) -> bool:
    return all(map(_numeric, filter(None, word.split(","))))


def _unquoted(match: re.Match[str]) -> str:
    inside = match[1].replace('""', '"')
    if inside.lstrip().startswith("#"):
        return f" {inside}"
    code, comment = split_comment(inside)
    if len(code.split()) > 1 or comment:  # a whole line in one cell
        return inside
    # ADMB keeps the quotes of a word, so they go only if a spreadsheet put them there.
    separated = {",", ";"} & set(match.string[max(match.start() - 1, 0) : match.end() + 1])
    return inside.translate(_HIDE) if separated or not code or _numeric(code) else match[0]


class PlainLines:
    """`lines` is the result. Each keeps its number and its comment."""

    def __init__(self, written: list[str], flipped: frozenset[str]) -> None:
        self.choices: dict[str, int] = {}
        self.unclear: dict[int, str] = {}
        self._flipped, self._line = flipped, 0
        self.lines = list(written)
        rows, comments = {}, {}
        for self._line, text in enumerate(written, 1):
            code = split_comment(text)[0]
            if not code.isascii() or any(mark in code for mark in ',;"#\x1a'):
                rows[self._line], comments[self._line] = self._words(text)
        self._separator = self._find_separator(rows)
        amid = (word for row in rows.values() if len(row) > 1 or ";" in "".join(row) for word in row)
        self._decimal_commas = "," in proven(cell for word in amid for cell in word.split(";")).decimal
        for self._line, row in rows.items():
            spaced = not any(word.endswith(",") for word in row) if len(row) > 1 else None
            rows[self._line] = [cell.translate(_SHOW) for word in row for cell in self._cells(word, spaced)]
        if any(("," in word or word.count(".") > 1) and _numeric(word) for row in rows.values() for word in row):
            self._settle_marks(rows)
        for line, row in rows.items():
            self.lines[line - 1] = " ".join([*row, comments.get(line, split_comment(written[line - 1])[1])]).strip()
        if self._separator:
            padding = self._separator + " \t"
            self.lines = [text.rstrip(padding) if "#" in text else text for text in self.lines]

    def _choose(self, form: str, likely: bool = True) -> bool:
        self.choices.setdefault(form, self._line)
        return likely != (form in self._flipped)

    def _words(self, text: str) -> tuple[list[str], str]:
        """What white space parts, and the comment."""
        text = text.translate(_INVISIBLE)
        if self._line == 1 and re.match(r'"?sep=[,;\t]', text):  # Excel's hint
            return [], ""
        if '"' in text:
            text = re.sub(r'(?<![^\s,;])"((?:[^"]|"")*)"(?![^\s,;])', _unquoted, text)
        code, comment = split_comment(re.sub(r"(?:^|(?<=[,;\s]))\udca0*#", " #", text) if "#" in text else text)
        words = code.split() if code.isascii() else self._spaced(code)
        for i, word in enumerate(words):
            head, mark, tail = word.partition("#")
            if mark and all(map(_is_list, head.split(";"))):
                # ADMB drops the rest of this word only, so numbers after it may be meant as values.
                rest = words[i + 1 :]
                if not rest or not all(map(_numeric, rest)) or self._choose(STUCK):
                    return [*words[:i], head], " ".join([f"#{tail}", *rest, comment]).strip()
                words[i] = head
        return words, comment.translate(_SHOW)

    def _spaced(self, code: str) -> list[str]:
        """Split at every kind of space, but for one that may be parting thousands."""
        pieces = []
        for piece in re.split(r"([ \t;]+)", code):
            plain = plain_characters(piece.translate(_SHOW))
            if in_groups(plain, _NO_BREAK) and not self._choose(SPACES):
                piece = re.sub(f"[{_NO_BREAK}]", "", piece)
            elif "\udca0" in piece:  # In another code page that byte is a letter.
                parts = piece.split("\udca0")
                piece = " ".join(parts) if any(map(_numeric, parts)) else piece.strip("\udca0")
            pieces.append(piece)
        return "".join(pieces).split()

    @staticmethod
    def _find_separator(rows: dict[int, list[str]]) -> str:
        words = [word for row in rows.values() for word in row]
        if any(";;" in word or re.search("[0-9];[-+.0-9]", word) for word in words if ";" in word):
            return ";"
        lists = (word for word in words if "," in word[:-1])
        return "," if any(",," in word or (_is_list(word) and not _numeric(word)) for word in lists) else ""

    def _cells(self, word: str, spaced: bool | None) -> list[str]:
        """Split at commas and semicolons. An empty cell is passed over, as a space is.

        `spaced` says whether white space alone parts the row; it is None for a row of one word.
        """
        if "," not in word and ";" not in word:
            return [word]
        parts = [part for part in word.split(";") if part]
        if not all(map(_is_list, parts)):
            if not self._choose(WORDS, bool(self._separator)):
                return [word]
            if ";" not in word:
                return [cell for cell in word.split(",") if cell] if self._separator != ";" else [word]
            return parts
        cells = []
        for part in parts:
            if "," in part and _numeric(part) and self._is_one_number(word, spaced):
                cells.append(part)
            else:
                cells += filter(None, part.split(","))
        return cells

    def _is_one_number(self, word: str, spaced: bool | None) -> bool:
        """For 0,25 or 1,234.5. A row that is parted by something else has its commas inside its numbers."""
        if ";" in word or self._separator == ";":
            return True
        if spaced is not None:
            return spaced
        if self._separator or self._decimal_commas:
            return not self._separator
        return self._choose(PAIRS)

    def _settle_marks(self, rows: dict[int, list[str]]) -> None:
        """Give every number a decimal point. A table is a run of lines of numbers."""
        numbers = {}
        for line, text in enumerate(self.lines, 1):
            row = rows[line] if line in rows else split_comment(text)[0].split()
            numbers[line] = list(map(plain_characters, row)) if all(map(_numeric, row)) else []
        whole = proven(word for row in numbers.values() for word in row)
        points_are_decimal = "," not in whole.decimal and "." not in whole.grouping
        for filled, run in groupby(numbers, lambda line: bool(numbers[line])):
            table = list(run) if filled else []
            nearby = proven(word for line in table for word in numbers[line])
            for line in table:
                row = list(numbers[line])
                for i, word in enumerate(row):
                    if "," in word or ("." in word and not points_are_decimal):
                        if settled := with_point(word, nearby, whole):
                            row[i] = settled
                        elif "," not in word:
                            self.unclear.setdefault(line, word)
                if row != numbers[line]:
                    rows[line] = row
