"""The Laplace approximation L = f + (ln det H - n ln 2 pi) / 2, with its exact gradient.

f is a tape of the fixed effects x and then the n states u. H is its Hessian in u, and all is at the mode of u.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from hamcli.admb.densities import HALF_LOG_TWO_PI
from hamcli.autodiff import Floats, Tape
from hamcli.autodiff.curvature import Curvature

_MOST_STEPS = 200
_LONGEST_STEP = 2.0
# Of the Newton decrement, g' H^-1 g:
_AT_MODE = 1e-14
_ROUNDING = 1e-9  # below this, one that stops falling is rounding error
_FAST_FALL = 0.05  # an old factor is kept while each step leaves less than this share
_DIFFERENCE = 1e-6  # in natural units


class Mode(NamedTuple):
    """If none was found, `value` is infinite and `z` is where the search for it began."""

    z: Floats  # x, then u
    value: float
    gradient: Floats  # in x
    half_log_determinant: float = math.inf
    determinant_gradient: Floats | None = None  # its part of `gradient`


class Marginal:
    """L as a function of x, with the methods of a tape. Each mode is sought from the best one so far."""

    def __init__(self, tape: Tape, z: Floats, stride: Floats) -> None:
        self.tape, self.size, self._stride = tape, stride.size, stride
        self.curvature = Curvature(tape, z.size - self.size)
        self._best = self._latest = Mode(z, math.nan, np.full(self.size, math.nan))
        self._drift: Floats | None = None  # du/dx near the best mode, a row for each of x
        self._has_factor = False
        self._exact: tuple[Floats, Floats, Floats] | None = None

    def _factorise(self, z: Floats) -> float:
        """Half of ln det H. If that is NaN, the factor is of H with its diagonal raised, if that can be done."""
        self.curvature.expand(z)
        half = raised = self.curvature.factorise()
        shift = 0.01
        while math.isnan(raised) and shift < 1e12:
            shift *= 4.0
            raised = self.curvature.factorise(shift)
        self._has_factor = not math.isnan(raised)
        return half

    def _descend(self, z: Floats, value: float, step: Floats, tries: int) -> tuple[Floats, float, Floats] | None:
        step = step * min(1.0, _LONGEST_STEP / np.abs(step).max())
        for halvings in range(tries):
            trial = z.copy()
            trial[self.size :] -= step * 0.5**halvings
            found, gradient = self.tape.gradient(trial)
            if -math.inf < found <= value + 1e-13 * (abs(value) + 100.0):
                return trial, found, gradient
        return None

    def _newton(self, z: Floats) -> tuple[Floats, float, Floats, float] | None:
        """The mode, with f, its gradient and half of ln det H. The factor is left as that of H there."""
        value, gradient = self.tape.gradient(z)
        before, stale = math.inf, self._has_factor
        for _ in range(_MOST_STEPS if math.isfinite(value) else 0):
            half = math.nan if stale else self._factorise(z)
            if not self._has_factor:
                return None
            step = self.curvature.solve(gradient[self.size :])
            decrement = float(step @ gradient[self.size :])
            slow = not decrement < _FAST_FALL * before
            if not stale and (decrement < _AT_MODE or (slow and decrement < _ROUNDING and before < _ROUNDING)):
                return None if math.isnan(half) else (z, value, gradient, half)
            if stale and (slow or decrement < 0.1 * _AT_MODE):
                stale = False
            elif lower := self._descend(z, value, step, 1 if stale else 30):
                (z, value, gradient), before, stale = lower, decrement, True
            elif stale:
                stale = False
            else:
                return (z, value, gradient, half) if decrement < _ROUNDING and not math.isnan(half) else None
        return None

    def _total(self, partial: Floats) -> Floats:
        """From a gradient in x and u to one in x, along which u follows its mode."""
        pull = np.concatenate([np.zeros(self.size), self.curvature.solve(partial[self.size :])])
        return (partial - self.curvature.times(pull))[: self.size]

    def _first_guess(self, x: Floats) -> Floats:
        """The best mode's states, moved along du/dx if that helps."""
        origin, states = self._best.z[: self.size], self._best.z[self.size :]
        still = np.concatenate([x, states])
        if self._drift is None:
            return still
        moved = np.concatenate([x, states + (x - origin) @ self._drift])
        return moved if self.tape.values(moved)[0] < self.tape.values(still)[0] else still

    def mode(self, x: Floats) -> Mode:
        for known in (self._latest, self._best):
            if not math.isnan(known.value) and np.array_equal(known.z[: self.size], x):
                return known
        z = self._first_guess(x)
        self._latest = Mode(z, math.inf, np.full(self.size, math.nan))
        with np.errstate(all="ignore"):
            if found := self._newton(z):
                z, value, gradient, half = found
                of_determinant = 0.5 * self.curvature.log_determinant_gradient()
                step = self.curvature.solve(gradient[self.size :])
                half -= float(step @ of_determinant[self.size :])  # for the last, untaken step to the mode
                of_determinant = self._total(of_determinant)
                value += half - step.size * HALF_LOG_TWO_PI
                if math.isfinite(value + of_determinant.sum()):
                    self._latest = Mode(z, value, self._total(gradient) + of_determinant, half, of_determinant)
        if self._latest.value < math.inf and not self._latest.value >= self._best.value:
            self._best = self._latest
        return self._latest

    def gradient(self, x: Floats) -> tuple[float, Floats]:
        mode = self.mode(x)
        return mode.value, mode.gradient.copy()

    def values(self, x: Floats) -> Floats:
        """Each of the tape's outputs, with the same terms added as to f."""
        mode = self.mode(x)
        return self.tape.values(mode.z) + mode.half_log_determinant - (mode.z.size - self.size) * HALF_LOG_TWO_PI

    def second_derivatives(self, x: Floats, exact: Iterable[int]) -> tuple[Floats, Floats]:
        """L's Hessian, and du/dx with a row for each of x.

        The Hessian of f at the mode is exact. That of ln det H comes from differences of its gradient, in which u
        follows du/dx with no search. It is left out but for the rows and columns in `exact`.
        """
        mode, size = self.mode(x), self.size
        if mode.determinant_gradient is None:
            return np.full((size, size), math.nan), np.full((size, mode.z.size - size), math.nan)
        rows = self.tape.hessian(mode.z)[:size]
        self._factorise(mode.z)
        self._drift = drift = -self.curvature.solve(rows[:, size:])
        added, counts = np.zeros((2, size, size))
        for j in exact:
            step, z = _DIFFERENCE / self._stride[j], mode.z.copy()
            z[j] += step
            z[size:] += step * drift[j]
            failed = math.isnan(self._factorise(z))
            moved = math.nan if failed else self._total(0.5 * self.curvature.log_determinant_gradient())
            added[j], counts[j] = (moved - mode.determinant_gradient) / step, 1.0
        hessian = rows[:, :size] + drift @ rows[:, size:].T
        return 0.5 * (hessian + hessian.T) + (added + added.T) / np.maximum(counts + counts.T, 1.0), drift

    def exact_derivatives(self, x: Floats) -> tuple[Floats, Floats]:
        """`second_derivatives` with nothing left out. They cost a gradient for each of x, so the last are kept."""
        if self._exact is None or not np.array_equal(self._exact[0], x):
            self._exact = x.copy(), *self.second_derivatives(x, range(self.size))
        return self._exact[1:]

    def hessian(self, x: Floats) -> Floats:
        return self.exact_derivatives(x)[0].copy()
