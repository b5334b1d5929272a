"""A model with one element of one parameter fixed at a value."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from hamcli.autodiff import Array
from hamcli.errors import HamcliError
from hamcli.inference.model import Model
from hamcli.inference.parameters import FIXED, Layout, Parameter, Phase, Values


def find_element(layout: Layout, label: str) -> tuple[int, str] | None:
    """The place and the proper label of `theta[1]`, `log_rbar_devs(1984)`, or a parameter of one element."""
    labels, wanted = layout.labels(np.arange(layout.size)), "".join(label.split())
    if wanted in labels:
        return labels.index(wanted), wanted
    names = [wanted] if wanted in layout.slices else layout.families.get(wanted, [])
    if names:
        elements = [i for name in names for i in range(layout.size)[layout.slices[name]]]
        if len(elements) == 1:
            return elements[0], labels[elements[0]]
        choices = f": name one, from {labels[elements[0]]} to {labels[elements[-1]]}" if elements else ""
        raise HamcliError(f"{wanted} has {len(elements)} values{choices}")
    return None


class FixedParameter(Model):
    """The objective is the whole model's: a prior that applies while a parameter is estimated still applies.

    In a dev vector, the other elements make up for the fixed one, so that all of them still sum to 0.
    """

    def __init__(self, model: Model, phase: Phase, element: int, value: float) -> None:
        self._model, self._phase, self._element, self._value = model, phase, element, value
        self.evaluation_limits, self.gradient_criteria = model.evaluation_limits, model.gradient_criteria
        self.layout = layout = copy.copy(model.layout)
        layout.phase = layout.phase.copy()
        layout.phase[element] = FIXED
        (self._name,) = layout.names(np.array([element]))
        self._others = np.zeros(layout.size, bool)
        if layout.parameters[self._name].centred and phase.estimates(self._name):
            self._others[layout.slices[self._name]] = True
            self._others[element] = False
            if not self._others.any():
                raise HamcliError(f"{self._name} sums to 0 and has one element, so that element cannot vary")
        elif layout.random[element]:
            raise HamcliError(f"{self._name} holds random effects, which are integrated out and have no profile")
        else:
            self.random_effects = model.random_effects

    def parameters(self) -> Sequence[Parameter]:
        return self._model.parameters()

    def start(self, values: Values) -> Values:
        """From the whole model's values."""
        flat = values.flat.copy()
        flat[self._element] = self._value
        if self._others.any():
            flat[self._others] -= flat[self._others].mean()
        return Values(self.layout, flat)

    def whole(self, p: Values, phase: Phase) -> tuple[Values, Phase]:
        """What the whole model sees."""
        layout, shift = self._model.layout, -self._value * self._others / max(self._others.sum(), 1)
        own_phase = replace(phase, layout=layout, first=self._phase.first)
        flat = np.concatenate([p[name].ravel() for name in p]) + shift
        if isinstance(flat, np.ndarray):
            return Values(layout, flat), own_phase
        return Values(layout, p.flat + shift, flat, self.layout.active_in(phase.number)), own_phase

    def objective(self, p: Values, phase: Phase) -> Mapping[str, Array]:
        return self._model.objective(*self.whole(p, phase))
