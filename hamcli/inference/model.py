"""What the engine needs to know of a model."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from hamcli.autodiff import Array, Tape, record
from hamcli.inference.parameters import Layout, Parameter, Phase, Values
from hamcli.inference.space import Space


class Model(ABC):
    """Equations as array code that runs on plain and on traced parameter values."""

    # The original's limits by phase; the last entry repeats. They shape the early phases only.
    evaluation_limits: Sequence[int] = (1000,)
    gradient_criteria: Sequence[float] = (1e-4,)

    @abstractmethod
    def parameters(self) -> Sequence[Parameter]:
        """In .par order."""

    @abstractmethod
    def objective(self, p: Values, phase: Phase) -> Mapping[str, Array]:
        """Negative log-likelihoods and penalties by name. Everything in it is summed."""

    def derived(self, p: Values, phase: Phase, at: Values) -> Mapping[str, Array]:
        """The quantities that follow the parameters in the .std.

        `at` holds the same values as plain numbers, for whatever is solved for and has no derivative.
        """
        return {}

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.parameters())


def term_totals(model: Model, p: Values, phase: Phase) -> dict[str, float]:
    with np.errstate(all="ignore"):
        return {name: float(np.sum(term)) for name, term in model.objective(p, phase).items()}


def total(model: Model, p: Values, phase: Phase) -> Array:
    """The model's own objective, as the .par gives it."""
    return sum(np.sum(term) for term in model.objective(p, phase).values())


def record_objective(model: Model, space: Space) -> Tape:
    """A tape of x with the outputs `penalised`, which is minimised, and `objective`."""

    def objective(x: Array) -> dict[str, Array]:
        natural = space.natural(x)
        value = total(model, space.values_of(natural), space.phase)
        return {"penalised": value + space.centring_penalty(natural) + space.barrier(x), "objective": value}

    return record(objective, space.size)
