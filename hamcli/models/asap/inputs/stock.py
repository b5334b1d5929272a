"""A stock as the shared equations see it, whichever version it was read from.

Axes are named F (fleets), I (indices), Y (years) and A (ages). Everything is counted from 0.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Array, Floats, Ints, put
from hamcli.fishery.lognormal import log_sd
from hamcli.fishery.wording import readable
from hamcli.models.asap.inputs.activity import Activity
from hamcli.models.asap.inputs.activity import Mask as Mask
from hamcli.models.asap.inputs.blocks import Blocks
from hamcli.models.asap.inputs.fields import TINY as TINY
from hamcli.models.asap.inputs.fields import Fields

FILLED_CV = 100.0  # takes the place of a CV that is not positive


def row_sums(table: Floats) -> Floats:
    """Added in age order: ASAP 3 rounds counts that can sit exactly on a half."""
    return np.cumsum(table, axis=1)[:, -1:]


def source_names(f: Fields) -> tuple[list[str], list[str]]:
    """Of the fleets and of all indices: the file's own, made distinct."""
    fleets = f["n_fleets"]
    plain = [f"Fleet {n + 1}" for n in range(fleets)] + [f"Index {n + 1}" for n in range(f["n_indices"])]
    given = [readable(name) or stand_in for name, stand_in in zip(f.names, plain, strict=False)]
    names = [name if given.count(name) == 1 else f"{name} ({plain[n]})" for n, name in enumerate(given)] or plain
    return names[:fleets], names[fleets:]


@dataclass(frozen=True, eq=False)
class Samples:
    """Catches, discards or indices: a row for each observation, one source (fleet or index) after another."""

    names: Sequence[str]
    lambdas: Floats  # by source
    span: int  # the model's years
    rows: Ints  # in the input table
    source: Ints
    year: Ints
    observed: Floats
    cv: Floats
    counted: Mask  # the total is in the likelihood
    constants: Floats
    total_weights: Floats  # (rows, A): what one fish adds to the total; 0 outside the age range
    proportions: Floats  # (rows, A)
    sizes: Floats  # as in the file, also where there is no sample
    sampled: Mask  # the composition is in the likelihood
    composition_constants: Floats
    composition_weights: Floats  # (rows, A)
    in_range: Mask  # (rows, A)
    fitted_ages: Mask  # (rows, A)
    calibrated: Mask  # the total and the proportions depend on parameters

    @cached_property
    def sd(self) -> Floats:
        return log_sd(self.cv)

    @cached_property
    def parts(self) -> list[slice]:
        """The rows of each source."""
        edges = np.searchsorted(self.source, np.arange(len(self.names) + 1)).tolist()
        return list(map(slice, edges[:-1], edges[1:]))

    @cached_property
    def informative(self) -> Mask:
        """Rows whose composition holds fish."""
        return self.sampled & (self.sizes > 0) & self.proportions.any(axis=1)

    def each(self, chosen: Mask) -> list[Ints]:
        """The chosen rows of each source."""
        return [np.flatnonzero(chosen[part]) + part.start for part in self.parts]

    def grid(self, values: Array) -> Array:
        """Values of rows as (sources, Y, ...), with 0 in years that have no row."""
        return put(np.zeros((len(self.names), self.span, *np.shape(values)[1:])), (self.source, self.year), values)

    def by_year(self, values: Array) -> Array:
        """Sums as (Y, sources). An ASAP 3 index may have several rows in a year."""
        left, total = np.arange(self.source.size), np.zeros((self.span, len(self.names)))
        while left.size:
            first = np.unique(self.source[left] * self.span + self.year[left], return_index=True)[1]
            place = self.year[left[first]], self.source[left[first]]
            total, left = put(total, place, total[place] + values[left[first]]), np.delete(left, first)
        return total


class Weights(NamedTuple):
    """At age: (F, Y, A) for the first two, (Y, A) for the rest."""

    catch: Floats
    discards: Floats
    all_catch: Floats
    all_discards: Floats
    spawning: Floats
    january: Floats

    @classmethod
    def of(cls, f: Fields) -> Weights:
        chosen = f.stacked("WAA_ini")[f["WAApointbio"] - 1]
        return cls(chosen[:-4:2], chosen[1:-4:2], *chosen[-4:])


class Searches(NamedTuple):
    """Which reference points are wanted, and the highest multiplier that each search tries."""

    years: slice
    percents: Floats  # of unfished spawners per recruit
    spr: float
    msy: float
    f01: float
    fmax: float


@dataclass(frozen=True, eq=False)
class Stock:
    fields: Fields  # as corrected
    fixes: frozenset[str]
    catch: Samples  # a row for every fleet and year
    discards: Samples
    indices: Samples
    months: Floats  # of each row of the indices
    blocks: Blocks
    fleet_blocks: Ints  # (F, Y)
    index_blocks: Ints  # (I, Y)
    total_offset: float  # added to catches and discards before their logarithm
    index_offset: float
    floors_proportions: bool  # predicted proportions are at least TINY; otherwise TINY is added inside the log
    unfished_years: Ints  # whose spawners per recruit the curve of each year is built on
    mean_recruitment: bool
    searches: Searches

    @cached_property
    def years(self) -> Ints:
        return self.fields["year1"] + np.arange(self.fields["n_years"])

    @cached_property
    def ages(self) -> Ints:
        return 1 + np.arange(self.fields["n_ages"])

    @cached_property
    def activity(self) -> Activity:
        return Activity(self.fields, self.fixes)

    @cached_property
    def weights(self) -> Weights:
        return Weights.of(self.fields)

    @cached_property
    def fecundity(self) -> Floats:
        return self.fields["mature"] * (1.0 if self.fields["isfecund"] == 1 else self.weights.spawning)

    @cached_property
    def released(self) -> Floats:
        """The share of the fish caught that are put back, (F, Y, A)."""
        return self.fields.stacked("proportion_release_ini")

    @property
    def directed(self) -> Mask:
        return self.fields["directed_fleet"] == 1

    def average_f(self, fishing: Array, numbers: Array, january_weights: Floats, weighting: int = 0) -> Array:
        """Freport: the mean over the reported ages, weighted as the file says unless another way is given."""
        ages = slice(self.fields["Freport_agemin"] - 1, self.fields["Freport_agemax"])
        weighting, plain = weighting or self.fields["Freport_wtopt"], fishing[..., ages].mean(axis=-1)
        if weighting == 1:
            return plain
        weights = (numbers if weighting == 2 else numbers * january_weights)[..., ages]
        total = weights.sum(axis=-1)
        return np.where(total > 0, (weights * fishing[..., ages]).sum(axis=-1) / total, plain)


def index_weights(f: Fields, indices: Ints, years: Ints) -> tuple[Floats, Floats]:
    """What a fish adds to the total and to the composition of these indices in these years."""
    weights = f.stacked("WAA_ini")[f["index_WAApoint"][indices] - 1, years]
    total, ages = (f[f"index_units_{part}"][indices, None] == 1 for part in ("aggregate", "proportions"))
    return np.where(total, weights, 1.0), np.where(ages, weights, 1.0)


def sample_names(samples: Samples, kind: str) -> list[str]:
    return [name if kind == "index" else f"{name} {kind}" for name in samples.names]
