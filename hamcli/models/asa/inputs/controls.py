"""The control file."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Floats, Ints
from hamcli.fishery.pulse import latest_block
from hamcli.reading.tokens import Tokens

FIRST_AGE = 3
END_MARKER = 42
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


@dataclass(frozen=True, eq=False)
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
    tokens: Tokens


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
    tokens.marker("end of controls", END_MARKER)

    tokens.require("Thresh_denom", denominator > 0, "a value above 0")
    tokens.require("fw_a_a", forecast_weights >= 0, "a weight of at least 0")
    # Survival leads into a year, so the first year needs none.
    fecundity, survival, maturity, selectivity = (
        _blocks(tokens, field, years, span, int(field == "S_Bk")) for field, years in breaks.items()
    )
    return Controls(
        span=span,
        ages=ages,
        threshold=threshold,
        rate_denominator=denominator,
        past_thresholds=past_thresholds,
        forecast_weights=forecast_weights,
        fecundity_slopes=slopes[fecundity.of_year],
        fecundity_intercepts=intercepts[fecundity.of_year],
        survival=survival,
        maturity=maturity,
        selectivity=selectivity,
        phases=phases,
        weights=weights,
        tokens=tokens,
    )
