"""Mortality, numbers at age, and what they predict for each fleet."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from hamcli.admb.functions import cumd_norm, mfexp
from hamcli.autodiff import Array, put
from hamcli.fishery.cohorts import baranov, project, spawning_biomass
from hamcli.fishery.compositions import proportions
from hamcli.fishery.per_recruit import survivorship
from hamcli.inference.parameters import Phase, Values
from hamcli.models.amak.equations.recruitment import Curve
from hamcli.models.amak.equations.selectivity import selectivities
from hamcli.models.amak.faults import Fix
from hamcli.models.amak.inputs.controls import GROWTH
from hamcli.models.amak.inputs.data import Data, Fleet, Samples
from hamcli.models.amak.inputs.stock import Stock


def spawners(data: Data, numbers: Array, mortality: Array) -> Array:
    """Spawning biomass, from numbers at the start of the year and the year's total mortality."""
    return spawning_biomass(numbers, mortality, data.mature_weights, data.spawning_time)


def _natural_mortality(stock: Stock, p: Values, phase: Phase) -> Array:
    at_age = p["Mest"] * np.append(1.0, mfexp(p["Mage_offset"]))[stock.mortality_entry]
    steps = p["M_rw"] if phase.estimates("M_rw") else np.zeros(p["M_rw"].size)
    return np.exp(np.cumsum(np.append(0.0, steps)))[stock.mortality_step, None] * at_age


def key_ignores_lo(phase: Phase) -> bool:
    """The original renews the length key only while another growth parameter is estimated."""
    return [name for name in GROWTH if phase.estimates(f"log_{name}")] == ["Lo"]


class Population:
    """The model at one set of parameters. Arrays are (years, ages), after any axis of fleets."""

    def __init__(self, stock: Stock, p: Values, phase: Phase) -> None:
        self.stock, self.p, self.phase = stock, p, phase
        data, run_up = stock.data, stock.data.ages.size
        self.log_selectivity, self.selectivity = selectivities(stock, p)
        self.catch_selectivity = self.selectivity[: len(data.fisheries)]
        self.natural = _natural_mortality(stock, p, phase)
        self.fishing = p["fmort"][:, :, None] * self.catch_selectivity
        self.total = self.natural + self.fishing.sum(axis=0)
        self.sigma_r = mfexp(p["log_sigmar"])

        per_recruit = survivorship(np.exp(-self.natural[0]))
        self.curve = Curve.through(
            stock.controls.curve,
            p["steepness"],
            mfexp(p["log_Rzero"]),
            spawners(data, per_recruit, self.natural[0]),
            mfexp(p["mean_log_rec"]),
        )
        self.recruits = mfexp(p["mean_log_rec"] + p["rec_dev"])  # in the recruit years
        mortality = np.concatenate([np.broadcast_to(self.natural[0], (run_up, run_up)), self.total])
        first = put(self.curve.unfished_recruits * per_recruit, 0, self.recruits[0])
        numbers = project(first, np.append(self.recruits[1:], 0.0), np.exp(-mortality))
        self.numbers, self.survivors = numbers[run_up:-1], numbers[-1]  # the survivors have no recruits yet
        # During the run-up, fish spawn before the recruits go in.
        biomass = spawners(data, put(numbers[1:-1], (slice(run_up - 1), 0), 0.0), mortality[1:])
        unfished = np.broadcast_to(self.curve.unfished_biomass, data.ages[0] + 2)
        self.all_spawning_biomass = np.concatenate([unfished, biomass])  # from before the first parents
        self.spawning_biomass = biomass[run_up - 1 :]
        self.parents = self.all_spawning_biomass[1 : 1 + self.recruits.size]

        self.catch_at_age = baranov(self.numbers, self.fishing, self.total)
        self.catch = (self.catch_at_age * data.catch_weights).sum(axis=2)

    @cached_property
    def mean_fishing(self) -> Array:
        """F as a mean over ages, (fisheries, years)."""
        return self.fishing.mean(axis=2)

    @cached_property
    def length_key(self) -> Array:
        """The proportion of each age in each length bin, (ages, bins)."""
        stock, bins = self.stock, self.stock.data.length_bins
        if bins.size < 2:
            return np.ones((stock.data.ages.size, bins.size))
        largest, rate, first, cv = (mfexp(self.p[f"log_{name}"]) for name in GROWTH)
        if key_ignores_lo(self.phase) and Fix.LENGTH_KEY not in stock.fixes and stock.first_log_lo is not None:
            first = mfexp(stock.first_log_lo)
        means = (largest + (first - largest) * np.exp(-rate * np.arange(stock.data.ages.size)))[:, None]
        edges = bins + 0.5 * (bins[1] - bins[0]) * np.array([-1.0, 1.0])[:, None, None]
        below = cumd_norm((edges - means) / (cv * means))
        return proportions(below[1] - below[0])

    def selectivity_of(self, fleet: Fleet) -> Array:
        return self.selectivity[fleet.number - 1 + (len(self.catch_selectivity) if fleet.side == "ind" else 0)]

    def seen_by(self, fleet: Fleet, rows: Array = slice(None)) -> Array:
        """A fishery's catch at age, or the numbers that an index selects in its month."""
        if fleet.side == "fsh":
            return self.catch_at_age[fleet.number - 1, rows]
        return self.numbers[rows] * np.exp(-fleet.timing * self.total[rows]) * self.selectivity_of(fleet)[rows]

    def available(self, index: Fleet, rows: Array = slice(None)) -> Array:
        """The biomass that an index selects."""
        return (self.seen_by(index, rows) * index.weights[rows]).sum(axis=-1)

    def log_q(self, index: Fleet) -> Array:
        """For each observation; or one value, if a retrospective leaves none."""
        first, applies = self.p[index.parameter("log_q")], self.stock.q_steps[index.number - 1]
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
        return self.catch[fleet.number - 1] if fleet.side == "fsh" else np.exp(self.log_index(fleet))

    def composition(self, fleet: Fleet, samples: Samples) -> Array:
        """Predicted proportions for the fleet's ages or lengths."""
        if not samples.years.size:
            return samples.observed
        seen = self.seen_by(fleet, self.stock.rows(samples.years))
        if samples is fleet.lengths:
            return proportions(seen) @ self.length_key
        if not self.stock.controls.uses_ageing_error:
            return proportions(seen)
        misread = self.stock.data.ageing_error.T
        return proportions(seen @ misread) if fleet.side == "fsh" else proportions(seen) @ misread
