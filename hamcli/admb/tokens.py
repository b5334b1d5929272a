"""The one reader of data, control and pin files.

A file is a stream of tokens, and each value takes one. Where ADMB reads a bad or missing token as 0,
this reader stops with the file, line and field.
"""

from __future__ import annotations

import copy
import math
import re
from collections.abc import Mapping
from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hamcli.autodiff import Floats
from hamcli.errors import InputError

Ints = NDArray[np.int64]
Shape = int | tuple[int, ...]

MAX_COUNT = 100_000  # of years, ages, fleets or anything else
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?=,?$|#|\x1a)", re.ASCII)
_LINE_END = re.compile(r"\r\n|\r|\n")
_COMMENT = re.compile(r"(?:^|\s)#")


class Tokens:
    """Read fields in order. Give each a name of its own: errors and `rewritten` find it by that."""

    def __init__(self, name: str, content: bytes) -> None:
        self.name = name
        self.text_lines = _LINE_END.split(content.decode("utf-8-sig", "surrogateescape"))
        self._words: list[str] = []
        self._lines: list[int] = []
        for number, line in enumerate(self.text_lines, 1):
            words = (_COMMENT.split(line, 1)[0] if "#" in line else line).split()
            self._words += words
            self._lines += [number] * len(words)
        self._position = 0
        self._fields: dict[str, tuple[int, tuple[int, ...]]] = {}

    def fork(self) -> Tokens:
        """An independent reader at the same place, for trying a layout."""
        other = copy.copy(self)
        other._fields = dict(self._fields)
        return other

    @property
    def remaining(self) -> int:
        return len(self._words) - self._position

    def next_is_number(self) -> bool:
        return self.remaining > 0 and _NUMBER.match(self._words[self._position]) is not None

    def left_on_line(self) -> int:
        """How many tokens the line of the next token still holds."""
        ahead = self._lines[self._position : self._position + MAX_COUNT]
        return ahead.count(ahead[0]) if ahead else 0

    def _take(self, field: str, shape: tuple[int, ...], kind: str) -> list[str]:
        size, first = math.prod(shape), self._position
        self._fields[field] = first, shape
        if size > self.remaining:
            wanted = f"{size} values" if shape else kind
            found = f" after {self.remaining}" if self.remaining else ""
            line = self._lines[-1] if self._lines else 1
            raise InputError(f"expected {wanted}, but the file ends{found}", self.name, line, field)
        self._position += size
        return self._words[first : first + size]

    def fail(self, field: str, problem: str, index: Shape = ()) -> NoReturn:
        """Stop at a field that has been read, or at its element `index` (from 0)."""
        first, shape = self._fields[field]
        place = (index,) if isinstance(index, int | np.integer) else tuple(index)
        offset = sum(int(i) * math.prod(shape[axis + 1 :]) for axis, i in enumerate(place))
        axes = {1: ["value"], 2: ["row", "column"], 3: ["block", "row", "column"]}.get(len(shape), [])
        where = ", ".join(f"{axis} {i + 1}" for axis, i in zip(axes, place, strict=False))
        line = self._lines[min(first + offset, len(self._lines) - 1)]
        raise InputError(problem, self.name, line, f"{field} ({where})" if where else field)

    def require(self, field: str, good: ArrayLike, expected: str, column: int | None = None) -> None:
        """Stop at the first element of a field where `good` is false.

        `good` has the field's shape, or only its leading axes; `column` then says which value is meant.
        """
        if np.all(good):
            return
        first, shape = self._fields[field]
        index = tuple(np.argwhere(~np.asarray(good))[0].tolist()) if np.ndim(good) else ()
        index += () if column is None else (column,)
        if len(index) == len(shape):
            offset = int(np.ravel_multi_index(index, shape)) if shape else 0
            expected += f", found {self._words[first + offset]!r}"
        self.fail(field, f"expected {expected}", index)

    def reals(self, field: str, shape: Shape, low: float | None = None, high: float | None = None) -> Floats:
        shape = (int(shape),) if isinstance(shape, int | np.integer) else tuple(map(int, shape))
        words = self._take(field, shape, "a number")
        try:
            values = np.array(words, dtype=np.float64)
            joined = "".join(words)
            plain = joined.isascii() and "_" not in joined and np.isfinite(values).all()
        except ValueError:
            plain = False
        if not plain:
            values = np.array([float(m[0]) if (m := _NUMBER.match(word)) else np.nan for word in words])
            self.require(field, np.isfinite(values).reshape(shape), "a number")
        values = values.reshape(shape)
        if low is not None:
            self.require(field, values >= low, f"at least {low:g}")
        if high is not None:
            self.require(field, values <= high, f"at most {high:g}")
        values.flags.writeable = False
        return values

    def integers(self, field: str, shape: Shape, low: int | None = None, high: int | None = None) -> Ints:
        """Whole numbers. A fraction is cut off, as in ADMB."""
        values = self.reals(field, shape)
        self.require(field, np.abs(values) < 2**31, "a whole number")
        whole = values.astype(np.int64)
        if low is not None and high is not None:
            self.require(field, (whole >= low) & (whole <= high), f"a whole number from {low} to {high}")
        elif low is not None:
            self.require(field, whole >= low, f"a whole number of at least {low}")
        elif high is not None:
            self.require(field, whole <= high, f"a whole number of at most {high}")
        return whole

    def real(self, field: str, low: float | None = None, high: float | None = None) -> float:
        return float(self.reals(field, (), low, high))

    def integer(self, field: str, low: int | None = None, high: int | None = None) -> int:
        return int(self.integers(field, (), low, high))

    def count(self, field: str, low: int = 0, high: int = MAX_COUNT) -> int:
        """A number that sizes later fields."""
        return self.integer(field, low, high)

    def word(self, field: str) -> str:
        return self._take(field, (), "a word")[0]

    def marker(self, field: str, value: int) -> None:
        """The number that proves that the file was read in step."""
        expected = f"the end marker {value} (a value is missing or extra somewhere above)"
        self.require(field, self.real(field) == value, expected)

    def rewritten(self, changes: Mapping[str, ArrayLike]) -> bytes:
        """The file with new values in some fields that have been read. Comments and layout stay."""
        edits: dict[int, dict[int, str]] = {}
        starts: dict[int, int] = {}
        for position, line in enumerate(self._lines):
            starts.setdefault(line, position)
        for field, values in changes.items():
            first, shape = self._fields[field]
            for position, value in enumerate(np.broadcast_to(values, shape).ravel().tolist(), first):
                old, line = _NUMBER.match(self._words[position]), self._lines[position]
                if isinstance(value, str) or old is None or float(old[0]) != value:
                    text = value if isinstance(value, str) else f"{value:.12g}"
                    edits.setdefault(line, {})[position - starts[line]] = text
        lines = list(self.text_lines)
        for line, replacements in edits.items():
            pieces = re.split(r"(\S+)", lines[line - 1])
            for index, text in replacements.items():
                pieces[2 * index + 1] = text
            lines[line - 1] = "".join(pieces)
        return "\n".join(lines).encode("utf-8", "surrogateescape")
