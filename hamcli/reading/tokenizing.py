"""An input file as words, with the line that each stands on."""

from __future__ import annotations

import math
import re
from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hamcli.errors import InputError
from hamcli.reading.lines import decode_lines, split_comment


class Field(NamedTuple):
    """The words that one read took."""

    name: str
    first: int
    end: int
    shape: tuple[int, ...]

    def label(self, index: tuple[int, ...]) -> str:
        """With the place of an element, or of a row or block of them. `index` counts from 0."""
        axes = {1: ["value"], 2: ["row", "column"], 3: ["block", "row", "column"]}.get(len(self.shape), [])
        where = ", ".join(f"{axis} {i + 1}" for axis, i in zip(axes, index, strict=False))
        return f"{self.name} ({where})" if where else self.name


def quoted(word: str) -> str:
    return repr(word if len(word) <= 40 else f"{word[:37]}...")


def _has_spare_commas(code: str) -> bool:
    """As in `90, 0.08, 0`, which ADMB reads well. It is common enough to deserve the quick way."""
    return all(word != "," and not word.removesuffix(",").strip("0123456789.eE+-") for word in code.split())


def _is_heading(line: str) -> bool:
    """A comment, but not a row of numbers that has been commented out."""
    words = line.replace("#", " ").split(None, 2)[:2]
    return "#" in line and not (len(words) == 2 and all(word.lstrip("-.")[:1].isdigit() for word in words))


class TokenizedFile:
    """A position counts words from 0; lines count from 1.

    Some forms can be split into words in two ways. `flipped` names those that get the less likely one.
    """

    def __init__(self, name: str, content: bytes, flipped: frozenset[str] = frozenset()) -> None:
        self.name, self.content, self.flipped = name, content, flipped
        self.written = self.text = decode_lines(name, content)  # as in the file, and in ADMB's plain form
        self.choices: dict[str, int] = {}  # the forms with two readings, and the first line of each
        self.unclear: dict[int, str] = {}  # by line: a number whose point may group thousands
        codes = [split_comment(line)[0] if "#" in line else line for line in self.text]
        joined = "".join(codes)
        if "," in joined and all(_has_spare_commas(code) for code in codes if "," in code):
            codes, joined = [code.replace(",", " ") for code in codes], joined.replace(",", " ")
        has_cells = not joined.isascii() or any(mark in joined for mark in ',;"#\x1a')
        self.plain = not has_cells and content[:1] <= b"~" and b"\0" not in content and b"\n" in content
        if has_cells:
            from hamcli.reading.spreadsheets import PlainLines

            plain = PlainLines(self.written, flipped)
            self.text, self.choices, self.unclear = plain.lines, plain.choices, plain.unclear
            codes = [split_comment(line)[0] for line in self.text]
        self.words: list[str] = []
        self.lines: list[int] = []
        starts = []
        for number, code in enumerate(codes, 1):
            if words := code.split():
                starts.append(len(self.words))
                self.words += words
                self.lines += [number] * len(words)
        self.starts = bytearray(len(self.words) + 1)  # 1 where a line starts, and at the end
        for position in [*starts, -1]:
            self.starts[position] = 1

    def line(self, position: int) -> int:
        return self.lines[min(position, len(self.lines) - 1)] if self.lines else 1

    def position(self, line: int) -> int:
        """Of the first word on or after a line."""
        return bisect_left(self.lines, line)

    def span(self, position: int) -> range:
        """The positions on the same line."""
        line = self.line(position)
        return range(self.position(line), bisect_right(self.lines, line))

    def spans(self, first: int, end: int) -> list[range]:
        """The whole lines that some positions lie on."""
        found = []
        while first < min(end, len(self.words)):
            found.append(self.span(first))
            first = found[-1].stop
        return found

    def may_hide_cells(self) -> bool:
        """A quick look for the commonest errors of a spreadsheet."""
        text = "".join(self.written)
        return any(error in text for error in ("#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?"))

    def guessed(self, end: int) -> bool:
        """Whether a form with two readings comes before a position, so that only a perfect fit will do."""
        return any(line <= self.line(end - 1) for line in self.choices.values())

    def error(self, field: Field, problem: str, index: int | tuple[int, ...], show: bool = False) -> InputError:
        """At an element, row or block of a field. `show` adds the element's word to the message."""
        place = tuple(map(int, np.ravel(index)))
        position = field.first + sum(i * math.prod(field.shape[axis + 1 :]) for axis, i in enumerate(place))
        if show and len(place) == len(field.shape):
            problem += f", found {quoted(self.words[position])}"
        return InputError(problem, self.name, self.line(position), field.label(place))

    def edited(self, words: Mapping[int, str]) -> str:
        """The text with other words at some positions."""
        pieces: dict[int, list[str]] = {}
        for position, word in words.items():
            line = self.line(position)
            if line not in pieces:
                pieces[line] = re.split(r"(\S+)", self.text[line - 1])
            pieces[line][2 * (position - self.position(line)) + 1] = word
        return "\n".join("".join(pieces.get(line, [text])) for line, text in enumerate(self.text, 1))

    def after_comment(self, position: int) -> bool:
        """Whether a comment line, or an end of the file, comes just before a position."""
        if not 0 < position < len(self.words):
            return True
        return any(map(_is_heading, self.text[self.lines[position - 1] : self.lines[position] - 1]))

    def holds_in_rows(self, field: Field) -> bool:
        """Whether a field lies on one line, or each row starts a line and no comment cuts it. Errs towards no."""
        first, end = field.first, field.end
        if end - first < 2 or (lines := self.lines[end - 1] - self.lines[first]) == 0:
            return True
        if 0 in self.starts[first : end + 1 : field.shape[-1] if field.shape[-1] > 1 else end - first]:
            return False
        return lines < self.starts.count(1, first, end) or (self.after_comment(first) and self.after_comment(end))
