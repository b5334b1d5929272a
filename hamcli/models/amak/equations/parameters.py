"""The parameters in .par order, and the control-file values that replace those of a pin file."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from hamcli.autodiff import Floats
from hamcli.inference.parameters import FIXED, Bounds, Parameter, initial_value
from hamcli.models.amak.faults import Fix
from hamcli.models.amak.inputs.controls import COEFFICIENTS, DOUBLE_LOGISTIC, LOGISTIC, Prior, Selectivity
from hamcli.models.amak.inputs.data import Side
from hamcli.models.amak.inputs.stock import Stock

_KINDS = {
    "log_selcoffs": COEFFICIENTS, "log_sel_spl": 4, "logsel_slope": LOGISTIC, "sel50": LOGISTIC,
    "logsel_p1": DOUBLE_LOGISTIC, "sel_p2": DOUBLE_LOGISTIC, "logsel_p3": DOUBLE_LOGISTIC,
}  # fmt: skip
_TINY = 1e-7


def _log_relative(values: Floats, level: Floats, count: int) -> Floats:
    return np.log((values[:count] + _TINY) / np.mean(level[:count] + _TINY))


def fixed_coefficients(stock: Stock, k: int, as_listed: bool) -> Floats:
    """The log coefficients, (blocks, ages), of a fleet that does not estimate them.

    The original keeps the values of the last fishery of this kind only, and not for its first block.
    """
    records, fisheries = stock.controls.selectivity, len(stock.data.fisheries)
    record, blocks = records[k], stock.blocks[k].starts.size
    if as_listed and k < fisheries:
        return np.tile(_log_relative(record.values, record.values, record.free_ages), (blocks, 1))
    last = max((i for i in range(fisheries) if records[i].kind == COEFFICIENTS), default=None)
    level = np.zeros(stock.data.ages.size) if last is None else records[last].values
    if last is not None and records[last].changes.years.size:
        level = level[np.minimum(np.arange(level.size), records[last].free_ages - 1)]
    coefficients = np.tile(_log_relative(record.values, level, record.free_ages), (blocks, 1))
    if k < fisheries:
        coefficients[: 1 if k == last else None] = 0.0
    return coefficients


def _selectivity_start(stock: Stock, k: int, stem: str) -> Floats:
    record, blocks = stock.controls.selectivity[k], stock.blocks[k].starts.size
    if stem == "log_sel_spl":
        return np.zeros((blocks, 4))
    if stem == "log_selcoffs":
        if record.kind == COEFFICIENTS and record.changes.phase < 0:
            return fixed_coefficients(stock, k, Fix.FIXED_SELECTIVITY in stock.fixes)
        return np.zeros((blocks, record.free_ages))
    if _KINDS[stem] != record.kind:
        return np.zeros(blocks)
    value = record.values[{"sel50": 1, "sel_p2": 1, "logsel_p3": 2}.get(stem, 0)]
    return np.full(blocks, np.log(value) if stem.startswith("log") else value)


def _overrides_pin(side: Side, record: Selectivity, stem: str) -> bool:
    kind, fixed = _KINDS[stem], record.phase_as(_KINDS[stem]) < 0
    if side == "ind":
        return kind in (COEFFICIENTS, LOGISTIC) and fixed
    if kind == LOGISTIC:
        return record.kind == LOGISTIC or (record.kind == DOUBLE_LOGISTIC and record.changes.phase < 0)
    return kind == record.kind == COEFFICIENTS and fixed


def _selectivity(stock: Stock, side: Side) -> list[Parameter]:
    parameters = []
    for stem, kind in _KINDS.items():
        for k, (fleet, record) in enumerate(zip(stock.data.fleets, stock.controls.selectivity, strict=True)):
            if fleet.side != side or (side, stem) == ("ind", "log_sel_spl"):
                continue
            start, phase, bounds = _selectivity_start(stock, k, stem), record.phase_as(kind), None
            if (side, stem) == ("ind", "sel50"):
                bounds = (0.0, float(stock.data.ages.size))
                start = start if phase < 0 else initial_value(start, bounds)
            parameters.append(Parameter(fleet.parameter(stem), start, phase, bounds))
    return parameters


def _bounded(name: str, prior: Prior, bounds: Bounds) -> Parameter:
    return Parameter(name, initial_value(prior.value, bounds), prior.phase, bounds)


def _logged(name: str, prior: Prior) -> Parameter:
    return Parameter(name, np.log(prior.value), prior.phase)


def declare_parameters(stock: Stock) -> list[Parameter]:
    data, controls, first_year = stock.data, stock.controls, int(stock.data.years[0])
    at_age, steps = controls.mortality_at_age, controls.mortality_steps
    biomass_per_recruit = data.weights @ np.exp(-(controls.mortality.value + 0.05) * np.arange(data.ages.size))
    log_recruits = np.log(np.mean([each.values for each in data.fisheries]) / 0.02 / biomass_per_recruit)
    indices = list(zip(data.indices, controls.catchability, strict=True))
    return [
        Parameter("tau", 0.2, FIXED, (0.01, 3.0)),
        _bounded("Mest", controls.mortality, (0.02, 4.8)),
        Parameter("Mage_offset", np.log(at_age.values / controls.mortality.value), at_age.phase, (-3.0, 3.0)),
        Parameter("M_rw", np.zeros(steps.years.size), steps.phase, (-10.0, 10.0)),
        *(_logged(f"log_{name}", prior) for name, prior in controls.growth.items()),
        Parameter("mean_log_rec", log_recruits),
        _bounded("steepness", controls.steepness, (0.21, 0.9999)),
        Parameter("log_Rzero", log_recruits, 4),
        Parameter(
            "rec_dev", np.zeros(data.recruit_years.size), 2, (-15.0, 15.0), first_index=int(data.recruit_years[0])
        ),
        _logged("log_sigmar", controls.sigma_r),
        Parameter("fmort", np.full(data.catch_weights.shape[:2], 7.5), 1, (0.0, 15.0), first_index=first_year),
        *_selectivity(stock, "fsh"),
        Parameter("rec_dev_future", np.zeros(controls.projection_years), 5, first_index=int(stock.future_years[0])),
        *(_logged(index.parameter("log_q"), each.q) for index, each in indices),
        *(_logged(index.parameter("log_q_power"), each.power) for index, each in indices),
        *(
            Parameter(index.parameter("log_rw_q"), np.zeros(q.steps.years.size), q.steps.phase)
            for index, q in indices
        ),
        *_selectivity(stock, "ind"),
        Parameter("repl_F", 0.1, 5),
    ]


def overriding_values(stock: Stock, declared: dict[str, Parameter]) -> dict[str, ArrayLike]:
    """The starting values that the original uses even when there is a pin file."""
    names = ["tau", "Mage_offset"]
    for fleet, record in zip(stock.data.fleets, stock.controls.selectivity, strict=True):
        names += [fleet.parameter(stem) for stem in _KINDS if _overrides_pin(fleet.side, record, stem)]
    return {name: declared[name].start for name in names}
