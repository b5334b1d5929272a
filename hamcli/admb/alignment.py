"""Find the stretches of a file in which the fields would fit the lines better if they were moved.

Lines mean nothing to ADMB, but nearly everyone starts a row on a new line and puts comments between tables.
So each edge of a field or row scores for falling at such a place, and a shift that raises the score marks a slip.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hamcli.admb.page import Field, Page

_LINE, _COMMENT, _ROW = 1, 2, 2  # a field's edge at a new line, and also at a comment; a row's at a new line
_CONVINCING = 4  # more than one edge can gain
_FEW_LINES = 3
_MOST_TRIED = 500


class Shift(NamedTuple):
    """Somewhere from `first` to `edge`, the file has `excess` values more than the reader expected."""

    first: int
    edge: int
    excess: int
    end: int  # the last edge that the shift improves
    jarring: bool  # it mends something that nobody would lay out on purpose


def row_width(page: Page, field: Field) -> int:
    """A vector counts as one row, and so does a table whose lines ignore its rows."""
    size, width = field.end - field.first, field.shape[-1] if field.shape else 1
    if width in (1, size):
        return size
    lengths = [len(span) for span in page.spans(field.first, field.end)]
    opens_in_rows = page.starts[field.first : field.first + 2 * width + 1 : width] == b"\1\1\1"
    return width if opens_in_rows or 2 * lengths.count(width) >= len(lengths) else size


class Alignment:
    """`failed` says that the reading went wrong, so that fainter signs count."""

    def __init__(self, page: Page, fields: Sequence[Field], failed: bool) -> None:
        self.page, total = page, len(page.words)
        self.fields = sorted((field for field in fields if field.end > field.first), key=lambda field: field.first)
        self._starts = np.flatnonzero(page.starts)
        self._breaks = np.array([start for start in self._starts.tolist() if page.after_comment(start)])
        self._scores = np.zeros((2, total + 2), np.int64)  # for the edges of rows, and of fields; 0 past the end
        self._scores[:, self._starts] = [[_ROW], [_LINE]]
        self._scores[1, self._breaks] += _COMMENT
        self._broken: set[int] = set()  # edges at which a row of several lines shares one of them
        self._overruns: dict[int, int] = {}  # edges that lie a few lines beyond a comment, and the way to it
        self._sizes = {field.end: field.end - field.first for field in self.fields}
        edges = {0: True}
        for field in self.fields:
            edges |= dict.fromkeys(self._row_ends(field), False) | {field.end: True}
        self._edges, self._kinds = np.array(list(edges)), np.array(list(edges.values()), np.intp)
        self._unmoved = self._scores[self._kinds, np.minimum(self._edges, total + 1)]
        if failed:
            self._unmoved[np.isin(self._edges, list(self._overruns))] = 0

    def _row_ends(self, field: Field) -> list[int]:
        """Also notes what is jarring about the field."""
        page, width, total = self.page, row_width(self.page, field), len(self.page.words)
        last = min(field.end, total)
        inner = self._breaks[(self._breaks > field.first) & (self._breaks < field.end)].tolist()
        usual = len(page.span(field.first))
        near_end = [at for at in inner if field.end - at <= min(_FEW_LINES * usual, at - field.first)]
        if near_end and (usual > 1 or len(inner) == len(near_end)):
            last = next((at for at in near_end if len(page.span(at)) != usual), near_end[-1])
            self._overruns[field.end] = last - field.end
        elif (
            len(inner) == 1
            and inner[0] - field.first <= _FEW_LINES * usual
            and 2 * inner[0] < field.first + field.end
        ):
            self._overruns[field.first] = inner[0] - field.first
        for first in range(field.first, last, width):
            if first + width > total or page.lines[first] != page.lines[first + width - 1]:
                self._broken.update(
                    edge for edge in (first, first + width) if edge > total or not page.starts[edge]
                )
        return list(range(field.first + width, last + width, width))

    def _gains(self, excess: int, edges: slice) -> NDArray[np.int64]:
        kinds, at, beyond = self._kinds[edges], self._edges[edges], self._scores.shape[1] - 1
        return self._scores[kinds, np.clip(at + excess, -1, beyond)] - self._unmoved[edges]

    def _options(self, i: int) -> list[int]:
        """The shifts that would take edge i to a good place, and that a slip in what it closes could explain."""
        edge, page, options = int(self._edges[i]), self.page, set()
        for places in (self._starts, self._breaks) if self._kinds[i] else (self._starts,):
            after = int(np.searchsorted(places, edge))
            options |= set((places[max(after - 1, 0) : after + 1] - edge).tolist())
        size = self._sizes.get(edge, edge - int(self._edges[i - 1]))
        if size == 1 and edge not in self._broken and edge not in self._overruns:
            return [1] if 1 in options else []  # Single values often share a line.
        options.add(self._overruns.get(edge, 0))
        reach = max(size // 2, len(page.span(edge - 1)), len(page.span(edge)))
        if edge > len(page.words):
            reach = min(reach, _FEW_LINES * len(page.span(edge - size)))
        return sorted(
            (excess for excess in options if 0 < abs(excess) <= reach and (excess > -size or edge in self._broken)),
            key=abs,
        )

    def _last_fit(self, i: int, excess: int) -> int:
        """The last edge before edge i that the shift would spoil."""
        return int(np.flatnonzero(self._gains(excess, slice(i)) < 0).max(initial=0))

    def _best_shift(self, i: int) -> Shift | None:
        """For a stretch that starts at edge i."""
        best, most = None, 0
        for excess in self._options(i):
            running = np.cumsum(self._gains(excess, slice(i, None)))
            running = running[np.minimum.accumulate(running) > 0]
            first = int(self._edges[self._last_fit(i, excess)])
            if not running.size or running.max() <= most or self._edges[i] + excess < first:
                continue
            opening = int(self._edges[i - 1])
            if self.page.starts[opening] and 1 < len(self.page.span(opening)) == self._edges[i] + excess - opening:
                first = opening  # A row with a line to itself.
            edges = self._edges[i : i + running.argmax() + 1].tolist()
            jarring = any(self._mends(edge, excess) for edge in edges)
            convincing = running.max() >= _CONVINCING and any(self._sizes.get(edge, 2) > 1 for edge in edges)
            if convincing or self._mends(edges[0], excess):
                best, most = Shift(first, edges[0], excess, edges[-1], jarring), running.max()
        return best

    def _mends(self, edge: int, excess: int) -> bool:
        to_a_line = 0 <= edge + excess < len(self.page.starts) and bool(self.page.starts[edge + excess])
        return (edge in self._broken and to_a_line) or self._overruns.get(edge) == excess

    def shifts(self) -> Iterator[Shift]:
        """In the order of the file."""
        misfits = np.flatnonzero(self._unmoved < np.where(self._kinds, _LINE + _COMMENT, _ROW))
        covered = tried = 0
        for i in misfits.tolist():
            if self._edges[i] > covered and (tried := tried + 1) <= _MOST_TRIED and (shift := self._best_shift(i)):
                covered = shift.end
                yield shift

    def last_anchor(self) -> Field | None:
        """The last field that fits its lines too well to be out of step."""
        return next(filter(self._is_anchor, reversed(self.fields)), None)

    def _is_anchor(self, field: Field) -> bool:
        page, first, end = self.page, field.first, field.end
        if end > len(page.words) or end - first < 3 or not (page.starts[first] and page.starts[end]):
            return False
        if len(last := page.span(end - 1)) == end - first:
            return len(page.span(max(first - 1, 0))) != len(last) != len(page.span(end))
        closed = page.after_comment(end) and not page.after_comment(last.start)
        return closed and self._broken.isdisjoint(range(first, end))

    def heeds_lines(self) -> bool:
        """Whether most tables and vectors start and end with their lines."""
        starts = self.page.starts
        fits = [starts[field.first] and starts[field.end] for field in self.fields if field.end - field.first > 1]
        return 2 * sum(fits) >= len(fits)
