"""The data and graphics files."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hamcli.autodiff import Floats
from hamcli.models.asa.faults import Fix
from hamcli.models.asa.inputs.controls import END_MARKER, Controls, Span
from hamcli.reading.tokens import Tokens

SHORT_TON = 0.90718  # in metric tons
_MISSING = -9.0
PAST_ESTIMATES = ("yminusthree", "yminustwo", "yminusone")


@dataclass(frozen=True, eq=False)
class Stock:
    controls: Controls
    tables: Mapping[str, Floats]  # a row for each data year
    seen: Mapping[str, NDArray[np.bool_]]  # by model year: the observations that get a residual
    graphics: Mapping[str, Floats]
    fixes: frozenset[str]
    tokens: Tokens  # of the data file

    def __getitem__(self, table: str) -> Floats:
        """A table in the model years."""
        return self.tables[table][self.controls.span.rows]


def _read_tables(tokens: Tokens, controls: Controls) -> dict[str, Floats]:
    span = controls.span
    by_age = (span.data.size, controls.ages.size)
    tables = {"tcb": tokens.reals("tcb", span.data.size)}
    tables |= {field: tokens.reals(field, by_age) for field in ("obs_sp_waa", "obs_c_waa")}
    tables |= {field: tokens.reals(field, by_age) for field in ("obs_c_comp", "obs_sp_comp")}
    tables |= {field: tokens.reals(field, span.data.size) for field in ("tot_obs_egg", "mile_days")}
    tokens.marker("end of data", END_MARKER)
    unused = ~np.isin(span.data, span.model)
    tokens.require("tot_obs_egg", unused | (tables["tot_obs_egg"] != 0), "a value above 0, or -9 if it is missing")
    tokens.require("obs_c_waa", unused | tables["obs_c_waa"].any(axis=1), "weights above 0, even with no catch")
    return tables


def _read_graphics(tokens: Tokens, span: Span) -> dict[str, Floats]:
    graphics = {
        field: tokens.reals(field, span.written.size)[: span.model.size] for field in ("mod_yrs", *PAST_ESTIMATES)
    }
    graphics |= {f"{field}FOR": tokens.reals(f"{field}FOR", ()) for field in PAST_ESTIMATES}
    tokens.marker("end of graphics", END_MARKER)
    return graphics


def read_stock(controls: Controls, data: Tokens, graphics: Tokens, fixes: frozenset[str]) -> Stock:
    tables = _read_tables(data, controls)
    for field in ("obs_c_comp", "obs_sp_comp") if Fix.MISSING_COMPOSITIONS in fixes else ():
        tables[field] = np.where(tables[field].any(axis=1, keepdims=True), tables[field], _MISSING)
    seen = {
        field: tables[field][controls.span.rows] >= 0
        for field in ("obs_c_comp", "obs_sp_comp", "tot_obs_egg", "mile_days")
    }
    seen["obs_c_comp"] = np.broadcast_to(seen["obs_c_comp"][:, :1], seen["obs_c_comp"].shape)
    return Stock(
        controls=controls,
        tables=tables,
        seen=seen,
        graphics=_read_graphics(graphics, controls.span),
        fixes=fixes,
        tokens=data,
    )
