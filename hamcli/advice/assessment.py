"""From a fit to the status of each of its stocks."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from hamcli.advice.draws import Source, evaluate, without_draws
from hamcli.advice.options import Options
from hamcli.advice.retrospective import find_rho
from hamcli.advice.status import BIOMASS, FISHING, StockStatus
from hamcli.autodiff import Array, Floats
from hamcli.errors import HamcliError
from hamcli.fishery.results import Results
from hamcli.fishery.status.choice import Basis, choose
from hamcli.fishery.status.points import Points, reference_points
from hamcli.fishery.status.reduction import reduced
from hamcli.fishery.status.references import Reference
from hamcli.fishery.status.stock import Stock, rows_of
from hamcli.inference.fit import Fit
from hamcli.inference.parameters import Values
from hamcli.run.job import Job
from hamcli.studies.record import Study

_LEAST_USABLE = 0.5  # of the draws


def _chosen_stocks(results: Results, options: Options) -> dict[str, Results]:
    stocks = {name: own for name, own in results.by_stock.items() if own.dynamics}
    if not stocks:
        raise HamcliError(
            "this model does not describe how its stock goes on, so it gives no status or catch advice"
        )
    if options.stock is not None:
        if not results.stocks or options.stock not in stocks:
            known = f"its stocks are {', '.join(stocks)}" if results.stocks else "it has one stock"
            raise HamcliError(f"the model has no stock named {options.stock!r}; {known}")
        return {options.stock: stocks[options.stock]}
    request = options.request
    if len(stocks) > 1 and any(isinstance(r, Reference) and r.biomass for r in (request.reference, request.limit)):
        raise HamcliError(f"a given biomass suits one stock only; name one of {', '.join(stocks)} with --stock")
    return stocks


def _at_draws(
    job: Job, fit: Fit, source: Source, stocks: Mapping[str, Stock], options: Options
) -> Mapping[str, Stock]:
    if source.kind == "none":
        return stocks

    def arrays(p: Values) -> dict[str, Array]:
        dynamics = job.model.dynamics(p, fit.phase)
        past = job.model.stock_trajectories(p, fit.phase) or {"": job.model.trajectories(p, fit.phase)}
        return {
            f"{number} {label}": array
            for number, (name, stock) in enumerate(stocks.items())
            for label, array in reduced(
                dynamics[name], past[name], stock.dynamics, rows_of(options.biology_years, stock.years, "biology")
            ).items()
        }

    found = evaluate(source, fit, arrays, options.draws, options.seed)
    return {
        name: Stock(
            stock.years,
            stock.dynamics,
            {label: np.ascontiguousarray(found[f"{number} {label}"]) for label in stock.arrays},
        )
        for number, (name, stock) in enumerate(stocks.items())
    }


def _usable(stock: Stock, points: Points) -> NDArray[np.bool_]:
    usable = (points.biomass > 0) & (points.biomass < np.inf) & np.isfinite(points.limit + points.f)
    for array in stock.arrays.values():
        usable &= np.isfinite(array).reshape(stock.count, -1).all(axis=1)
    fish = stock.arrays["state"].reshape(stock.count, -1)
    return usable & (stock.past.spawning_biomass[:, -1] > 0) & (fish.sum(axis=1) > 0)


def _centred(draws: Stock, fit: Stock) -> tuple[Stock, float]:
    """With the fit's biomass and F as their medians; and the factor that this took for the last year's biomass.

    Normal draws of weakly known log recruitments add up to more fish than the data allow.
    """

    def ahead(stock: Stock) -> Floats:
        return stock.population.fish(stock.arrays["state"], np.zeros(stock.count)).spawning_biomass

    def factor(drawn: Floats, fitted: Floats) -> Floats:
        ratio = fitted[0] / np.median(drawn, axis=0)
        return np.where((ratio > 0) & (ratio < np.inf), ratio, 1.0)

    factors = {name: factor(draws.arrays[name], fit.arrays[name]) for name in (BIOMASS, FISHING, "last_rate")}
    factors["state"] = factor(ahead(draws), ahead(fit))
    arrays = {name: array * factors.get(name, 1.0) for name, array in draws.arrays.items()}
    return Stock(draws.years, draws.dynamics, arrays), float(factors[BIOMASS][-1])


def _basis(name: str, results: Results, stock: Stock, options: Options) -> Basis:
    try:
        if not (np.isfinite(stock.arrays["state"]).all() and stock.past.spawning_biomass[0, -1] > 0):
            raise HamcliError("the fit leaves no stock in its last year, so there is no status")
        basis = choose(results, stock, options.request)
        if not 0 < (points := reference_points(stock, basis)).biomass[0] < np.inf:
            raise HamcliError(f"{basis.reference.biomass_name} is not defined at these estimates")
        if points.limit[0] > points.biomass[0] * (1.0 + 1e-9):
            limit, target = (each[0] / stock.dynamics.catch_scale for each in (points.limit, points.biomass))
            raise HamcliError(f"the limit, {limit:.6g}, is above the reference biomass, {target:.6g}")
        return basis
    except HamcliError as error:
        raise HamcliError(f"{name}: {error}" if name else str(error)) from None


def assess(
    job: Job, fit: Fit, results: Results, source: Source, options: Options, studies: Sequence[Study] = ()
) -> dict[str, StockStatus]:
    """By the name of the stock. `studies` are those of this model."""
    chosen = _chosen_stocks(results, options)
    fits = {name: Stock.at_estimates(own, options.biology_years) for name, own in chosen.items()}
    bases = {name: _basis(name, chosen[name], stock, options) for name, stock in fits.items()}
    statuses = {}
    for name, draws in _at_draws(job, fit, source, fits, options).items():
        own_source, at_fit = source, reference_points(fits[name], bases[name])
        points = reference_points(draws, bases[name], nearest=True)
        usable = _usable(draws, points)
        if source.kind != "none" and usable.mean() < _LEAST_USABLE:
            own_source = without_draws("most of the draws leave no stock, or no reference points")
        rows, centring = np.flatnonzero(usable), 1.0
        kept = fits[name] if own_source.kind == "none" else draws.only(rows)
        if own_source.kind == "hessian":
            kept, centring = _centred(kept, fits[name])
        statuses[name] = StockStatus(
            name=name,
            results=chosen[name],
            basis=bases[name],
            source=own_source,
            fit=fits[name],
            fit_points=at_fit,
            draws=kept,
            centring=centring,
            points=at_fit if own_source.kind == "none" else Points(*(each[rows] for each in points)),
            left_out=0.0 if own_source.kind == "none" else 1.0 - float(usable.mean()),
            rho=find_rho(studies, name),
        )
    return statuses
