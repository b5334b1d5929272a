"""The control, data and graphics files."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hamcli.admb.tokens import Ints, Tokens
from hamcli.autodiff import Floats
from hamcli.models.herring.shared import latest_block, negative_value_warnings

FIRST_AGE = 3
SHORT_TON = 0.90718  # in metric tons
PAST_ESTIMATES = ("yminusthree", "yminustwo", "yminusone")

_END = 42
_PHASES = ("ph_Int", "ph_S", "ph_mat_a", "ph_gs_a", "ph_gs_b", "ph_mat_b", "ph_Rec", "ph_Ric")


class Span(NamedTuple):
    """The years that the files describe, and those that -retro leaves."""

    data: Ints
    written: Ints
    model: Ints

    @property
    def rows(self) -> slice:
        """The model years' rows of a table of data years."""
        first = self.model[0] - self.data[0]
        return slice(first, first + self.model.size)


class Blocks(NamedTuple):
    size: int
    of_year: Ints  # -1 where there is none


@dataclass(frozen=True)
class Controls:
    span: Span
    ages: Ints
    threshold: float  # short tons
    rate_denominator: float
    past_thresholds: Floats
    forecast_weights: Floats
    fecundity_slopes: Floats  # by model year
    fecundity_intercepts: Floats
    survival: Blocks
    maturity: Blocks
    selectivity: Blocks
    phases: Mapping[str, int]
    weights: Mapping[str, Floats]  # of the sums of squares: lC, lS, lR, and by model year lE and lM


@dataclass(frozen=True)
class Stock:
    controls: Controls
    tables: Mapping[str, Floats]  # a row for each data year
    seen: Mapping[str, NDArray[np.bool_]]  # by model year: the observations that get a residual
    graphics: Mapping[str, Floats]
    fixes: frozenset[str]

    def __getitem__(self, table: str) -> Floats:
        """A table in the model years."""
        return self.tables[table][self.controls.span.rows]


def _read_span(tokens: Tokens, retro: int) -> Span:
    dat_styr = tokens.integer("dat_styr", -9999, 9999)
    dat_endyr = tokens.integer("dat_endyr", dat_styr, dat_styr + 9999)
    mod_styr = tokens.integer("mod_styr", dat_styr, dat_endyr)
    mod_endyr = tokens.integer("mod_endyr", mod_styr, dat_endyr)
    if mod_endyr - retro - mod_styr < FIRST_AGE:
        peeled = f" after -retro {retro}" if retro else ""
        tokens.fail("mod_endyr", f"the model needs at least {FIRST_AGE + 1} years{peeled}")
    written = np.arange(mod_styr, mod_endyr + 1)
    return Span(np.arange(dat_styr, dat_endyr + 1), written, written[: written.size - retro])


def _read_breaks(tokens: Tokens, field: str) -> Ints:
    return tokens.integers(f"{field}_Yrs", tokens.count(field, 1) + 1)


def _blocks(tokens: Tokens, field: str, breaks: Ints, span: Span, unused_years: int = 0) -> Blocks:
    """A year that two blocks share goes to the later. Blocks that start after a peel's last year are dropped."""
    first, last, years = breaks[:-1], breaks[1:], span.written
    used = first <= last
    inside = (breaks >= years[0]) & (breaks <= years[-1])
    bounds_a_block = np.append(used, False) | np.append(False, used)
    tokens.require(f"{field}_Yrs", inside | ~bounds_a_block, f"a year from {years[0]} to {years[-1]}")
    of_year = latest_block((first[:, None] <= years) & (years <= last[:, None]))
    if (gaps := years[unused_years:][of_year[unused_years:] < 0]).size:
        tokens.fail(f"{field}_Yrs", f"every model year needs a block, and {gaps[0]} has none")
    kept = of_year[: span.model.size]
    return Blocks(first.size if span.model.size == years.size else int(kept.max()) + 1, kept)


def read_controls(tokens: Tokens, retro: int) -> Controls:
    ages = FIRST_AGE + np.arange(tokens.count("nages", 2, 200))
    span = _read_span(tokens, retro)
    threshold, denominator = tokens.real("Thresh"), tokens.real("Thresh_denom")
    past_thresholds = tokens.reals("Threshold", span.written.size)[: span.model.size]
    forecast_weights = tokens.reals("fw_a_a", ages.size)
    breaks = {"F_Bk": _read_breaks(tokens, "F_Bk")}
    slopes, intercepts = (tokens.reals(field, breaks["F_Bk"].size - 1) for field in ("F_slope", "F_inter"))
    breaks |= {field: _read_breaks(tokens, field) for field in ("S_Bk", "mat_Bk", "gs_Bk")}
    phases = {field: tokens.integer(field, high=99) for field in _PHASES}
    tokens.real("ph_md")
    weights = {field: tokens.reals(field, (), low=0) for field in ("lC", "lS", "lR")}
    weights |= {field: tokens.reals(field, span.data.size)[span.rows] for field in ("lE", "lM")}
    tokens.marker("end of controls", _END)

    tokens.require("Thresh_denom", denominator > 0, "a value above 0")
    tokens.require("fw_a_a", forecast_weights >= 0, "a weight of at least 0")
    # Survival leads into a year, so the first year needs none.
    fecundity, survival, maturity, selectivity = (
        _blocks(tokens, field, years, span, int(field == "S_Bk")) for field, years in breaks.items()
    )
    return Controls(
        span, ages, threshold, denominator, past_thresholds, forecast_weights, slopes[fecundity.of_year],
        intercepts[fecundity.of_year], survival, maturity, selectivity, phases, weights,
    )  # fmt: skip


def _read_tables(tokens: Tokens, controls: Controls) -> dict[str, Floats]:
    span = controls.span
    by_age = (span.data.size, controls.ages.size)
    tables = {"tcb": tokens.reals("tcb", span.data.size)}
    tables |= {field: tokens.reals(field, by_age) for field in ("obs_sp_waa", "obs_c_waa")}
    tables |= {field: tokens.reals(field, by_age) for field in ("obs_c_comp", "obs_sp_comp")}
    tables |= {field: tokens.reals(field, span.data.size) for field in ("tot_obs_egg", "mile_days")}
    tokens.marker("end of data", _END)
    unused = ~np.isin(span.data, span.model)
    tokens.require("tot_obs_egg", unused | (tables["tot_obs_egg"] != 0), "a value above 0, or -9 if it is missing")
    tokens.require("obs_c_waa", unused | tables["obs_c_waa"].any(axis=1), "weights above 0, even with no catch")
    return tables


def _read_graphics(tokens: Tokens, span: Span) -> dict[str, Floats]:
    graphics = {
        field: tokens.reals(field, span.written.size)[: span.model.size] for field in ("mod_yrs", *PAST_ESTIMATES)
    }
    graphics |= {f"{field}FOR": tokens.reals(f"{field}FOR", ()) for field in PAST_ESTIMATES}
    tokens.marker("end of graphics", _END)
    return graphics


def read_stock(controls: Controls, data: Tokens, graphics: Tokens, fixes: frozenset[str]) -> Stock:
    tables = _read_tables(data, controls)
    seen = {
        field: tables[field][controls.span.rows] >= 0
        for field in ("obs_c_comp", "obs_sp_comp", "tot_obs_egg", "mile_days")
    }
    seen["obs_c_comp"] = np.broadcast_to(seen["obs_c_comp"][:, :1], seen["obs_c_comp"].shape)
    return Stock(controls, tables, seen, _read_graphics(graphics, controls.span), fixes)


def doubtful_values(stock: Stock) -> list[str]:
    weights, fished = stock.controls.weights, stock["tcb"] != 0
    by_year = {
        "tcb": stock["tcb"] < 0,
        "obs_sp_waa": (stock["obs_sp_waa"] < 0).any(axis=1),
        "obs_c_waa": (stock["obs_c_waa"] < 0).any(axis=1) & fished,
        "obs_c_comp": ((stock["obs_c_comp"] < 0) & stock.seen["obs_c_comp"]).any(axis=1),
        "lE": (weights["lE"] < 0) & stock.seen["tot_obs_egg"],
    }
    return negative_value_warnings({field: stock.controls.span.model[bad] for field, bad in by_year.items()})
