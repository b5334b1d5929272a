"""-mceval: the CSV files."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import product

import numpy as np

from hamcli.autodiff import Array, Floats
from hamcli.fishery.assessment import CONSOLE
from hamcli.inference.draws import Draws
from hamcli.inference.parameters import Phase, Values
from hamcli.models.iscam.equations.gf.last_state import LastState
from hamcli.models.iscam.equations.gf.likelihood import terms
from hamcli.models.iscam.equations.gf.observations import predict, vulnerable_biomass
from hamcli.models.iscam.equations.gf.population import Population, project
from hamcli.models.iscam.equations.gf.projection import can_project
from hamcli.models.iscam.equations.gf.reference_points import Points, no_points, reference_points
from hamcli.models.iscam.equations.gf.selectivity import Blocks
from hamcli.models.iscam.faults import Fix
from hamcli.models.iscam.inputs.gf.stock import Stock
from hamcli.models.iscam.outputs.gf import decisions
from hamcli.models.iscam.outputs.gf.grid import grid_files
from hamcli.models.iscam.outputs.posterior import lowered_notice
from hamcli.tables import number_lines

_SUMMARY = "iscam_mcmc.csv"


def _selectivity_rows(stock: Stock, p: Values) -> list[tuple[int, Array]]:
    """The gear and the first two values of each row. A gear that copies another shows that one's."""
    gears = range(stock.gears)
    sources = gears if stock.delay_difference else map(stock.source_of, gears)
    return [(k, row[[0, min(row.size - 1, 1)]]) for k, g in enumerate(sources, 1) for row in p[f"sel_par[{g + 1}]"]]


def _series(stock: Stock, p: Values, population: Population) -> dict[str, Array]:
    """By the middle of their files' names. The delay-difference model has zeros for what goes by age."""
    lag, by_age, sexes = stock.ages[0], float(not stock.delay_difference), stock.data.sexes
    rates, vulnerable = np.swapaxes(population.rates, 0, 1), vulnerable_biomass(stock, population)
    return {
        "sbt": population.spawning_biomass,
        "rt": np.exp(population.log_recruits[lag:]),
        "rdev": p["log_rec_devs"][lag:],
        "ft": rates,
        "ut": 1.0 - np.exp(-rates),
        "vbt": vulnerable if Fix.VULNERABLE_YEARS in stock.fixes else vulnerable[:, :-1],
        "m": by_age * population.mortality[0],
        "Na1951": by_age * np.broadcast_to(population.numbers[:, 0], (sexes, stock.ages.size)),
        "Nage2t": by_age * population.numbers[:, :, 0],
    }


def _series_headers(stock: Stock) -> dict[str, list[str]]:
    years, sexes, gears = stock.years.tolist(), range(1, stock.data.sexes + 1), range(1, stock.gears + 1)
    with_next, recruited = [*years, years[-1] + 1], years[stock.ages[0] :]
    patterns: dict[str, tuple[str, list[Sequence[int]]]] = {
        "sbt": ("sbt1_{}", [with_next]),
        "rt": ("rt1_{}", [recruited]),
        "rdev": ("rdev1_{}", [recruited]),
        "ft": ("ft{}_gear{}_{}", [sexes, gears, years]),
        "ut": ("ut{}_gear{}_{}", [sexes, gears, years]),
        "vbt": ("vbt1_gear{}_{}", [gears, with_next]),
        "m": ("m_age2_{}", [years]),
        "Na1951": ("N_ag{}_age{}_1951", [sexes, stock.ages.tolist()]),
        "Nage2t": ("N_ag{}_age2_t{}", [sexes, with_next]),
    }
    return {name: [form.format(*cell) for cell in product(*axes)] for name, (form, axes) in patterns.items()}


def _record(stock: Stock, curves: Sequence[Blocks], p: Values, phase: Phase) -> dict[str, Array]:
    population = project(stock, curves, p, phase)
    predicted, theta = predict(stock, population), population.theta
    objective = sum(np.sum(term) for term in terms(stock, curves, p, phase, population, predicted).values())
    leading = [population.curve.unfished_recruits, theta.steepness, *theta.mortality]
    leading += [np.exp(theta.log_mean_recruits), np.exp(theta.log_initial_recruits), *p["theta[6]"], *p["theta[7]"]]
    trailing = [*(np.exp(fit.log_q) for fit in predicted.indices), population.spawning_biomass[-2]]
    trailing += [*(value for _, row in _selectivity_rows(stock, p) for value in np.exp(row)), objective]
    return {
        **LastState.of(stock, population)._asdict(),
        **_series(stock, p, population),
        "leading": np.stack(leading),
        "trailing": np.stack(trailing),
    }


def _summary_header(stock: Stock, p: Values) -> list[str]:
    fleets = range(1, max(stock.fleets.size, 1) + 1)
    points = ["bmsy", *(f"{name}{fleet}" for name in ("msy", "fmsy", "umsy") for fleet in fleets)]
    return [
        "ro_gr1", "h_gr1", *(f"m_gs{sex + 1}" for sex in range(stock.data.sexes)), "rbar_ag1", "rinit_ag1",
        "rho_gr1", "vartheta_gr1", "bo", "sbo", *points * decisions.draws_have_msy(stock),
        *(f"q{i + 1}" for i in range(len(stock.surveys))), "SSB1",
        *(f"{name}{gear}" for gear, _ in _selectivity_rows(stock, p) for name in ("sel_g", "sel_sd")), "f",
    ]  # fmt: skip


def _summary(stock: Stock, batch: Mapping[str, Floats], points: Points) -> Floats:
    msy = [points.biomass, points.catches, points.rates, 1.0 - np.exp(-points.rates)]
    unfished = points.unfished_biomass, batch["unfished_biomass"]
    return np.column_stack([batch["leading"], *unfished, *msy * decisions.draws_have_msy(stock), batch["trailing"]])


def _peakless_notice(stock: Stock, count: int, draws: int) -> str:
    if Fix.REFERENCE_POINTS in stock.fixes:
        return f"Warning: In {count} of the {draws} draws the yield curve has no maximum, so fmsy is nan."
    return (
        f"Notice: In {count} of the {draws} draws fmsy is not a maximum of the yield curve: the search ended at a "
        f"limit, or found none. Correct it with -fix {Fix.REFERENCE_POINTS}."
    )


def posterior_files(stock: Stock, curves: Sequence[Blocks], draws: Draws) -> Iterator[tuple[str, str]]:
    headers = {f"iscam_{name}_mcmc.csv": names for name, names in _series_headers(stock).items()}
    for file, names in ({_SUMMARY: _summary_header(stock, draws.space.start)} | headers).items():
        yield file, ",".join(names) + "\n"
    with_msy, done, lowered, peakless = decisions.draws_have_msy(stock) or stock.delay_difference, 0, 0, 0
    for batch in draws.evaluate(lambda p: _record(stock, curves, p, draws.phase)):
        last_state, count = LastState.from_batch(batch), len(batch["leading"])
        points = reference_points(stock, last_state) if with_msy else no_points(stock, last_state)
        yield _SUMMARY, number_lines(_summary(stock, batch, points), "%g")
        for file in headers:
            yield file, number_lines(batch[file.split("_")[1]].reshape(count, -1), "%g")
        if can_project(stock) and stock.future.catches.size:
            deviates = decisions.deviates_of(stock, done + 1 + np.arange(count))
            header, rows, missed = decisions.decision_table(stock, last_state, points, deviates)
            yield decisions.OF_DRAWS, rows if done else header + rows
            lowered += missed
        done, peakless = done + count, peakless + int((~points.is_peak).sum())
    if with_msy:
        yield from grid_files(stock, LastState(*(rows[-1:] for rows in last_state))).items()
    if with_msy and peakless:
        yield CONSOLE, _peakless_notice(stock, peakless, done)
    if lowered:
        corrected = Fix.CATCH_CEILING in stock.fixes or stock.delay_difference
        yield CONSOLE, lowered_notice(lowered, done * stock.future.catches.size, corrected)
    if not can_project(stock):
        yield CONSOLE, "There is no decision table for two sexes or with no allocation. `hamcli advise` makes one."
