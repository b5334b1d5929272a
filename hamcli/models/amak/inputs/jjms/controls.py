"""The control file of `jjms`, as it is written."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Floats, Ints
from hamcli.models.amak.inputs import controls as fields
from hamcli.models.amak.inputs.controls import GROWTH, Controls, MortalityAtAge, Regime
from hamcli.models.amak.inputs.data import Data, counts, split_names
from hamcli.models.amak.inputs.templates import JOINT
from hamcli.reading.tokens import Tokens

MOST_STOCKS = MOST_REGIMES = 100


class Stocks(NamedTuple):
    names: Sequence[str]
    of_fleet: Ints  # from 0; fisheries, then indices
    weights: Floats  # (stocks, ages)
    maturity: Floats


def refuse_single_stock(tokens: Tokens) -> None:
    ahead = tokens.fork()
    ahead.word("data file")
    ahead.word("model name")
    if ahead.next_is_number() and ahead.word("nstk") and ahead.next_is_number():
        ahead.word("stkname")
        ahead.fail(
            "stkname",
            "expected the names of the stocks, but found a number: this is a single-stock control file "
            "(JJM of 2012-14, or AMAK); run it with amak",
        )


def _groups(tokens: Tokens, field: str, regimes: int) -> tuple[list[int], int]:
    """Each regime's group, from 0, and their number."""
    groups = tokens.integers(field, regimes, 1, MOST_STOCKS * MOST_REGIMES)
    return (groups - 1).tolist(), int(groups.max())


def _mortality_at_age(tokens: Tokens, groups: int) -> list[MortalityAtAge]:
    sizes = {f"({k})": size for k, size in enumerate(counts(tokens, "npars_Mage", groups), 1)}
    positions = [tokens.integers(f"ages_M_changes{label}", size) for label, size in sizes.items()]
    values = [tokens.reals(f"Mage_in{label}", size) for label, size in sizes.items()]
    phases = fields.read_phase(tokens, "phase_Mage", groups)
    return [MortalityAtAge(*each) for each in zip(positions, values, phases, sizes, strict=True)]


def read_controls(tokens: Tokens, data: Data, data_file: str) -> tuple[Controls, Stocks]:
    """Read on from the name of the data file."""
    name, count, joined = tokens.word("model name"), tokens.count("nstk", 1, MOST_STOCKS), tokens.word("stkname")
    sharing = tokens.integers("sel_map", (3, len(data.fleets)))
    per_stock = tokens.integers("nreg", count, 1, MOST_REGIMES).tolist()
    curve, ageing, retro = (tokens.integer(field) for field in ("Sr_type", "AgeError", "Retro"))
    regimes = sum(per_stock)
    recruitment, groups = _groups(tokens, "rec_map", regimes)
    steepness, sigma_r = (fields.read_priors(tokens, field, groups) for field in ("steepness", "sigmar"))
    r0_phases = fields.read_phase(tokens, "phase_Rzero", regimes)
    sizes = counts(tokens, "nrecs_est", regimes)
    curve_years = [tokens.integers(f"yrs_rec_est({k})", size) for k, size in enumerate(sizes, 1)]
    shifts = [tokens.integers(f"reg_shift({k})", size - 1).tolist() for k, size in enumerate(per_stock, 1)]
    growth, groups = _groups(tokens, "growth_map", regimes)
    priors = {field: fields.read_priors(tokens, field, groups) for field in GROWTH}
    mortality, groups = _groups(tokens, "mort_map", regimes)
    mortality_priors, at_age = fields.read_priors(tokens, "M", groups), _mortality_at_age(tokens, groups)
    steps = fields.read_each_steps(tokens, "rw_M", "n_rw_M", count)
    catchability, from_growth = fields.read_catchability(tokens, len(data.indices)), tokens.real("use_vb_wt_age")
    projection_years, selectivity = fields.read_fleet_settings(tokens, data)
    weights, maturity = (tokens.reals(field, (count, data.ages.size)) for field in ("wt_pop", "maturity"))
    tokens.marker("end of control file", fields.END_MARKER)

    starts = [(stock, shift) for stock, years in enumerate(shifts) for shift in (None, *years)]
    controls = Controls(
        template=JOINT,
        file=tokens.name,
        data_file=data_file,
        model_name=name,
        sharing=sharing[1:],
        curve=curve,
        uses_ageing_error=ageing != 0,
        retro=retro,
        regimes=[
            Regime(
                curve_years=curve_years[k],
                stock=stock,
                shift=shift,
                recruitment=recruitment[k],
                growth=growth[k],
                mortality=mortality[k],
                r0_phase=r0_phases[k],
            )
            for k, (stock, shift) in enumerate(starts)
        ],
        steepness=steepness,
        sigma_r=sigma_r,
        growth=priors,
        mortality=mortality_priors,
        mortality_at_age=at_age,
        mortality_steps=steps,
        catchability=catchability,
        projection_years=max(projection_years, 0),
        selectivity=selectivity,
        weights_from_growth=bool(np.trunc(from_growth)),
    )
    return controls, Stocks(split_names(joined, count, "Stock"), sharing[0] - 1, weights, maturity)
