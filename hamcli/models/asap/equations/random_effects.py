"""Recruitment and survival as random effects.

The parameters are deviations: of ln(recruits) from the curve, and of ln(numbers) at the older ages from the
survivors of the year before. They are integrated out as states, which are the log numbers themselves.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from hamcli.autodiff import Array
from hamcli.fishery import cohorts
from hamcli.inference.parameters import Layout, Parameter, Values
from hamcli.inference.processes import Process
from hamcli.models.asap.equations.likelihood import Penalty
from hamcli.models.asap.equations.population import Population
from hamcli.models.asap.inputs.stock import Stock

RECRUIT_DEVS, SURVIVAL_DEVS = "log_recruit_devs", "log_survival_devs"
RECRUITMENT = Process("recruitment", RECRUIT_DEVS, ("year",), correlated=False)
_BIAS = "With F a fixed effect, this sigma and any rho between ages tend to be lower than the truth."
SURVIVAL = Process("survival", SURVIVAL_DEVS, ("year", "age"), correlated=False, caution=_BIAS)


def declare_parameters(stock: Stock, plain: Layout, processes: Sequence[Process]) -> list[Parameter]:
    """The plain model's, and then the new ones, which come in a phase after all of its own."""
    phase, first = plain.last_phase + 1, int(stock.years[0])
    recruits = Parameter(RECRUIT_DEVS, np.zeros(stock.years.size), phase, first_index=first, random=True)
    found = [recruits if name == RECRUIT_DEVS else each for name, each in plain.parameters.items()]
    found += [each for process in processes for each in process.parameters(phase)]
    if any(process.deviations == SURVIVAL_DEVS for process in processes):
        start = np.zeros((stock.years.size - 1, stock.ages.size - 1))
        found.append(Parameter(SURVIVAL_DEVS, start, phase, first_index=2, first_row=first + 1, random=True))
    return found


def states_of(population: Population) -> dict[str, Array]:
    logs = np.log(population.numbers)
    return {RECRUIT_DEVS: logs[:, 0], SURVIVAL_DEVS: logs[1:, 1:]}


class StatePopulation(Population):
    """Its drivers hold states in the place of deviations."""

    @cached_property
    def _history(self) -> tuple[Array, Array]:
        drivers, recruits = self.drivers, np.exp(self.drivers.recruit_devs)
        if drivers.survival_devs is None:
            first = np.concatenate([recruits[:1], self.first_year_older])
            numbers = cohorts.project(first, recruits[1:], self.survival[:-1])
        else:
            numbers = np.column_stack([recruits, np.vstack([self.first_year_older, np.exp(drivers.survival_devs)])])
        if (expected := self.recruits_without_spawners()) is None:
            spawners = (numbers * self._spawning_per_fish)[:-1].sum(axis=1)
            expected = np.concatenate([self.first_expected_recruits(), self.curve(spawners, slice(-1))])
        return numbers, expected

    def deviations(self) -> dict[str, Array]:
        recruits, older = self.drivers.recruit_devs, self.drivers.survival_devs
        found = {RECRUIT_DEVS: recruits - np.log(self.expected_recruits)}
        if older is not None:
            logs = np.column_stack([recruits, np.vstack([np.log(self.first_year_older), older])])
            plus_group = np.log((self.numbers * self.survival)[:-1, -2:].sum(axis=1))
            found[SURVIVAL_DEVS] = older - np.column_stack([(logs - self.total_mortality)[:-1, :-2], plus_group])
        return found


def process_penalties(
    processes: Sequence[Process], p: Values, deviations: Mapping[str, Array]
) -> dict[str, Penalty]:
    """Whole densities with no weight. That of recruitment takes the place of the file's."""
    found = {}
    for process in processes:
        residuals = process.residuals(p, deviations[process.deviations])
        found[process.name] = Penalty(1.0, process.negative_log_density(p, residuals), residuals)
    return found
