"""The No-U-Turn sampler and its warm-up."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Array, Floats, native, record
from hamcli.inference.sampling.adaptation import Window, Windows
from hamcli.inference.sampling.kernels import slots
from hamcli.inference.sampling.soft_bounds import SoftBounds
from hamcli.inference.sampling.target import Approximation, Batch, Target, require_finite

# A batch ends at either limit. They count work and not time, so that the seed alone decides the chain.
_BATCH = 50
_LEAPS = 2000
_SOFT_WIDTH = 0.5  # in standard deviations
# Now and then a trajectory takes short steps. That frees a chain from a tail too narrow for the tuned step.
_SHORT_CHANCE, _SHORT_STEP = 0.15, 0.33


@dataclass(frozen=True)
class NutsSettings:
    warmup: int
    acceptance: float = 0.8
    most_depth: int = 12
    dense: bool = True
    step: float | None = None  # given, nothing is adapted
    windows: Windows = field(default_factory=Windows)


class Tuning(NamedTuple):
    widths: Floats  # of the soft bounds
    factor: Floats  # the lower Cholesky factor of the metric, a covariance of y
    step: float


def first_tuning(target: Target, near: Approximation, logistic_factor: Floats | None = None) -> Tuning:
    """The metric is that of the approximation, unless one is given in the logistic x."""
    widths = _SOFT_WIDTH * np.linalg.norm(near.factor, axis=1)
    bounds = SoftBounds(target.space, widths)
    slopes = np.exp(bounds.apply(bounds.free(near.mode))[1])
    factor = near.factor if logistic_factor is None else near.slopes[:, None] * logistic_factor
    return Tuning(widths, factor / slopes[:, None], 0.5 * widths.size**-0.25)


class Nuts:
    """One chain. In its statistics, VALUE and ENERGY are those of the natural values, with no Jacobian."""

    def __init__(
        self, target: Target, start: Floats, tuning: Tuning, rng: np.random.Generator, settings: NutsSettings
    ) -> None:
        self.settings, self._rng, self._n, self._widths = settings, rng, start.size, tuning.widths
        bounds = SoftBounds(target.space, tuning.widths)

        def objective(y: Array) -> Array:
            natural, log_slopes = bounds.apply(y)
            return target.objective(natural) - log_slopes.sum()

        self._tape = record(objective, start.size)
        self._transform = record(lambda y: np.concatenate(bounds.apply(y)), start.size)
        y, factor = bounds.free(target.inside(start)), tuning.factor
        require_finite(*self._tape.gradient(y))
        self._transitions = native.load("hamcli.inference.sampling.kernels.trajectory").transitions
        self._work = np.zeros((settings.most_depth + 8) * 3 * y.size)
        self._work[: y.size] = y
        self.iterations = 0
        self._edges = [] if settings.step else settings.windows.edges(settings.warmup)
        self._window: Window | None = None
        if self._edges and not settings.dense:
            factor = np.diag(np.linalg.norm(factor, axis=1))
        self._use(factor, settings.step or tuning.step)

    @property
    def tuning(self) -> Tuning:
        return Tuning(self._widths, self.factor, float(self._tuner[slots.NEXT_STEP]))

    def _use(self, factor: Floats, step: float) -> None:
        self.factor, self._metric = factor, np.ascontiguousarray([factor, factor.T])
        self._dense = bool(np.tril(factor, -1).any())
        self._tuner = np.array([step, self.settings.acceptance, math.log(2.0 * step), 0.0, 0.0, math.log(step)])

    def advance(self, most: int) -> Batch:
        """At least one iteration and at most `most`."""
        settings, n = self.settings, self._n
        if self.iterations in self._edges[:-1]:
            self._window = Window(self.factor)
        stops = [edge - self.iterations for edge in (*self._edges, settings.warmup) if edge > self.iterations]
        most, tuning = min(most, _BATCH, *stops), self.iterations < settings.warmup and not settings.step
        points, statistics = np.empty((most, 3, n)), np.empty((most, slots.STATISTICS))
        uniforms = self._rng.random(_LEAPS + 2**settings.most_depth + 2 * settings.most_depth)
        shares = np.ones(most)
        if not tuning and not settings.step:
            shares[self._rng.random(most) < _SHORT_CHANCE] = _SHORT_STEP
        done = self._transitions(
            self._tape.header, n, self._dense, self._metric, settings.most_depth, tuning, shares, self._tuner,
            most, self._rng.standard_normal((most, n)), _LEAPS, uniforms, self._work, points, statistics,
        )  # fmt: skip
        y, statistics = points[:done, 0], statistics[:done]
        self.iterations += done
        if self._window:
            self._window.add(y, points[:done, 2])
            if self.iterations in self._edges:
                # A step that was tuned to a poor metric is far too short for the new one.
                step = max(math.exp(self._tuner[slots.AVERAGE]), 0.1 * n**-0.25)
                self._use(self._window.factor(settings.dense), step)
                self._window = None
        if tuning and self.iterations == settings.warmup:
            self._tuner[slots.NEXT_STEP] = math.exp(self._tuner[slots.AVERAGE])
        natural, log_slopes = np.hsplit(self._transform.values(y), 2)
        statistics[:, [slots.ENERGY, slots.VALUE]] += log_slopes.sum(axis=1, keepdims=True)
        return Batch(natural, np.arange(done), -statistics[:, slots.VALUE], statistics)
