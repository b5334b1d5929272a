"""The decision table of one stock: what each scenario leads to, and the catch for a given risk."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hamcli.advice.draws import Estimate
from hamcli.advice.options import Options
from hamcli.advice.projection import Paths, Projector, Rule
from hamcli.advice.retrospective import Rho
from hamcli.advice.scenarios import Scenario, scenarios
from hamcli.advice.status import StockStatus
from hamcli.autodiff import Floats, Ints
from hamcli.errors import HamcliError
from hamcli.fishery.wording import chance

RISKS = {
    "overfishing": "overfishing",
    "reference": "ending below the reference",
    "limit": "ending below the limit",
    "decline": "decline",
}
_SAME = 1e-6  # an F this near to the reference is not above it
_DIGITS = 4  # of a catch that is solved for
_MOST_TRIALS = 60
_ALL = 1e30  # more than any stock can give


class Outcome(NamedTuple):
    """One scenario, by year. Biomass and catch are in the units of the catch data."""

    scenario: str
    catch: Estimate
    spawning_biomass: Estimate
    quartiles: Floats  # of spawning biomass, (2, years)
    fishing_mortality: Estimate
    ratio: Estimate  # of spawning biomass to its reference
    risks: Mapping[str, Floats]  # by the keys of `RISKS`
    not_taken: Floats  # the share of the draws; 0 or 1 if there are none


@dataclass(frozen=True, kw_only=True)
class Decision:
    status: StockStatus
    projector: Projector
    years: Ints
    interim: Sequence[float]  # the known catches of the first years, in the model's units
    share: float  # of the catches that were given

    def _run(self, rule: Rule) -> Paths:
        return self.projector.run([*self.interim, *[rule] * (self.years.size - len(self.interim))])

    def _events(self, paths: Paths) -> dict[str, NDArray[np.bool_]]:
        points, biomass = self.status.points, paths.spawning_biomass
        return {
            "overfishing": paths.rate > points.rate[:, None] * (1.0 + _SAME),
            "reference": biomass < points.biomass[:, None],
            "limit": biomass < points.limit[:, None],
            "decline": biomass < self.projector.last_biomass[:, None],
        }

    def outcome(self, scenario: Scenario) -> Outcome:
        status, source, paths = self.status, self.status.source, self._run(scenario.rule)
        risks = {name: source.probability(happened) for name, happened in self._events(paths).items()}
        catch = paths.catch / status.scale
        for year, rule in enumerate([*self.interim, *[scenario.rule] * self.years.size][: self.years.size]):
            if not callable(rule):  # as it was given, without the search's rounding error
                catch[:, year] = np.where(
                    paths.not_taken[:, year], catch[:, year], float(f"{rule / status.scale:.12g}")
                )
        return Outcome(
            scenario=scenario.name,
            catch=source.estimate(catch),
            spawning_biomass=source.estimate(paths.spawning_biomass).over(status.scale),
            quartiles=np.quantile(paths.spawning_biomass, [0.25, 0.75], axis=0) / status.scale,
            fishing_mortality=source.estimate(paths.f),
            ratio=source.estimate(paths.spawning_biomass / status.points.biomass[:, None]),
            risks=risks if status.has_f else risks | {"overfishing": np.nan * risks["overfishing"]},
            not_taken=paths.not_taken.mean(axis=0),
        )

    def _risk(self, catch: float, kind: str) -> float:
        """Of overfishing in the worst year that is advised on; of anything else, in the last year."""
        risks = self._events(self._run(catch))[kind].mean(axis=0)
        return float(risks[len(self.interim) :].max() if kind == "overfishing" else risks[-1])

    def at_risk(self, risk: float, kind: str) -> Scenario:
        """The highest steady catch, to four digits, whose risk is no more than this."""
        status, name = self.status, f"{100 * risk:g}% risk of {RISKS[kind]}"
        if status.source.kind == "none":
            raise HamcliError(f"cannot solve for a risk. {status.source.sentence}")
        if kind == "overfishing" and not status.has_f:
            raise HamcliError("cannot solve for a risk of overfishing, because there is no reference F")
        if (least := self._risk(0.0, kind)) > risk:
            raise HamcliError(
                f"no catch has a {name}: with none, it is {chance(least)} in {self.years[-1]}. "
                "Allow more risk or more --years"
            )
        most = self._run(_ALL).catch[:, len(self.interim)].max()
        if self._risk(most, kind) <= risk:
            raise HamcliError(f"even the highest catch that can be taken has less than a {name}; give more --years")
        low, high = 0.0, float(most)
        for _ in range(_MOST_TRIALS):
            trial = math.sqrt(low * high) if low else high / 8.0
            low, high = (trial, high) if self._risk(trial, kind) <= risk else (low, trial)
            if high - low < 10.0**-_DIGITS * low:
                break
        step = 10.0 ** (math.floor(math.log10(low / status.scale)) + 1 - _DIGITS) * status.scale if low else 1.0
        return Scenario(name, math.floor(low / step) * step)


def decide(status: StockStatus, options: Options, share: float = 1.0) -> tuple[Decision, list[Outcome]]:
    if options.rho_adjust and not status.rho:
        raise HamcliError(
            "--rho-adjust needs Mohn's rho of this model: run `hamcli retro` here first, with its flags"
        )
    projector = Projector(
        stock=status.draws,
        recruitment_years=status.basis.projected_years,
        seed=None if status.source.kind == "none" else options.seed,
        rho=status.rho if status.rho and options.rho_adjust else Rho(0.0, 0.0),
    )
    decision = Decision(
        status=status,
        projector=projector,
        years=status.fit.years[-1] + 1 + np.arange(options.years),
        interim=[catch * share * status.scale for catch in options.interim_catch],
        share=share,
    )
    chosen = [
        *scenarios(status, projector, options, share),
        *(decision.at_risk(r, options.risk_of) for r in options.risk),
    ]
    return decision, [decision.outcome(scenario) for scenario in chosen]
