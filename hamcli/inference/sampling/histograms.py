"""ADMB's histograms of the derived quantities over every iteration of a Metropolis chain."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from hamcli.autodiff import Floats, record
from hamcli.inference.sampling.target import Batch, Target

SIDE = 800  # bins on either side of the mean
_PILOT = 4801  # iterations that set the bins
_SOLVES = 1000  # in a long chain
_PROBES = 3


@dataclass
class Bins:
    """Bin k of quantity i is centred on means[i] + k * steps[i], and is column SIDE + k of `counts`."""

    means: Floats
    spreads: Floats  # twice the standard deviations
    steps: Floats
    counts: Floats

    def add(self, rows: Floats, weights: Floats) -> None:
        offsets = np.clip(np.nan_to_num((rows - self.means) / self.steps), -SIDE, SIDE)
        cells = np.rint(offsets).astype(np.intp) + (SIDE + (2 * SIDE + 1) * np.arange(self.means.size))
        np.add.at(self.counts.reshape(-1), cells.ravel(), np.repeat(weights, self.means.size))


class _Derived:
    """The derived quantities of many states.

    What a model solves for, such as Fmsy, is a constant on a tape. The quantities that depend on it show
    themselves by differing from a plain evaluation. They are worked out once a batch at most, and then held.
    """

    def __init__(self, target: Target, start: Floats, iterations: int) -> None:
        self._target, at = target, target.values_of(start)
        self.tape = record(lambda v: target.model.derived(target.values_of(v), target.space.phase, at), start.size)
        self._solved, self._held = np.zeros(self.tape.outputs, bool), np.zeros(self.tape.outputs)
        self._gap, self._due, self._probes = iterations // _SOLVES, 0, 0

    def of(self, states: Floats, iteration: int) -> Floats:
        rows = self.tape.values(states)
        if (self._probes < _PROBES or self._solved.any()) and (iteration >= self._due or iteration < _PILOT):
            p = self._target.values_of(states[-1])
            plain = self._target.model.derived(p, self._target.space.phase, p)
            self._held = np.concatenate([np.ravel(each) for each in plain.values()])
            self._solved |= ~np.isclose(self._held, rows[-1], rtol=1e-8, atol=1e-12, equal_nan=True)
            self._due, self._probes = iteration + self._gap, self._probes + (len(states) > 1)
        rows[:, self._solved] = self._held[self._solved]
        return rows


class Histograms:
    def __init__(self, target: Target, start: Floats, iterations: int) -> None:
        self._derived = _Derived(target, start, iterations)
        self.labels = [
            f"{name}[{i + 1}]" if math.prod(shape) > 1 else name
            for name, shape in self._derived.tape.shapes.items()
            for i in range(math.prod(shape))
        ]
        self.bins: Bins | None = None
        self._pilot: list[tuple[Floats, Floats]] = []
        self._iterations = 0

    def add(self, batch: Batch) -> None:
        rows, visited = self._derived.of(batch.states, self._iterations), batch.visited
        if self.bins is None:
            early, visited = np.split(visited, [_PILOT - self._iterations])
            self._pilot.append((rows, np.bincount(early, minlength=len(rows)).astype(float)))
        self._iterations += batch.visited.size
        if self.bins or self._iterations >= _PILOT:
            self.settled().add(rows, np.bincount(visited, minlength=len(rows)).astype(float))

    def settled(self) -> Bins:
        """The bins, which are set now if the chain was too short to set them."""
        if self.bins is None:
            rows, weights = (np.concatenate(part) for part in zip(*self._pilot, strict=True))
            rows, weights, self._pilot = rows[weights > 0], weights[weights > 0], []
            means = np.average(rows, 0, weights)
            spreads = 2.0 * np.sqrt(1e-20 + np.average((rows - means) ** 2, 0, weights))
            self.bins = Bins(means, spreads, 200.0 * spreads / (2 * SIDE + 1), np.zeros((means.size, 2 * SIDE + 1)))
            self.bins.add(rows, weights)
        return self.bins
