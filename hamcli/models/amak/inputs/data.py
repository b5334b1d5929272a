"""The data file, in the current layout or in that of 2009, which has no lengths."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from hamcli.autodiff import Floats, Ints
from hamcli.fishery.compositions import proportions
from hamcli.fishery.lognormal import log_sd
from hamcli.reading.tokens import Tokens

Side = Literal["fsh", "ind"]
ROBUSTNESS = 0.001  # added to every observed and predicted proportion
_MOST_AGES = 200
_BIOLOGY = ("wt_pop", "maturity")


@dataclass(frozen=True, eq=False)
class Samples:
    """One fleet's age or length compositions."""

    label: str  # the end of its field names, such as fsh_age(2)
    years: Ints
    sizes: Floats
    amounts: Floats  # (years, bins), on any scale

    @cached_property
    def observed(self) -> Floats:
        return proportions(self.amounts)

    def only(self, kept: NDArray[np.bool_]) -> Samples:
        return replace(self, years=self.years[kept], sizes=self.sizes[kept], amounts=self.amounts[kept])


@dataclass(frozen=True, eq=False)
class Fleet:
    """A fishery or an index. The series is a fishery's catch in every year, or an index's values."""

    name: str
    side: Side
    number: int  # from 1, on its own side
    years: Ints
    values: Floats
    cvs: Floats
    ages: Samples
    lengths: Samples
    weights: Floats  # (model years, ages)
    month: float = 1.0

    @property
    def log_sd(self) -> Floats:
        return log_sd(self.cvs)

    @property
    def errors(self) -> Floats:
        return self.cvs * self.values

    @property
    def timing(self) -> float:
        return (self.month - 1.0) / 12.0

    def parameter(self, stem: str) -> str:
        return f"{stem}_{self.side}[{self.number}]"


@dataclass(frozen=True, eq=False)
class Data:
    years: Ints
    ages: Ints
    length_bins: Floats
    fisheries: Sequence[Fleet]
    indices: Sequence[Fleet]
    weights: Floats
    maturity: Floats  # AMAK's is `halved` if the file's is that of both sexes
    spawning_month: float
    ageing_error: Floats  # (age read, true age)
    run_up: int  # years of recruitment before the first
    halved: bool = False

    @property
    def fleets(self) -> list[Fleet]:
        return [*self.fisheries, *self.indices]

    @property
    def has_lengths(self) -> bool:
        return any(fleet.lengths.years.size for fleet in self.fleets)

    @property
    def spawning_time(self) -> float:
        return (self.spawning_month - 1.0) / 12.0

    @property
    def mature_weights(self) -> Floats:
        return self.weights * self.maturity

    @property
    def recruit_years(self) -> Ints:
        return np.arange(self.years[0] - self.run_up, self.years[-1] + 1)

    @cached_property
    def catch_weights(self) -> Floats:
        return np.stack([fishery.weights for fishery in self.fisheries])

    def with_fleets(self, fleets: Sequence[Fleet]) -> Data:
        return replace(self, fisheries=fleets[: len(self.fisheries)], indices=fleets[len(self.fisheries) :])


def counts(tokens: Tokens, field: str, shape: Any = ()) -> Any:
    """Sizes of lists. A negative one means none."""
    return np.maximum(tokens.integers(field, shape), 0).tolist()


def split_names(joined: str, count: int, stem: str) -> list[str]:
    names = joined.split("%", count - 1)
    return [names[k] if k < len(names) and names[k] else f"{stem}_{k + 1}" for k in range(count)]


def _read_samples(tokens: Tokens, side: Side, fleets: int, ages: int, bins: int | None) -> list[list[Samples]]:
    """Each fleet's ages, then each fleet's lengths. `bins` is None in the layout of 2009."""
    rows = counts(tokens, f"nyrs_{side}_age", fleets)
    rows += [0] * fleets if bins is None else counts(tokens, f"nyrs_{side}_length", fleets)
    if bins is not None and bins < 2:
        tokens.require(f"nyrs_{side}_length", np.equal(rows[fleets:], 0), "0, as nlength is below 2")
    labels = [f"{side}_{kind}({k + 1})" for kind in ("age", "length") for k in range(fleets)]
    tables = list(zip(labels, rows, [ages] * fleets + [bins or 0] * fleets, strict=True))
    years = [tokens.integers(f"yrs_{label}", count) for label, count, _ in tables]
    sizes = [tokens.reals(f"n_sample_{label}", count) for label, count, _ in tables]
    amounts = [tokens.reals(f"obs_{label}", (count, width)) for label, count, width in tables]
    samples = [Samples(*fields) for fields in zip(labels, years, sizes, amounts, strict=True)]
    return [samples[:fleets], samples[fleets:]]


def _read_fisheries(tokens: Tokens, years: Ints, ages: int, bins: int | None) -> list[Fleet]:
    count, joined = tokens.count("nfsh", 1), tokens.word("fshname")
    catch = tokens.reals("catch_bio", (count, years.size))
    cvs = tokens.reals("catch_bio_sd", (count, years.size))
    at_age, at_length = _read_samples(tokens, "fsh", count, ages, bins)
    weights = tokens.reals("wt_fsh", (count, years.size, ages))
    return [
        Fleet(
            name=name,
            side="fsh",
            number=k + 1,
            years=years,
            values=catch[k],
            cvs=cvs[k],
            ages=at_age[k],
            lengths=at_length[k],
            weights=weights[k],
        )
        for k, name in enumerate(split_names(joined, count, "Fishery"))
    ]


def _read_indices(tokens: Tokens, model_years: int, ages: int, bins: int | None) -> list[Fleet]:
    count, joined = tokens.count("nind", 1), tokens.word("indname")
    sizes = list(enumerate(counts(tokens, "nyrs_ind", count), 1))
    years = [tokens.integers(f"yrs_ind({k})", size) for k, size in sizes]
    months = tokens.reals("mo_ind", count).tolist()
    values = [tokens.reals(f"obs_ind({k})", size) for k, size in sizes]
    cvs = [tokens.reals(f"obs_se_ind({k})", size) / values[k - 1] for k, size in sizes]
    at_age, at_length = _read_samples(tokens, "ind", count, ages, bins)
    weights = tokens.reals("wt_ind", (count, model_years, ages))
    return [
        Fleet(
            name=name,
            side="ind",
            number=k + 1,
            years=years[k],
            values=values[k],
            cvs=cvs[k],
            ages=at_age[k],
            lengths=at_length[k],
            weights=weights[k],
            month=months[k],
        )
        for k, name in enumerate(split_names(joined, count, "Index"))
    ]


def _has_length_fields(tokens: Tokens) -> bool:
    """The sixth token is a number, unless it is the fishery names of the layout of 2009."""
    ahead = tokens.fork()
    ahead.word("nlength")
    return ahead.next_is_number()


def read_data(tokens: Tokens, joint: bool = False) -> Data:
    """With `joint`, weights and maturity are left empty: each stock's are in the control file."""
    first = tokens.integer("styr", -9999, 9999)
    years = np.arange(first, tokens.integer("endyr", first + 1, first + 9999) + 1)
    youngest = tokens.integer("rec_age", 0, _MOST_AGES)
    if joint and not youngest:
        tokens.fail("rec_age", "recruitment at age 0 is not supported: the original then uses stale spawners")
    ages = np.arange(youngest, tokens.integer("oldest_age", youngest + 2, _MOST_AGES) + 1)
    if joint and ages.size < max(5, youngest + 1):
        tokens.fail("oldest_age", "a model with fewer than 5 ages, or no more than rec_age, is not supported")
    bins = counts(tokens, "nlength") if joint or _has_length_fields(tokens) else None
    centres = tokens.reals("len_bins", bins or 0)
    fisheries = _read_fisheries(tokens, years, ages.size, bins)
    indices = _read_indices(tokens, years.size, ages.size, bins)
    weights, maturity = (np.zeros(0) if joint else tokens.reals(field, ages.size) for field in _BIOLOGY)
    month, ageing_error = tokens.real("spawnmo"), tokens.reals("age_err", (ages.size, ages.size))
    more_rows = tokens.left_on_line() == ages.size
    tokens.finish("age_err has more rows than there are ages; these are not read" if more_rows else "")
    halved = bool(maturity.max(initial=0.0) > 0.9)
    return Data(
        years=years,
        ages=ages,
        length_bins=centres,
        fisheries=fisheries,
        indices=indices,
        weights=weights,
        maturity=maturity / 2 if halved else maturity,
        halved=halved,
        spawning_month=month,
        ageing_error=ageing_error,
        run_up=ages.size - (youngest if joint else 0),
    )
