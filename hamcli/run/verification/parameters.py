"""ADMB's estimates as values of this model's parameters, or how the two sets of parameters differ."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hamcli.admb.estimates import Printed, Rows
from hamcli.autodiff import Floats
from hamcli.errors import listed
from hamcli.inference.parameters import Layout, Phase
from hamcli.run.job import Job
from hamcli.run.verification.stored import Stored

MOST_NAMED = 8


class Theirs(NamedTuple):
    """Where their files give no value, `flat` has this run's start."""

    flat: Floats
    rounding: Floats
    given: NDArray[np.bool_]
    phases: list[Phase]  # those that their fit may have ended in, the likeliest first
    differences: list[str]
    remarks: list[str]


def sizes_of(layout: Layout, phase: Phase | None = None) -> dict[str, int]:
    """Of the parameters that a .par shows; or those that a .std of this phase does."""
    sizes = {name: part.stop - part.start for name, part in layout.slices.items()}
    return {name: size for name, size in sizes.items() if size and (phase is None or phase.estimates(name))}


def size_differences(theirs: Mapping[str, int], ours: Mapping[str, int], verb: str = "has") -> list[str]:
    extra, missing = [name for name in theirs if name not in ours], [name for name in ours if name not in theirs]
    other = [
        f"{name} ({theirs[name]}, here {size})" for name, size in ours.items() if theirs.get(name, size) != size
    ]
    sentences = {
        f"Only ADMB's model {verb}": extra,
        f"Only hamcli's model {verb}": missing,
        "ADMB's model has another number of values for": other,
    }
    return [f"{opening} {listed(names, MOST_NAMED)}." for opening, names in sentences.items() if names]


def _phases(job: Job) -> list[Phase]:
    """The last; then the earlier ones as -maxph would end them, and as they are on the way to the last."""
    last = job.last_phase
    earlier = [number for number in range(job.model.layout.last_phase, 0, -1) if number != last.number]
    return [last, *(Phase(last.layout, number, is_last) for is_last in (True, False) for number in earlier)]


def _estimated(std: Mapping[str, Rows], layout: Layout) -> dict[str, int]:
    """The rows of a .std up to the last that is a parameter here. Derived quantities follow."""
    names = list(std)
    end = max((k + 1 for k, name in enumerate(names) if name in layout.slices), default=0)
    return {name: std[name].errors.size for name in names[:end]}


def _fill(job: Job, blocks: Mapping[str, Printed]) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    flat, rounding = job.start.flat.copy(), np.full(job.start.flat.size, np.nan)
    for name, size in sizes_of(job.model.layout).items():
        if name in blocks and blocks[name].values.size == size:
            part = job.model.layout.slices[name]
            flat[part], rounding[part] = blocks[name]
    return flat, np.nan_to_num(rounding), ~np.isnan(rounding)


def _blocks(stored: Stored, ours: Mapping[str, int], remarks: list[str]) -> tuple[dict[str, Printed], list[str]]:
    """From the .par or .bar, under this model's names where they are only renamed or have none."""
    blocks = dict(stored.par.blocks) if stored.par else {}
    if stored.bar is not None:
        ends = np.cumsum([block.values.size for block in blocks.values()], dtype=int)[:-1]
        parts = zip(blocks or [""], np.split(stored.bar, ends), strict=True)
        blocks = {name: Printed(values, np.zeros(values.size)) for name, values in parts}
    if list(blocks) == [""]:
        if (size := blocks[""].values.size) != sum(ours.values()):
            return {}, [f"{stored.main_file.name} holds {size} values, and this model has {sum(ours.values())}."]
        columns = (np.split(column, np.cumsum(list(ours.values()))[:-1]) for column in blocks[""])
        blocks = dict(zip(ours, map(Printed, *columns), strict=True))
    theirs = {name: block.values.size for name, block in blocks.items()}
    renamed = {old: new for old, new in zip(theirs, ours, strict=False) if old != new}
    if renamed and list(theirs.values()) == list(ours.values()) and not renamed.keys() & ours.keys():
        pairs = [f"{old} for {new}" for old, new in renamed.items()]
        remarks.append(f"ADMB's files have other names: {listed(pairs, MOST_NAMED)}.")
        return dict(zip(ours, blocks.values(), strict=True)), []
    return blocks, size_differences(theirs, ours)


def their_parameters(job: Job, stored: Stored) -> Theirs:
    """No value is overwritten here, as the original would one in a pin file."""
    layout, phases = job.model.layout, _phases(job)
    remarks: list[str] = []
    if stored.par or stored.bar is not None:
        blocks, differences = _blocks(stored, sizes_of(layout), remarks)
    else:
        blocks, differences = {name: rows.printed for name, rows in (stored.std or {}).items()}, []
    count = stored.par.estimated if stored.par else None
    if stored.std and not remarks:
        estimated = _estimated(stored.std, layout)
        phases = [phase for phase in phases if sizes_of(layout, phase) == estimated]
        if not (phases or differences):
            differences = size_differences(estimated, sizes_of(layout, job.last_phase), "estimates")
    if count is not None:
        phases = [phase for phase in phases if layout.active_in(phase.number).sum() == count]
        if not (phases or differences):
            ours = layout.active_in(job.last_phase.number).sum()
            differences = [f"ADMB estimated {count} parameters, and hamcli estimates {ours}."]
    has_objective = stored.par is not None and stored.par.objective is not None
    phases = phases if has_objective or stored.std else phases[:1]
    return Theirs(*_fill(job, blocks), phases or [job.last_phase], differences, remarks)
