"""iscam.rep and iSCAM.res."""

from __future__ import annotations

from typing import Any

import numpy as np

from hamcli.admb.printing import labelled, show
from hamcli.autodiff import Array, Floats, put
from hamcli.fishery.compositions import proportions
from hamcli.fishery.sample_sizes import effective_sizes
from hamcli.fishery.text import rows as text_rows
from hamcli.inference.fit import Fit
from hamcli.models.iscam.equations.gf import observations
from hamcli.models.iscam.equations.gf.likelihood import Likelihoods
from hamcli.models.iscam.equations.gf.observations import Predictions
from hamcli.models.iscam.equations.gf.population import Population, equilibrium_weight
from hamcli.models.iscam.equations.gf.reference_points import Points
from hamcli.models.iscam.inputs.controls import LOGISTIC_AGES, MULTINOMIAL_AGES
from hamcli.models.iscam.inputs.data import VALUE, YEAR
from hamcli.models.iscam.inputs.gf.data import LEADING_COLUMNS
from hamcli.models.iscam.inputs.gf.stock import Mask, Stock

Entries = dict[str, Any]


def _signed(values: Array) -> Array:
    """R's reader takes a line that starts with `nan` for a label, and one that starts with `-nan` for numbers."""
    return np.where(np.isnan(values), np.copysign(np.nan, -1.0), values)


def _in_rows(used: Mask, values: Floats) -> Floats:
    """With zeros in the rows that are not used."""
    return put(np.zeros((used.size, *values.shape[1:])), used, values)


def _log_selectivity(stock: Stock, population: Population) -> list[list[list[str]]]:
    """By gear, sex and year, as text. A constant curve is formatted once."""
    blank = [[np.zeros((1, stock.ages.size))]] * stock.gears
    shapes = population.log_shapes or blank
    return [[show(rows).split("\n") * (stock.years.size // len(rows)) for rows in by_sex] for by_sex in shapes]


def _by_age(stock: Stock, table: Floats) -> Floats:
    """A delay-difference stock has zeros."""
    shape = (*table.shape[:-1], stock.ages.size)
    return np.zeros(shape) if stock.delay_difference else np.broadcast_to(table, shape)


def _total_biomass(stock: Stock, population: Population) -> Floats:
    return observations.biomass_at_age(stock, population).sum(axis=(0, 2)) * (not stock.delay_difference)


def _likelihoods(stock: Stock, terms: Likelihoods) -> Entries:
    rows = {name: np.array([np.sum(term) for term in row], np.float64) for name, row in terms._asdict().items()}
    if stock.delay_difference:
        return {"nlvec_dd": [rows[name] for name in ("catch", "survey", "recruitment", "mean_weight")]}
    # The original sizes these two rows for each other.
    series, curvature = rows["mean_weight"].size, rows["curvature"]
    if not curvature[series:].any():
        rows["curvature"] = np.pad(curvature, (0, series))[:series]
    rows["mean_weight"] = np.pad(rows["mean_weight"], (0, max(stock.gears - series, 0)))
    return {"nlvec": list(rows.values())}


def _leading(population: Population, fit: Fit) -> Entries:
    theta, precision = population.theta, fit.values["theta[7]"]
    entries = {
        "ro": population.curve.unfished_recruits, "rbar": np.exp(theta.log_mean_recruits),
        "rinit": np.exp(theta.log_initial_recruits), "sbo": population.curve.unfished_biomass,
        "kappa": theta.compensation, "steepness": theta.steepness, "m": theta.mortality,
        "rho": fit.values["theta[6]"], "vartheta": precision, "varphi": precision**-0.5,
        "tau": theta.recruitment_sd, "sig": theta.index_sd,
    }  # fmt: skip
    return {label: np.atleast_1d(value) for label, value in entries.items()}


def _dimensions(stock: Stock) -> Entries:
    years, ages, life = stock.years, stock.ages, stock.data.life
    return {
        "narea": 1, "ngroup": 1, "nsex": len(life), "syr": years[0], "nyr": years[-1], "sage": ages[0],
        "nage": ages[-1], "ngear": stock.gears, "yr": years, "yrs": np.append(years, years[-1] + 1), "age": ages,
        "la": [each.lengths(ages) for each in life], "wa": [each.weights(ages) for each in life],
        "ma": stock.schedules.maturity,
    }  # fmt: skip


def _catch_and_indices(stock: Stock, predicted: Predictions) -> Entries:
    yearly_q, fitted = [], []
    for i, (survey, fit) in enumerate(zip(stock.surveys, predicted.indices, strict=True)):
        walks = observations.walks(stock, i)
        q = survey.observed / fit.available if walks else np.full(fit.available.size, np.exp(fit.log_q))
        yearly_q.append(_in_rows(survey.rows.used, q * walks))
        fitted.append(_in_rows(survey.rows.used, q * fit.available))
    return {
        "dCatchData": stock.data.catch, "ct": _in_rows(stock.catch.used, predicted.catch),
        "eta": _in_rows(stock.catch.used, predicted.catch_residuals),
        "q": _signed(np.exp([fit.log_q for fit in predicted.indices])), "qt": yearly_q,
        "d3_survey_data": [index.table for index in stock.data.indices], "it_hat": fitted,
        "it_wt": [survey.weights for survey in stock.surveys],
        "epsilon": [fit.residuals for fit in predicted.indices],
    }  # fmt: skip


def _ages(stock: Stock, predicted: Predictions) -> tuple[list[float], Entries]:
    """Each block's variance, and the tables."""
    variances, fitted, residuals, lines, means = [], [], [], [], []
    for sample, amounts in zip(stock.age_samples, predicted.ages, strict=True):
        observed, used, fit = sample.data.table[:, LEADING_COLUMNS:], sample.rows.used, None
        if sample.pooled and sample.kind == LOGISTIC_AGES:
            fit = sample.pooled.logistic(amounts)
        elif sample.pooled and sample.kind == MULTINOMIAL_AGES:
            fit = sample.pooled.multinomial_fit(proportions(amounts))
        variances.append(float(fit.variance) if fit else 0.0)
        fitted.append(_in_rows(used, proportions(amounts)) if sample.pooled else np.zeros(observed.shape))
        residuals.append(_in_rows(used, fit.residuals) if fit else np.zeros(observed.shape))
        listed = (np.trunc(sample.data.table[:, YEAR]) <= stock.years[-1]) & bool(sample.kind)
        sizes = effective_sizes(proportions(observed[listed]), fitted[-1][listed])
        lines += [f"{sample.total:g}\t{size:g}" for size in sizes]
        means.append(sizes.mean() if sizes.size else 0.0)
    blocks = stock.data.age_blocks
    tables = {
        "n_A_sage": [block.first_age for block in blocks], "n_A_nage": [block.last_age for block in blocks],
        "d3_A": [block.table for block in blocks], "A_hat": fitted, "A_nu": residuals, "Neff": "\n".join(lines),
        "nscaler": _signed(means),
    }  # fmt: skip
    return variances, tables if blocks and len(blocks[0].table) else {}


def _schedules(stock: Stock, population: Population, fit: Fit) -> Entries:
    schedules, years, by_age = stock.schedules, stock.years.tolist(), " %g" * stock.ages.size
    parameters = fit.values.members("sel_par")
    if not stock.delay_difference:
        parameters = [parameters[stock.source_of(gear)] for gear in range(stock.gears)]
    return {
        "dWt_bar": schedules.future_weights,
        "d3_wt_mat": schedules.all_fecundity,
        "d3_wt_dev": schedules.all_condition,
        "d3_wt_avg": "\n".join(
            text_rows(f"%d\t1\t1\t{sex}\t{by_age}", years, rows[:-1])
            for sex, rows in enumerate(schedules.weights, 1)
        ),
        "sel_par": "\n".join(
            f"{gear}\t{i}\t{show(np.exp(row))}"
            for gear, rows in enumerate(parameters, 1)
            for i, row in enumerate(rows, 1)
        ),
        "log_sel": "\n".join(
            f"{gear}\t{sex}\t{year}\t{line}"
            for gear, by_sex in enumerate(_log_selectivity(stock, population), 1)
            for sex, lines in enumerate(by_sex, 1)
            for year, line in zip(years, lines, strict=True)
        ),
    }


def _mortality(stock: Stock, population: Population) -> Entries:
    rates, natural, total = population.rates.swapaxes(0, 1), population.mortality, population.total
    entries = {"ft": rates, "ut": 1.0 - np.exp(-rates)}
    fishing = (population.killing_rates[..., None] * population.selectivity).sum(axis=0)
    if not stock.delay_difference:
        return entries | {"M": _by_age(stock, natural[..., None]), "F": fishing, "Z": total}
    return entries | {
        "M_dd": natural, "F_dd": fishing[..., 0], "Z_dd": total[..., 0], "numbers": population.numbers[..., 0],
        "biomass": population.spawning_biomass, "annual_mean_wt": population.weights[0, :-1, 0],
        "wbar": equilibrium_weight(stock.data.delay_growth, np.exp(-natural[:, 0])),
    }  # fmt: skip


def _population(stock: Stock, population: Population, predicted: Predictions) -> Entries:
    recruits, years = np.exp(population.log_recruits), np.append(stock.years, stock.years[-1] + 1)
    vulnerable = observations.vulnerable_biomass(stock, population)
    first = 1.0 if stock.delay_difference else population.numbers[:, 0, 0].sum()
    return {
        "rectype": int(stock.controls.misc.recruitment),
        "so": [population.curve.slope],
        "beta": [population.curve.density_dependence],
        "sbt": population.spawning_biomass,
        "bt": _total_biomass(stock, population),
        "rt": recruits[stock.ages[0] :],
        "delta": predicted.recruitment_residuals,
        "vbt": "\n".join(text_rows(f"{gear}\t1\t%d\t%g", years, row) for gear, row in enumerate(vulnerable, 1)),
        "rep_rt": np.append(first, recruits[1:]),
        "N": _by_age(stock, population.numbers),
        "obs_annual_mean_weight": [_in_rows(rows.used, rows.table[:, VALUE]) for rows in stock.mean_weights],
        "annual_mean_weight": [
            _in_rows(rows.used, fitted)
            for rows, fitted in zip(stock.mean_weights, predicted.mean_weights, strict=True)
        ],
    }


def _points(points: Points) -> list[Floats]:
    return [_signed(values) for values in (points.unfished_biomass, points.rates, points.catches, points.biomass)]


def report_text(
    stock: Stock,
    fit: Fit,
    population: Population,
    predicted: Predictions,
    terms: Likelihoods,
    points: Points | None,
) -> str:
    """`points` is None before the last phase."""
    searched = fit.tolerance is not None
    head = {
        "ObjectiveFunction": fit.objective, "FuncEvals": max(fit.evaluations, 1), "NumParams": 7,
        "MaxGrad": fit.largest_gradient if searched else 0.0, "ExitCode": 3 if fit.hit_limit else int(searched),
        "HangCode": int(searched and fit.phase.is_last and not (fit.hit_limit or fit.is_stationary)), "Runtime": 0,
    }  # fmt: skip
    names = "".join(f"{each.source.name}\n" for each in (stock.data, stock.controls, stock.future))
    variances, ages = _ages(stock, predicted)
    entries = {
        "objfun": fit.objective, **_likelihoods(stock, terms), **_leading(population, fit), "age_tau2": variances,
        **_dimensions(stock), **_catch_and_indices(stock, predicted), **ages, **_schedules(stock, population, fit),
        **_mortality(stock, population), **_population(stock, population, predicted),
        **(dict(zip(("bo", "fmsy", "msy", "bmsy"), _points(points), strict=True)) if points else {}),
    }  # fmt: skip
    return labelled(head) + names + labelled(entries)


def last_state_text(stock: Stock, population: Population, points: Points) -> str:
    """iSCAM.res."""
    entries = {
        **dict(zip(("Bo", "Fmsy", "MSY", "Bmsy"), _points(points), strict=True)),
        "Sbt": f"{population.spawning_biomass[-1]:g}\t",
        "Total biomass": f"{_total_biomass(stock, population)[-1]:g}\t",
        "Numbers-at-age": _by_age(stock, population.numbers[:, -1]),
        "Weight-at-age": stock.schedules.weights[:, -1],
        "Natural mortality-at-age": _by_age(stock, population.mortality[:, -1:]),
        "log_selectivity": "\n".join(rows[-1] for by_sex in _log_selectivity(stock, population) for rows in by_sex),
    }
    return labelled({f"# {label}": value for label, value in entries.items()})
