"""What a model estimates, as ADMB declares it, and sets of values for it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hamcli.autodiff import Array, Floats

Bounds = tuple[float, float]
FIXED = -1
NOTHING_ESTIMATED = "no parameter is estimated: give at least one a positive phase"


@dataclass(frozen=True, eq=False)
class Parameter:
    """One labelled block of the .par. Members of a family are named `name[1]`, `name[2]`, ..."""

    name: str
    start: ArrayLike  # with no pin file; also gives the shape
    phase: int = 1  # negative: fixed. 0 acts as 1.
    bounds: Bounds | None = None
    centred: bool = False  # a dev vector: while it is active, the model sees it less its mean
    rows: tuple[int, ...] | None = None  # row lengths of a ragged matrix, whose values are one vector
    first_index: int = 1  # of the last axis in messages, such as the first year
    first_row: int = 1  # the same, of a matrix's rows
    random: bool = False  # random effects, which are integrated out: with no bounds, and not centred


def initial_value(value: ArrayLike, bounds: Bounds) -> Floats:
    """ADMB's rule for an initialisation section: a value on or outside the bounds becomes their middle."""
    start = np.asarray(value, np.float64)
    return np.where((start > bounds[0]) & (start < bounds[1]), start, 0.5 * (bounds[0] + bounds[1]))


class Layout:
    """All parameters laid end to end, fixed ones too, as in a pin file."""

    def __init__(self, parameters: Sequence[Parameter]) -> None:
        self.parameters = {p.name: p for p in parameters}
        if len(self.parameters) != len(parameters):
            raise ValueError("parameter names must differ")
        starts = [np.asarray(p.start, np.float64) for p in parameters]
        sizes = [start.size for start in starts]
        self.start = np.concatenate([start.ravel() for start in starts])
        self.size = self.start.size
        self.shapes = {p.name: start.shape for p, start in zip(parameters, starts, strict=True)}
        self.slices: dict[str, slice] = {}
        self.families: dict[str, list[str]] = {}
        for p, size, end in zip(parameters, sizes, np.cumsum(sizes).tolist(), strict=True):
            self.slices[p.name] = slice(end - size, end)
            self.families.setdefault(p.name.partition("[")[0], []).append(p.name)
        self.owner = np.repeat(np.arange(len(parameters)), sizes)
        self.phase = np.array([p.phase for p in parameters], np.int64)[self.owner]
        self.random = np.array([p.random for p in parameters], bool)[self.owner]
        self.lower, self.upper = np.array([p.bounds or (-np.inf, np.inf) for p in parameters], float)[self.owner].T
        # An empty parameter still counts towards the last phase if it is bounded.
        counted = [p.phase for p, size in zip(parameters, sizes, strict=True) if size or p.bounds]
        self.last_phase = max([1, *counted])

    def active_in(self, phase: int) -> NDArray[np.bool_]:
        return (self.phase >= 0) & (self.phase <= phase)

    def names(self, elements: NDArray[np.intp]) -> list[str]:
        """The parameter that each element belongs to, as in a .std."""
        names = list(self.parameters)
        return [names[owner] for owner in self.owner[elements].tolist()]

    def labels(self, elements: NDArray[np.intp]) -> list[str]:
        """One name for each element, such as `theta[1]` or `log_rbar_devs(1984)`."""
        labels = []
        for name, element in zip(self.names(elements), elements.tolist(), strict=True):
            shape = self.shapes[name]
            if shape:
                *outer, inner = np.unravel_index(element - self.slices[name].start, shape)
                parameter = self.parameters[name]
                index = [*(i + parameter.first_row for i in outer), inner + parameter.first_index]
                name += f"({','.join(map(str, index))})"
            labels.append(name)
        return labels


class Values(Mapping[str, Array]):
    """A value for every parameter, by name. While tracing, the active ones are traced arrays."""

    are_states = False  # True if the random parameters' places hold their states; see `RandomEffects`

    def __init__(
        self, layout: Layout, flat: Floats, traced: Array = None, active: NDArray[np.bool_] | None = None
    ) -> None:
        self.layout, self.flat = layout, flat.view()
        self.flat.flags.writeable = False
        self._traced, self._active = traced, active

    def _take(self, elements: Any) -> Array:
        varies = self._active is not None and self._active[elements].any()
        return (self._traced if varies else self.flat)[elements]

    def __getitem__(self, name: str) -> Array:
        return self._take(self.layout.slices[name]).reshape(self.layout.shapes[name])[()]

    def __iter__(self) -> Iterator[str]:
        return iter(self.layout.parameters)

    def __len__(self) -> int:
        return len(self.layout.parameters)

    def members(self, family: str) -> list[Array]:
        """The values of `family[1]`, `family[2]`, ..."""
        return [self[name] for name in self.layout.families.get(family, [])]

    def joined(self, family: str) -> Array:
        """All the values of a family as one vector."""
        slices = [self.layout.slices[name] for name in self.layout.families.get(family, [])]
        return self._take(np.array([i for part in slices for i in range(part.start, part.stop)], np.intp))

    def replace(self, changes: Mapping[str, ArrayLike]) -> Values:
        flat = self.flat.copy()
        for name, value in changes.items():
            flat[self.layout.slices[name]] = np.broadcast_to(value, self.layout.shapes[name]).ravel()
        return Values(self.layout, flat)

    def as_states(self) -> Values:
        states = Values(self.layout, self.flat, self._traced, self._active)
        states.are_states = True
        return states

    def blocks(self) -> Iterator[tuple[str, Any]]:
        """Labels and values as a .par shows them."""
        for name, parameter in self.layout.parameters.items():
            if parameter.rows is None:
                yield name, self[name]
            elif parameter.rows:
                yield name, np.split(self[name], np.cumsum(parameter.rows)[:-1])


@dataclass(frozen=True)
class Phase:
    """What a model may ask about the stage of the fit."""

    layout: Layout
    number: int
    is_last: bool
    first: int = 1  # the phase that this run began in

    def estimates(self, name: str) -> bool:
        """ADMB's `active`."""
        return 0 <= self.layout.parameters[name].phase <= self.number
