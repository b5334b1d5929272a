"""AMAK's control file in its two layouts, and which template a run takes it for."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hamcli.errors import InputError
from hamcli.models.amak.inputs import controls as fields
from hamcli.models.amak.inputs.controls import GROWTH, Controls, DownWeighting, MortalityAtAge, Prior, Regime
from hamcli.models.amak.inputs.data import Data, counts
from hamcli.models.amak.inputs.templates import MARCH_2020, OF_2021, TEMPLATES, Template
from hamcli.reading.tokens import Tokens

_LARGEST_M = 3.0  # a smaller Linf is more likely to be M
_NEAR = 500  # a whole number this close to the model's years may be meant as one


def _prior(tokens: Tokens, name: str) -> list[Prior]:
    value, cv = tokens.real(f"{name}_prior"), tokens.real(f"cv_{name}")
    prior = Prior(value, cv, fields.read_phase(tokens, f"phase_{name}"))
    tokens.as_row(f"{name} (value, CV and phase)", 3)
    return [prior]


def _mortality_at_age(tokens: Tokens) -> MortalityAtAge:
    count = counts(tokens, "npars_Mage")
    positions, values = tokens.integers("ages_M_changes", count), tokens.reals("Mage_in", count)
    return MortalityAtAge(positions, values, fields.read_phase(tokens, "phase_Mage"))


def _down_weighting(tokens: Tokens) -> DownWeighting | None:
    switch, factor, size = (tokens.real(field) for field in ("surv_dwnwt", "cv_inc", "n_comp"))
    return DownWeighting(factor, size) if switch == 1 else None


class _Opening(NamedTuple):
    """The fields up to Retro."""

    data_file: str
    model_name: str
    sharing: np.ndarray
    curve: int
    ageing: int
    retro: int


def _read(tokens: Tokens, data: Data, opening: _Opening, template: Template, growth: bool = True) -> Controls:
    down_weighting = _down_weighting(tokens) if template.down_weights else None
    steepness, sigma_r = _prior(tokens, "steepness"), _prior(tokens, "sigmar")
    first, last = (tokens.integer(field) for field in ("styr_rec_est", "endyr_rec_est"))
    priors = {name: _prior(tokens, name) for name in GROWTH if growth}
    mortality, at_age = _prior(tokens, "M"), _mortality_at_age(tokens)
    steps = fields.read_steps(tokens, "rw_M", fields.read_phase(tokens, "phase_rw_M"))
    catchability, catch_cv = fields.read_catchability(tokens, len(data.indices)), tokens.real("cv_catchbiomass")
    projection_years, selectivity = fields.read_fleet_settings(tokens, data)
    tokens.marker("end of control file", fields.END_MARKER)
    earliest = data.years[0] - data.run_up + template.shorter_run_up
    tokens.require("styr_rec_est", first >= earliest, f"a year from {earliest} on")
    tokens.require("endyr_rec_est", first <= last <= data.years[-1], f"a year from {first} to {data.years[-1]}")
    if down_weighting:
        tokens.require("cv_inc", down_weighting.error_factor > 0, "a factor above 0, as surv_dwnwt is 1")
        tokens.require("n_comp", down_weighting.sample_size >= 0, "a sample size of at least 0")
    return Controls(
        template=template,
        file=tokens.name,
        data_file=opening.data_file,
        model_name=opening.model_name,
        sharing=opening.sharing,
        curve=opening.curve,
        uses_ageing_error=opening.ageing != 0,
        retro=opening.retro,
        regimes=[Regime(np.arange(max(first, earliest), min(last, data.years[-1]) + 1))],
        steepness=steepness,
        sigma_r=sigma_r,
        growth=priors,
        mortality=mortality,
        mortality_at_age=[at_age],
        mortality_steps=[steps],
        catchability=catchability,
        early_catch_cv=catch_cv,
        projection_years=projection_years,
        selectivity=selectivity,
        down_weighting=down_weighting,
    )


def refuse_multi_stock(tokens: Tokens) -> None:
    """Such a file has a count of stocks and their names after the model's name."""
    ahead = tokens.fork()
    ahead.word("data file")
    ahead.word("model name")
    if ahead.next_is_number() and ahead.real("nstk") >= 1 and ahead.remaining and not ahead.next_is_number():
        names = ahead.word("stock names")
        ahead.fail("stock names", f"found {names!r}: this is a multi-stock (JJM) control file; run it with jjms")


def _ahead(tokens: Tokens, count: int) -> list[float]:
    """The next numbers; 0 for any that is not there."""
    ahead = tokens.fork()
    return [ahead.real("ahead") if ahead.next_is_number() else 0.0 for _ in range(count)]


def _fits(tokens: Tokens, data: Data, opening: _Opening, template: Template, growth: bool = True) -> bool:
    try:
        _read(tokens.fork(), data, opening, template, growth)
    except InputError:
        return False
    return True


def _has_three_more(tokens: Tokens, data: Data, opening: _Opening) -> bool:
    """The first of the curve's years is the 7th value after Retro in 2020, and the 10th later."""
    values = _ahead(tokens, 11)
    earlier, later = (
        all(year.is_integer() and data.years[0] - _NEAR < year < data.years[-1] + _NEAR for year in pair)
        for pair in (values[6:8], values[9:11])
    )
    return later and (not earlier or _fits(tokens, data, opening, OF_2021))


def _refuse_without_growth(tokens: Tokens, data: Data, opening: _Opening, template: Template) -> None:
    """Such a file is in step without them; or it is older still, and has M where Linf belongs."""
    before = 11 if template.down_weights else 8
    value, comments = _ahead(tokens, before + 1)[-1], "".join(tokens.text_lines).lower()
    if _fits(tokens, data, opening, template, growth=False) or (0 < value < _LARGEST_M and "linf" not in comments):
        tokens.reals("earlier fields", before)
        tokens.real("Linf_prior")
        raise InputError(
            f"found {value:g} where the growth priors start, so this looks like an older control file that has "
            "none. Add a line each for Linf, k, Lo and sdage (value, CV, phase) above the prior for M. "
            "With no length data, `1 0.1 -1` will do for each",
            tokens.name,
            tokens.file.line(tokens.position - 1),
        )


def read_controls(tokens: Tokens, data: Data, data_file: str, asked: Template | None) -> Controls:
    """Read on from the name of the data file. With no template `asked` for, the layout decides."""
    name, sharing = tokens.word("model name"), tokens.integers("sel_map", (2, len(data.fleets)))
    curve, ageing, retro = (tokens.integer(field) for field in ("Sr_type", "AgeError", "Retro"))
    opening = _Opening(
        data_file=data_file, model_name=name, sharing=sharing, curve=curve, ageing=ageing, retro=retro
    )
    start = tokens.fork()
    by_layout = OF_2021 if _has_three_more(tokens, data, opening) else MARCH_2020
    if asked and asked.down_weights != by_layout.down_weights and _fits(start, data, opening, by_layout):
        fitting = [each.name for each in TEMPLATES.values() if each.down_weights == by_layout.down_weights]
        tokens.fail(
            "Retro",
            f"surv_dwnwt, cv_inc and n_comp {'follow' if by_layout.down_weights else 'do not follow'} it, so this "
            f"file is not for -template {asked.name}; it would fit -template {' or '.join(fitting)}",
        )
    try:
        return _read(tokens, data, opening, asked or by_layout)
    except InputError:
        if not tokens.finished:
            _refuse_without_growth(start, data, opening, asked or by_layout)
        raise
