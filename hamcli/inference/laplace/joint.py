"""The Laplace approximation in a model's own parameters, random ones included."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from hamcli.autodiff import Array, Floats, Tape, put, record
from hamcli.inference.laplace.marginal import Marginal
from hamcli.inference.model import Model, objectives
from hamcli.inference.parameters import Phase, Values
from hamcli.inference.space import Space


class Joint:
    """Has the methods of a tape of the space's x, whose random elements are taken to be at their mode.

    The gradient is L's, and 0 for those elements. The Hessian is that of L + e'He / 2, where e is the distance
    of the states from their mode. So a quantity y has the variance y_u H^-1 y_u' + J V J', where V is the inverse
    of L's Hessian and J is y's total derivative in the fixed effects.
    """

    def __init__(
        self, model: Model, space: Space, x: Floats, extra: Callable[[Array], Array] | None = None
    ) -> None:
        """The search for the states begins at those of x. `extra` is a further penalty on x's fixed effects."""
        assert model.random_effects
        self.effects, self._space, self._order = model.random_effects, space, model.random_effects.order()
        self._fixed, self._random = np.flatnonzero(~space.random), np.flatnonzero(space.random)[self._order]
        self._places = np.argsort(np.concatenate([self._fixed, self._random]))

        def function(z: Array) -> dict[str, Array]:
            found = objectives(
                lambda p, phase: self.effects.objective(p.as_states(), phase), space, z[self._places]
            )
            return found | {"penalised": found["penalised"] + extra(z[self._places])} if extra else found

        z = np.concatenate([x[self._fixed], self._changed(self.effects.states, space.values(x))])
        self.marginal = Marginal(record(function, space.size), z, space.stride[self._fixed])

    def _changed(self, change: Callable[[Values, Phase], Mapping[str, Array]], p: Values) -> Array:
        """The random elements in the order of the states, after a change to or from states."""
        with np.errstate(all="ignore"):
            blocks = change(p, self._space.phase)
        names = [name for name, each in p.layout.parameters.items() if each.random]
        return np.concatenate([np.ravel(blocks[name]) for name in names])[self._order]

    def at_mode(self, x: Floats) -> Floats:
        """x as it is, if no mode is found."""
        mode = self.marginal.mode(x[self._fixed])
        if mode.value == math.inf:
            return x
        return put(
            x, self._random, self._changed(self.effects.deviations, self._space.values(mode.z[self._places]))
        )

    def values(self, x: Floats) -> Floats:
        return self.marginal.values(x[self._fixed])

    def gradient(self, x: Floats) -> tuple[float, Floats]:
        value, gradient = self.marginal.gradient(x[self._fixed])
        return value, put(np.zeros(x.size), self._fixed, gradient)

    @cached_property
    def _states(self) -> Tape:
        return record(lambda x: self._changed(self.effects.states, self._space.values(x)), self._space.size)

    def hessian(self, x: Floats) -> Floats:
        own, drift = self.marginal.exact_derivatives(x[self._fixed])
        if not np.isfinite(drift).all():
            return np.full((x.size, x.size), math.nan)
        distance = self._states.jacobian(self.at_mode(x))
        distance[:, self._fixed] -= drift.T
        curvature = self.marginal.curvature
        curvature.expand(self.marginal.mode(x[self._fixed]).z)
        curvature.factorise()
        whitened = curvature.lower_factor().T @ distance
        hessian = whitened.T @ whitened
        hessian[np.ix_(self._fixed, self._fixed)] += own
        return hessian

    def with_normal_states(self, x: Floats, steps: Floats, draws: Floats) -> Floats:
        """Rows of natural values, with the random elements replaced so that the states are linear in the steps.

        The approximation is normal in the states. Normal deviations would add up to states that the data rule out.
        """
        space, draws = self._space, draws.copy()
        draws[:, self._random] = self._states.values(x) + steps @ self._states.jacobian(x).T
        tape = record(lambda natural: self._changed(self.effects.deviations, space.values_of(natural)), space.size)
        draws[:, self._random] = tape.values(draws)
        return draws
