"""Priors: lognormal on single parameters, and normal on steps and offsets."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Array
from hamcli.inference.parameters import Phase, Values
from hamcli.models.amak.inputs.controls import Controls, Prior
from hamcli.models.amak.inputs.data import Fleet
from hamcli.models.amak.inputs.stock import Stock


class Normal(NamedTuple):
    """On a parameter, or on its logarithm."""

    name: str
    centre: Array
    sd: Array
    of_log: bool = False

    @classmethod
    def about(cls, name: str, prior: Prior) -> Normal:
        return cls(name, np.log(prior.value), prior.cv, not name.startswith("log_"))

    def density(self, values: Array) -> Array:
        """Its negative logarithm, up to a constant."""
        return 0.5 * (((np.log(values) if self.of_log else values) - self.centre) / self.sd) ** 2

    def term(self, p: Values, phase: Phase) -> Array:
        return np.sum(self.density(p[self.name])) if phase.estimates(self.name) else 0.0


def of_index(stock: Stock, index: Fleet) -> list[Normal]:
    each = stock.catchability(index)
    return [
        Normal.about(index.parameter("log_q"), each.q),
        Normal.about(index.parameter("log_q_power"), each.power),
        Normal(index.parameter("log_rw_q"), 0.0, each.steps.sigmas),
    ]


def of_biology(controls: Controls) -> Iterator[tuple[int, int, Normal]]:
    """Each with its group or stock, and its column: M, steepness, sigmaR, then growth."""
    member = controls.template.member
    columns: Mapping[str, list[Prior]] = {
        "Mest": [*controls.mortality],
        "steepness": [*controls.steepness],
        "log_sigmar": [*controls.sigma_r],
        **{f"log_{name}": [*priors] for name, priors in controls.growth.items()},
    }
    for column, (stem, priors) in enumerate(columns.items()):
        yield from ((k, column, Normal.about(member(stem, k), prior)) for k, prior in enumerate(priors))
    for k, prior in enumerate(controls.mortality):
        yield k, 0, Normal(member("Mage_offset", k), 0.0, prior.cv)
    for k, steps in enumerate(controls.mortality_steps):
        yield k, 0, Normal(member("M_rw", k), 0.0, steps.sigmas)


def on_index(stock: Stock, index: Fleet, p: Values, phase: Phase) -> Array:
    return sum(prior.term(p, phase) for prior in of_index(stock, index))


def on_biology(controls: Controls, p: Values, phase: Phase) -> list[Array]:
    """The columns of `of_biology`, for each group."""
    priors = list(of_biology(controls))
    table: list[list[Array]] = [[0.0] * 7 for _ in range(max(row for row, _, _ in priors) + 1)]
    for row, column, prior in priors:
        table[row][column] = table[row][column] + prior.term(p, phase)
    return [np.stack(row) for row in table]
