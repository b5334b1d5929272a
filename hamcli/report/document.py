"""What a page is made of, and numbers as a reader wants them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

from hamcli.fishery.wording import interval as interval
from hamcli.fishery.wording import multiple as multiple
from hamcli.fishery.wording import number as number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Tone = Literal["good", "warn", "bad", "plain"]
_GRAVITY = ("bad", "warn", "plain", "good")
_MOST_COLUMNS, _COLUMNS_IN_PART = 12, 7

TITLES = {
    "spawning_biomass": "Spawning biomass",
    "recruitment": "Recruitment",
    "fishing_mortality": "Fishing mortality",
}


class Text(NamedTuple):
    """A paragraph, or a cell that stands out."""

    text: str
    tone: Tone = "plain"


class Lines(NamedTuple):
    """A list."""

    lead: str
    lines: Sequence[str]


class Plot(NamedTuple):
    name: str  # of its file under --figures
    title: str
    caption: str  # how to read it
    figure: Figure
    folded: bool = False  # until the reader opens it


class Table(NamedTuple):
    title: str
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str | Text]]
    text_columns: int = 1  # the first ones; the rest hold numbers
    folded: bool = False

    @property
    def column_sets(self) -> list[list[int]]:
        """One too wide for a page is shown in parts, which each repeat the columns that name the rows."""
        keys, count = max(self.text_columns, 1), len(self.header)
        if count <= _MOST_COLUMNS:
            return [list(range(count))]
        size = math.ceil((count - keys) / math.ceil((count - keys) / _COLUMNS_IN_PART))
        return [[*range(keys), *range(start, min(start + size, count))] for start in range(keys, count, size)]


class Card(NamedTuple):
    """The answer to one of a reviewer's first questions."""

    question: str
    answer: Text
    details: Sequence[str]
    wide: bool = False  # it has a row to itself


class Finding(NamedTuple):
    """A line on a diagnostic, for the top of the page."""

    check: str
    result: Text


Block = Text | Lines | Plot | Table


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
    findings: Sequence[Finding] = ()
    left_out: Sequence[str] = ()  # a sentence for each result that is there but cannot be used

    @classmethod
    def omitted(cls, title: str, reasons: Sequence[str]) -> Section:
        notes = [Text(reason, "warn") for reason in reasons]
        return cls(title, notes, [Finding("Left out", note) for note in notes], reasons)


@dataclass(frozen=True)
class Page:
    title: str
    subtitle: str
    sections: Sequence[Section]
    warnings: Sequence[str] = ()
    cards: Sequence[Card] = ()
    not_run: str = ""  # a sentence on the diagnostics that the page lacks

    @property
    def findings(self) -> list[tuple[Section, Finding]]:
        """The gravest first."""
        found = [(section, finding) for section in self.sections for finding in section.findings]
        return sorted(found, key=lambda pair: _GRAVITY.index(pair[1].result.tone))


def decimals(value: float, places: int = 2) -> str:
    return f"{value:z,.{places}f}" if abs(value) < 1e10 else number(value)


def percent(share: float) -> str:
    return f"{100 * share:z.1f}%" if math.isfinite(share) else number(None)


def span(first: int, last: int) -> str:
    return str(first) if first == last else f"{first}\N{EN DASH}{last}"


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def title_of(quantity: str) -> str:
    return TITLES.get(quantity, quantity.replace("_", " ").capitalize())


def titled(title: str, stock: str) -> str:
    return f"{title}: {stock}" if stock else title


def axis_label(name: str, unit: str) -> str:
    return unit.capitalize() if name.lower() in unit else f"{name} ({unit})"
