"""Mortality, numbers at age, and what they predict for each fleet."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from hamcli.admb.functions import mfexp
from hamcli.autodiff import Array, Ints, put
from hamcli.fishery.cohorts import aged_row, project, spawning_biomass
from hamcli.fishery.compositions import proportions
from hamcli.fishery.per_recruit import survivorship
from hamcli.fishery.trajectories import Trajectories
from hamcli.inference.parameters import Phase, Values
from hamcli.models.amak.equations.biology import length_key, natural_mortality
from hamcli.models.amak.equations.recruitment import Curve
from hamcli.models.amak.equations.selectivity import selectivities
from hamcli.models.amak.faults import Fix
from hamcli.models.amak.inputs.data import Data, Fleet, Samples
from hamcli.models.amak.inputs.stock import Stock


def spawners(data: Data, numbers: Array, mortality: Array) -> Array:
    """Spawning biomass, from numbers at the start of the year and the year's total mortality."""
    return spawning_biomass(numbers, mortality, data.mature_weights, data.spawning_time)


def unfished_per_recruit(data: Data, natural: Array) -> Array:
    """Spawning biomass."""
    return spawners(data, survivorship(np.exp(-natural)), natural)


def _rates(stock: Stock, p: Values) -> Array:
    """What multiplies selectivity to give F, (fisheries, years)."""
    estimates = p["fmort"][[fishery.number - 1 for fishery in stock.data.fisheries]]
    rates = mfexp(estimates) if stock.template.joint else estimates
    return np.where(stock.closed, 0.0, rates) if Fix.CLOSED_YEAR in stock.fixes else rates


class Population:
    """One stock at one set of parameters. Arrays are (years, ages), after any axis of the stock's fleets."""

    def __init__(self, stock: Stock, p: Values, phase: Phase) -> None:
        self.stock, self.p, self.phase = stock, p, phase
        data, run_up = stock.data, stock.data.run_up
        self.places = {(fleet.side, fleet.number): k for k, fleet in enumerate(data.fleets)}
        self.log_selectivity, self.selectivity = selectivities(stock, p)
        self.catch_selectivity = self.selectivity[: len(data.fisheries)]
        self.natural = natural_mortality(stock, p, phase)
        self.rates = _rates(stock, p)
        self.fishing = self.rates[:, :, None] * self.catch_selectivity
        self.total_fishing = self.fishing.sum(axis=0)
        self.total = self.natural + self.total_fishing

        self.deviations, self.future_deviations = self._own("rec_dev"), self._own("rec_dev_future")
        self.log_means = [self.member("mean_log_rec", k) for k in stock.regimes]  # by regime, as is the next
        self.log_sigmas = [self.member("log_sigmar", each.recruitment) for each in stock.regimes.values()]
        self.curves = [self._curve(0, unfished_per_recruit(data, self.natural[0]))]
        mortality = np.concatenate([np.broadcast_to(self.natural[0], (run_up, data.ages.size)), self.total])
        numbers, biomass = self._cohorts(mortality)
        self.recruits = numbers[:-1, 0]  # in the recruit years
        self.numbers, self.survivors = numbers[run_up:-1], numbers[-1]  # the survivors have no recruits yet
        self.all_spawning_biomass = biomass  # from a year before the first parents
        self.spawning_biomass = biomass[-data.years.size :]
        self.parents = biomass[1 : 1 + self.recruits.size]
        self.curves += [self._later_curve(place) for place in range(1, len(stock.regimes))]
        self.curve, self.sigma_r = self.curves[-1], mfexp(self.log_sigmas[-1])  # of the last regime

        # The catch at age for each unit of a fishery's rate. It has a composition in a closed year too.
        self._vulnerable = self.catch_selectivity * (self.numbers * (1.0 - np.exp(-self.total)) / self.total)
        self.catch = self.rates * (self._vulnerable * data.catch_weights).sum(axis=2)

    def member(self, stem: str, number: int) -> Array:
        return self.p[self.stock.template.member(stem, number)]

    def _own(self, name: str) -> Array:
        return self.p[name][self.stock.number] if self.stock.template.joint else self.p[name]

    def _curve(self, place: int, per_recruit: Array) -> Curve:
        k, regime = list(self.stock.regimes.items())[place]
        steepness, r0 = self.member("steepness", regime.recruitment), mfexp(self.member("log_Rzero", k))
        return Curve.through(self.stock.controls.curve, steepness, r0, per_recruit, mfexp(self.log_means[place]))

    def _later_curve(self, place: int) -> Curve:
        """The original takes B0 to be the fished biomass that gave the regime's first recruits."""
        stock, shift = self.stock, self.stock.shifts[place - 1]
        if Fix.REGIME_B0 in stock.fixes:
            return self._curve(place, unfished_per_recruit(stock.data, self.natural[stock.rows(shift)]))
        r0 = mfexp(self.member("log_Rzero", list(stock.regimes)[place]))
        return self._curve(place, self.parents[stock.recruit_rows(shift)] / r0)

    def _cohorts(self, mortality: Array) -> tuple[Array, Array]:
        """Numbers from the first recruit year to the year after the last; and all spawning biomass."""
        stock, data, curve = self.stock, self.stock.data, self.curves[0]
        recruits = mfexp(np.stack(self.log_means)[stock.regime_of(data.recruit_years)] + self.deviations)
        first = put(curve.unfished_recruits * survivorship(np.exp(-self.natural[0])), 0, recruits[0])
        known = data.run_up + 1 if stock.template.recruits_from_curve else recruits.size
        numbers = project(first, np.append(recruits[1:known], 0.0), np.exp(-mortality[:known]))
        before_spawning = mortality[1:known]
        if stock.template.recruits_from_curve and Fix.RECRUITMENT_LAG not in stock.fixes:
            before_spawning = mortality[: known - 1]  # so the first year has no fishing
        # During the run-up, fish spawn before the recruits go in.
        biomass = spawners(data, put(numbers[1:-1], (slice(data.run_up - 1), 0), 0.0), before_spawning)
        biomass = np.concatenate([np.broadcast_to(curve.unfished_biomass, data.ages[0] + 2), biomass])
        return self._from_curve(numbers, biomass) if known < recruits.size else (numbers, biomass)

    def _from_curve(self, numbers: Array, biomass: Array) -> tuple[Array, Array]:
        """Go on from the first year, with recruits about the curve. The original's lag is always 1."""
        data, rows, history = self.stock.data, list(numbers), list(biomass)
        lag = int(data.ages[0]) if Fix.RECRUITMENT_LAG in self.stock.fixes else 1
        strengths, survival = mfexp(self.deviations[data.run_up :]), np.exp(-self.total)
        fecundity = np.exp(-data.spawning_time * self.total) * data.mature_weights
        for year in range(1, data.years.size):
            parents = history[-lag] if lag else rows[-1] @ fecundity[year]
            rows[-1] = put(rows[-1], 0, self.curves[0](parents) * strengths[year])
            history.append(rows[-1] @ fecundity[year])
            rows.append(aged_row(rows[-1] * survival[year], np.zeros(1)))
        return np.stack(rows), np.stack(history)

    def curve_in(self, years: Ints) -> Curve:
        """With the constants of each year's regime."""
        return Curve.chosen(self.curves, self.stock.regime_of(years))

    @cached_property
    def expected_recruits(self) -> Array:
        """On the curve, in the recruit years."""
        return self.curve_in(self.stock.data.recruit_years)(self.parents)

    @cached_property
    def catch_at_age(self) -> Array:
        return self.rates[:, :, None] * self._vulnerable

    @cached_property
    def mean_fishing(self) -> Array:
        """F as a mean over ages, (fisheries, years)."""
        return self.fishing.mean(axis=2)

    @cached_property
    def length_keys(self) -> list[Array]:
        """For each regime."""
        groups = [each.growth for each in self.stock.regimes.values()]
        keys = {group: length_key(self.stock, self.p, self.phase, group) for group in set(groups)}
        return [keys[group] for group in groups]

    def _at_length(self, shares: Array, years: Ints) -> Array:
        if len(keys := self.length_keys) == 1:
            return shares @ keys[0]
        return (shares[..., None] * np.stack(keys)[self.stock.regime_of(years)]).sum(axis=1)

    def selectivity_of(self, fleet: Fleet) -> Array:
        return self.selectivity[self.places[fleet.side, fleet.number]]

    def seen_by(self, fleet: Fleet, rows: Array = slice(None)) -> Array:
        """A fishery's catch at age up to a factor, or the numbers that an index selects in its month."""
        if fleet.side == "fsh":
            return self._vulnerable[self.places[fleet.side, fleet.number], rows]
        return self.numbers[rows] * np.exp(-fleet.timing * self.total[rows]) * self.selectivity_of(fleet)[rows]

    def available(self, index: Fleet, rows: Array = slice(None)) -> Array:
        """The biomass that an index selects."""
        return (self.seen_by(index, rows) * index.weights[rows]).sum(axis=-1)

    def log_q(self, index: Fleet) -> Array:
        """For each observation; or one value, if a retrospective leaves none."""
        first, applies = self.p[index.parameter("log_q")], self.stock.q_steps[index.number]
        if not applies.size:
            return np.broadcast_to(first, max(len(applies), 1))
        return first + applies @ self.p[index.parameter("log_rw_q")]

    def power(self, index: Fleet) -> Array:
        return mfexp(self.p[index.parameter("log_q_power")])

    def log_index(self, index: Fleet) -> Array:
        """The log of the prediction for each observation."""
        available = self.available(index, self.stock.rows(index.years))
        return self.log_q(index) + self.power(index) * np.log(available)

    def predicted(self, fleet: Fleet) -> Array:
        """The fleet's series."""
        return (
            self.catch[self.places["fsh", fleet.number]] if fleet.side == "fsh" else np.exp(self.log_index(fleet))
        )

    def composition(self, fleet: Fleet, samples: Samples) -> Array:
        """Predicted proportions for the fleet's ages or lengths."""
        if not samples.years.size:
            return samples.observed
        seen = self.seen_by(fleet, self.stock.rows(samples.years))
        if samples is fleet.lengths:
            return self._at_length(proportions(seen), samples.years)
        if not self.stock.controls.uses_ageing_error:
            return proportions(seen)
        misread = self.stock.data.ageing_error.T
        return proportions(seen @ misread) if fleet.side == "fsh" else proportions(seen) @ misread


def trajectories(population: Population) -> Trajectories:
    return Trajectories(population.spawning_biomass, population.numbers[:, 0], population.mean_fishing.sum(axis=0))
