"""The data file, in each layout from November 2010 to December 2011."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hamcli.admb.functions import plogis
from hamcli.autodiff import Floats, Ints
from hamcli.errors import InputError
from hamcli.models.iscam.inputs.later_versions import refuse_later_data
from hamcli.reading.tokens import Tokens

NUMBERS, BIOMASS, SPAWNING_BIOMASS = 1, 2, 3
YEAR, VALUE, GEAR, WEIGHT, TIMING = range(5)  # the columns of an index
_MOST_AGES = 300


class DataLayout(NamedTuple):
    dates: str
    index_types: bool = False
    weights: bool = True
    index_columns: int = 5


NEWEST = DataLayout("12 May to December 2011", index_types=True)
GUIDE = DataLayout("December 2010 to 11 May 2011")
_LAYOUTS = (
    NEWEST,
    GUIDE,
    DataLayout("early December 2010", weights=False),
    DataLayout("November 2010", weights=False, index_columns=4),
)


class LifeHistory(NamedTuple):
    unused_mortality: float
    asymptotic_length: float
    growth_rate: float
    age_at_no_length: float
    weight_scale: float
    weight_power: float
    maturity_age: float
    maturity_spread: float

    def lengths(self, ages: Ints) -> Floats:
        return self.asymptotic_length * (1.0 - np.exp(-self.growth_rate * (ages - self.age_at_no_length)))

    def weights(self, ages: Ints) -> Floats:
        return self.weight_scale * self.lengths(ages) ** self.weight_power

    def maturity(self, ages: Ints) -> Floats:
        return plogis(ages, self.maturity_age, self.maturity_spread)


class Index(NamedTuple):
    field: str
    kind: int
    table: Floats

    def until(self, year: int) -> NDArray[np.bool_]:
        """The rows before the first one that is after `year`."""
        return np.logical_and.accumulate(np.trunc(self.table[:, YEAR]) <= year)


class AgeBlock(NamedTuple):
    field: str
    first_age: int
    last_age: int
    table: Floats  # year, gear, then an amount for each age

    def until(self, year: int) -> NDArray[np.bool_]:
        return np.trunc(self.table[:, YEAR]) <= year


@dataclass(frozen=True, eq=False)
class Data:
    source: Tokens
    layout: DataLayout
    years: Ints
    ages: Ints
    allocation: Floats
    life: LifeHistory
    catch: Floats  # (gears, years)
    indices: list[Index]
    age_blocks: list[AgeBlock]
    weights: Floats  # rows of a year and its weights at age

    def ending_in(self, year: int) -> Data:
        """As if the file held nothing later."""
        kept = self.years <= year

        def cut(table: Floats) -> Floats:
            return table[np.trunc(table[:, YEAR]) <= year]

        return replace(
            self,
            years=self.years[kept],
            catch=self.catch[:, kept],
            indices=[index._replace(table=cut(index.table)) for index in self.indices],
            age_blocks=[block._replace(table=cut(block.table)) for block in self.age_blocks],
            weights=self.weights if kept.all() else cut(self.weights),
        )


def _dated_table(tokens: Tokens, field: str, shape: tuple[int, int], first_year: int) -> Floats:
    table = tokens.reals(field, shape)
    tokens.require(field, table[:, YEAR] >= first_year, f"a year of {first_year} or later", YEAR)
    return table


def _read_indices(tokens: Tokens, layout: DataLayout, rows: Ints, first_year: int) -> list[Index]:
    kinds = np.full(rows.size, BIOMASS)
    if layout.index_types:
        kinds = tokens.integers("survey_type", rows.size, NUMBERS, SPAWNING_BIOMASS)
    indices = []
    for number, (count, kind) in enumerate(zip(rows.tolist(), kinds.tolist(), strict=True), 1):
        field = f"survey_data {number}"
        table = _dated_table(tokens, field, (count, layout.index_columns), first_year)
        indices.append(Index(field, kind, np.pad(table, ((0, 0), (0, 5 - layout.index_columns)))))
    return indices


def read_age_ranges(tokens: Tokens) -> tuple[Ints, Ints, Ints]:
    """The rows, first age and last age of each block."""
    count = tokens.count("na_gears")
    return tokens.integers("na_nobs", count, 0), tokens.integers("a_sage", count), tokens.integers("a_nage", count)


def check_age_ranges(tokens: Tokens, ages: Ints, rows: Ints, first: Ints, last: Ints) -> None:
    span = f"an age from {ages[0]} to {ages[-1]}"
    tokens.require("a_sage", (rows == 0) | np.isin(first, ages), span)
    tokens.require("a_nage", (rows == 0) | (np.isin(last, ages) & (last >= first)), f"{span}, and not below a_sage")


def _read_age_blocks(tokens: Tokens, ages: Ints, first_year: int) -> list[AgeBlock]:
    rows, first, last = read_age_ranges(tokens)
    check_age_ranges(tokens, ages, rows, first, last)
    blocks = []
    for i, (size, young, old) in enumerate(zip(rows.tolist(), first.tolist(), last.tolist(), strict=True), 1):
        shape = (size, old - young + 3) if size else (0, 2)
        blocks.append(AgeBlock(f"A {i}", young, old, _dated_table(tokens, f"A {i}", shape, first_year)))
    return blocks


def read_years_and_ages(tokens: Tokens) -> tuple[Ints, Ints]:
    first_year = tokens.integer("syr", -9999, 9999)
    years = np.arange(first_year, tokens.integer("nyr", first_year + 1, first_year + 9999) + 1)
    first_age = tokens.integer("sage", 0, _MOST_AGES - 1)
    return years, np.arange(first_age, tokens.integer("nage", first_age + 1, _MOST_AGES) + 1)


def _read_layouts(tokens: Tokens) -> Data:
    years, ages = read_years_and_ages(tokens)
    first_year, gears = int(years[0]), tokens.count("ngear", 1)
    allocation = tokens.reals("allocation", gears, low=0)
    life = LifeHistory(*tokens.reals("life history", len(LifeHistory._fields)).tolist())
    dated_catch = tokens.reals("catch_data", (years.size, 1 + gears))
    tokens.check_years("catch_data", dated_catch[:, 0])
    catch = dated_catch[:, 1:].T
    rows = tokens.integers("nit_nobs", tokens.count("nit"), 0)

    def read_rest(rest: Tokens, layout: DataLayout) -> Data:
        indices = _read_indices(rest, layout, rows, first_year)
        blocks = _read_age_blocks(rest, ages, first_year)
        weights = rest.reals("wt_obs", (rest.count("n_wt_nobs") if layout.weights else 0, 1 + ages.size))
        rest.marker("eof", 999)
        return Data(
            source=rest,
            layout=layout,
            years=years,
            ages=ages,
            allocation=allocation,
            life=life,
            catch=catch,
            indices=indices,
            age_blocks=blocks,
            weights=weights,
        )

    errors = {}
    for layout in _LAYOUTS:
        try:
            return read_rest(tokens.fork(), layout)
        except InputError as error:
            errors[layout] = error
    # Blame the layout that the next line suggests: index types, or an index row, which starts with a year.
    width = tokens.left_on_line()
    if width < 4 or width == rows.size or not tokens.next_is_number() or tokens.real("survey_type") < first_year:
        raise errors[NEWEST]
    raise errors[_LAYOUTS[-1] if width == 4 else GUIDE]


def read_data(tokens: Tokens) -> Data:
    """In the layout that reads through to the end marker."""
    try:
        return _read_layouts(tokens.fork())
    except InputError:
        refuse_later_data(tokens)
        raise
