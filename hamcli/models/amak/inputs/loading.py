"""From the files to a `Stock`: the retrospective, and the lists of years that depend on it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hamcli.autodiff import Floats
from hamcli.errors import HamcliError
from hamcli.models.amak.faults import Fix
from hamcli.models.amak.inputs.checks import check_biology, check_controls, check_data
from hamcli.models.amak.inputs.controls import COEFFICIENTS, Controls, DownWeighting, Steps
from hamcli.models.amak.inputs.data import Data, Fleet, read_data
from hamcli.models.amak.inputs.layouts import read_controls, refuse_multi_stock
from hamcli.models.amak.inputs.retrospective import kept_changes, peel
from hamcli.models.amak.inputs.stock import Blocks, Stock, first_stepped, reached, selectivity_sources, uninformed
from hamcli.models.amak.inputs.templates import Template
from hamcli.models.amak.inputs.warnings import input_warnings
from hamcli.reading.inputs import Inputs
from hamcli.reading.tokens import Tokens

_HELD = -2  # a phase; in jjms, -1 would leave a slope estimated


def _q_steps(tokens: Tokens, whole: Fleet, index: Fleet, steps: Steps, by_year: bool, joint: bool) -> Floats:
    field, firsts = f"yrs_{steps.label}", first_stepped(whole, steps, by_year or joint, joint)
    if whole.years.size and steps.phase >= 0:
        tokens.require(field, firsts >= 1, f"a year after {whole.years[0]}, the first of the index")
        tokens.require(
            field,
            by_year | joint | (firsts < whole.years.size),
            f"a year up to {whole.years[0] + whole.years.size - 1}, as the original counts one observation "
            "for each year (-fix q-step-years places steps by their years)",
        )
    applies = np.zeros((index.years.size, steps.years.size))
    for step, first in enumerate(first_stepped(index, steps, by_year, joint).tolist()):
        if 0 < first < index.years.size:
            applies[first:] = applies[first - 1]
            applies[first:, step] = 1.0
    return applies


def _blocks(tokens: Tokens, data: Data, controls: Controls, retro: int, by_year: bool) -> list[Blocks]:
    blocks, sources, joint = [], selectivity_sources(controls, len(data.fisheries)), controls.template.joint
    first, last = data.years[[0, -1]].tolist()
    for fleet, record, source in zip(data.fleets, controls.selectivity, sources, strict=True):
        changes = record.changes
        years = changes.years[: kept_changes(fleet, changes.years, last, retro, by_year, joint)]
        if changes.phase >= 0 or joint:
            field = f"yrs_{changes.label}"
            tokens.require(field, (years > first) & (years <= last), f"a year from {first + 1} to {last}")
            tokens.require(field, (not joint) | (np.diff(years, prepend=first) > 0), "years that increase")
        of_year = np.append(0, reached(years, data.years[1:]))
        blocks.append(Blocks(np.append(0, years - first), of_year, source))
    scaled = np.array(
        [k in sources and record.kind == COEFFICIENTS for k, record in enumerate(controls.selectivity)]
    )[len(data.fisheries) :]
    youngest, oldest = np.array([(each.youngest, each.oldest) for each in controls.catchability]).T
    ages = f"an age from {data.ages[0]} to {data.ages[-1]}"
    tokens.require("q_agemin", ~scaled | np.isin(youngest, data.ages), ages)
    tokens.require("q_agemax", ~scaled | np.isin(oldest, data.ages), ages)
    tokens.require("q_agemax", ~scaled | (oldest >= youngest), "an age of at least q_agemin")
    return blocks


def _retro(tokens: Tokens, data: Data, controls: Controls, flag: int | None) -> int:
    most = data.years.size - 2
    if flag is None:
        tokens.require("Retro", 0 <= controls.retro <= most, f"a number of years from 0 to {most}")
    elif flag > most:
        raise HamcliError(f"-retro can be at most {most}: the model needs two years")
    return controls.retro if flag is None else flag


def _down_weighted(index: Fleet, by: DownWeighting) -> Fleet:
    cvs, sizes = index.cvs.copy(), index.ages.sizes.copy()
    cvs[-1:] *= by.error_factor
    sizes[-1:] = by.sample_size
    return replace(index, cvs=cvs, ages=replace(index.ages, sizes=sizes))


def _held(controls: Controls, columns: list[int]) -> Controls:
    records = [
        record._replace(changes=record.changes._replace(phase=_HELD), held=True) if k in columns else record
        for k, record in enumerate(controls.selectivity)
    ]
    return replace(controls, selectivity=records)


def resolve(
    tokens: Tokens, data_tokens: Tokens, whole: Data, controls: Controls, flag: int | None, fixes: frozenset[str]
) -> Stock:
    """All fleets as one stock, with the regimes as they were read. `flag` is -retro."""
    check_controls(tokens, controls, whole)
    retro, joint = _retro(tokens, whole, controls, flag), controls.template.joint
    check_data(data_tokens, whole, int(whole.years[-1]) - retro, controls.uses_ageing_error)
    data = peel(whole, retro, Fix.RETRO_COMPOSITIONS in fixes or Fix.RETRO_LAST_YEAR in fixes, joint)
    if controls.down_weighting:
        data = replace(data, indices=[_down_weighted(index, controls.down_weighting) for index in data.indices])
    if Fix.UNINFORMED_PARAMETERS in fixes:
        controls = _held(controls, uninformed(data, controls))
    indices = zip(whole.indices, data.indices, controls.catchability, strict=True)
    return Stock(
        data=data,
        controls=controls,
        fixes=fixes,
        retro=retro,
        whole=whole,
        data_tokens=data_tokens,
        control_tokens=tokens,
        blocks=_blocks(tokens, data, controls, retro, Fix.SELECTIVITY_CHANGE_YEARS in fixes),
        uninformed=uninformed(data, controls),
        regimes=dict(enumerate(controls.regimes)),
        q_steps={
            index.number: _q_steps(tokens, full, index, q.steps, Fix.Q_STEP_YEARS in fixes, joint)
            for full, index, q in indices
        },
    )


def load_stock(
    inputs: Inputs, control_file: str, retro: int | None, fixes: frozenset[str], template: Template | None = None
) -> Stock:
    """AMAK's files. With no `template`, the layout decides."""
    tokens = inputs.open(control_file)
    refuse_multi_stock(tokens)
    data_tokens = inputs.open_named(tokens, "data file")
    whole = read_data(data_tokens)
    controls = read_controls(tokens, whole, data_tokens.name, template)
    whole = replace(whole, run_up=whole.run_up - controls.template.shorter_run_up)
    check_biology(data_tokens, whole.weights, whole.maturity)
    stock = resolve(tokens, data_tokens, whole, controls, retro, fixes)
    years, peeled = stock.curve_years, stock.retro
    expected = f"a year from {years[0] + peeled} to {whole.years[-1]}, as {peeled} years are peeled"
    tokens.require("endyr_rec_est", years.size > peeled, expected)
    stock = replace(stock, regimes={0: stock.first_regime._replace(curve_years=years[: years.size - peeled])})
    inputs.notes += input_warnings(stock)
    return stock
