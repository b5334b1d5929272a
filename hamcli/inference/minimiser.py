"""Minimise a tape: L-BFGS-B, then rounds of it in coordinates whitened by the Hessian, then Newton steps.

Distances are in natural units (`Space.stride`). Each run of L-BFGS-B is kept within a smooth box about its
start, and the Hessian is damped while the gradient is large. Without both, one long step can turn a logistic
curve into a knife edge, from which no gradient leads back.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Floats, Tape
from hamcli.inference.metric import Metric, exact_metric, rough_metric, weakest_directions
from hamcli.inference.scipy_core import lbfgs

_MEMORY = 10
_MOST_ROUNDS = 100
_BOX_GROWTH = 1.3
_FIRST_STEP = 0.1
_POLISH = 1e-4  # of the gradient criterion, once Newton steps are cheap
_EARLY_GAIN = 0.01  # a round that gains less ends an early phase
LARGE = 500  # parameters; from here on, the early phases factorise their Hessians in single precision
_SADDLE = -1e-8  # eigenvalue of the Hessian scaled to a unit diagonal

Linear = Callable[[Floats], Floats]


class Route(NamedTuple):
    """The settings of one search: how boldly it steps, and how far it takes the early phases."""

    box: float = 0.5  # half-width at the start of a phase
    damping: float = 1.0
    opening: int = 30  # iterations before the first Hessian
    early: int | None = None  # if given, an early phase is just this many iterations
    natural_opening: bool = True  # False: open in x, as ADMB does
    first_gain: float | None = None  # if given, ADMB's own search takes each phase, and this one only ends the last


USUAL_ROUTE = Route()


class _OutOfEvaluations(Exception):
    pass


class Search:
    """The best point so far, and the ways to improve it."""

    def __init__(
        self,
        tape: Tape,
        x: Floats,
        limit: float = math.inf,
        watch: Callable[[Search], None] | None = None,
        stride: Floats | None = None,
        route: Route = USUAL_ROUTE,
    ) -> None:
        self.tape, self.route, self.limit, self._watch = tape, route, limit, watch
        self.x, self.stride = x, np.ones(x.size) if stride is None else stride
        self.value, self.gradient = tape.gradient(x)
        self.iterations, self.evaluations, self.hessians = 0, 1, 0
        self._box, self._extra_damping = route.box, 0.0

    @property
    def largest_gradient(self) -> float:
        return float(np.abs(self.gradient).max())

    @property
    def noise(self) -> float:
        """A change in the objective that may be rounding error."""
        return 1e-12 * (abs(self.value) + 100.0)

    def _evaluate(self, x: Floats) -> tuple[float, Floats]:
        if self.evaluations >= self.limit:
            raise _OutOfEvaluations
        self.evaluations += 1
        value, gradient = self.tape.gradient(x)
        return (value if math.isfinite(value + gradient.dot(gradient)) else math.inf), gradient

    def _count_iteration(self) -> None:
        self.iterations += 1
        if self._watch:
            self._watch(self)

    def _descend(self, step: Linear, slope: Linear, first: float | None, last: int, tolerance: float) -> bool:
        """L-BFGS-B in z, with x = best + step(z), until iteration `last`. True if it met the box first.

        Its first step has length 1 in z: that is made `first`, or else the Newton step.
        """
        origin, reach, start = self.x, self._box / self.stride, slope(self.gradient)
        length = math.sqrt(start.dot(start))
        if not 0.0 < length < math.inf:
            return False
        unit = min(first or length, 0.5 * length / np.abs(step(start) / reach).max())
        to_box = unit / reach
        here = trial = np.zeros(origin.size), self.value, unit * start
        room, fresh = np.full(origin.size, unit), True

        def function(z: Floats) -> tuple[float, Floats]:
            nonlocal trial, room, fresh
            if fresh:
                fresh = False
                return here[1:]
            share = np.tanh(to_box * step(z))
            x = origin + share * reach
            value, gradient = self._evaluate(x)
            if value > here[1]:
                promised = abs(float(here[2].dot(z - here[0])))
                if value > here[1] + 10.0 * promised + self.noise:
                    # Not finite, or too steep to interpolate: answer with a parabola that is lowest at 1/5.
                    return here[1] + 1.5 * promised, -4.0 * here[2]
            elif value < self.value:
                self.x, self.value, self.gradient = x, value, gradient
            room = unit - unit * share * share
            trial = z.copy(), value, slope(gradient * room)
            return trial[1:]

        def at_box() -> bool:
            return bool(room.min() < 0.19 * unit)  # nine tenths of the way

        def stop() -> bool:
            nonlocal here
            gain, here = here[1] - trial[1], trial
            self._count_iteration()
            return self.iterations >= last or gain < self.noise or at_box() or self.largest_gradient <= tolerance

        lbfgs(function, here[0], _MEMORY, stop)
        if met := at_box() and here[0].any():
            self._box *= _BOX_GROWTH
        return bool(met)

    def _open(self, iterations: int, tolerance: float) -> None:
        scale = 1.0 / self.stride if self.route.natural_opening else np.ones(self.x.size)
        last = self.iterations + iterations
        while self.largest_gradient > tolerance and self.iterations < last:
            if not self._descend(scale.__mul__, scale.__mul__, _FIRST_STEP, last, tolerance):
                return

    def _metric(self, rough: bool) -> Metric | None:
        """The Hessian, damped in proportion to the gradient and until it is positive definite."""
        self.hessians += 1
        hessian = self.tape.hessian(self.x)
        if not math.isfinite(hessian.sum()):
            hessian[~np.isfinite(hessian)] = 0.0
        diagonal, weights = np.abs(np.diag(hessian)), self.stride**2
        pull = np.abs(self.gradient) / self.stride
        # A stiff parameter that is about to come to rest is no reason to hold the others back.
        pull *= np.minimum(1.0, 100.0 * pull * weights / (diagonal + 1e-300))
        damping = self.route.damping * math.sqrt(pull.dot(pull))

        def damped(extra: float) -> Metric | None:
            np.fill_diagonal(hessian, diagonal * (1.0 + 1e-10 * bool(extra)) + (damping + extra) * weights)
            return rough_metric(hessian) if rough else exact_metric(hessian)

        if metric := damped(0.0):
            return metric
        extra = max(self._extra_damping / 16, damping, 1e-9)
        while extra < 1e30 and not damped(extra):
            extra *= 4.0
        self._extra_damping = extra
        return damped(2.0 * extra)

    def newton(self, metric: Metric, tolerance: float) -> None:
        """Full steps while they shrink the gradient fast. They work below the objective's rounding error."""
        slope = metric.slope(self.gradient)
        while self.largest_gradient > tolerance:
            x = self.x - metric.step(slope)
            value, gradient = self._evaluate(x)
            if value > self.value + self.noise:
                return
            before, slope = slope.dot(slope), metric.slope(gradient)
            if slope.dot(slope) >= before:
                return
            self.x, self.value, self.gradient = x, value, gradient
            self._count_iteration()
            if slope.dot(slope) > 0.25 * before:
                return

    def _rounds(self, tolerance: float, final: bool, is_known: Callable[[Floats], bool]) -> None:
        # A Hessian costs about as much as a tenth as many iterations as there are parameters.
        length, aim = max(20, self.x.size // 10), _POLISH * tolerance if final else tolerance
        rough = self.x.size >= LARGE and not final
        for _ in range(_MOST_ROUNDS):
            if self.largest_gradient <= tolerance or is_known(self.x) or (metric := self._metric(rough)) is None:
                return
            before, steepness, last = self.value, self.largest_gradient, self.iterations + length
            while met_box := self._descend(metric.step, metric.slope, None, last, aim):
                if self.iterations + 20 > last:
                    break
            if not met_box:
                self.newton(metric, aim)
            gain = before - self.value
            if gain < 100 * self.noise and self.largest_gradient > 0.5 * steepness:
                return
            if gain < _EARLY_GAIN and not final:
                return

    def minimise(self, tolerance: float, final: bool, is_known: Callable[[Floats], bool] = lambda _: False) -> None:
        """An early phase only steers the next, so it is not taken to the gradient criterion.

        Nor is a search that has come to a minimum that `is_known` already.
        """
        with suppress(_OutOfEvaluations), np.errstate(all="ignore"):
            if self.route.early and not final:
                self._open(self.route.early, tolerance)
            else:
                self._open(self.route.opening, tolerance)
                self._rounds(tolerance, final, is_known)

    def leave_saddle(self, hessian: Floats) -> bool:
        """Step along the direction that curves down most, if that helps."""
        if not np.isfinite(hessian).all():
            return False
        values, vectors, scale = weakest_directions(hessian)
        direction = scale * vectors[:, 0]
        direction /= np.abs(direction * self.stride).max()
        with suppress(_OutOfEvaluations), np.errstate(all="ignore"):
            for length in (0.3, -0.3, 0.03, -0.03, 0.003, -0.003) if values[0] < _SADDLE else ():
                value, gradient = self._evaluate(self.x + length * direction)
                if value < self.value - 100 * self.noise:
                    self.x, self.value, self.gradient = self.x + length * direction, value, gradient
                    return True
        return False
