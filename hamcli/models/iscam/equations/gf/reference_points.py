"""MSY and its reference points: the original's three searches, and the true maximum."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Floats, Ints
from hamcli.models.iscam.equations.gf.equilibrium import (
    after_a_century,
    first_sex_curve,
    newton_terms,
    shared_by_fleets,
)
from hamcli.models.iscam.equations.gf.last_state import LastState
from hamcli.models.iscam.equations.gf.population import unfished_per_recruit
from hamcli.models.iscam.equations.population import Curve
from hamcli.models.iscam.faults import Fix
from hamcli.models.iscam.inputs.gf.stock import Mask, Stock

LOWEST_RATE, HIGHEST_RATE = 1e-5, 300.0
_NEWTON_STEPS = 500
_POINTS = 33  # of each round of a search from coarse to fine


class Points(NamedTuple):
    """A row for each set of parameters. NaN stands for a point that there is not."""

    unfished_biomass: Floats
    rates: Floats  # (sets, fleets)
    catches: Floats
    biomass: Floats
    is_peak: Mask  # False at the end of a grid, or where a search did not converge


def _last_largest(values: Floats) -> Ints:
    return values.shape[1] - 1 - np.argmax(np.nan_to_num(values[:, ::-1], nan=-np.inf), axis=1)


def _peak(height: Callable[[Floats], Floats], sets: int, last: int) -> Floats:
    """The whole number from 0 to `last` at which a function with one peak is highest, (sets, 1)."""
    low, high, rows = np.zeros((sets, 1)), np.full((sets, 1), float(last)), np.arange(sets)[:, None]
    while True:
        points = np.rint(low + (high - low) * np.linspace(0.0, 1.0, _POINTS))
        best = _last_largest(height(points))[:, None]
        if (high - low).max() < _POINTS:
            return points[rows, best]
        low, high = points[rows, np.maximum(best - 1, 0)], points[rows, np.minimum(best + 1, _POINTS - 1)]


def unfished_biomass(stock: Stock, last_state: LastState) -> Floats:
    """The equilibrium with no fishing, under the period's M and fecundity."""
    if stock.delay_difference:
        return last_state.unfished_biomass
    fecundity, time = stock.schedules.future_fecundity, stock.spawning_time
    if time and stock.data.sexes > 1 and Fix.REFERENCE_POINTS not in stock.fixes:
        return first_sex_curve(stock, last_state).unfished_biomass[:, 0]
    per_recruit = unfished_per_recruit(stock, last_state.mortality, fecundity, time)[:, None]
    return np.maximum(last_state.curve(stock, time).equilibrium(per_recruit) * per_recruit, 0.0)[:, 0]


def no_points(stock: Stock, last_state: LastState) -> Points:
    """But for the unfished biomass."""
    unfished = unfished_biomass(stock, last_state)
    by_fleet = np.full((unfished.size, max(stock.fleets.size, 1)), np.nan)
    return Points(unfished, by_fleet, by_fleet, by_fleet[:, 0], np.zeros(unfished.size, bool))


def grid_size(stock: Stock) -> int:
    return int(stock.controls.misc.grid_end / stock.controls.misc.grid_step) + 1


def on_grid(stock: Stock, last_state: LastState) -> Points:
    """Every fleet is given the rate and the catch of the first gear fishing alone."""
    step, last, sets = stock.controls.misc.grid_step, grid_size(stock) - 1, len(last_state.mortality)
    best = _peak(lambda points: after_a_century(stock, last_state, step * points)[0], sets, last)
    catch, biomass = after_a_century(stock, last_state, step * best * [0.0, 1.0])
    each, inside = np.ones(max(stock.fleets.size, 1)), (best[:, 0] > 0) & (best[:, 0] < last)
    return Points(biomass[:, 0], step * best * each, catch[:, 1:] * each, biomass[:, 1], inside)


def _by_newton(stock: Stock, last_state: LastState) -> Points:
    """The catch and biomass are those before the last step."""
    steepness = last_state.steepness[:, None]
    curve = last_state.curve(stock, 0.0)._replace(ricker=False, compensation=4.0 * steepness / (1.0 - steepness))
    fishing, moving = np.full(steepness.size, 0.1), np.ones(steepness.size, bool)
    kept = np.zeros((2, steepness.size))
    for _ in range(_NEWTON_STEPS):
        catch, biomass, slope, bend = newton_terms(stock, last_state, curve, fishing)
        kept, step = np.where(moving, [catch, biomass], kept), np.where(moving, -slope / bend, 0.0)
        outside = (fishing + step < LOWEST_RATE) | (fishing + step > HIGHEST_RATE)
        fishing = fishing + np.where(outside, 0.001 * step, step)
        if not (moving := moving & (np.abs(slope) > 1e-6)).any():
            break
    is_peak = ~moving & (kept > 0).all(axis=0) & (bend < 0)
    return Points(unfished_biomass(stock, last_state), fishing[:, None], kept[0, :, None], kept[1], is_peak)


def _by_hundredths(stock: Stock, last_state: LastState) -> Points:
    """Of the delay-difference model. The first fleet is given it all."""
    curve, sets = last_state.curve(stock, 0.0), np.arange(len(last_state.mortality))
    if curve.ricker:  # The Beverton-Holt equilibrium, with the Ricker curve's two coefficients.
        scale = (curve.compensation - 1.0) / np.log(curve.compensation)
        curve = Curve(False, scale * curve.unfished_recruits, curve.compensation, scale * curve.unfished_biomass)
    grid = np.tile(0.01 * np.arange(101), (sets.size, 1))
    catch, biomass, _ = shared_by_fleets(stock, last_state, curve, grid)
    best, first = _last_largest(catch), np.arange(stock.fleets.size) == 0
    rates, catches = grid[sets, best, None] * first, catch[sets, best, None] * first
    return Points(last_state.unfished_biomass, rates, catches, biomass[sets, best], (best > 0) & (best < 100))


def true_maximum(stock: Stock, last_state: LastState) -> Points:
    """With the model's own kind of curve, and catches shared as allocated. The search is in ln F."""
    missing, last = no_points(stock, last_state), 2**27
    if not stock.fleets.size:
        return missing
    curve = last_state.curve(stock, stock.spawning_time)

    def at(points: Floats) -> tuple[Floats, Floats, Floats]:
        return shared_by_fleets(
            stock, last_state, curve, LOWEST_RATE * (HIGHEST_RATE / LOWEST_RATE) ** (points / last)
        )

    best = _peak(lambda points: at(points)[0], len(last_state.mortality), last)
    catch, biomass, rates = (values[:, 0] for values in at(best))
    is_peak = (best[:, 0] > 0) & (best[:, 0] < 0.9999 * last) & (catch > 0)
    known, catches = np.where(is_peak, 1.0, np.nan)[:, None], catch[:, None] * stock.allocation[stock.fleets]
    return Points(missing.unfished_biomass, known * rates, known * catches, known[:, 0] * biomass, is_peak)


def as_in_original(stock: Stock, last_state: LastState) -> Points:
    if stock.spawning_time:
        return on_grid(stock, last_state)
    if stock.delay_difference and stock.fleets.size:
        return _by_hundredths(stock, last_state)
    return _by_newton(stock, last_state) if stock.fleets.size == 1 else no_points(stock, last_state)


def reference_points(stock: Stock, last_state: LastState) -> Points:
    return (
        true_maximum(stock, last_state)
        if Fix.REFERENCE_POINTS in stock.fixes
        else as_in_original(stock, last_state)
    )
