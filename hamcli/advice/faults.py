"""Which of the original's faults reach the advice, and which only the program's own files."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from hamcli.advice.options import Options
from hamcli.autodiff import Floats
from hamcli.errors import HamcliError
from hamcli.fishery.status.choice import choose
from hamcli.fishery.status.stock import Stock
from hamcli.inference.model import total
from hamcli.inference.parameters import Values
from hamcli.run.job import Job, with_fix
from hamcli.studies.variants import variant


def _grounds(job: Job, flat: Floats, options: Options) -> tuple[Any, ...]:
    """All that advice takes from a model at these estimates."""
    model, layout, phase = job.model, job.model.layout, job.last_phase
    values = Values(layout, flat)
    stocks = [
        (
            own.trajectories,
            own.dynamics,
            choose(own, Stock.at_estimates(own, options.biology_years), options.request),
        )
        for name, own in model.results(values, phase).by_stock.items()
        if own.dynamics and options.stock in (None, name)
    ]
    # The objective at the start too, since a term can be 0 at the estimates and still hold them there.
    objectives = [total(model, each, phase) for each in (values, job.start)]
    return layout.phase, layout.lower, layout.upper, job.start.flat, model.log_uniform(), objectives, stocks


def _same(one: Any, other: Any) -> bool:
    if is_dataclass(one) and type(one) is type(other):
        return all(_same(getattr(one, field.name), getattr(other, field.name)) for field in fields(one))
    if isinstance(one, Mapping) and isinstance(other, Mapping):
        return _same([*one.items()], [*other.items()])
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return len(one) == len(other) and all(map(_same, one, other))
    if isinstance(one, np.ndarray | float) or isinstance(other, np.ndarray | float):
        return one is not None and other is not None and np.array_equal(one, other, equal_nan=True)
    return bool(one == other)


def _leaves_advice(job: Job, fix: str, flat: Floats, grounds: tuple[Any, ...], options: Options) -> bool:
    try:
        fixed = variant(job, ["-fix", ",".join([fix, *sorted(job.fixes)])])
        return fixed.model.layout.size == flat.size and _same(_grounds(fixed, flat, options), grounds)
    except HamcliError:
        return False


def fault_lines(job: Job, values: Values, options: Options) -> list[str]:
    """A warning for each fault whose -fix would change this advice, and one line for the rest."""
    notices, harmless = job.notices(values), []
    if notices and "-sim" not in job.flags:  # Simulating again could take a fit for each.
        grounds = _grounds(job, values.flat, options)
        harmless = [str(fix) for fix in notices if _leaves_advice(job, fix, values.flat, grounds, options)]
    lines = [f"Faults that change the program's own files, but not this advice: {', '.join(harmless)}."]
    warnings = [f"Warning: {with_fix(text, fix)}" for fix, text in notices.items() if fix not in harmless]
    return lines * bool(harmless) + warnings
