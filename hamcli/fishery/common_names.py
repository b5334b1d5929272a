"""What has one name in every program, and how a family finds it in its own files."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from hamcli.autodiff import Array, Floats
from hamcli.inference.parameters import FIXED, Values
from hamcli.reading.fields import Cells, Edits

M, STEEPNESS, SIGMA_R = "M", "steepness", "sigma_r"


@dataclass(frozen=True, kw_only=True, eq=False)
class Quantity:
    """A number or an array, on its natural scale."""

    value: Callable[[Values], Array]  # also for traced values
    hold: Callable[[Edits, Floats, Values], None]  # makes the files fix it at new values
    parameters: Sequence[str] = ()  # it is estimated if any of these is
    above: float = 0.0
    highest: float = math.inf
    with_estimates: bool = False  # `hold` fixes something else too, so it must be given the estimates
    only_scaled: str = ""  # why it has no value of its own; `value` is then 1


@dataclass(frozen=True, kw_only=True, eq=False)
class Index:
    """`name` is that of its `Series`."""

    name: str
    years: ArrayLike  # of its observations
    values: Cells  # a row for each: the observation, then whatever is in proportion to it
    cv: Quantity | str
    drop: Callable[[Edits], None] | str
    fitted: bool = True


@dataclass(frozen=True, kw_only=True)
class Sample:
    """`name` is that of its `Composition`."""

    name: str
    weight: Quantity | str  # a `multiplier`
    drop: Callable[[Edits], None] | str


@dataclass(frozen=True, kw_only=True)
class CommonNames:
    """A text in place of a quantity or a function says why the model has none."""

    quantities: Mapping[str, Quantity | Sequence[Quantity] | str] = field(default_factory=dict)  # several by group
    aliases: Mapping[str, Cells] = field(default_factory=dict)  # the manual's other names for fields
    indices: Sequence[Index] = ()
    compositions: Sequence[Sample] = ()
    catches: Sequence[Cells] = ()  # the totals of landings and discards
    # Writes the model's observations, which are not the files' after `resampled`.
    observe: Callable[[Edits], None] | None = None


def cv_of(log_sd: Array) -> Array:
    return np.sqrt(np.exp(log_sd**2) - 1.0)


def as_written(
    cells: Cells,
    natural: Callable[[Floats], Floats] = np.asarray,
    written: Callable[[Floats], Floats] = np.asarray,
) -> Quantity:
    """An input that is never estimated. The functions go between the file's scale and the natural one."""

    def hold(edits: Edits, values: Floats, p: Values) -> None:
        edits.set(cells, np.where(values == natural(cells.values), cells.values, written(values)))

    return Quantity(value=lambda p: natural(cells.values), hold=hold)


def fix_phase(edits: Edits, phases: Cells) -> None:
    edits.set(phases, np.where(phases.values < 0, phases.values, FIXED))


def hold_leading(edits: Edits, row: Cells, name: str, value: ArrayLike) -> None:
    """Fix a row of start, lower, upper and phase. ADMB would move a start that is not inside the bounds."""
    start, (lower, upper) = float(np.asarray(value)), row.values[1:3]
    margin = 0.5 * abs(start) or 1.0
    edits.set(
        row[:3], [start, lower if lower < start else start - margin, upper if start < upper else start + margin]
    )
    fix_phase(edits, row[3])
    edits.starts[name] = start


def multiplier(cells: Cells, power: float = 1.0, only_scaled: str = "") -> Quantity:
    """It is 1 for the files as they are. The positive values of `cells` are in proportion to a power of it."""
    cells = cells[cells.values > 0]
    return Quantity(
        value=lambda p: 1.0,
        hold=lambda edits, factor, p: edits.set(cells, cells.values * factor**power),
        only_scaled=only_scaled,
    )


def setting(cells: Cells, values: ArrayLike) -> Callable[[Edits], None]:
    return lambda edits: edits.set(cells, values)
