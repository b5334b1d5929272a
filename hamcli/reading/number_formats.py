"""The ways in which a number is written."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

# The surrogates are the dashes of the Windows code pages. The last range is the full-width digits.
_CHARACTERS = dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2014\u2212\ufe63\uff0d\udc96\udc97"), "-")
_CHARACTERS |= {0xFF0E: ".", **{0xFF10 + digit: str(digit) for digit in range(10)}}
_EXPONENT = r"(?:[eEdD][-+]?[0-9]+)?"
_NUMBER = re.compile(rf"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+){_EXPONENT}")
_BARE_EXPONENT = r"([-+]?[0-9]*\.[0-9]+)([-+](?:0[0-9]|[0-9]{3}))"  # Fortran's 1.5-103
_LEAD = r"[-+]?[1-9][0-9]{0,2}"
_OTHER = {",": ".", ".": ","}


def plain_characters(word: str) -> str:
    return word if word.isascii() else word.translate(_CHARACTERS)


def value_of(word: str) -> float:
    """NaN if the word is not a number."""
    word = plain_characters(word)
    if _NUMBER.fullmatch(word):
        return float(word.lower().replace("d", "e"))
    return float("e".join(match.groups())) if (match := re.fullmatch(_BARE_EXPONENT, word)) else math.nan


def is_number(word: str) -> bool:
    return not math.isnan(value_of(word))


def in_groups(word: str, marks: str) -> bool:
    """Whether one of the marks could be parting the thousands of a number."""
    return re.fullmatch(rf"{_LEAD}(?:[{marks}][0-9]{{3}})+(?:(?![{marks}])[.,][0-9]+)?", word) is not None


class Marks(NamedTuple):
    """What a comma or a point does, or could do, in some numbers."""

    decimal: frozenset[str] = frozenset()
    grouping: frozenset[str] = frozenset()

    @property
    def doubtful(self) -> str:
        """The mark of a number such as 1,234, which could be either."""
        return "".join(self.decimal & self.grouping)


@lru_cache(maxsize=4096)
def marks_of(word: str) -> Marks:
    """Empty if the word has no mark, or cannot be one number."""
    present = [mark for mark in ",." if mark in word]
    if len(present) == 2:
        grouping = min(present, key=word.index)
        return Marks(frozenset(_OTHER[grouping]), frozenset(grouping)) if in_groups(word, grouping) else Marks()
    return Marks(
        frozenset(mark for mark in present if is_number(word.replace(mark, ".")) and mark not in word[-1:]),
        frozenset(mark for mark in present if in_groups(word, mark)),
    )


def proven(words: Iterable[str]) -> Marks:
    """What the numbers that have only one reading show."""
    clear = [marks for marks in map(marks_of, set(words)) if not marks.doubtful]
    return Marks(*(frozenset().union(*sets) for sets in zip(Marks(), *clear, strict=True)))


def with_point(word: str, nearby: Marks, whole: Marks) -> str | None:
    """The word with a decimal point and no groups. None unless its table or its file proves the reading."""
    marks = marks_of(word)
    if mark := marks.doubtful:
        # Points beside 1,234 prove nothing: it may have been typed by someone used to decimal commas.
        rivalled = _OTHER[mark] in (whole if mark == "," else nearby).decimal
        scope = nearby if mark in nearby.decimal | nearby.grouping else whole
        decimal, grouping = mark in scope.decimal, mark in scope.grouping
        if decimal == grouping or (decimal and scope is not nearby and rivalled):
            return None
        marks = Marks(decimal=frozenset(mark)) if decimal else Marks(grouping=frozenset(mark))
    for mark in marks.grouping:
        word = word.replace(mark, "")
    return word.replace(",", ".") if marks.decimal else word


def why_not(word: str) -> str:
    """The likely reason that a word is not a number, to follow the word in a message."""
    if mark := marks_of(plain_characters(word)).doubtful:
        return (
            f", whose {'comma' if mark == ',' else 'point'} could be a decimal mark or a thousands separator; "
            "write numbers with a decimal point and no separators"
        )
    if math.isinf(value_of(word)):
        return ", which is too large"
    if word.lower().strip("+-") in ("na", "n/a", "nan", "inf", "infinity", "null", ".", ""):
        return "; every value must be given, and a missing observation needs the program's own code"
    if "\0" in word:
        return "; the file holds zero bytes, so it is damaged, binary, or partly in UTF-16"
    if word.startswith(("//", "!", "%", "/*")) or word.isalpha():
        return "; a heading or comment starts with #"
    if re.fullmatch(r"[-+]?[0-9][0-9.,'\u2019]*", word):
        return "; write numbers with one decimal point and no thousands separators"
    return ""
