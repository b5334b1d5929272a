"""iscam.rep."""

from __future__ import annotations

from typing import Any

import numpy as np

from hamcli.admb.printing import labelled, show
from hamcli.autodiff import Floats, put
from hamcli.fishery.compositions import proportions
from hamcli.models.iscam.equations import projection
from hamcli.models.iscam.equations.likelihood import Likelihoods
from hamcli.models.iscam.equations.observations import Predictions, walks
from hamcli.models.iscam.equations.population import Population
from hamcli.models.iscam.equations.reference_points import Equilibrium, Productivity, reference_points
from hamcli.models.iscam.inputs.controls import LOGISTIC_AGES, MULTINOMIAL_AGES
from hamcli.models.iscam.inputs.data import VALUE, YEAR
from hamcli.models.iscam.inputs.stock import Stock

_LABELS = """ControlFile f nlvec ro rbar rinit bo kappa steepness m tau sig age_tau2 ngear yr yrs iyr age la wa fec
    log_sel vax obs_ct ct ft ut bt sbt rectype rt ln_rt delta q qt it pit epsilon F M_tot a_sage a_nage A Ahat A_nu
    N wt_obs fmsy msy bmsy ctrl rt3 future_bt future_bt4"""
_NOT_IN_MAY = "rinit steepness qt rt3 future_bt future_bt4"
_LAST_PHASE_ONLY = "fmsy msy bmsy rt3"


def _inputs(stock: Stock) -> dict[str, Any]:
    data, controls = stock.data, stock.controls
    return {
        "ControlFile": controls.source.name, "ctrl": controls.table, "rectype": int(controls.misc.recruitment),
        "ngear": len(data.catch), "yr": stock.years, "yrs": np.append(stock.years, stock.years[-1] + 1),
        "age": data.ages, "la": stock.lengths, "wa": stock.growth_weights, "fec": stock.fecundity,
        "wt_obs": stock.weights, "vax": np.zeros(data.ages.size), "obs_ct": data.catch,
        "iyr": [index.table[:, YEAR].astype(np.int64) for index in data.indices],
        "it": [index.table[:, VALUE] for index in data.indices],
        "a_sage": [block.first_age for block in data.age_blocks],
        "a_nage": [block.last_age for block in data.age_blocks],
        "A": [block.table for block in data.age_blocks],
    }  # fmt: skip


def _log_selectivity(population: Population) -> str:
    """Each row starts with its gear. A constant curve is formatted once."""
    lines: list[str] = []
    for gear, (shape, rows) in enumerate(zip(population.log_shapes, population.log_selectivity, strict=True), 1):
        lines += [f"{gear}\t{line}" for line in show(rows[: len(shape)]).split("\n")] * (len(rows) // len(shape))
    return "\n".join(lines)


def _population(stock: Stock, population: Population) -> dict[str, Any]:
    theta, numbers, state = population.theta, population.numbers, projection.single_state(stock, population)
    return {
        "ro": population.curve.unfished_recruits, "bo": population.curve.unfished_biomass,
        "rbar": np.exp(theta.log_mean_recruits), "rinit": np.exp(theta.log_initial_recruits),
        "kappa": theta.compensation, "steepness": theta.steepness, "m": theta.mortality,
        "tau": theta.recruitment_sd, "sig": theta.index_sd, "log_sel": _log_selectivity(population),
        "ft": population.rates, "F": population.fishing, "N": numbers, "sbt": population.spawning_biomass,
        "M_tot": np.broadcast_to(population.mortality[:, None], population.fishing.shape),
        "ut": stock.catch.sum(axis=0) / (numbers[:-1] @ stock.growth_weights),
        "bt": (numbers * stock.weights[: len(numbers)]).sum(axis=1),
        "ln_rt": population.log_recruits, "rt": np.exp(population.log_recruits[stock.data.ages[0] :]),
        "rt3": projection.recruitment_thirds(state)[0], "future_bt": state["future_biomass"][0],
        "future_bt4": projection.older_biomass(stock, state)[0],
    }  # fmt: skip


def _indices(stock: Stock, predicted: Predictions) -> dict[str, Any]:
    yearly_q, fitted = [], []
    for survey, fit in zip(stock.surveys, predicted.indices, strict=True):
        blank, rows = np.zeros(survey.counted.size), np.s_[: survey.years.size]
        q = survey.rows[:, VALUE] / fit.available if walks(stock, survey) else np.exp(fit.log_q)
        yearly_q.append(put(blank, rows, q) if walks(stock, survey) else blank)
        fitted.append(put(blank, rows, q * fit.available))
    return {
        "q": np.exp([fit.log_q for fit in predicted.indices]), "qt": yearly_q, "pit": fitted,
        "epsilon": [fit.residuals for fit in predicted.indices],
    }  # fmt: skip


def _ages(stock: Stock, predicted: Predictions) -> dict[str, Any]:
    variances, fitted, residuals = [], [], []
    kind = stock.controls.misc.age_likelihood
    for sample, amounts in zip(stock.age_samples, predicted.ages, strict=True):
        table: Floats = np.zeros(sample.data.table.shape)
        table[sample.used, :2] = np.trunc(sample.data.table[sample.used, :2])
        cells, fit = np.s_[sample.used, 2:], None
        if sample.pooled and kind == LOGISTIC_AGES:
            fit = sample.pooled.logistic(amounts)
        elif sample.pooled and kind == MULTINOMIAL_AGES:
            fit = sample.pooled.multinomial_fit(proportions(amounts))
        variances.append(float(fit.variance) if fit else 0.0)
        fitted.append(put(table, cells, proportions(amounts)) if sample.pooled else table)
        residuals.append(put(table, cells, fit.residuals) if fit else table)
    return {"age_tau2": variances, "Ahat": fitted, "A_nu": residuals}


def report_text(
    stock: Stock, population: Population, predicted: Predictions, terms: Likelihoods, objective: float, last: bool
) -> str:
    entries = {
        **_inputs(stock), **_population(stock, population), **_indices(stock, predicted), **_ages(stock, predicted),
        "f": objective, "nlvec": [np.array([np.sum(term) for term in row], np.float64) for row in terms],
        "ct": predicted.catch, "delta": predicted.recruitment_residuals,
    }  # fmt: skip
    if last:
        entries |= reference_points(Equilibrium(stock, Productivity.of(population)))
    absent = f"{_NOT_IN_MAY if stock.controls.is_may_2011 else ''} {'' if last else _LAST_PHASE_ONLY}".split()
    return labelled([(label, entries[label]) for label in _LABELS.split() if label not in absent])
