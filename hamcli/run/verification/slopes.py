"""The objective and its slopes at estimates that were read from a file.

This works on the parameters' own scale. The minimiser's would move a value that rounding, or the centring of a
dev vector, has put just outside its bounds.
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hamcli.autodiff import Array, Floats, record
from hamcli.inference.metric import exact_metric
from hamcli.inference.model import Model
from hamcli.inference.parameters import Phase, Values
from hamcli.inference.space import BARRIER, Space

_TRIALS, _MARGIN = 16, 10.0  # roundings that are tried, and the multiple of their effect that is allowed
_USUAL_GRADIENT = 1e-3  # at the end of a fit, where the files do not give it
_NEGLIGIBLE_STEP = 0.002  # standard errors
_MOST_STEPS = 4


class Step(NamedTuple):
    """Newton steps to the nearest minimum."""

    excess: Floats  # of each element's move, as a multiple of what rounding and ADMB's criterion allow
    gain: float


def _middle(values: Floats) -> float:
    """`np.median` would import numpy.ma, which takes longer than the whole check."""
    return float(np.sort(values)[values.size // 2])


class Slopes:
    def __init__(self, model: Model, values: Values, rounding: Floats, phase: Phase) -> None:
        self.space = space = Space(values, phase)
        self.natural, self._rounding = space.centred(values.flat[space.active]), rounding[space.active]
        self.values = space.values_of(self.natural)

        def objective(natural: Array) -> dict[str, Array]:
            terms = {name: np.sum(term) for name, term in model.objective(space.values_of(natural), phase).items()}
            return {"": sum(terms.values()) + space.centring_penalty(natural), **terms}

        self._tape = record(objective, space.size)
        self.objective, self.gradient = self._tape.gradient(self.natural)
        self.terms = {
            name: float(v) for name, v in self._tape.split(self._tape.values(self.natural)).items() if name
        }
        signs = np.where(np.sin(np.arange(_TRIALS * space.size) ** 2.0) < 0, -1.0, 1.0).reshape(_TRIALS, space.size)
        trials = [self._tape.gradient(space.centred(self.natural + row * self._rounding)) for row in signs]
        self.rounded = space.values_of(self.natural + signs[0] * self._rounding)  # one of those trials
        self.objective_noise, self._noise = (
            _MARGIN * np.sqrt(np.mean(np.nan_to_num(np.array(moved) - here) ** 2, axis=0))
            for moved, here in zip(zip(*trials, strict=True), (self.objective, self.gradient), strict=True)
        )
        self._room = self._room_to_bounds()
        self._scale = self._minimiser_scale()

    def _room_to_bounds(self) -> Floats:
        """The least distance to a bound that the file allows. This also takes each dev vector's mean slope off."""
        space, doubt = self.space, 1.01 * self._rounding
        for part in space.dev_vectors:
            # Bounds hold the vector before it is centred. Its mean then balances the slope common to the rest.
            common = _middle(self.gradient[part])
            self.gradient[part] -= common
            self._noise[part] += _middle(self._noise[part])
            doubt[part] += (abs(common) + self._noise[part]) * (part.stop - part.start) / 1e4
        return np.maximum(np.minimum(self.natural - space.lower, space.upper - self.natural) - doubt, 0.0)

    def _minimiser_scale(self) -> Floats:
        """d(natural)/dx, by which ADMB's gradient differs from this one."""
        bounded, scale = self.space.bounded, np.ones(self.space.size)
        room, width = self._room[bounded], (self.space.upper - self.space.lower)[bounded]
        scale[bounded] = np.pi / 2 * np.sqrt(room * np.maximum(width - room, 0.0))
        return scale

    def _allowed(self, gradient: float) -> Floats:
        """The slopes that a largest gradient and the push off the bounds leave room for. On a bound, any."""
        with np.errstate(divide="ignore", invalid="ignore"):
            push = BARRIER / ((self.space.upper - self.space.lower) * self._room)
            return np.where(self._scale > 0, gradient / self._scale + 2 * push, np.inf)

    @property
    def steepness(self) -> Floats:
        """As ADMB's header would give it."""
        return np.abs(self.gradient) * self._scale

    def excess(self, gradient: float | None) -> Floats:
        """Each slope as a multiple of what such a largest gradient and the file's rounding allow."""
        return np.abs(self.gradient) / (self._allowed(gradient or _USUAL_GRADIENT) + self._noise)

    def _newton(self, free: NDArray[np.intp]) -> tuple[Floats, Floats] | None:
        """The move of these elements to the minimum, and the inverse Hessian there."""
        width, point = self.space.upper - self.space.lower, self.natural.copy()
        taken_off = self._tape.gradient(point)[1] - self.gradient
        for _ in range(_MOST_STEPS):  # Rounding alone can be enough to bend a stiff objective.
            hessian = self._tape.hessian(point)[np.ix_(free, free)]
            hessian[np.diag_indices(free.size)] += BARRIER / (width * self._room**2)[free]
            if not free.size or (metric := exact_metric(hessian)) is None:
                return None
            inverse = metric.inverse()
            move = inverse @ (self._tape.gradient(point)[1] - taken_off)[free]
            point[free] -= move
            if not 0.5 * _NEGLIGIBLE_STEP < np.abs(move / np.sqrt(np.diag(inverse))).max() < 1:
                break
        return (self.natural - point)[free], inverse

    @cached_property
    def step(self) -> Step | None:
        """A far sharper test than the slopes where there are few digits. None if the Hessian does not allow it."""
        width = self.space.upper - self.space.lower
        free = np.flatnonzero(~(self._room < 1e-5 * width) | np.isinf(width))
        if (found := self._newton(free)) is None:
            return None
        (move, inverse), common, excess = found, np.zeros(free.size), np.zeros(self.space.size)
        allowed = 2 * self._rounding[free] + _NEGLIGIBLE_STEP * np.sqrt(np.diag(inverse))
        allowed += np.sqrt(inverse**2 @ self._allowed(_USUAL_GRADIENT)[free] ** 2)
        for part in self.space.dev_vectors:
            if (members := (part.start <= free) & (free < part.stop)).any():
                allowed[members] += 2 * self._rounding[part].mean()
                common[members] = move[members].mean()  # The model does not see it.
        excess[free] = np.abs(move - common) / allowed
        return Step(excess, 0.5 * float(move @ self.gradient[free]))

    def constant_terms(self) -> list[float]:
        """The values of those that no parameter changes."""
        rows = self._tape.jacobian(self.natural)[1:]
        return [value for value, row in zip(self.terms.values(), rows, strict=True) if not row.any()]

    def suspect_terms(self, elements: NDArray[np.intp]) -> list[str]:
        """The terms that pull hardest on these elements."""
        pulls = np.abs(self._tape.jacobian(self.natural)[1:, elements])
        shares = np.nan_to_num(pulls / np.maximum(pulls.max(axis=0), 1e-300)).max(axis=1)
        names = list(self.terms)
        return [names[k] for k in np.argsort(-shares, kind="stable") if shares[k] > 0.2]

    def reweighted_term(self) -> tuple[str, float] | None:
        """A term, and the multiple of it that would leave no slope, if there is one."""
        weights = np.where(self._room > 0, self._scale, 0.0)
        slope = self.gradient * weights
        for name, row in zip(self.terms, self._tape.jacobian(self.natural)[1:] * weights, strict=True):
            if row.any() and (row @ slope) ** 2 > 0.999 * (row @ row) * (slope @ slope):
                return name, 1.0 - float(row @ slope / (row @ row))
        return None
