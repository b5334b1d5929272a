"""The terms of the objective."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Array
from hamcli.inference.parameters import Phase, Values
from hamcli.models.iscam.equations import likelihood as common
from hamcli.models.iscam.equations.gf.observations import Predictions
from hamcli.models.iscam.equations.gf.population import Population
from hamcli.models.iscam.equations.gf.selectivity import Blocks
from hamcli.models.iscam.equations.likelihood import Terms, normal
from hamcli.models.iscam.faults import Fix
from hamcli.models.iscam.inputs.data import VALUE
from hamcli.models.iscam.inputs.gf.stock import Stock


class Likelihoods(NamedTuple):
    """The rows of the report's `nlvec`: a term for each index, age block, gear or series of mean weights."""

    catch: list[Array]
    survey: list[Array]
    ages: list[Array]
    recruitment: list[Array]
    curvature: list[Array]
    dome: list[Array]
    selectivity_changes: list[Array]
    mean_weight: list[Array]


def _catch(stock: Stock, predicted: Predictions, phase: Phase) -> Array:
    """A row outside the model's years adds the term of a residual of 0."""
    dropped = 0 if Fix.RETRO_LEFTOVERS in stock.fixes else int((~stock.holds(stock.data.catch)).sum())
    return common.catch_term(stock, np.append(predicted.catch_residuals, np.zeros(dropped)), phase)


def _shape_penalties(stock: Stock, curve: Blocks, log_shapes: list[Array], phase: Phase) -> list[Array]:
    """For curvature over ages, for a dome, and for curvature over years."""
    by_sex = [common.shape_penalties(*pair, phase) for pair in zip(curve.sexes, log_shapes, strict=True)]
    bends: Array = 0.0
    if curve.changes_by_year and phase.estimates(curve.name):
        bends = sum((np.diff(shape, 2, axis=0) ** 2).sum() for shape in log_shapes if len(shape) > 2)
    weight = stock.controls.time_weights[curve.number] / stock.ages.size
    return [sum(pair[0] for pair in by_sex), sum(pair[1] for pair in by_sex), weight * bends]


def _mean_weights(stock: Stock, predicted: Predictions) -> list[Array]:
    if (sds := stock.controls.mean_weight_sds) is None:
        return [0.0] * len(stock.mean_weights)
    return [
        normal(stock, np.log(fitted) - np.log(rows.table[:, VALUE]), sd)
        for rows, fitted, sd in zip(stock.mean_weights, predicted.mean_weights, sds, strict=False)
    ]


def likelihoods(
    stock: Stock, curves: Sequence[Blocks], population: Population, predicted: Predictions, phase: Phase
) -> Likelihoods:
    theta, fits_curve = population.theta, phase.estimates("theta[1]") or phase.estimates("theta[2]")
    shapes = [_shape_penalties(stock, *pair, phase) for pair in zip(curves, population.log_shapes, strict=False)]
    return Likelihoods(
        catch=[_catch(stock, predicted, phase)],
        survey=[
            common.index_term(
                stock, fit.residuals[s.counted], s.weights[s.counted], theta.index_sd, s.observed.size
            )
            for s, fit in zip(stock.surveys, predicted.indices, strict=True)
        ],
        ages=[
            common.age_term(stock, sample.kind, sample.pooled, rows)
            for sample, rows in zip(stock.age_samples, predicted.ages, strict=True)
        ],
        recruitment=[normal(stock, predicted.recruitment_residuals, theta.recruitment_sd) if fits_curve else 0.0],
        curvature=[terms[0] for terms in shapes],
        dome=[terms[1] for terms in shapes],
        selectivity_changes=[terms[2] for terms in shapes],
        mean_weight=_mean_weights(stock, predicted),
    )


def terms(
    stock: Stock, curves: Sequence[Blocks], p: Values, phase: Phase, population: Population, predicted: Predictions
) -> Terms:
    rows, sd = likelihoods(stock, curves, population, predicted, phase), population.theta.index_sd
    ages = [] if stock.delay_difference else rows.ages
    data = {
        "catch": rows.catch[0],
        **common.numbered({"survey": rows.survey, "ages": ages, "mean_weight": rows.mean_weight}),
        "recruitment": rows.recruitment[0],
    }
    shapes = {"curvature": rows.curvature, "dome": rows.dome, "selectivity_changes": rows.selectivity_changes}
    assumptions = {
        **common.numbered(shapes),
        "catchability_priors": sum(
            common.catchability_term(stock, stock.catchability_prior(i), fit.log_q, s.weights[s.rows.used], sd)
            for i, (s, fit) in enumerate(zip(stock.surveys, predicted.indices, strict=True))
            if s.observed.size
        ),
        "selectivity_levels": sum(
            1e4 * (curve.sexes[0].levels(p[curve.name]) ** 2).sum()
            for curve in curves
            if phase.estimates(curve.name) and not stock.delay_difference
        ),
        **common.penalties(stock, population.mortality_changes, p, phase),
    }
    if not stock.exact:  # So large a weight would hold even against exact data.
        assumptions["mean_deviations"] = 1e5 * (p["log_rec_devs"].mean() ** 2 + p["init_log_rec_devs"].mean() ** 2)
    return common.combined(stock, data, assumptions, phase)
