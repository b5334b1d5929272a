"""What the engine needs to know of a model."""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from hamcli.autodiff import Array, Ints, Tape, record
from hamcli.inference.parameters import Layout, Parameter, Phase, Values
from hamcli.inference.space import Space

if TYPE_CHECKING:
    from hamcli.inference.processes import Process


class Model(ABC):
    """Equations as array code that runs on plain and on traced parameter values."""

    # The original's limits by phase; the last entry repeats. They shape the early phases only.
    evaluation_limits: Sequence[int] = (1000,)
    gradient_criteria: Sequence[float] = (1e-4,)
    # Terms that say nothing of the data, by the start of their names: priors, and penalties that shape a parameter.
    # The verdict names the parameters that no other term depends on.
    prior_terms: tuple[str, ...] = ()
    indirect_parameters: tuple[str, ...] = ()  # those that such a term ties to other estimates; likewise by name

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

    def plain_names(self) -> Mapping[str, str]:
        """What parameters are, by their names in the .par or the stem before a bracket: `theta[3]` is "ln M"."""
        return {}

    def key_figures(self, p: Values, phase: Phase) -> Mapping[str, float]:
        """The few numbers that tell a user what one minimum means beside another."""
        return {}

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.parameters())

    @cached_property
    def random_effects(self) -> RandomEffects | None:
        """None unless some parameter is declared random."""
        return RandomEffects(self) if self.layout.random.any() else None


class RandomEffects:
    """How a model's random parameters are integrated out. The defaults suit any model.

    They are integrated as states, each of which should meet few others in the objective: log numbers, say,
    where the parameters are deviations. The change from one to the other must have a determinant of 1.
    A model whose states differ from its parameters must also take values whose `are_states` is set.
    """

    plain: Model | None = None  # the model without them, whose fit starts the search
    processes: Sequence[Process] = ()

    def __init__(self, model: Model) -> None:
        self.model, self.objective = model, model.objective

    def order(self) -> Ints:
        """The random elements, numbered among themselves, so that states that meet are close together."""
        return np.arange(self.model.layout.random.sum())

    def states(self, p: Values, phase: Phase) -> Mapping[str, Array]:
        """By the name of the parameter whose place each block of them takes."""
        return p

    def deviations(self, states: Values, phase: Phase) -> Mapping[str, Array]:
        """The inverse of `states`."""
        return states

    def of(self, model: Model) -> RandomEffects:
        """The same effects in a model that adds terms to this one's objective."""
        effects = copy.copy(self)
        effects.objective = model.objective
        return effects

    def drawn(self, p: Values, rng: np.random.Generator) -> Values:
        """With new deviations from each process."""
        return p.replace({each.deviations: each.drawn(p, rng) for each in self.processes})


def term_totals(model: Model, p: Values, phase: Phase) -> dict[str, float]:
    with np.errstate(all="ignore"):
        return {name: float(np.sum(term)) for name, term in model.objective(p, phase).items()}


def total(model: Model, p: Values, phase: Phase) -> Array:
    """The model's own objective, as the .par gives it."""
    return sum(np.sum(term) for term in model.objective(p, phase).values())


def objectives(terms: Callable[[Values, Phase], Mapping[str, Array]], space: Space, x: Array) -> dict[str, Array]:
    """`penalised`, which is minimised, and `objective`."""
    natural = space.natural(x)
    value = sum(np.sum(term) for term in terms(space.values_of(natural), space.phase).values())
    return {"penalised": value + space.centring_penalty(natural) + space.barrier(x), "objective": value}


def record_objective(model: Model, space: Space) -> Tape:
    """A tape of x with the outputs of `objectives`."""
    return record(lambda x: objectives(model.objective, space, x), space.size)
