"""A job's inputs in words: what can be changed, and what has been."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hamcli.errors import listed
from hamcli.fishery.common_names import Quantity
from hamcli.fishery.wording import readable
from hamcli.reading.fields import Fields
from hamcli.run.job import Job
from hamcli.studies.editing import span_of
from hamcli.studies.input_names import COMPOSITION_WEIGHT, INDEX_CV, InputNames

_MOST_NAMED = 8


def _values(values: np.ndarray) -> str:
    if values.dtype.kind == "U":
        return readable(str(values))
    size = f"{' by '.join(map(str, values.shape))} values" if values.size != 1 else ""
    return ": ".join(filter(None, [size, span_of(values) if values.size else ""]))


def _common(names: InputNames) -> Iterator[tuple[str, str]]:
    def state(quantity: Quantity | str) -> str:
        if isinstance(quantity, str) or quantity.only_scaled:
            return f"none: {quantity}" if isinstance(quantity, str) else "can be scaled"
        return "estimated, from " * names.is_estimated(quantity) + _values(
            np.asarray(quantity.value(names.job.start))
        )

    for name, own in names.common.quantities.items():
        if isinstance(own, Quantity | str):
            yield name, state(own)
        else:
            yield from ((f"{name}[{number}]", state(each)) for number, each in enumerate(own, 1))
    for index in names.common.indices:
        yield f"{INDEX_CV}[{index.name}]", state(index.cv) + ", not fitted" * (not index.fitted)
    for sample in names.common.compositions:
        yield f"{COMPOSITION_WEIGHT}[{sample.name}]", state(sample.weight)


def input_list(job: Job) -> list[str]:
    names = InputNames(job)
    with np.errstate(all="ignore"):
        groups = {"Common names": list(_common(names))}
    for name, cells in names.by_name.items():
        line = cells.file.line(int(cells.positions.min())) if cells.positions.size else 0
        if line:
            groups.setdefault(cells.file.name, []).append((name, f"line {line}, {_values(cells.values)}"))
    lines = []
    for heading, rows in groups.items():
        width = max((len(name) for name, _ in rows), default=0)
        lines += [f"{readable(heading)}:"] * bool(rows) + [f"  {name:<{width}}  {text}" for name, text in rows]
    return lines


def differences(job: Job, changed: Job) -> Iterator[str]:
    """A sentence for each file whose fields differ."""
    old, new = (Fields(each.inputs.opened.values()) for each in (job, changed))
    by_file: dict[str, list[str]] = {}
    for name, cells in old.items():
        if name not in new or new[name].words != cells.words:
            by_file.setdefault(cells.file.name, []).append(name.removeprefix(f"{cells.file.name}:"))
    for file, fields in by_file.items():
        yield f"Changed in {readable(file)}: {listed(fields, _MOST_NAMED)}."
