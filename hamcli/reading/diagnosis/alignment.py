"""Find the stretches of a file in which the fields would fit the lines better if they were moved.

Lines mean nothing to ADMB, but nearly everyone starts a row on a new line and puts comments between tables.
So each edge of a field or row scores for falling at such a place, and a shift that raises the score marks a slip.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hamcli.reading.tokenizing import Field, TokenizedFile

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
    jarring: bool  # it corrects something that nobody would lay out on purpose


def row_width(file: TokenizedFile, field: Field) -> int:
    """A vector counts as one row, and so does a table whose lines ignore its rows."""
    size, width = field.end - field.first, field.shape[-1] if field.shape else 1
    if width in (1, size):
        return size
    lengths = [len(span) for span in file.spans(field.first, field.end)]
    opens_in_rows = file.starts[field.first : field.first + 2 * width + 1 : width] == b"\1\1\1"
    return (
        width if opens_in_rows or len(lengths) * width == size or 2 * lengths.count(width) >= len(lengths) else size
    )


class Alignment:
    """If the reading `failed`, fainter signs count. `overshoot` is how far the end marker lies from its place."""

    def __init__(self, file: TokenizedFile, fields: Sequence[Field], failed: bool, overshoot: int = 0) -> None:
        self.file, self._failed, self._overshoot = file, failed, overshoot
        self.fields = sorted((field for field in fields if field.end > field.first), key=lambda field: field.first)
        self._starts = np.flatnonzero(file.starts)
        self._breaks = np.array([start for start in self._starts.tolist() if file.after_comment(start)])
        self._scores = np.zeros((2, len(file.words) + 2), np.int64)  # of rows' and fields' edges; 0 past the end
        self._scores[:, self._starts] = [[_ROW], [_LINE]]
        self._scores[1, self._breaks] += _COMMENT
        self._broken: set[int] = set()  # edges at which a row of several lines shares one of them
        self._near_misses: dict[int, int] = {}  # edges that lie a few lines from a comment, and the way to it
        self._sizes = {field.end: field.end - field.first for field in self.fields}
        edges = {0: True}
        for field in self.fields:
            self._find_near_miss(field)
            edges |= dict.fromkeys(self._row_ends(field), False) | {field.end: True}
        self._edges, self._kinds = np.array(list(edges)), np.array(list(edges.values()), np.intp)
        self._unmoved = self._scores[self._kinds, np.minimum(self._edges, len(file.words) + 1)]
        if failed:
            self._unmoved[np.isin(self._edges, list(self._near_misses))] = 0

    def _find_near_miss(self, field: Field) -> None:
        """A field that takes a little from beyond a comment, or a table that leaves a row before one."""
        file, first, end = self.file, field.first, field.end
        inner, usual = self._breaks[(self._breaks > first) & (self._breaks < end)].tolist(), len(file.span(first))
        near_end = [at for at in inner if end - at <= min(_FEW_LINES * usual, at - first)]
        if near_end and (usual > 1 or near_end == inner):
            self._near_misses[end] = next((at for at in near_end if len(file.span(at)) != usual), inner[-1]) - end
        elif len(inner) == 1 and inner[0] - first <= _FEW_LINES * usual and 2 * inner[0] < first + end:
            self._near_misses[first] = inner[0] - first
        elif self._failed and end - first > _FEW_LINES * usual and end not in self._breaks:
            leaves_a_row = file.span(end) == range(end, end + usual) and end + usual in self._breaks
            self._near_misses |= {end: usual} if leaves_a_row else {}

    def _row_ends(self, field: Field) -> range:
        """Short of a comment that the field runs past. Also notes the broken ones."""
        file, width, total = self.file, row_width(self.file, field), len(self.file.words)
        last = min(field.end + min(self._near_misses.get(field.end, 0), 0), total)
        for first in range(field.first, last, width):
            end = first + width
            if end > total or file.lines[first] != file.lines[end - 1]:
                self._broken.update(edge for edge in (first, end) if edge > total or not file.starts[edge])
        return range(field.first + width, last + width, width)

    def _gains(self, excess: int, edges: slice) -> NDArray[np.int64]:
        kinds, at, beyond = self._kinds[edges], self._edges[edges], self._scores.shape[1] - 1
        return self._scores[kinds, np.clip(at + excess, -1, beyond)] - self._unmoved[edges]

    def _options(self, i: int) -> list[int]:
        """The shifts that would take edge i to a good place, and that a slip in what it closes could explain."""
        edge, file, options = int(self._edges[i]), self.file, set()
        for places in (self._starts, self._breaks) if self._kinds[i] else (self._starts,):
            after = int(np.searchsorted(places, edge))
            options |= set((places[max(after - 1, 0) : after + 1] - edge).tolist())
        size = self._sizes.get(edge, edge - int(self._edges[i - 1]))
        if size == 1 and edge not in self._broken and edge not in self._near_misses:
            return [1] if 1 in options else []  # Single values often share a line.
        options.add(self._near_misses.get(edge, 0))
        reach = max(size // 2, len(file.span(edge - 1)), len(file.span(edge)))
        if edge > len(file.words):
            reach = min(reach, _FEW_LINES * len(file.span(edge - size)))
        least = -reach if edge in self._broken else max(-reach, 1 - size)
        return sorted((excess for excess in options if excess and least <= excess <= reach), key=abs)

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
            row = range(self._edges[i - 1], self._edges[i] + excess)
            if len(row) > 1 and row == self.file.span(row.start):  # It has a line to itself.
                first = row.start
            edges = self._edges[i : i + running.argmax() + 1].tolist()
            jarring = any(self._mends(edge, excess) for edge in edges)
            convincing = running.max() >= _CONVINCING and any(self._sizes.get(edge, 2) > 1 for edge in edges)
            finds_marker = excess == self._overshoot and running.size == self._edges.size - i
            if convincing or finds_marker or self._mends(edges[0], excess):
                end = int(self._edges[-1]) if finds_marker else edges[-1]
                best, most = Shift(first, edges[0], excess, end, jarring), running.max()
        return best

    def _mends(self, edge: int, excess: int) -> bool:
        to_a_line = 0 <= edge + excess < len(self.file.starts) and bool(self.file.starts[edge + excess])
        return (edge in self._broken and to_a_line) or self._near_misses.get(edge) == excess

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
        file, first, end = self.file, field.first, field.end
        if end > len(file.words) or end - first < 3 or not (file.starts[first] and file.starts[end]):
            return False
        if len(last := file.span(end - 1)) == end - first:
            return len(file.span(max(first - 1, 0))) != len(last) != len(file.span(end))
        closed = file.after_comment(end) and not file.after_comment(last.start)
        return closed and self._broken.isdisjoint(range(first, end))

    def _is_wrapped(self, shift: Shift) -> bool:
        """Whether the values between the comments around a shift are complete, and fill lines of one length."""
        after = int(np.searchsorted(self._breaks, shift.edge))
        ends = self._breaks[after - 1 : after + 1]
        if shift.end > ends[1]:
            return False
        *full, last = map(len, self.file.spans(*ends.tolist()))
        if len({*full}) > 1 or last > max(full, default=last) or not np.isin(ends, self._edges).all():
            return False
        return len(full) != 1 or np.diff(self._starts).tolist().count(full[0]) > _FEW_LINES

    def is_telling(self, shift: Shift) -> bool:
        """False if the writer paid no heed to rows."""
        starts, tables = self.file.starts, [field for field in self.fields if field.end - field.first > 1]
        mostly_fit = 2 * sum(starts[field.first] and starts[field.end] for field in tables) >= len(tables)
        fit_so_far = 0 < shift.first <= min(self._broken, default=shift.first)
        return (mostly_fit or fit_so_far) and not self._is_wrapped(shift)
