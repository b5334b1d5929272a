"""Projections, with the biology and the fishing pattern of the last year."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Floats
from hamcli.fishery.cohorts import aged, baranov, spawning_biomass
from hamcli.models.asap.equations.population import Population
from hamcli.models.asap.equations.reference_points import Equilibrium
from hamcli.models.asap.faults import Fix

CATCH, SPR, FMSY, CURRENT, GIVEN_F = 1, 2, 3, 4, 5  # rules
_HIGHEST_FOR_CATCH, _CATCH_STEPS = 3.0, 20
_HIGHEST_FOR_SPR = 5.0


class Projection(NamedTuple):
    """A row for each year. Catch and discards are those of the directed fleets."""

    numbers: Floats
    landed_f: Floats
    discard_f: Floats
    other_f: Floats
    catch: Floats
    discards: Floats
    catch_weight: Floats
    total_catch: Floats
    total_discards: Floats
    january_biomass: Floats
    spawning_biomass: Floats


def _multiplier(equilibrium: Equilibrium, rule: int, target: float, numbers: Floats, background: Floats) -> float:
    stock, pattern = equilibrium.stock, equilibrium.pattern
    if rule == GIVEN_F and Fix.PROJECTION_FREPORT in stock.fixes:
        rates = np.stack([background - pattern.natural[-1], pattern.landed[-1] + pattern.discarded[-1]])
        others, per_unit = stock.average_f(rates, numbers, stock.weights.january[-1])
        return max(target - others, 0.0) / per_unit
    if rule == SPR:
        return equilibrium.at_spr(target, _HIGHEST_FOR_SPR)[-1]
    if rule != CATCH:
        return equilibrium.fmsy[-1] if rule == FMSY else pattern.current[-1] if rule == CURRENT else target

    def catch_per_unit(x: float) -> float:
        total = background + x * (pattern.landed[-1] + pattern.discarded[-1])
        return baranov(numbers, pattern.landed[-1], total) @ stock.weights.all_catch[-1]

    if _HIGHEST_FOR_CATCH * catch_per_unit(_HIGHEST_FOR_CATCH) <= target:
        return _HIGHEST_FOR_CATCH
    x = 0.0
    for _ in range(_CATCH_STEPS):
        x = target / catch_per_unit(x)
    return x


def project(population: Population, equilibrium: Equilibrium) -> Projection:
    stock, pattern, weights = population.stock, equilibrium.pattern, population.stock.weights
    survivors, spawners = population.numbers[-1] * population.survival[-1], population.spawning_biomass[-1]
    rows = []
    for _, recruits, rule, target, other_share in stock.fields["project_ini"]:
        numbers = aged(survivors, population.curve(spawners) if recruits < 0 else recruits)
        other = other_share * pattern.other_f[-1]
        x = _multiplier(equilibrium, int(rule), target, numbers, pattern.natural[-1] + other)
        landed, discarded = x * pattern.landed[-1], x * pattern.discarded[-1]
        total = pattern.natural[-1] + other + landed + discarded
        catch, discards = baranov(numbers, landed, total), baranov(numbers, discarded, total)
        survivors = numbers * np.exp(-total)
        spawners = spawning_biomass(numbers, total, stock.fecundity[-1], stock.fields["fracyearSSB"])
        row = Projection(
            numbers=numbers,
            landed_f=landed,
            discard_f=discarded,
            other_f=other,
            catch=catch,
            discards=discards,
            catch_weight=catch * weights.all_catch[-1],
            total_catch=catch @ weights.all_catch[-1],
            total_discards=discards @ weights.all_discards[-1],
            january_biomass=numbers @ weights.january[-1],
            spawning_biomass=spawners,
        )
        rows.append(row)
    return Projection(*(np.array([row[column] for row in rows]) for column in range(len(Projection._fields))))
