"""The one reader of data, control and pin files.

A file is a stream of tokens, and each value takes one. Where ADMB reads a bad or missing token as 0,
this reader stops with the file, line and field.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping
from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike

from hamcli.autodiff import Floats, Ints
from hamcli.errors import InputError, Rule
from hamcli.reading.number_formats import is_number, value_of, why_not
from hamcli.reading.tokenizing import Field, TokenizedFile, quoted

Shape = int | tuple[int, ...]

MAX_COUNT = 100_000  # of years, ages, fleets or anything else
_MOST_VALUES = 10**12  # Positions must fit in an int64.
_MOST_LISTED = 20
_LARGEST_WAIVED = 10_000  # a larger value could size something


class Tokens:
    """Read fields in order, then call `marker` or `finish`.

    Give each field a name of its own: errors and `rewritten` find it by that.
    """

    def __init__(
        self,
        name: str,
        content: bytes,
        flipped: frozenset[str] = frozenset(),
        waived: frozenset[Rule] = frozenset(),
    ) -> None:
        self.name, self.file, self._waived = name, TokenizedFile(name, content, flipped), waived
        self.text_lines, self._words = self.file.text, self.file.words
        self.position = 0
        self._fields: dict[str, Field] = {}
        self._rows: list[Field] = []
        self._whole: set[str] = set()  # the fields read as whole numbers, and as words
        self._names: set[str] = set()
        self._notes: list[str] = []
        self._slips: list[InputError] = []  # those that cancel out
        self._unusual = not self.file.plain  # ADMB may read other values
        self._finishers: list[Tokens] = []  # shared by the forks

    def fork(self) -> Tokens:
        """An independent reader at the same place, for trying a layout."""
        other = copy.copy(self)
        other._fields, other._rows, other._notes = dict(self._fields), list(self._rows), list(self._notes)
        other._whole, other._names = set(self._whole), set(self._names)
        return other

    @property
    def remaining(self) -> int:
        return len(self._words) - self.position

    @property
    def finished(self) -> bool:
        """Whether this reader or a fork has come to the end in step."""
        return bool(self._finishers)

    def next_is_number(self) -> bool:
        return self.remaining > 0 and is_number(self._words[self.position])

    def left_on_line(self) -> int:
        """How many tokens the line of the next token still holds."""
        return self.file.span(self.position).stop - self.position

    def _take(self, field: str, shape: tuple[int, ...], kind: str) -> list[str]:
        size, first = min(math.prod(shape), _MOST_VALUES), self.position
        self._fields[field] = Field(field, first, first + size, shape)
        if size > self.remaining:
            wanted = f"{'over ' * (size == _MOST_VALUES)}{size} values" if shape else kind
            found = f"the file ends after {self.remaining}" if self.remaining else "the file ends"
            problem = f"expected {wanted}, but {found if self._words else 'the file holds no values'}"
            self._stop(InputError(problem, self.name, self.file.line(len(self._words)), field), True)
        self.position += size
        return self._words[first : first + size]

    def _stop(self, error: InputError, miscounted: bool = False, overshoot: int = 0) -> NoReturn:
        """Raise the error, or else the slip further up that led to it."""
        if not self.finished:
            from hamcli.reading.diagnosis.slips import explain

            error = explain(self.file, self._layout(), error, miscounted, overshoot)
        elif above := [slip for slip in self._slips if (slip.line or 0) <= (error.line or 0)]:
            error.problem += f". The cause may be at line {above[-1].line}: {above[-1].problem.partition('. ')[0]}"
        raise error

    def fail(self, field: str, problem: str, index: Shape = ()) -> NoReturn:
        """Stop at a field that has been read, or at its element `index` (from 0)."""
        self._stop(self.file.error(self._fields[field], problem, index))

    def remark(self, field: str, problem: str, index: Shape = ()) -> str:
        """A warning or notice with the file, line and field of an element (from 0)."""
        return str(self.file.error(self._fields[field], problem, index))

    def _breaches(self, field: str, good: ArrayLike, expected: str, column: int | None = None) -> list[InputError]:
        places = np.argwhere(~np.asarray(good))[:_MOST_LISTED].tolist() if np.ndim(good) else [[]]
        last = () if column is None else (column,)
        return [
            self.file.error(self._fields[field], f"expected {expected}", (*place, *last), True) for place in places
        ]

    def _insist(self, field: str, good: ArrayLike, expected: str) -> None:
        """As `require`, for what later reading depends on."""
        if not np.all(good):
            self._stop(self._breaches(field, good, expected)[0])

    def require(self, field: str, good: ArrayLike, expected: str, column: int | None = None) -> None:
        """Stop at the first element of a field where `good` is false.

        `good` has the field's shape, or only its leading axes; `column` then says which value is meant.
        """
        if np.all(good) or (rule := (self.name, field, expected)) in self._waived:
            return
        error, *error.others = self._breaches(field, good, expected, column)
        taken = self._fields[field]
        values = np.reshape([value_of(word) for word in self._words[taken.first : taken.end]], taken.shape)
        offending = values[tuple(np.argwhere(~np.asarray(good)).T)] if np.ndim(good) else values
        if not (offending[..., column] > _LARGEST_WAIVED).any():
            error.rule = rule
        self._stop(error)

    def _respelt(self, field: str, words: list[str], shape: tuple[int, ...]) -> Floats:
        """The slow way, for fields that are not all plain numbers."""
        self._unusual, first = True, self._fields[field].first
        values = np.array([value_of(word) for word in words])
        for i, word in enumerate(words):
            if not math.isfinite(values[i]) or self.file.unclear.get(self.file.lines[first + i]) == word:
                problem = f"expected a number, found {quoted(word)}{why_not(word)}"
                # A stray word spoils its own field's layout, so only the fields above can tell of a slip.
                place = tuple(map(int, np.unravel_index(i, shape)))
                self._stop(self.file.error(self._fields.pop(field), problem, place))
        return values

    def reals(self, field: str, shape: Shape, low: float | None = None, high: float | None = None) -> Floats:
        shape = (int(shape),) if isinstance(shape, int | np.integer) else tuple(map(int, shape))
        words = self._take(field, shape, "a number")
        try:
            values = np.array(words, dtype=np.float64)
            joined = "".join(words)
            plain = joined.isascii() and "_" not in joined and np.isfinite(values).all()
        except ValueError:
            plain = False
        if not plain or self.file.unclear:
            values = self._respelt(field, words, shape)
        values = values.reshape(shape)
        if low is not None:
            self._insist(field, values >= low, f"at least {low:g}")
        if high is not None:
            self._insist(field, values <= high, f"at most {high:g}")
        values.flags.writeable = False
        return values

    def integers(self, field: str, shape: Shape, low: int | None = None, high: int | None = None) -> Ints:
        """Whole numbers. A fraction is cut off, as in ADMB."""
        first, values = self.position, self.reals(field, shape)
        self._insist(field, np.abs(values) < 2**31, "a whole number of at most 2147483647")
        whole = values.astype(np.int64)
        if low is not None and high is not None:
            self._insist(field, (whole >= low) & (whole <= high), f"a whole number from {low} to {high}")
        elif low is not None:
            self._insist(field, whole >= low, f"a whole number of at least {low}")
        elif high is not None:
            self._insist(field, whole <= high, f"a whole number of at most {high}")
        self._whole.add(field)
        if not (joined := "".join(self._words[first : self.position])).replace("-", "").isdigit():
            self._unusual |= "e" in joined.lower()
            if (whole != values).any():
                fraction = self._breaches(field, whole == values, "a whole number")[0]
                self._notes.append(f"{fraction}; the fraction is dropped")
        return whole

    def real(self, field: str, low: float | None = None, high: float | None = None) -> float:
        return float(self.reals(field, (), low, high))

    def integer(self, field: str, low: int | None = None, high: int | None = None) -> int:
        return int(self.integers(field, (), low, high))

    def count(self, field: str, low: int = 0, high: int = MAX_COUNT) -> int:
        """A number that sizes later fields."""
        return self.integer(field, low, high)

    def word(self, field: str, count: int = 1) -> str:
        """One word, or several with a space between them."""
        self._names.add(field)
        return " ".join(self._take(field, (count,) if count > 1 else (), "a word"))

    def check_years(self, field: str, years: Floats) -> None:
        """Warn if a column of years that the model ignores shows a row repeated, left out or out of order."""
        breaks = np.flatnonzero(np.diff(years) != 1)
        if 0 < 2 * breaks.size < years.size:
            before, after = years[breaks[0] : breaks[0] + 2]
            remark = f"{after:g} follows {before:g}, but the rows are taken as one for each year, as in ADMB"
            self._notes.append(str(self.file.error(self._fields[field], remark, int(breaks[0]) + 1)))

    def as_row(self, name: str, count: int) -> None:
        """Say that the last `count` values belong together, which helps to place a slip among single values."""
        self._rows.append(Field(name, self.position - count, self.position, (count,)))

    def _layout(self) -> list[Field]:
        grouped = {position for row in self._rows for position in range(row.first, row.end)}
        return self._rows + [field for field in self._fields.values() if field.first not in grouped]

    def marker(self, field: str, value: int, optional: bool = False) -> None:
        """The number that proves that the file was read in step.

        An optional one has been read already. It may be wrong, unless the right number stands elsewhere.
        """
        if not optional:
            self._take(field, (), f"the end marker {value}")
        wrong = value_of(self._words[self.position - 1]) != value
        if wrong:
            found = [i + 1 - self.position for i, word in enumerate(self._words) if value_of(word) == value]
            if found or not optional:
                expected = f"the end marker {value} (a value is missing or extra somewhere above)"
                self._stop(self._breaches(field, False, expected)[0], True, min(found, key=abs, default=0))
        self.finish(marked=not wrong)

    def finish(self, surplus: str = "", marked: bool = False) -> None:
        """After the last field: stop or warn if rows and lines parted company on the way.

        `surplus` is what to say if numbers are left over.
        """
        file, fields = self.file, self._layout()
        left_over = not marked and self.next_is_number()
        if left_over or file.may_hide_cells() or not all(map(file.holds_in_rows, fields)):
            from hamcli.reading.diagnosis.slips import review

            self._slips = review(file, fields)
            self._notes += map(str, self._slips)
        if left_over and surplus:
            error = InputError(surplus, self.name, file.line(self.position))
            if file.guessed(self.position):
                raise error
            self._notes.append(str(error))
        self._finishers.append(self)

    def fields_read(self) -> list[tuple[Field, type]]:
        """Those of the reader that came to the end, each with the kind of its values."""
        reader = self._finishers[-1] if self._finishers else self
        kinds = dict.fromkeys(reader._whole, int) | dict.fromkeys(reader._names, str)
        return [(field, kinds.get(name, float)) for name, field in reader._fields.items()]

    def remarks(self) -> list[str]:
        """What the user should know about the way the file was read."""
        reader = self._finishers[-1] if self._finishers else self
        if not reader._unusual:
            return reader._notes
        from hamcli.reading.diagnosis.admb_difference import difference

        note = difference(self.file, list(reader._fields.values()), reader._whole, reader._names)
        return [note, *reader._notes] if note else reader._notes

    def rewritten(self, changes: Mapping[str, ArrayLike]) -> bytes:
        """The file in plain form, with new values in some fields that have been read. Comments and lines stay."""
        edits = {}
        for field, values in changes.items():
            taken = self._fields[field]
            for position, value in enumerate(np.broadcast_to(values, taken.shape).ravel().tolist(), taken.first):
                if isinstance(value, str) or value_of(self._words[position]) != value:
                    edits[position] = value if isinstance(value, str) else f"{value:.12g}"
        return self.file.edited(edits).encode("utf-8", "surrogateescape")
