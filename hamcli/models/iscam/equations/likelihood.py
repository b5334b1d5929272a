"""The terms of the objective: those that all versions share, and then their sum in the program of 2011."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from hamcli.admb.densities import dnorm
from hamcli.autodiff import Array, Floats
from hamcli.fishery.compositions import Pooled, proportions
from hamcli.fishery.priors import GAMMA, LOGNORMAL, NORMAL, Leading
from hamcli.inference.parameters import Phase, Values
from hamcli.models.iscam.equations.observations import Predictions
from hamcli.models.iscam.equations.population import Population
from hamcli.models.iscam.equations.selectivity import Selectivity
from hamcli.models.iscam.faults import Fix
from hamcli.models.iscam.inputs.controls import LOGISTIC_AGES, MULTINOMIAL_AGES, NORMAL_Q, CatchabilityPrior
from hamcli.models.iscam.inputs.data import WEIGHT
from hamcli.models.iscam.inputs.stock import TINY, CommonStock, Stock

AGE_SD = 0.3  # of simulated ages, on the logistic-normal scale
_ROUNDED_PI = 0.5 * math.log(3.141593 / math.pi)  # what the value of pi of 2011 adds to each normal term
_BESIDE_EXACT_DATA = 1e-6  # the weight of priors and penalties: enough to settle what no data inform

Terms = dict[str, Array]


def normal(stock: CommonStock, residual: Array, sd: Array) -> Array:
    return dnorm(residual, sd) if stock.controls.is_gfiscam else dnorm(residual, sd) + _ROUNDED_PI


def catch_term(stock: CommonStock, residuals: Array, phase: Phase) -> Array:
    misc = stock.controls.misc
    return normal(stock, residuals, misc.last_catch_sd if phase.is_last else misc.early_catch_sd)


def index_term(stock: CommonStock, residuals: Array, weights: Floats, sd: Array, observations: int) -> Array:
    """A row's s.d. is `sd` over its weight. A lone observation sets q, and leaves no residual to judge."""
    if observations == 1 and Fix.LONE_INDEX in stock.fixes:
        return 0.0
    return normal(stock, residuals * weights, sd) - np.log(weights)


def catchability_term(
    stock: CommonStock, prior: CatchabilityPrior, log_q: Array, weights: Floats, sd: Array
) -> Array:
    """`weights` are those of the rows that set q."""
    if prior.kind != NORMAL_Q:
        return 0.0
    lone = weights.size == 1 and Fix.LONE_INDEX in stock.fixes
    return normal(stock, log_q - prior.mean, np.sqrt(prior.sd**2 + (sd / weights[0]) ** 2) if lone else prior.sd)


def age_term(stock: CommonStock, kind: float, pooled: Pooled | None, predicted: Array) -> Array:
    if pooled and kind == LOGISTIC_AGES:
        fit = pooled.logistic(predicted)
        if stock.exact:  # An estimated variance would fall to 0, and the term without limit.
            return 0.5 * ((fit.residuals / AGE_SD) ** 2).sum()
        return 0.5 * fit.value if Fix.COMPOSITION_WEIGHT in stock.fixes else fit.value
    return pooled.multinomial(proportions(predicted)) if pooled and kind == MULTINOMIAL_AGES else 0.0


def shape_penalties(curve: Selectivity, log_shape: Array, phase: Phase) -> tuple[Array, Array]:
    """For curvature and for a dome. A constant curve is charged once for every year."""
    if not (curve.penalised and phase.estimates(curve.name)):
        return 0.0, 0.0
    slopes, repeats = np.diff(log_shape), curve.stock.years.size / len(log_shape)
    return (
        repeats * curve.gear.curvature_weight / curve.stock.ages.size * (np.diff(slopes) ** 2).sum(),
        repeats * curve.gear.dome_weight * (np.maximum(-slopes, 0.0) ** 2).sum(),
    )


def prior_term(stock: CommonStock, row: Leading, x: Array) -> Array:
    """Of a leading parameter. The constant of a uniform prior is wrong in every version."""
    controls, width = stock.controls, row.upper - row.lower
    if controls.is_may_2011 and row.prior == LOGNORMAL:
        x = np.exp(x)
    if (term := row.prior_term(x)) is None:
        return np.full(np.shape(x), -math.log(width) if controls.is_gfiscam else 1.0 / width)
    if row.prior in (LOGNORMAL, GAMMA):
        term = np.where(x > 0, term, np.inf)
    return term + _ROUNDED_PI if row.prior in (NORMAL, LOGNORMAL) and not controls.is_gfiscam else term


def penalties(stock: CommonStock, mortality_changes: Array, p: Values, phase: Phase) -> Terms:
    """With the priors of the leading parameters."""
    misc, may = stock.controls.misc, stock.controls.is_may_2011
    rows = {f"theta[{i}]": row for i, row in enumerate(stock.controls.leading, 1)}
    fishing_sd = misc.last_fishing_sd if phase.is_last else misc.early_fishing_sd
    terms = {
        "priors": sum(np.sum(prior_term(stock, row, p[n])) for n, row in rows.items() if phase.estimates(n)),
        "mean_fishing": normal(stock, p["log_ft_pars"].mean() - math.log(misc.mean_fishing), fishing_sd),
        "mortality_changes": 0.0,
    }
    for name in ("log_rec_devs",) if may else ("log_rec_devs", "init_log_rec_devs"):
        terms[name] = normal(stock, p[name], 5.0 if may else 2.0) if phase.is_last else 100.0 * p[name] ** 2
    if phase.estimates(stock.mortality_parameter):
        terms["mortality_changes"] = normal(stock, np.diff(mortality_changes), misc.mortality_sd).sum()
        if not may and misc.mortality_nodes is not None:
            terms["mortality_changes"] += 0.5 * (p["log_m_nodes"] ** 2).sum()
    return terms


def numbered(rows: Mapping[str, Sequence[Array]]) -> Terms:
    """A name for the term of each gear, index or block."""
    return {f"{name}_{i}": term for name, row in rows.items() for i, term in enumerate(row, 1)}


def combined(stock: CommonStock, data: Terms, assumptions: Terms, phase: Phase) -> Terms:
    """Exact data outweigh every prior and penalty, once the early phases have brought the search near."""
    if stock.exact and phase.is_last:
        assumptions = {name: _BESIDE_EXACT_DATA * term for name, term in assumptions.items()}
    return data | assumptions


class Likelihoods(NamedTuple):
    """The rows of the report's `nlvec`: a term for each gear, index or age block."""

    catch: list[Array]
    survey: list[Array]
    ages: list[Array]
    recruitment: list[Array]
    curvature: list[Array]
    dome: list[Array]


def likelihoods(
    stock: Stock, curves: Sequence[Selectivity], population: Population, predicted: Predictions, phase: Phase
) -> Likelihoods:
    kind, theta = stock.controls.misc.age_likelihood, population.theta
    catch = [
        catch_term(stock, np.log(fitted[seen > 0]) - np.log(seen[seen > 0]), phase)
        for seen, fitted in zip(stock.catch, predicted.catch, strict=True)
    ]
    index = []
    for survey, fit in zip(stock.surveys, predicted.indices, strict=True):
        weights = survey.data.table[survey.counted, WEIGHT] + TINY
        residuals = fit.residuals[survey.counted]
        index.append(index_term(stock, residuals, weights, theta.index_sd, survey.informative.size))
    ages = [
        age_term(stock, kind, s.pooled, rows) for s, rows in zip(stock.age_samples, predicted.ages, strict=True)
    ]
    fits_curve = phase.estimates("theta[1]")
    recruitment = normal(stock, predicted.recruitment_residuals, theta.recruitment_sd) if fits_curve else 0.0
    shapes = [shape_penalties(*pair, phase) for pair in zip(curves, population.log_shapes, strict=True)]
    return Likelihoods(
        catch=catch,
        survey=index,
        ages=ages,
        recruitment=[recruitment],
        curvature=[s[0] for s in shapes],
        dome=[s[1] for s in shapes],
    )


def _catchability_priors(stock: Stock, population: Population, predicted: Predictions) -> Array:
    """An index whose rows are all dropped keeps its prior, at a q of 1."""
    return sum(
        catchability_term(
            stock,
            survey.prior,
            fit.log_q if survey.informative.size else 0.0,
            survey.rows[survey.informative, WEIGHT] + TINY,
            population.theta.index_sd,
        )
        for survey, fit in zip(stock.surveys, predicted.indices, strict=True)
        if survey.counted.any()
    )


def terms(
    stock: Stock,
    curves: Sequence[Selectivity],
    p: Values,
    phase: Phase,
    population: Population,
    predicted: Predictions,
) -> Terms:
    rows = likelihoods(stock, curves, population, predicted, phase)
    data = numbered({"catch": rows.catch, "survey": rows.survey, "ages": rows.ages})
    assumptions = {
        **numbered({"curvature": rows.curvature, "dome": rows.dome}),
        "catchability_priors": _catchability_priors(stock, population, predicted),
        "selectivity_levels": sum(
            1000.0 * (curve.levels(p[curve.name]) ** 2).sum() for curve in curves if phase.estimates(curve.name)
        ),
        **penalties(stock, population.mortality_changes, p, phase),
    }
    return combined(stock, data | {"recruitment": rows.recruitment[0]}, assumptions, phase)
