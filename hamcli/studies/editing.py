"""Make changes to a job's input files, in memory, and say what they mean for its fit."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Floats
from hamcli.errors import HamcliError, InputError, listed
from hamcli.fishery.common_names import M, Quantity
from hamcli.inference.parameters import Values
from hamcli.reading.fields import Cells, Edits
from hamcli.run.fitting import estimate
from hamcli.run.job import Job
from hamcli.studies.changes import Change, described
from hamcli.studies.edited_starts import with_edits
from hamcli.studies.input_names import InputNames, Piece, plainly

_MOST_NAMED = 4


class Edited(NamedTuple):
    job: Job
    notes: Sequence[str]  # what else had to change, and what is still estimated
    doubts: Sequence[str]  # where a change may not do what the user means
    terms: Mapping[str, str]  # the base model's names for terms of the objective that are renumbered


def own_estimates(job: Job) -> Values:
    with np.errstate(all="ignore"):
        fit = estimate(job).fit
    if not fit.is_stationary:
        raise HamcliError("this needs the estimates of the unchanged model, whose fit reached no minimum")
    return fit.values


def span_of(values: Floats) -> str:
    low, high = (f"{end:.4g}" for end in (np.min(values), np.max(values)))
    return low if low == high else f"{low} to {high}"


def _shaped(numbers: Floats, shape: tuple[int, ...]) -> Floats:
    """One value for all, a row for every row, or every value in order."""
    if numbers.ndim == 1 and numbers.size == np.prod(shape):
        return numbers.reshape(shape)
    if numbers.ndim <= 1 or numbers.ndim == len(shape):
        try:
            return np.broadcast_to(numbers, shape)
        except ValueError:
            pass
    wanted = ["1 value", *([f"a row of {shape[-1]}"] if len(shape) > 1 else [])]
    wanted += [f"all {' by '.join(map(str, shape))}"] if np.prod(shape) != 1 else []
    raise HamcliError(f"expected {' or '.join(wanted)}, but found {' by '.join(map(str, numbers.shape))}")


@contextmanager
def _blaming(changes: Sequence[Change]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise HamcliError(f"{described(changes)} cannot be used. It gives {error}") from None
    except HamcliError as error:
        raise HamcliError(f"{described(changes)}: {error}") from None


class _Editor:
    def __init__(self, names: InputNames, estimates: Callable[[], Values], edits: Edits) -> None:
        self.names, self.estimates, self.edits = names, estimates, edits
        self.written: list[Floats] = []  # what was put straight into fields
        self._held: dict[Quantity, Floats] = {}

    def _note_pattern(self, change: Change, before: Floats) -> None:
        if change.how == "set" and change.numbers().size == 1 and np.size(before) and " to " in span_of(before):
            self.edits.notes.append(
                f"{change.name} runs from {span_of(before)} in the base model. Here it has one value; "
                "scale it to keep its pattern."
            )

    def _field(self, cells: Cells, change: Change) -> None:
        if cells.kind is str:
            text = str(change.value)
            if change.how != "set" or (text != cells.values and (len(text.split()) != 1 or text[0] == "#")):
                raise HamcliError("this is a name, so set it to one word")
            self.edits.rename(cells, text)
            return
        values = _shaped(change.numbers(), cells.shape) * (self.edits.values(cells) if change.how == "scale" else 1)
        if not np.isfinite(values).all():
            raise HamcliError("the result is too large")
        if cells.kind is int and ((values != np.round(values)) & (values != cells.values)).any():
            raise HamcliError("expected whole numbers")
        if change.name == M:
            self._note_pattern(change, self.edits.values(cells))
        self.edits.set(cells, values)
        self.written.append(np.ravel(values))

    def _quantity(self, quantity: Quantity, piece: Piece, change: Change) -> None:
        scaled, estimated, numbers = change.how == "scale", self.names.is_estimated(quantity), change.numbers()
        if quantity.only_scaled and not scaled:
            raise HamcliError(f"{quantity.only_scaled}; scale it, as in {change.name}*=2")
        uses_estimates = estimated and (scaled or bool(piece.place) or quantity.with_estimates)
        p = self.estimates() if uses_estimates else self.names.job.start
        values = np.array(self._held.get(quantity, quantity.value(p)), np.float64)
        before = values[piece.place].copy()
        values[piece.place] = after = _shaped(numbers, np.shape(before)) * (before if scaled else 1.0)
        if not np.all((after > quantity.above) & (after <= quantity.highest) & np.isfinite(after)):
            top = f" and at most {quantity.highest:g}" if np.isfinite(quantity.highest) else ""
            raise HamcliError(f"expected a value above {quantity.above:g}{top}, not {span_of(after)}")
        if estimated:
            was = f", at {span_of(before)}" if uses_estimates and np.size(before) else ""
            self.edits.notes.append(f"{change.name} is estimated in the base model{was}. Here it is fixed.")
        else:
            self._note_pattern(change, before)
        self._held[quantity] = values
        quantity.hold(self.edits, values, p)

    def make(self, change: Change) -> None:
        if change.how == "drop":
            if isinstance(drop := self.names.to_drop(change.name).drop, str):
                raise HamcliError(drop)
            drop(self.edits)
            return
        pieces, own = self.names.find(change.name), [change]
        if len(pieces) > 1 and not any(self.names.shape(piece.source) for piece in pieces):
            own = [change._replace(value=value) for value in _shaped(change.numbers(), (len(pieces),))]
        for k, piece in enumerate(pieces):
            if isinstance(source := piece.source, Cells):
                self._field(source[piece.place] if piece.place else source, own[k % len(own)])
            else:
                self._quantity(source, piece, own[k % len(own)])


def _doubts(job: Job, changed: Job, written: Floats) -> Iterator[str]:
    """A field that holds a starting value fixes nothing, and a pin file may overrule it."""
    old, new = job.model.layout, changed.model.layout
    if old.shapes != new.shapes:
        return
    moved = np.flatnonzero(old.start != new.start)
    given = np.unique(written)
    given = np.concatenate([given, np.log(given[given > 0])])
    moved = (
        moved[[np.isclose(new.start[k], given, rtol=1e-12, atol=0).any() for k in moved]] if moved.size else moved
    )
    active = new.active_in(changed.last_phase.number)[moved]
    if labels := plainly(changed, new.labels(moved[active])):
        yield f"this moves the start of {listed(labels, _MOST_NAMED)}, but does not fix it: it is still estimated."
    overruled = ~active & (changed.start.flat[moved] != new.start[moved])
    if changed.start_file and (labels := plainly(changed, new.labels(moved[overruled]))):
        yield f"{changed.start_file.name} overrules the new value of {listed(labels, _MOST_NAMED)}; set it there."


def edited(job: Job, changes: Sequence[Change], estimates: Callable[[], Values] | None = None) -> Edited:
    """`estimates` are those of `job`, which is fitted if they are needed and not given."""
    editor = _Editor(InputNames(job), estimates or cache(partial(own_estimates, job)), Edits())
    with np.errstate(all="ignore"):
        for change in changes:
            with _blaming([change]):
                editor.make(change)
        with _blaming(changes):
            changed = with_edits(job, editor.names.fields, editor.edits)
    doubts = [*dict.fromkeys(editor.edits.doubts), *_doubts(job, changed, np.concatenate([[], *editor.written]))]
    return Edited(changed, list(dict.fromkeys(editor.edits.notes)), doubts, editor.edits.terms)


class _NeedsEstimates(Exception):
    pass


def check_changes(job: Job, changes: Sequence[Change]) -> Edited | None:
    """Find a mistake before any fit. None if the changes need the job's estimates."""

    def refuse() -> Values:
        raise _NeedsEstimates

    if "-sim" in job.flags:
        raise HamcliError("-sim would draw other data for each change; write the simulated data to a file first")
    try:
        return edited(job, changes, refuse)
    except _NeedsEstimates:
        return None
