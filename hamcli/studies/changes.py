"""A change to an input, as the user states it."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hamcli.autodiff import Floats
from hamcli.errors import HamcliError
from hamcli.reading.number_formats import value_of

How = Literal["set", "scale", "drop"]
MOST_VARIANTS = 200
_MOST_SHOWN = 6
_STATEMENT = re.compile(r"\s*(?P<name>(?:[^=\[]|\[[^\]]*\])+?)\s*(?P<scaled>\*?)=\s*(?P<value>.*?)\s*", re.DOTALL)


class Change(NamedTuple):
    name: str  # with any rows and columns: `M[1:5,2]`
    how: How
    value: ArrayLike = ""  # numbers, or text as it was typed

    def __str__(self) -> str:
        if self.how == "drop":
            return f"without {self.name}"
        shown = self.value
        if not isinstance(shown, str):
            cells = np.ravel(shown).tolist()
            few = " ".join(f"{cell:.15g}" if isinstance(cell, float) else str(cell) for cell in cells[:_MOST_SHOWN])
            shown = few if len(cells) <= _MOST_SHOWN else f"({len(cells)} values)"
        return f"{self.name}{'*' * (self.how == 'scale')}={shown}"

    def numbers(self) -> Floats:
        """Typed ones are parted by spaces or commas, and may be in brackets."""
        given = self.value
        if isinstance(given, str):
            words = re.findall(r"[^\s,\[\]]+", given)
            given = value_of(words[0]) if len(words) == 1 else [value_of(word) for word in words] or np.nan
        try:
            numbers = np.asarray(given, np.float64)
        except (TypeError, ValueError):
            numbers = np.array(np.nan)
        if not np.isfinite(numbers).all():
            raise HamcliError("expected a finite number, or a row of them")
        return numbers


def stated(text: str, how: How = "set") -> list[Change]:
    """From `NAME=VALUE` or `NAME*=FACTOR`, or several joined by semicolons."""
    changes = []
    for part in text.split(";"):
        if how == "drop":
            changes.append(Change(part.strip(), how))
        elif match := _STATEMENT.fullmatch(part):
            changes.append(Change(match["name"], "scale" if match["scaled"] else how, match["value"]))
        else:
            raise HamcliError(f"expected NAME={'VALUE' if how == 'set' else 'FACTOR'}, not {part.strip()!r}")
    return changes


def alternatives(changes: Iterable[Change]) -> list[list[Change]]:
    """Every combination, where commas outside brackets part the typed values to try."""

    def each(change: Change) -> list[Change]:
        if change.how == "drop" or not isinstance(change.value, str):
            return [change]
        return [change._replace(value=part.strip()) for part in re.split(r",(?![^\[]*\])", change.value)]

    combined = itertools.islice(itertools.product(*map(each, changes)), MOST_VARIANTS + 1)
    return [list(combination) for combination in combined]


def described(changes: Iterable[Change]) -> str:
    return "; ".join(map(str, changes))
