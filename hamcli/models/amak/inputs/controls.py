"""The control file, as it is written. `stock` works out what it means for the years of a run."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Floats, Ints
from hamcli.errors import InputError
from hamcli.models.amak.inputs.data import Data, Fleet, counts
from hamcli.reading.tokens import Tokens

COEFFICIENTS, LOGISTIC, DOUBLE_LOGISTIC = 1, 2, 3
GROWTH = ("Linf", "k", "Lo", "sdage")
_END_MARKER = 123456789
_LAST_PHASE = 99


class Prior(NamedTuple):
    value: float  # also the starting value
    cv: float
    phase: int


class Steps(NamedTuple):
    """Changes over time, each with a normal penalty."""

    label: str  # the end of its field names
    phase: int
    years: Ints
    sigmas: Floats


class MortalityAtAge(NamedTuple):
    positions: Ints  # from 1
    values: Floats
    phase: int


class Catchability(NamedTuple):
    q: Prior
    power: Prior
    steps: Steps
    youngest: int  # coefficients are scaled to a mean of 1 over these ages
    oldest: int


class Selectivity(NamedTuple):
    kind: int
    free_ages: int  # older ages copy the last of these
    changes: Steps  # with the phase of all its parameters
    values: Floats  # at each age; or slope and age at 50%; or p1, p2 and p3
    curvature_sigma: float
    dome_sigma: float

    def phase_as(self, kind: int) -> int:
        """Every fleet has the parameters of every kind, and estimates its own."""
        return self.changes.phase if kind == self.kind else -1


@dataclass(frozen=True)
class Controls:
    file: str
    data_file: str
    model_name: str
    sharing: Ints  # sel_map
    curve: int
    uses_ageing_error: bool
    retro: int
    steepness: Prior
    sigma_r: Prior
    curve_years: tuple[int, int]
    growth: Mapping[str, Prior]
    mortality: Prior
    mortality_at_age: MortalityAtAge
    mortality_steps: Steps
    catchability: Sequence[Catchability]
    early_catch_cv: float
    projection_years: int
    selectivity: Sequence[Selectivity]  # fisheries, then indices


def _phase(tokens: Tokens, field: str) -> int:
    return tokens.integer(field, high=_LAST_PHASE)


def _prior(tokens: Tokens, name: str) -> Prior:
    prior = Prior(tokens.real(f"{name}_prior"), tokens.real(f"cv_{name}"), _phase(tokens, f"phase_{name}"))
    tokens.as_row(f"{name} (value, CV and phase)", 3)
    return prior


def _priors(tokens: Tokens, name: str, count: int) -> list[Prior]:
    values, cvs = tokens.reals(f"{name}_prior", count), tokens.reals(f"cv_{name}", count)
    phases = tokens.integers(f"phase_{name}", count, high=_LAST_PHASE)
    if count == 1:
        tokens.as_row(f"{name} (value, CV and phase)", 3)
    return [Prior(*fields) for fields in zip(values.tolist(), cvs.tolist(), phases.tolist(), strict=True)]


def _steps(tokens: Tokens, label: str, phase: int) -> Steps:
    count = counts(tokens, f"n_{label}")
    return Steps(label, phase, tokens.integers(f"yrs_{label}", count), tokens.reals(f"sigma_{label}", count))


def _mortality_at_age(tokens: Tokens) -> MortalityAtAge:
    count = counts(tokens, "npars_Mage")
    positions, values = tokens.integers("ages_M_changes", count), tokens.reals("Mage_in", count)
    return MortalityAtAge(positions, values, _phase(tokens, "phase_Mage"))


def _catchability(tokens: Tokens, count: int) -> list[Catchability]:
    q, power = _priors(tokens, "q", count), _priors(tokens, "q_power", count)
    phases = tokens.integers("phase_rw_q", count, high=_LAST_PHASE).tolist()
    sizes = {f"rw_q({k})": size for k, size in enumerate(counts(tokens, "npars_rw_q", count), 1)}
    years = [tokens.integers(f"yrs_{label}", size) for label, size in sizes.items()]
    sigmas = [tokens.reals(f"sigma_{label}", size) for label, size in sizes.items()]
    steps = [Steps(*fields) for fields in zip(sizes, phases, years, sigmas, strict=True)]
    youngest, oldest = (tokens.integers(field, count).tolist() for field in ("q_agemin", "q_agemax"))
    return [Catchability(*fields) for fields in zip(q, power, steps, youngest, oldest, strict=True)]


def selectivity_field(stem: str, fleet: Fleet) -> str:
    return f"{stem}_{fleet.side}({fleet.number})"


def _selectivity(tokens: Tokens, fleet: Fleet, ages: int) -> Selectivity:
    def field(stem: str) -> str:
        return selectivity_field(stem, fleet)

    kind = tokens.integer(field("sel_opt"))
    if kind == 4:
        tokens.fail(field("sel_opt"), "spline selectivity (type 4) is not supported; use type 1, 2 or 3")
    tokens.require(field("sel_opt"), 1 <= kind <= 3, "selectivity type 1, 2 or 3")
    free_ages = ages - 1 if kind == LOGISTIC else tokens.integer(field("nselages"), 1, ages)
    phase, curvature, dome = _phase(tokens, field("phase_sel")), 0.0, 0.0
    if kind == COEFFICIENTS:
        curvature, dome = tokens.real(field("curv_pen")), tokens.real(field("seldec_pen"))
    changes = _steps(tokens, field("sel_ch"), phase)
    values = tokens.reals(field("sel_in"), ages if kind == COEFFICIENTS else kind)
    return Selectivity(kind, free_ages, changes, values, curvature, dome)


def _read(tokens: Tokens, data: Data, data_file: str, model_name: str, later_fields: int) -> Controls:
    sharing = tokens.integers("sel_map", (2, len(data.fleets)))
    curve, ageing, retro = (tokens.integer(field) for field in ("Sr_type", "AgeError", "Retro"))
    tokens.reals("fields of the 2021 template", later_fields)
    controls = Controls(
        file=tokens.name,
        data_file=data_file,
        model_name=model_name,
        sharing=sharing,
        curve=curve,
        uses_ageing_error=ageing != 0,
        retro=retro,
        steepness=_prior(tokens, "steepness"),
        sigma_r=_prior(tokens, "sigmar"),
        curve_years=(tokens.integer("styr_rec_est"), tokens.integer("endyr_rec_est")),
        growth={name: _prior(tokens, name) for name in GROWTH},
        mortality=_prior(tokens, "M"),
        mortality_at_age=_mortality_at_age(tokens),
        mortality_steps=_steps(tokens, "rw_M", _phase(tokens, "phase_rw_M")),
        catchability=_catchability(tokens, len(data.indices)),
        early_catch_cv=tokens.real("cv_catchbiomass"),
        projection_years=tokens.integer("n_proj_yrs", high=1000),
        selectivity=[_selectivity(tokens, fleet, data.ages.size) for fleet in data.fleets],
    )
    tokens.marker("end of control file", _END_MARKER)
    return controls


def refuse_multi_stock(tokens: Tokens) -> None:
    """Such a file has a count of stocks and their names after the model's name."""
    ahead = tokens.fork()
    ahead.word("data file")
    ahead.word("model name")
    if ahead.next_is_number() and ahead.real("nstk") >= 1 and ahead.remaining and not ahead.next_is_number():
        names = ahead.word("stock names")
        ahead.fail(
            "stock names",
            f"found {names!r}: multi-stock (JJM) control files, which name their stocks here, are not supported",
        )


def read_controls(tokens: Tokens, data: Data, data_file: str) -> Controls:
    """Read on from the name of the data file."""
    model_name = tokens.word("model name")
    later = tokens.fork()
    try:
        controls = _read(tokens, data, data_file, model_name, 0)
    except InputError as error:
        try:
            _read(later, data, data_file, model_name, 3)
        except InputError:
            raise error from None
        later.fail(
            "fields of the 2021 template",
            "surv_dwnwt, cv_inc and n_comp follow Retro, so this file is for the AMAK template of 2021 or later. "
            "That is a different model, and is not supported",
        )
    _check(tokens, controls, data)
    return controls


def _check_priors(tokens: Tokens, name: str, priors: Prior | Sequence[Prior], used: bool = True) -> None:
    values, cvs, phases = np.transpose(priors)
    tokens.require(f"{name}_prior", (values > 0) | ((phases < 0) & (not used)), "a value above 0")
    tokens.require(f"cv_{name}", (cvs != 0) | (phases < 0), "a CV above 0, as the parameter is estimated")


def _check(tokens: Tokens, controls: Controls, data: Data) -> None:
    tokens.require("Sr_type", 1 <= controls.curve <= 4, "stock-recruit type 1, 2, 3 or 4; no other is supported")
    tokens.require(
        "n_proj_yrs", controls.projection_years >= 1, "at least 1 year; a run with no projection is not supported"
    )
    tokens.require("cv_catchbiomass", 1e-100 < abs(controls.early_catch_cv) < 1e100, "a CV above 0")
    fisheries, (sides, sources) = len(data.fisheries), controls.sharing
    limits = np.where((sides == 2) & (np.arange(sides.size) >= fisheries), len(data.indices), fisheries)
    good = np.stack([np.ones(sides.size, bool), (sources >= 1) & (sources <= limits)])
    tokens.require("sel_map", good, "the number of a fishery, or of an index where row 1 is 2")
    _check_priors(tokens, "steepness", controls.steepness, used=False)
    _check_priors(tokens, "sigmar", controls.sigma_r)
    _check_priors(tokens, "M", controls.mortality)
    for name, prior in controls.growth.items():
        _check_priors(tokens, name, prior, data.has_lengths)
    _check_priors(tokens, "q", [each.q for each in controls.catchability])
    _check_priors(tokens, "q_power", [each.power for each in controls.catchability])
    at_age = controls.mortality_at_age
    tokens.require("Mage_in", at_age.values > 0, "a mortality above 0")
    if at_age.values.size and at_age.phase >= 0:
        tokens.require("cv_M", controls.mortality.cv != 0, "a CV above 0, as M at age is estimated")
    all_steps = [each.steps for each in controls.catchability] + [each.changes for each in controls.selectivity]
    for steps in [controls.mortality_steps, *all_steps]:
        tokens.require(f"sigma_{steps.label}", (steps.sigmas != 0) | (steps.phase < 0), "a sigma above 0")
    for fleet, record in zip(data.fleets, controls.selectivity, strict=True):
        values = selectivity_field("sel_in", fleet)
        if record.kind != COEFFICIENTS:
            logged = np.arange(record.kind) != 1
            tokens.require(values, (record.values > 0) | ~logged, "a value above 0")
        elif record.changes.phase < 0:
            tokens.require(values, record.values[: record.free_ages] >= 0, "a selectivity of at least 0")
        else:
            tokens.require(selectivity_field("seldec_pen", fleet), record.dome_sigma != 0, "a sigma above 0")
            usable = record.curvature_sigma != 0 or record.changes.phase == 0
            tokens.require(selectivity_field("curv_pen", fleet), usable, "a sigma above 0")
