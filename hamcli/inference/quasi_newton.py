"""ADMB's own search of one phase: a dense quasi-Newton method, run by a kernel that needs no Python."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from hamcli.autodiff import Floats, Tape, native
from hamcli.autodiff.opcodes import LANES
from hamcli.autodiff.tape import aligned_zeros
from hamcli.inference.kernels import slots
from hamcli.inference.minimiser import Search

_WORK_A_CALL = 2e7  # roughly in nanoseconds; between calls a search can be interrupted


def kernels() -> Any:
    return native.load("hamcli.inference.kernels.quasi_newton")


class QuasiNewton(Search):
    """As in ADMB, the evaluation at the start does not count towards the limit."""

    def __init__(self, tape: Tape, x: Floats, limit: float, watch: Callable[[Search], None] | None = None) -> None:
        super().__init__(tape, x, limit, watch)
        self.evaluations = 0

    def _start(self, first_gain: float) -> tuple[Floats, Floats, Floats]:
        """The kernel's numbers, vectors and factor, with the identity for the curvature."""
        n = self.x.size
        lengths = (np.arange(n) // LANES + 1) * LANES
        factor = aligned_zeros(lengths.sum() + -n % LANES * lengths[-1])
        factor[np.cumsum(lengths) - lengths + np.arange(n)] = 1.0
        vectors = aligned_zeros(slots.VECTORS * lengths[-1]).reshape(slots.VECTORS, -1)
        rows, numbers = vectors[:, :n], np.zeros(slots.NUMBERS)
        rows[slots.X], rows[slots.PIVOTS], rows[slots.DIRECTION] = self.x, 1.0, -self.gradient
        rows[slots.GRADIENT] = rows[slots.WHITENED] = self.gradient
        numbers[slots.VALUE], numbers[slots.GAIN], numbers[slots.LEAST] = self.value, first_gain, 1.0
        return numbers, vectors, factor

    def run(self, tolerance: float, first_gain: float, cancelled: Callable[[], bool] = bool) -> None:
        """Until the gradient criterion, the limit, a line search that fails, or a value that is not finite.

        `first_gain` is how far the first step expects the objective to fall.
        """
        if not math.isfinite(self.value):
            return
        n = self.x.size
        numbers, vectors, factor = self._start(first_gain)
        most = 1 if self._watch else 1 + int(_WORK_A_CALL / (3 * self.tape.nodes + n * n / 4))
        iterate = kernels().iterate.bind(self.tape.header, numbers, vectors, factor, tolerance, self.limit, most)
        goes_on = True
        while goes_on and not cancelled():
            goes_on = iterate()
            self.x, self.gradient = vectors[slots.X, :n], vectors[slots.GRADIENT, :n]
            self.value = float(numbers[slots.VALUE])
            self.iterations, self.evaluations = int(numbers[slots.ITERATIONS]), int(numbers[slots.EVALUATIONS])
            if goes_on and self._watch:
                self._watch(self)
