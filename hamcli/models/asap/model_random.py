"""ASAP under -random, for both versions."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from hamcli.autodiff import Array, Ints
from hamcli.errors import HamcliError
from hamcli.inference.model import RandomEffects
from hamcli.inference.parameters import Parameter, Phase, Values
from hamcli.inference.processes import Process
from hamcli.models.asap.equations import random_effects as equations
from hamcli.models.asap.equations.likelihood import Penalty
from hamcli.models.asap.equations.population import Drivers, Population
from hamcli.models.asap.equations.random_effects import RECRUITMENT, SURVIVAL, SURVIVAL_DEVS, StatePopulation
from hamcli.models.asap.faults import Fix
from hamcli.models.asap.model import Asap

if TYPE_CHECKING:
    from hamcli.fishery.dynamics import Dynamics
    from hamcli.fishery.results import Results

_USAGE = "-random takes recruitment, survival or both, joined by a comma; each may end in :ar1"
_NOT_OFFERED = {
    ("selectivity", "sel"): "it competes with survival, and reference points would have no one curve to use",
    ("catchability", "q"): "it can absorb the stock's own trend",
    ("m", "mortality", "natural-mortality"): "the data cannot tell it from survival, and alone it can run away",
}


def chosen_processes(text: str) -> list[Process]:
    """Survival brings recruitment with it, with the same suffix unless that is named too."""
    correlated: dict[str, bool] = {}
    for word in text.lower().split(","):
        name = word.strip().removesuffix(":ar1")
        for names, reason in _NOT_OFFERED.items():
            if name in names:
                raise HamcliError(f"-random does not offer {word}, because {reason}; {_USAGE}")
        if name not in (RECRUITMENT.name, SURVIVAL.name):
            raise HamcliError(f"there is no random effect {word!r}; {_USAGE}")
        if name in correlated:
            raise HamcliError(f"-random names {name} twice")
        correlated[name] = name != word.strip()
    correlated.setdefault(RECRUITMENT.name, any(correlated.values()))
    return [
        replace(each, correlated=correlated[each.name])
        for each in (RECRUITMENT, SURVIVAL)
        if each.name in correlated
    ]


class _LogNumbers(RandomEffects):
    model: RandomAsap

    def __init__(self, model: RandomAsap) -> None:
        super().__init__(model)
        self.plain, self.processes = model.plain, model.processes

    def order(self) -> Ints:
        """By year and then age."""
        years, ages = self.model.stock.years.size, self.model.stock.ages.size
        older = np.repeat(np.arange(1, years), ages - 1 if SURVIVAL_DEVS in self.model.layout.slices else 0)
        return np.argsort(np.concatenate([np.arange(years), older]), kind="stable")

    def states(self, p: Values, phase: Phase) -> Mapping[str, Array]:
        return equations.states_of(self.model.populate(p, phase))

    def deviations(self, states: Values, phase: Phase) -> Mapping[str, Array]:
        return StatePopulation(self.model.stock, self.model.drivers(states, phase)).deviations()


class RandomAsap(Asap):
    """It comes before a version's own class among the bases."""

    @property
    @abstractmethod
    def plain(self) -> Asap: ...

    @cached_property
    def processes(self) -> list[Process]:
        return chosen_processes(self.request.extras["-random"])

    @cached_property
    def random_effects(self) -> RandomEffects:
        return _LogNumbers(self)

    def parameters(self) -> Sequence[Parameter]:
        return equations.declare_parameters(self.stock, self.plain.layout, self.processes)

    def drivers(self, p: Values, phase: Phase) -> Drivers:
        return super().drivers(p, phase)._replace(survival_devs=p.get(SURVIVAL_DEVS))

    def populate(self, p: Values, phase: Phase) -> Population:
        return (StatePopulation if p.are_states else Population)(self.stock, self.drivers(p, phase))

    def penalties(self, population: Population, p: Values, phase: Phase) -> Mapping[str, Penalty]:
        deviations = population.deviations() if isinstance(population, StatePopulation) else p
        own = equations.process_penalties(self.processes, p, deviations)
        return {**super().penalties(population, p, phase), **own}

    def derived(self, p: Values, phase: Phase, at: Values) -> Mapping[str, Array]:
        return {**super().derived(p, phase, at), **{f"sigma_{each.name}": each.sd(p) for each in self.processes}}

    def pin_overrides(self, pin: Values) -> Mapping[str, ArrayLike]:
        return {**super().pin_overrides(pin), **{each.deviations: 0.0 for each in self.processes}}

    def faults(self, p: Values, phase: Phase) -> Mapping[Fix, str]:
        return {fix: text for fix, text in super().faults(p, phase).items() if fix != Fix.RECRUITMENT_CONSTANT}

    def _input_doubts(self) -> Iterator[str]:
        f = self.fields
        if (changes := np.flatnonzero(np.diff(f["recruit_CV"]))).size:
            problem = f"the CV changes in {self.stock.years[changes[0] + 1]}, but -random has one for all years"
            yield f.remark("recruit_CV", problem, int(changes[0]) + 1)
        used = f["use_index"] == 1 if f.format.version == 3 else True
        for name in ("lambda_catch_tot", "lambda_discard_tot", "lambda_index"):
            counts = used if name == "lambda_index" else True
            for k in np.flatnonzero(~np.isin(f[name], (0, 1)) & counts).tolist():
                problem = f"the weight {f[name][k]:g} is neither 0 nor 1, and the sigmas of -random depend on it"
                yield f.remark(name, problem, k)
        if f["phase_SR_scalar"] < 0:
            problem = "the scale of recruitment is fixed, so the sigma of -random also takes up any error in it"
            yield f.remark("phase_SR_scalar", problem)
        if f["lambda_N_year1_devs"] and f["phase_N_year1_devs"] >= 0:
            problem = "the first-year penalty counts that year's recruits, which -random already gives a density"
            yield f.remark("lambda_N_year1_devs", problem)

    def doubts(self) -> list[str]:
        return [*super().doubts(), *self._input_doubts()]

    def plain_names(self) -> Mapping[str, str]:
        names = {**super().plain_names(), SURVIVAL_DEVS: "ln deviation of numbers from the year before's survivors"}
        for each in self.processes:
            names[each.log_sd] = f"ln sigma of {each.name}"
            names |= {
                name: f"correlation of {each.name} between {axis}s" for axis, name in each.correlations.items()
            }
        return names

    def dynamics(self, p: Values, phase: Phase) -> Mapping[str, Dynamics]:
        from hamcli.models.asap.equations.dynamics import with_process_error

        return {"": with_process_error(super().dynamics(p, phase)[""], self.processes, p)}

    def results(self, p: Values, phase: Phase) -> Results:
        return replace(super().results(p, phase), dynamics=self.dynamics(p, phase)[""])
