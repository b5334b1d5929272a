"""What `jjms` works out beyond the fitted years: six scenarios, and the stock as if it had never been fished."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from hamcli.autodiff import Array
from hamcli.fishery.cohorts import aged, baranov
from hamcli.models.amak.equations.jjms import reference_points as points
from hamcli.models.amak.equations.population import Population, spawners
from hamcli.models.amak.equations.projection import Projection, project
from hamcli.models.amak.equations.reference_points import LARGEST_F, Equilibrium
from hamcli.models.amak.faults import Fix
from hamcli.models.amak.inputs.jjms.stock import Options
from hamcli.models.amak.inputs.stock import Stock

FACTORS = (1.0, 0.75, 1.25)  # of the last year's F, in the first scenarios
AT_FMSY, AT_TAC, UNFISHED = 3, 4, 5  # the other scenarios, from 0
_DEFAULT_TAC, _NUDGE = 10.0, 1e-6


def tac_shares(stocks: Sequence[Stock]) -> Array:
    """Each stock's share of the last catch that there was."""
    catches = np.array([sum(each.values for each in stock.data.fisheries) for stock in stocks])
    last = catches[:, np.flatnonzero(catches.any(axis=0))[-1]]
    return last / last.sum()


class Outlook:
    """One stock's reference points and projections. `plain` is the population at plain numbers, for searches."""

    def __init__(self, population: Population, options: Options, share: float, plain: Population) -> None:
        self.population, self.stock, self.options, self._plain = population, population.stock, options, plain
        self.tac = share * (_DEFAULT_TAC if options.tac is None else options.tac)

    @cached_property
    def equilibrium(self) -> Equilibrium:
        return points.global_equilibrium(self.population, self.options.msy_window)

    @cached_property
    def projected(self) -> Equilibrium:
        """With the biology and selectivity of the projections."""
        return points.projection_equilibrium(self.population, self.options.projection_window)

    @cached_property
    def _guess(self) -> tuple[float, bool]:
        return points.projection_guess(points.projection_equilibrium(self._plain, self.options.projection_window))

    @property
    def has_fmsy(self) -> bool:
        """If not, `fmsy` is only the best point of a grid, which is usually one of its ends."""
        return self._guess[1]

    @cached_property
    def fmsy(self) -> Array:
        return points.refined(self.projected, self._guess[0]) if self.has_fmsy else self._guess[0]

    @cached_property
    def selectivity(self) -> Array:
        return points.recent_selectivity(self.population, self.options.projection_window)

    @cached_property
    def status_quo(self) -> Array:
        """F in the first scenario, (fisheries, ages)."""
        population, selectivity = self.population, self.selectivity
        if not self.options.projection_window:
            return population.fishing[:, -1]
        if Fix.PROJECTION_SELECTIVITY in self.stock.fixes:
            selectivity = selectivity / selectivity.mean(axis=1, keepdims=True)
        return population.mean_fishing[:, -1, None] * selectivity

    def _under_tac(self) -> Projection:
        population, stock = self.population, self.stock
        window = self.options.projection_window if Fix.TAC_SELECTIVITY in stock.fixes else 0
        fished, natural = points.projection_equilibrium(population, window), population.natural[-1]
        selected = (points.recent_selectivity(population, window) * stock.data.catch_weights[:, -1]).sum(axis=0)

        def catch(numbers: Array, multiple: Array) -> Array:
            return multiple * baranov(numbers, fished.weighted_pattern, natural + multiple * fished.pattern).sum()

        def stopped_early(numbers: Array) -> Array:
            biomass = numbers[0] @ selected
            multiple = self.tac / biomass
            for _ in range(8 * len(stock.whole.fisheries)):
                multiple = multiple + (self.tac - catch(numbers, multiple)) / biomass
            return multiple

        def solved(numbers: Array) -> Array:
            """Catch rises ever more slowly with F, so Newton steps from 0 approach the root from below."""
            multiple = 0.0
            for _ in range(10):
                taken = catch(numbers, multiple)
                step = (self.tac - taken) * _NUDGE / (catch(numbers, multiple + _NUDGE) - taken)
                multiple = np.clip(multiple + step, 0.0, LARGEST_F)
            return multiple

        return project(
            population, fished.by_fishery[None], solved if Fix.TAC_CATCH in stock.fixes else stopped_early
        )

    @cached_property
    def projection(self) -> Projection:
        """There must be years to project."""
        patterns = [*(factor * self.status_quo for factor in FACTORS), self.fmsy * self.projected.by_fishery]
        steady = project(self.population, np.stack([*patterns, 0.0 * self.status_quo]))
        parts = zip(steady, self._under_tac(), strict=True)
        return Projection(*(np.concatenate([rows[:AT_TAC], tac, rows[AT_TAC:]]) for rows, tac in parts))

    @cached_property
    def unfished_mortality(self) -> Array:
        """One rate for all ages. The original's mean has a 0 for the first year of each regime with a fixed M."""
        population, stock, years = self.population, self.stock, self.stock.data.years
        if Fix.UNFISHED_M in stock.fixes:
            return population.natural[-1]
        names = [stock.template.member("Mest", each.mortality) for each in stock.regimes.values()]
        counts = np.bincount(stock.regime_of(years)) - [not population.phase.estimates(name) for name in names]
        return np.stack([population.p[name] for name in names]) @ (counts / years.size)

    def never_fished(self, numbers: Array, biomass: Array) -> Array:
        """Unfished spawning biomass, continued from the last year's unfished numbers."""
        population, data, natural = self.population, self.stock.data, self.unfished_mortality
        lag, history, first = int(data.ages[0]), list(biomass), self.projection.spawning_biomass[0]
        parents = np.append(population.all_spawning_biomass[-lag:], first)[: first.size]
        for strength in self.projection.recruits[0] / population.curve(parents):
            numbers = aged(numbers * np.exp(-natural), strength * population.curve(history[-lag]))
            history.append(spawners(data, numbers, natural))
        return np.stack(history)
