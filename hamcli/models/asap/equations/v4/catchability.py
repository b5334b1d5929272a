"""Catchability as availability times efficiency, and the calibration of indices by length."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from hamcli.admb.functions import mfexp, mfexp_array
from hamcli.autodiff import Array, Floats, put
from hamcli.inference.parameters import Phase, Values
from hamcli.models.asap.equations.likelihood import estimated
from hamcli.models.asap.inputs.fields import Fields
from hamcli.models.asap.inputs.stock import Mask, Stock
from hamcli.models.asap.inputs.v4.stock import later_years


def by_index(f: Fields, part: str, values: Any) -> list[Any]:
    """Cut a last axis of availability or efficiency coefficients into each index's own."""
    ends = np.cumsum(f[f"n_{part}_pars"]).tolist()
    return [values[..., first:last] for first, last in zip([0, *ends], ends, strict=False)]


def walk_years(stock: Stock) -> Mask:
    """(I, Y): the years that have a deviation of availability."""
    return later_years(stock.indices.grid(stock.indices.observed) > 0)


class Catchability:
    """Matrices are (I, Y), and 0 in years where they are not defined."""

    def __init__(self, stock: Stock, p: Values, phase: Phase) -> None:
        self._fields, self._p = stock.fields, p
        self.observed: Mask = stock.indices.grid(stock.indices.counted) > 0
        self.walk_years = walk_years(stock)
        self.walking = estimated(self._fields["phase_availability_AR1"], phase) & self.walk_years.any(axis=1)

    @cached_property
    def deviations(self) -> Array:
        return put(np.zeros(self.observed.shape), self.walk_years, self._p.joined("availability_AR1_devs"))

    def _linear(self, part: str) -> Array:
        """Each index's covariates times its coefficients."""
        counts, design = self._fields[f"n_{part}_pars"], self._fields[f"{part}_X_ini"]
        owner = np.repeat(np.arange(counts.size), counts)
        place = owner, np.arange(owner.size) - np.searchsorted(owner, owner)
        products = design.T * self._p.joined(f"{part}_pars_estimate")[:, None]
        return put(np.zeros((counts.size, counts.max(initial=1), len(design))), place, products).sum(axis=1)

    def _scaled(self, part: str, linear: Array, defined: Mask) -> Array:
        lower, upper = self._fields[f"{part}_lower"][:, None], self._fields[f"{part}_upper"][:, None]
        return np.where(defined, lower + (upper - lower) / (1.0 + mfexp(-linear)), 0.0)

    @cached_property
    def availability(self) -> Array:
        """While an index walks, its covariates add up from year to year as its deviations do."""
        linear, walking = self._linear("availability"), self.walking[:, None]
        span = walking & (self.walk_years | np.roll(self.walk_years, -1, axis=1))
        if walking.any():
            linear = np.where(walking, np.cumsum(np.where(span, linear + self.deviations, 0.0), axis=1), linear)
        return self._scaled("availability", linear, self.observed | span)

    @cached_property
    def efficiency(self) -> Array:
        return self._scaled("efficiency", self._linear("efficiency"), self.observed)

    @cached_property
    def q(self) -> Array:
        return self.availability * self.efficiency

    def mean(self, part: str) -> Array:
        """Of availability or efficiency, over each index's observed years."""
        values = self.availability if part == "availability" else self.efficiency
        return np.where(self.observed, values, 0.0).sum(axis=1) / np.maximum(self.observed.sum(axis=1), 1)

    def logits(self) -> Array:
        f = self._fields
        lower, upper = (
            f[f"availability_{end}"][:, None] * f[f"efficiency_{end}"][:, None] for end in ("lower", "upper")
        )
        return (np.log(self.q - lower) - np.log(upper - self.q))[self.observed]


def curve_coefficients(f: Fields, p: Values) -> list[Array]:
    pairs = zip(f["rel_efficiency_coef_ini"], p.members("rel_efficiency_coef_devs"), strict=True)
    return [guess + deviations for guess, deviations in pairs]


def log_relative_efficiency(f: Fields, coefficients: list[Array]) -> Array:
    """(curves, lengths)."""
    curves = [design @ own for design, own in zip(f["rel_efficiency_X_ini"], coefficients, strict=True)]
    return np.stack(curves) if curves else np.zeros((0, f["n_lengths"]))


class Calibration:
    """The calibrated rows of the indices, by length and by age."""

    def __init__(self, stock: Stock, p: Values) -> None:
        f, rows = stock.fields, stock.indices.rows[stock.indices.calibrated]
        curves = f["calibrate_this_obs"].ravel()
        self.records = (np.cumsum(curves > 0) - 1)[rows]  # in the tables by length
        self.keys: Floats = f["age_length_keys_ini"][self.records].reshape(rows.size, f["n_ages"], f["n_lengths"])
        factors = mfexp_array(log_relative_efficiency(f, curve_coefficients(f, p)))
        self.at_length = f["uncalibrated_index_at_len_obs_ini"][self.records] * factors[curves[rows] - 1]
        self.totals = self.at_length.sum(axis=1)
        self.at_age = (self.keys * self.at_length[:, None, :]).sum(axis=2)


def calibrated_indices(stock: Stock, p: Values) -> tuple[Array, Array]:
    """The totals and proportions of every row."""
    indices = stock.indices
    if not indices.calibrated.any():
        return indices.observed, indices.proportions
    found = Calibration(stock, p)
    at_age = found.at_age[indices.sampled[indices.calibrated]]
    shares = at_age / at_age.sum(axis=1, keepdims=True)
    totals = put(indices.observed, indices.calibrated, found.totals)
    return totals, put(indices.proportions, indices.calibrated & indices.sampled, shares)


def uncalibrated(stock: Stock, p: Values, index_table: Floats) -> dict[str, Floats]:
    """Numbers at length and keys that calibrate, at these parameters, to the values in a table of indices."""
    f, indices, found = stock.fields, stock.indices, Calibration(stock, p)
    wanted = index_table[indices.rows[indices.calibrated]]
    lengths, keys = f["uncalibrated_index_at_len_obs_ini"].copy(), f["age_length_keys_ini"].copy()
    lengths[found.records] *= (wanted[:, 1] / found.totals)[:, None]
    shares, now = wanted[:, 3:-1, None], (found.at_age / found.totals[:, None])[:, :, None]
    aged = indices.sampled[indices.calibrated]
    keys[found.records[aged]] = np.where(now > 0, found.keys * shares / now, shares).reshape(len(wanted), -1)[aged]
    return {"uncalibrated_index_at_len_obs_ini": lengths, "age_length_keys_ini": keys}
