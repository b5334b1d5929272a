"""The coordinates y that NUTS moves in: the parameters themselves, bent by a softplus near each bound.

The logistic transform bends the whole range, so a straight ridge of the posterior, such as a mean and its
deviations, becomes a curved one that no metric can follow. This one bends only within a few widths of a bound.
"""

from __future__ import annotations

import numpy as np

from hamcli.autodiff import Array, Floats, put
from hamcli.inference.space import Space

_DEEPEST = 20.0  # widths beyond a bound, for a value that is on it
_NO_EFFECT = 40.0  # widths from a bound


def _rounding(u: Array) -> Array:
    """ln(1 + exp(u)) - max(u, 0)."""
    return np.log(1.0 + np.exp(np.maximum(-abs(u), -_NO_EFFECT)))


class SoftBounds:
    """natural = y + w softplus((lower - y) / w) - w softplus((y - upper) / w), with a width w for each."""

    def __init__(self, space: Space, widths: Floats) -> None:
        self._bounded = bounded = space.bounded
        self._lower, self._upper = space.lower[bounded], space.upper[bounded]
        self._widths = np.minimum(widths[bounded], 0.25 * (self._upper - self._lower))

    def apply(self, y: Array) -> tuple[Array, Array]:
        """The natural values, and the log of each one's slope."""
        own, widths = y[self._bounded], self._widths
        below, above = (self._lower - own) / widths, (own - self._upper) / widths
        natural = np.clip(own, self._lower, self._upper) + widths * (_rounding(below) - _rounding(above))
        log_slopes = np.log(-np.expm1((self._lower - self._upper) / widths))
        for u in (below, above):
            log_slopes = log_slopes - np.maximum(u, 0.0) - _rounding(u)
        return put(y, self._bounded, natural), put(np.zeros(y.size), self._bounded, log_slopes)

    def free(self, natural: Floats) -> Floats:
        """The y of natural values that are not outside their bounds."""
        own, widths = np.clip(natural[self._bounded], self._lower, self._upper), self._widths
        below, above = (
            np.log(np.maximum(-np.expm1(-room / widths), np.exp(-_DEEPEST)))
            for room in (own - self._lower, self._upper - own)
        )
        return put(natural, self._bounded, own + widths * (below - above))
