"""Normal deviations that are independent, or AR(1), along each of their axes."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hamcli.admb.densities import HALF_LOG_TWO_PI
from hamcli.autodiff import Array, Floats
from hamcli.inference.parameters import Parameter, Values

LOWEST_SD, HIGHEST_SD, STRONGEST_CORRELATION = 0.01, 5.0, 0.99
_FIRST_SD = 0.3


@dataclass(frozen=True)
class Process:
    """Its parameters are named after it. Sigma is the standard deviation of an innovation."""

    name: str
    deviations: str  # the random parameter
    axes: tuple[str, ...]  # of that parameter, in the singular: "year", "age"
    correlated: bool
    caution: str = ""  # a sentence on its estimates, for the verdict

    @property
    def log_sd(self) -> str:
        return f"log_sigma_{self.name}"

    @property
    def correlations(self) -> dict[str, str]:
        """The parameter for each axis, if there are any."""
        suffixed = len(self.axes) > 1
        return {axis: f"rho_{self.name}" + f"_{axis}" * suffixed for axis in self.axes if self.correlated}

    def parameters(self, phase: int) -> Iterator[Parameter]:
        yield Parameter(self.log_sd, math.log(_FIRST_SD), phase, (math.log(LOWEST_SD), math.log(HIGHEST_SD)))
        for name in self.correlations.values():
            yield Parameter(name, 0.0, phase, (-STRONGEST_CORRELATION, STRONGEST_CORRELATION))

    def sd(self, p: Values) -> Array:
        return np.exp(p[self.log_sd])

    def correlation(self, p: Values, axis: str) -> Array:
        return p[self.correlations[axis]] if self.correlated else 0.0

    def marginal_sd(self, p: Values) -> Array:
        """Of one deviation."""
        return self.sd(p) / np.sqrt(math.prod(1.0 - p[name] ** 2 for name in self.correlations.values()))

    def residuals(self, p: Values, deviations: Array) -> Array:
        """The innovations, in units of sigma: independent and standard normal under the model."""
        for axis, name in enumerate(self.correlations.values()):
            rows, rho = np.swapaxes(deviations, 0, axis), p[name]
            rows = np.concatenate([np.sqrt(1.0 - rho**2) * rows[:1], rows[1:] - rho * rows[:-1]])
            deviations = np.swapaxes(rows, 0, axis)
        return deviations * np.exp(-p[self.log_sd])

    def negative_log_density(self, p: Values, residuals: Array) -> Array:
        value = residuals.size * (HALF_LOG_TWO_PI + p[self.log_sd]) + 0.5 * (residuals**2).sum()
        for length, name in zip(residuals.shape, self.correlations.values(), strict=False):
            value = value - 0.5 * (residuals.size // length) * np.log(1.0 - p[name] ** 2)
        return value

    def drawn(self, p: Values, rng: np.random.Generator) -> Floats:
        """New deviations, from the stationary distribution."""
        deviations = self.sd(p) * rng.standard_normal(p[self.deviations].shape)
        for axis, name in enumerate(self.correlations.values()):
            rows = np.swapaxes(deviations, 0, axis)
            rows[0] /= np.sqrt(1.0 - p[name] ** 2)
            for k in range(1, len(rows)):
                rows[k] += p[name] * rows[k - 1]
        return deviations
