"""The terms of the objective."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hamcli.admb.densities import dnorm
from hamcli.autodiff import Array
from hamcli.fishery.compositions import proportions
from hamcli.fishery.priors import GAMMA, LOGNORMAL, NORMAL, Leading
from hamcli.inference.parameters import Phase, Values
from hamcli.models.iscam.equations.observations import Predictions
from hamcli.models.iscam.equations.population import Population
from hamcli.models.iscam.equations.selectivity import Selectivity
from hamcli.models.iscam.inputs.controls import LOGISTIC_AGES, MULTINOMIAL_AGES, NORMAL_Q
from hamcli.models.iscam.inputs.data import WEIGHT
from hamcli.models.iscam.inputs.stock import TINY, AgeSample, Stock

_ROUNDED_PI = 0.5 * math.log(3.141593 / math.pi)  # what the original's value of pi adds to each normal term


class Likelihoods(NamedTuple):
    """The rows of the report's `nlvec`: a term for each gear, index or age block."""

    catch: list[Array]
    survey: list[Array]
    ages: list[Array]
    recruitment: list[Array]
    curvature: list[Array]
    dome: list[Array]

    def named(self) -> dict[str, Array]:
        terms: dict[str, Array] = {}
        for name, row in zip(self._fields, self, strict=True):
            terms |= {name if name == "recruitment" else f"{name}_{i}": term for i, term in enumerate(row, 1)}
        return terms


def _normal(residual: Array, sd: Array) -> Array:
    return dnorm(residual, sd) + _ROUNDED_PI


def _ages(stock: Stock, sample: AgeSample, predicted: Array) -> Array:
    kind = stock.controls.misc.age_likelihood
    if sample.pooled and kind == LOGISTIC_AGES:
        return sample.pooled.logistic(predicted).value
    return sample.pooled.multinomial(proportions(predicted)) if sample.pooled and kind == MULTINOMIAL_AGES else 0.0


def _shape_penalties(stock: Stock, curve: Selectivity, log_shape: Array, phase: Phase) -> tuple[Array, Array]:
    """For curvature and for a dome. A constant curve is charged once for every year."""
    if not (curve.penalised and phase.estimates(curve.name)):
        return 0.0, 0.0
    slopes, repeats = np.diff(log_shape), stock.years.size / len(log_shape)
    return (
        repeats * curve.gear.curvature_weight / stock.data.ages.size * (np.diff(slopes) ** 2).sum(axis=1),
        repeats * curve.gear.dome_weight * (np.maximum(-slopes, 0.0) ** 2).sum(axis=1),
    )


def likelihoods(
    stock: Stock, curves: Sequence[Selectivity], population: Population, predicted: Predictions, phase: Phase
) -> Likelihoods:
    misc, theta = stock.controls.misc, population.theta
    catch_sd = misc.last_catch_sd if phase.is_last else misc.early_catch_sd
    catch = [
        _normal(np.log(fitted[seen > 0]) - np.log(seen[seen > 0]), catch_sd)
        for seen, fitted in zip(stock.catch, predicted.catch, strict=True)
    ]
    index = []
    for survey, fit in zip(stock.surveys, predicted.indices, strict=True):
        weights = survey.data.table[survey.counted, WEIGHT] + TINY
        index.append(_normal(fit.residuals[survey.counted] * weights, theta.index_sd) - np.log(weights))
    ages = [_ages(stock, *pair) for pair in zip(stock.age_samples, predicted.ages, strict=True)]
    fits_curve = phase.estimates("theta[1]")
    recruitment = _normal(predicted.recruitment_residuals, theta.recruitment_sd) if fits_curve else 0.0
    shapes = [_shape_penalties(stock, *pair, phase) for pair in zip(curves, population.log_shapes, strict=True)]
    return Likelihoods(catch, index, ages, [recruitment], [s[0] for s in shapes], [s[1] for s in shapes])


def _prior(row: Leading, x: Array, may: bool) -> Array:
    if may and row.prior == LOGNORMAL:
        x = np.exp(x)
    if (term := row.prior_term(x)) is None:
        return 1.0 / (row.upper - row.lower)
    if row.prior in (LOGNORMAL, GAMMA):
        term = np.where(x > 0, term, np.inf)
    return term + _ROUNDED_PI if row.prior in (NORMAL, LOGNORMAL) else term


def priors(stock: Stock, p: Values, predicted: Predictions, phase: Phase) -> dict[str, Array]:
    rows = {f"theta[{i}]": row for i, row in enumerate(stock.controls.leading, 1)}
    return {
        "priors": sum(
            _prior(row, p[name], stock.controls.is_may_2011) for name, row in rows.items() if phase.estimates(name)
        ),
        "catchability_priors": sum(
            _normal(fit.log_q - survey.prior.mean, survey.prior.sd)
            for survey, fit in zip(stock.surveys, predicted.indices, strict=True)
            if survey.prior.kind == NORMAL_Q and survey.informative.size
        ),
    }


def penalties(
    stock: Stock, curves: Sequence[Selectivity], population: Population, p: Values, phase: Phase
) -> dict[str, Array]:
    misc, may = stock.controls.misc, stock.controls.is_may_2011
    fishing_sd = misc.last_fishing_sd if phase.is_last else misc.early_fishing_sd
    terms = {
        "selectivity_levels": sum(
            1000.0 * (curve.levels(p[curve.name]) ** 2).sum() for curve in curves if phase.estimates(curve.name)
        ),
        "mean_fishing": _normal(p["log_ft_pars"].mean() - math.log(misc.mean_fishing), fishing_sd),
        "mortality_changes": 0.0,
    }
    for name in ("log_rec_devs",) if may else ("log_rec_devs", "init_log_rec_devs"):
        terms[name] = _normal(p[name], 5.0 if may else 2.0) if phase.is_last else 100.0 * p[name] ** 2
    if phase.estimates(stock.mortality_parameter):
        terms["mortality_changes"] = _normal(np.diff(population.mortality_changes), misc.mortality_sd).sum()
        if not may and misc.mortality_nodes is not None:
            terms["mortality_changes"] += 0.5 * (p["log_m_nodes"] ** 2).sum()
    return terms


def terms(
    stock: Stock,
    curves: Sequence[Selectivity],
    p: Values,
    phase: Phase,
    population: Population,
    predicted: Predictions,
) -> dict[str, Array]:
    return {
        **likelihoods(stock, curves, population, predicted, phase).named(),
        **priors(stock, p, predicted, phase),
        **penalties(stock, curves, population, p, phase),
    }
