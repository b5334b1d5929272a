"""The parameters in .par order, and the control-file values that replace those of a pin file."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from hamcli.autodiff import Floats
from hamcli.inference.parameters import FIXED, Bounds, Layout, Parameter, initial_value
from hamcli.models.amak.faults import Fix
from hamcli.models.amak.inputs.controls import (
    COEFFICIENTS,
    DOUBLE_LOGISTIC,
    LOGISTIC,
    Controls,
    Prior,
    Regime,
    Selectivity,
)
from hamcli.models.amak.inputs.data import Fleet, Side
from hamcli.models.amak.inputs.stock import Stock
from hamcli.models.amak.inputs.templates import Template

_KINDS = {
    "log_selcoffs": COEFFICIENTS, "log_sel_spl": 4, "logsel_slope": LOGISTIC, "sel50": LOGISTIC,
    "logsel_p1": DOUBLE_LOGISTIC, "sel_p2": DOUBLE_LOGISTIC, "logsel_p2": DOUBLE_LOGISTIC,
    "logsel_p3": DOUBLE_LOGISTIC,
}  # fmt: skip
_PLACES = {"sel50": 1, "sel_p2": 1, "logsel_p2": 1, "logsel_p3": 2}  # among a record's values
_TINY = 1e-7


def _log_relative(values: Floats, level: Floats, count: int) -> Floats:
    return np.log((values[:count] + _TINY) / np.mean(level[:count] + _TINY))


def fixed_coefficients(stock: Stock, fleet: Fleet, as_listed: bool) -> Floats:
    """The log coefficients, (blocks, ages), of a fleet that does not estimate them.

    The original keeps the values of the last fishery of this kind only; and AMAK, not for its first block.
    """
    records, k, fishes = stock.controls.selectivity, stock.column(fleet), fleet.side == "fsh"
    record, blocks = records[k], stock.blocks[k].starts.size
    last = max((i for i in range(len(stock.whole.fisheries)) if records[i].kind == COEFFICIENTS), default=None)
    if (
        (as_listed or (stock.template.joint and k == last))
        if fishes
        else stock.template.own_index_level or record.held
    ):
        return np.tile(_log_relative(record.values, record.values, record.free_ages), (blocks, 1))
    level = np.zeros(stock.data.ages.size) if last is None else records[last].values
    if last is not None and records[last].changes.years.size:
        level = level[np.minimum(np.arange(level.size), records[last].free_ages - 1)]
    coefficients = np.tile(_log_relative(record.values, level, record.free_ages), (blocks, 1))
    if fishes:
        coefficients[: 1 if k == last else None] = 0.0
    return coefficients


def dome_stems(template: Template, side: Side) -> tuple[str, str, str]:
    """The parameters of the double logistic."""
    logged = template.dome_by_midpoint and not (template.joint and side == "ind")
    return "logsel_p1", "logsel_p2" if logged else "sel_p2", "logsel_p3"


def _stems(template: Template, side: Side) -> list[str]:
    spline = ["log_sel_spl"] if side == "fsh" else []
    return ["log_selcoffs", *spline, "logsel_slope", "sel50", *dome_stems(template, side)]


def selectivity_phase(stock: Stock, fleet: Fleet, stem: str) -> int:
    record, first = stock.record(fleet), stock.controls.selectivity[0]
    phase = record.phase_as(_KINDS[stem])
    if stock.template.joint and (fleet.side, stem, record.kind) == ("ind", "logsel_slope", LOGISTIC):
        return phase if phase < 0 and Fix.LOGISTIC_PHASE in stock.fixes else phase + 1
    if stock.template.staggered_dome and min(record.phase_as(DOUBLE_LOGISTIC), first.phase_as(DOUBLE_LOGISTIC)) > 0:
        return phase + _PLACES.get(stem, 0) * (phase > 0)
    return phase


def _selectivity_start(stock: Stock, fleet: Fleet, stem: str) -> Floats:
    record, blocks = stock.record(fleet), stock.blocks[stock.column(fleet)].starts.size
    if stem == "log_sel_spl":
        return np.zeros((blocks, 4))
    if stem == "log_selcoffs":
        if record.kind == COEFFICIENTS and record.changes.phase < 0:
            return fixed_coefficients(stock, fleet, record.held or Fix.FIXED_SELECTIVITY in stock.fixes)
        return np.zeros((blocks, record.free_ages))
    if _KINDS[stem] != record.kind:
        return np.zeros(blocks)
    value = record.values[_PLACES.get(stem, 0)]
    return np.full(blocks, np.log(value) if stem.startswith("log") else value)


def _overrides_pin(side: Side, record: Selectivity, stem: str) -> bool:
    kind, fixed = _KINDS[stem], record.phase_as(_KINDS[stem]) < 0
    if side == "ind":
        return kind in (COEFFICIENTS, LOGISTIC) and fixed
    if kind == LOGISTIC:
        return record.kind == LOGISTIC or (record.kind == DOUBLE_LOGISTIC and record.changes.phase < 0)
    return kind == record.kind == COEFFICIENTS and fixed


def _selectivity(stock: Stock, fleets: Sequence[Fleet]) -> Iterator[Parameter]:
    side = fleets[0].side
    for stem in _stems(stock.template, side):
        for fleet in fleets:
            start, phase, bounds = (
                _selectivity_start(stock, fleet, stem),
                selectivity_phase(stock, fleet, stem),
                None,
            )
            if (side, stem) == ("ind", "sel50"):
                bounds = (0.0, float(stock.data.ages.size))
                start = start if phase < 0 else initial_value(start, bounds)
            elif (side, stem) == ("fsh", "logsel_p3") and stock.template.joint:
                bounds = (-10.0, 10.0)
                start = initial_value(start, bounds)
            yield Parameter(fleet.parameter(stem), start, phase, bounds)


def _grouped(template: Template, stem: str, priors: Sequence[Prior], bounds: Bounds | None) -> Iterator[Parameter]:
    """A parameter with no bounds is a logarithm."""
    for k, prior in enumerate(priors):
        start = np.log(prior.value) if bounds is None else initial_value(prior.value, bounds)
        yield Parameter(template.member(stem, k), start, prior.phase, bounds)


def _biology(controls: Controls) -> Iterator[Parameter]:
    template = controls.template
    yield from _grouped(template, "Mest", controls.mortality, (0.02, 4.8))
    for k, (at_age, prior) in enumerate(zip(controls.mortality_at_age, controls.mortality, strict=True)):
        offsets = np.log(at_age.values / prior.value)
        yield Parameter(template.member("Mage_offset", k), offsets, at_age.phase, (-3.0, 3.0))
    for k, steps in enumerate(controls.mortality_steps):
        yield Parameter(template.member("M_rw", k), np.zeros(steps.years.size), steps.phase, (-10.0, 10.0))
    for name, priors in controls.growth.items():
        yield from _grouped(template, f"log_{name}", priors, None)


def _log_recruits(stock: Stock, place: int, regime: Regime) -> float:
    """A guess from the regime's catches: a fiftieth of the biomass."""
    if regime.fixed_log_recruits is not None:
        return regime.fixed_log_recruits
    data, mortality = stock.data, stock.controls.mortality[regime.mortality].value
    catches = np.stack([each.values for each in data.fisheries])
    catch = catches[:, stock.regime_of(data.years) == place].mean() or catches.mean()
    return np.log(catch / 0.02 / (data.weights @ np.exp(-(mortality + 0.05) * np.arange(data.ages.size))))


def _recruitment(stocks: Sequence[Stock]) -> Iterator[Parameter]:
    controls, template, years = stocks[0].controls, stocks[0].template, stocks[0].data.recruit_years
    guesses = [_log_recruits(stock, *each) for stock in stocks for each in enumerate(stock.regimes.values())]
    regimes = list(enumerate(zip(guesses, controls.regimes, strict=True)))
    for k, (guess, regime) in regimes:
        yield Parameter(
            template.member("mean_log_rec", k), guess, 1 if regime.fixed_log_recruits is None else FIXED
        )
    yield from _grouped(template, "steepness", controls.steepness, (0.21, 0.9999))
    yield from (Parameter(template.member("log_Rzero", k), guess, each.r0_phase) for k, (guess, each) in regimes)
    shape = (len(stocks), years.size) if template.joint else (years.size,)
    yield Parameter("rec_dev", np.zeros(shape), 2, (-15.0, 15.0), first_index=int(years[0]))
    yield from _grouped(template, "log_sigmar", controls.sigma_r, None)


def _catchability(stock: Stock) -> Iterator[Parameter]:
    indices = list(zip(stock.whole.indices, stock.controls.catchability, strict=True))
    for index, each in indices:
        yield Parameter(index.parameter("log_q"), np.log(each.q.value), each.q.phase)
    for index, each in indices:
        yield Parameter(index.parameter("log_q_power"), np.log(each.power.value), each.power.phase)
    for index, each in indices:
        yield Parameter(index.parameter("log_rw_q"), np.zeros(each.steps.years.size), each.steps.phase)


def declare_parameters(stocks: Sequence[Stock]) -> list[Parameter]:
    stock, joint = stocks[0], stocks[0].template.joint
    years, ahead = stock.data.years, stock.controls.projection_years
    bounds = (-15.0, 15.0) if joint else (0.0, stock.template.largest_f)  # jjms estimates ln F
    rates = np.full((len(stock.whole.fisheries), years.size), np.mean(bounds))
    future = np.zeros((len(stocks), max(ahead, 1)) if joint else (ahead,))
    return [
        *([] if joint else [Parameter("tau", 0.2, FIXED, (0.01, 3.0))]),
        *_biology(stock.controls),
        *_recruitment(stocks),
        Parameter("fmort", rates, 1, bounds, first_index=int(years[0])),
        *_selectivity(stock, stock.whole.fisheries),
        Parameter("rec_dev_future", future, 5 if ahead else FIXED, first_index=int(years[-1]) + 1),
        *_catchability(stock),
        *_selectivity(stock, stock.whole.indices),
        *([] if joint else [Parameter("repl_F", 0.1, 5)]),
    ]


def overriding_values(stock: Stock, layout: Layout) -> dict[str, ArrayLike]:
    """The starting values that the original uses even when there is a pin file."""
    names = [*layout.families.get("tau", []), *layout.families["Mage_offset"]]
    for fleet in stock.whole.fleets:
        stems, record = _stems(stock.template, fleet.side), stock.record(fleet)
        names += [fleet.parameter(stem) for stem in stems if _overrides_pin(fleet.side, record, stem)]
    return {name: layout.parameters[name].start for name in names}
