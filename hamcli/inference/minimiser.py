"""Minimise a tape: L-BFGS-B, then rounds of it in coordinates whitened by the Hessian, then Newton steps."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from hamcli.autodiff import Floats, Tape
from hamcli.inference.metric import Metric, search_metric
from hamcli.inference.scipy_core import lbfgs

_MEMORY = 10
_OPENING_ITERATIONS = 60
_ROUND_ITERATIONS = 40
_MOST_ROUNDS = 60


class _OutOfEvaluations(Exception):
    pass


class Search:
    """The best point so far, and the ways to improve it."""

    def __init__(
        self, tape: Tape, x: Floats, limit: float = math.inf, watch: Callable[[Search], None] | None = None
    ) -> None:
        self.tape, self.limit, self._watch = tape, limit, watch
        self.x = x
        self.value, self.gradient = tape.gradient(x)
        self.iterations, self.evaluations, self.hessians = 0, 1, 0

    @property
    def largest_gradient(self) -> float:
        return float(np.abs(self.gradient).max(initial=0.0))

    @property
    def noise(self) -> float:
        """A change in the objective that may be rounding error."""
        return 1e-12 * (abs(self.value) + 100.0)

    def _evaluate(self, x: Floats) -> tuple[float, Floats]:
        if self.evaluations >= self.limit:
            raise _OutOfEvaluations
        self.evaluations += 1
        value, gradient = self.tape.gradient(x)
        return (value if math.isfinite(value + gradient @ gradient) else math.inf), gradient

    def _count_iteration(self) -> None:
        self.iterations += 1
        if self._watch:
            self._watch(self)

    def descend(self, metric: Metric | None, iterations: int, tolerance: float) -> None:
        """L-BFGS-B from the best point, in the metric's coordinates."""
        origin, last = self.x, self.iterations + iterations
        slope = metric.slope(self.gradient) if metric else self.gradient
        # L-BFGS-B's first step has length 1: make that the Newton step, or a cautious one.
        unit = math.sqrt(slope @ slope) if metric else 0.1
        here = trial = np.zeros(origin.size), self.value, unit * slope

        def function(z: Floats) -> tuple[float, Floats]:
            nonlocal trial
            if not z.any():
                return here[1:]
            x = origin + unit * (metric.step(z) if metric else z)
            value, gradient = self._evaluate(x)
            promised = abs(here[2] @ (z - here[0]))
            if value > here[1] + 10.0 * promised + self.noise:
                # Not finite, or too steep to interpolate: answer with a parabola that is lowest at 1/5 of the step.
                return here[1] + 1.5 * float(promised), -4.0 * here[2]
            if value < self.value:
                self.x, self.value, self.gradient = x, value, gradient
            trial = z.copy(), value, unit * (metric.slope(gradient) if metric else gradient)
            return trial[1:]

        def stop() -> bool:
            nonlocal here
            gain, here = here[1] - trial[1], trial
            self._count_iteration()
            return self.iterations >= last or self.largest_gradient <= tolerance or gain < self.noise

        lbfgs(function, here[0], _MEMORY, stop)

    def newton(self, metric: Metric, tolerance: float) -> None:
        """Full steps while they shrink the gradient fast. They work below the objective's rounding error."""
        slope = metric.slope(self.gradient)
        while self.largest_gradient > tolerance:
            x = self.x - metric.step(slope)
            value, gradient = self._evaluate(x)
            if value > self.value + self.noise:
                return
            before, slope = slope @ slope, metric.slope(gradient)
            if slope @ slope >= before:
                return
            self.x, self.value, self.gradient = x, value, gradient
            self._count_iteration()
            if slope @ slope > 0.25 * before:
                return

    def _rounds(self, tolerance: float, polish: float) -> None:
        shift = 0.0
        for _ in range(_MOST_ROUNDS):
            if self.largest_gradient <= tolerance:
                return
            before, steepness = self.value, self.largest_gradient
            self.hessians += 1
            metric = search_metric(self.tape.hessian(self.x), shift)
            shift = metric.shift
            self.descend(metric, _ROUND_ITERATIONS, polish)
            self.newton(metric, polish)
            if before - self.value < 100 * self.noise and self.largest_gradient > 0.5 * steepness:
                return

    def minimise(self, tolerance: float, last: bool) -> None:
        with suppress(_OutOfEvaluations), np.errstate(all="ignore"):
            if self.largest_gradient > tolerance:
                self.descend(None, _OPENING_ITERATIONS, tolerance)
            self._rounds(tolerance, 1e-4 * tolerance if last else tolerance)
