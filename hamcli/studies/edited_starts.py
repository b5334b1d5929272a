"""Read a job again with its edits, and keep its file of starting values in step with them."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from hamcli.admb.files import par_values
from hamcli.errors import HamcliError, listed
from hamcli.fishery.assessment import Assessment
from hamcli.inference.parameters import Layout, Values
from hamcli.reading.fields import Cells, Edits, Fields
from hamcli.run.job import Job
from hamcli.studies.input_names import nearest_parameter
from hamcli.studies.variants import pin_name, variant

_MOST_NAMED = 6


def _shapes(layout: Layout, family: str) -> list[tuple[int, ...]]:
    return [layout.shapes[name] for name in layout.families.get(family, [])]


def _carried(job: Job, pin: Values, edits: Edits, model: Assessment) -> Values:
    """The pin's values in another layout. Parameters whose number has changed start as the other inputs say."""
    old, new = pin.layout, model.layout
    resized = [family for family in old.families if _shapes(old, family) != _shapes(new, family)]
    from_pin = ~old.active_in(job.last_phase.number) & ~np.isclose(job.start.flat, old.start, 1e-5, 1e-9)
    file = job.start_file.name if job.start_file else ""
    for name in (name for family in resized for name in old.families[family]):
        if from_pin[old.slices[name]].any():
            raise HamcliError(f"the number of values of {name} changes, and {file} fixes some; edit that by hand")
    edits.notes.append(f"{file} is written anew, without its values of {listed(resized, _MOST_NAMED)}.")
    kept = (name for family in old.families if family not in resized for name in old.families[family])
    return Values(new, new.start).replace({name: pin[name] for name in kept})


def _pin_cells(job: Job, fields: Fields) -> dict[str, Cells]:
    file = pin_name(job)
    return {name.removeprefix(f"{file}:"): cells for name, cells in fields.items() if cells.file.name == file}


def _holds(job: Job, edits: Edits) -> bool:
    return all(np.allclose(job.start[name], value, 1e-9, 1e-12) for name, value in edits.starts.items())


def with_edits(job: Job, fields: Fields, edits: Edits) -> Job:
    """A pin file is made where the other inputs have no place for the value of a fixed parameter."""
    cells = _pin_cells(job, fields)
    for name in cells.keys() & edits.starts.keys():
        edits.set(cells[name], edits.starts[name])

    def pin(model: Assessment) -> Values | None:
        assert job.pin is not None
        values = job.pin.replace({**edits.starts, **{name: edits.values(each) for name, each in cells.items()}})
        if model.layout.shapes != job.model.layout.shapes:
            return _carried(job, values, edits, model)
        return None if cells else values

    read = partial(variant, job, pin=pin)
    changed = read(files=(files := edits.files()))
    if not job.start_file and not _holds(changed, edits):
        name = str(Path(job.flags.get("-wd", ""), f"{job.name}.pin"))
        changed = read(files={**files, name: par_values(changed.start.replace(edits.starts).blocks())})
        edits.notes.append(f"The value is in a new {name}, since no other input has a place for it.")
    if not _holds(changed, edits):
        raise HamcliError(
            f"the program takes {', '.join(edits.starts)} from its other inputs; change those, or add -keeppin"
        )
    return changed


def with_start(job: Job, values: Mapping[str, ArrayLike]) -> Job:
    """With other starting values, by their names in the .par."""
    edits, layout = Edits(), job.model.layout
    for name, value in values.items():
        if name not in layout.shapes:
            close = nearest_parameter(job, name, list(layout.shapes))
            raise HamcliError(f"there is no parameter {name!r}; the nearest is {close}")
        try:
            edits.starts[name] = numbers = np.broadcast_to(np.asarray(value, np.float64), layout.shapes[name])
        except (TypeError, ValueError):
            raise HamcliError(f"the start of {name} must be numbers of the shape {layout.shapes[name]}") from None
        lower, upper = layout.parameters[name].bounds or (-np.inf, np.inf)
        inside = (numbers >= lower) & (numbers <= upper) | (not job.last_phase.estimates(name))
        if not (inside & np.isfinite(numbers)).all():
            raise HamcliError(f"the start of {name} must be a finite number from {lower:g} to {upper:g}")
    return with_edits(job, Fields(job.inputs.opened.values()), edits)
