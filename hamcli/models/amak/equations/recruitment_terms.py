"""`rec_like`: what the objective makes of one stock's recruitment."""

from __future__ import annotations

import numpy as np

from hamcli.admb.functions import mfexp
from hamcli.autodiff import Array
from hamcli.models.amak.equations.population import Population
from hamcli.models.amak.faults import Fix
from hamcli.models.amak.inputs.templates import Shrinkage


def recruitment_residuals(population: Population) -> list[Array]:
    """In each regime's curve years."""
    stock = population.stock
    expected = population.expected_recruits + (0.0 if population.phase.is_last else 0.1)
    bias = 0.5 * population.sigma_r**2 if stock.template.bias_corrected else 0.0
    return [
        np.log(population.recruits[rows]) - np.log(expected[rows]) + bias
        for rows in (stock.recruit_rows(each.curve_years) for each in stock.regimes.values())
    ]


def _normal(deviations: Array, log_sigma: Array, count: float, weight: float = 1.0) -> Array:
    return 0.5 * weight * (deviations**2).sum() / mfexp(log_sigma) ** 2 + count * log_sigma


def _about_curves(population: Population) -> Array:
    """An early phase has a tenth of the squares; and in jjms, of the count too."""
    phase, template, total = population.phase, population.stock.template, 0.0
    share = 1.0 if phase.number > 4 or phase.is_last else 0.1
    for residuals, log_sigma in zip(recruitment_residuals(population), population.log_sigmas, strict=True):
        weight = 1.0 if template.bias_corrected and share == 1.0 else share * (1.0 + 0.5 / residuals.size)
        total = total + _normal(residuals, log_sigma, residuals.size * (share if template.joint else 1.0), weight)
    return total


def _shrinkage(population: Population) -> Array:
    stock, squares = population.stock, population.deviations**2
    times = stock.template.early_shrinkage
    if population.phase.is_last:
        times = Shrinkage() if Fix.RECRUITMENT_PENALTY in stock.fixes else stock.template.last_shrinkage
    weights = np.full(squares.size, float(times.every_year))
    weights[stock.curve_span.start :] += times.from_curve_on
    weights[stock.recruit_rows(stock.curve_years)] += times.curve_years
    return squares @ weights


def _beyond_span(population: Population) -> Array:
    """AMAK's years before and after the curve's. Each range includes a year of the curve."""
    rows, deviations, log_sigma = population.stock.curve_span, population.deviations, population.log_sigmas[0]
    before = _normal(deviations[: rows.start + 1], log_sigma, rows.start)
    if rows.stop == deviations.size:
        return before
    return before + _normal(deviations[rows.stop - 1 :], log_sigma, deviations.size - rows.stop)


def _between_curve_years(population: Population) -> Array:
    """jjms's runs of other years. Each has the sigma of the curve year before it, and counts a year too few."""
    stock, total = population.stock, 0.0
    rows, sizes = stock.recruit_rows(stock.curve_years), [each.curve_years.size for each in stock.regimes.values()]
    places = np.append(0, np.repeat(np.arange(len(sizes)), sizes))
    for place, start, stop in zip(places, [0, *(rows + 1)], [*rows, population.deviations.size], strict=True):
        if start < stop:
            total = total + _normal(
                population.deviations[start:stop], population.log_sigmas[place], stop - start - 1
            )
    return total


def recruitment_parts(population: Population) -> list[Array]:
    """About the curve; shrinkage; future years; years outside the curve's."""
    phase, future = population.phase, population.future_deviations
    if not phase.estimates("rec_dev"):
        return [0.0] * 4
    others = _between_curve_years if population.stock.template.joint else _beyond_span
    return [
        _about_curves(population) if phase.number > 2 else 0.0,
        _shrinkage(population),
        _normal(future, population.log_sigmas[-1], future.size) if phase.estimates("rec_dev_future") else 0.0,
        others(population) if phase.is_last else 0.0,
    ]
