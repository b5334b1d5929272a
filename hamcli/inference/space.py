"""The unconstrained coordinates x that the minimiser moves in, with ADMB's transforms and penalties."""

from __future__ import annotations

import numpy as np

from hamcli.autodiff import Array, Floats, put
from hamcli.inference.parameters import Phase, Values

_AMPLITUDE = 0.4999999999999999  # of ADMB's sine, which keeps a parameter off its bounds
BARRIER = 1e-6
_CENTRING = 1e4


class Space:
    """The active parameters of one phase. `start` supplies the values of all the others.

    There are three scales: x; natural values as in a .psv; and `Values`, with dev vectors centred.
    """

    def __init__(self, start: Values, phase: Phase, logistic: bool = False, with_random: bool = True) -> None:
        self.start, self.phase, self.logistic = start, phase, logistic
        self.layout = layout = start.layout
        self.active = layout.active_in(phase.number) & (with_random | ~layout.random)
        self.elements = np.flatnonzero(self.active)
        self.size = self.elements.size
        self.random = layout.random[self.active]
        self.lower, self.upper = layout.lower[self.active], layout.upper[self.active]
        self.bounded = np.flatnonzero(np.isfinite(self.lower))
        self._low = self.lower[self.bounded]
        self._width = self.upper[self.bounded] - self._low
        self.dev_vectors = [
            slice(*np.searchsorted(self.elements, [part.start, part.stop]).tolist())
            for name, part in layout.slices.items()
            if layout.parameters[name].centred and phase.estimates(name) and part.stop > part.start
        ]

    @property
    def stride(self) -> Floats:
        """Roughly how many natural units one unit of x spans, within limits that suit any parameter."""
        spans = self._width * (0.25 if self.logistic else np.pi / 4)
        return put(np.ones(self.size), self.bounded, np.clip(spans, 1.0, 50.0))

    def labels(self) -> list[str]:
        return self.layout.labels(self.elements)

    def _shares(self, x: Array) -> tuple[Array, Array]:
        """How far each bounded parameter is from its lower and its upper bound, as shares of the range."""
        x = x[self.bounded]
        if self.logistic:
            return 1.0 / (1.0 + np.exp(-x)), 1.0 / (1.0 + np.exp(x))
        # 1/2 + sin(pi x / 2)/2, in a form that keeps its relative precision next to either bound.
        below, above = (np.sin(np.pi / 4 * side) ** 2 for side in (1.0 + x, 1.0 - x))
        return 0.5 - _AMPLITUDE + 2 * _AMPLITUDE * below, 0.5 - _AMPLITUDE + 2 * _AMPLITUDE * above

    def natural(self, x: Array) -> Array:
        inside = self._low + self._width * self._shares(x)[0]
        if isinstance(x, np.ndarray) and not self.logistic:
            # Away from the bounds, the plain sine: it gives the middle exactly, so a start of 0 is reported as 0.
            middle = self._low + 0.5 * self._width + self._width * _AMPLITUDE * np.sin(np.pi / 2 * x[self.bounded])
            inside = np.where(np.abs(x[self.bounded]) < 0.5, middle, inside)
        return put(x, self.bounded, inside)

    def slopes(self, x: Floats) -> Floats:
        """d(natural)/dx."""
        if self.logistic:
            return put(np.ones(self.size), self.bounded, self._width * np.multiply(*self._shares(x)))
        cosine = np.cos(np.pi / 2 * x[self.bounded])
        return put(np.ones(self.size), self.bounded, self._width * _AMPLITUDE * np.pi / 2 * cosine)

    def free(self, natural: Floats) -> Floats:
        """The x of natural values. One outside its bounds is moved just inside, as in ADMB."""
        offset, step = natural[self.bounded] - self._low, np.minimum(0.001, 0.01 * self._width)
        share = np.where(offset < 0, step, np.where(offset > self._width, self._width - step, offset)) / self._width
        if self.logistic:
            share = np.clip(share, 1e-300, 1.0 - 1e-16)
            return put(natural, self.bounded, np.log(share / (1.0 - share)))
        sine = np.sqrt(np.clip((share - (0.5 - _AMPLITUDE)) / (2 * _AMPLITUDE), 0.0, 1.0))
        return put(natural, self.bounded, np.where(share == 0.5, 0.0, 4 / np.pi * np.arcsin(sine) - 1.0))

    def locate(self, values: Values) -> Floats:
        return self.free(values.flat[self.active])

    def folded(self, x: Floats) -> Floats:
        """The same point with each sine's argument between -1 and 1."""
        x = x.copy()
        if not self.logistic:
            beyond = self.bounded[np.abs(x[self.bounded]) > 1.0]
            x[beyond] = 1.0 - np.abs((x[beyond] + 1.0) % 4.0 - 2.0)
        return x

    def reflected(self, natural: Floats) -> Floats:
        """Natural values, or rows of them, with any that is beyond a bound mirrored in it."""
        natural = natural.copy()
        offset = (natural[..., self.bounded] - self._low) % (2 * self._width)
        natural[..., self.bounded] = self._low + np.minimum(offset, 2 * self._width - offset)
        return natural

    def centred(self, natural: Array) -> Array:
        for part in self.dev_vectors:
            natural = put(natural, part, natural[part] - natural[part].mean())
        return natural

    def values_of(self, natural: Array) -> Values:
        """What the model sees at these natural values."""
        flat = put(self.start.flat, self.elements, self.centred(natural))
        if isinstance(flat, np.ndarray):
            return Values(self.layout, flat)
        return Values(self.layout, self.start.flat, flat, self.active)

    def values(self, x: Array) -> Values:
        return self.values_of(self.natural(x))

    def centring_penalty(self, natural: Array) -> Array:
        return sum(_CENTRING * natural[part].mean() ** 2 for part in self.dev_vectors)

    def barrier(self, x: Array) -> Array:
        """A faint push off the bounds. It keeps the Hessian invertible where the data say nothing."""
        if self.logistic:
            return 0.0
        return (-BARRIER / self._width * np.log(4.0 * np.multiply(*self._shares(x)))).sum()
