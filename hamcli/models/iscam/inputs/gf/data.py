"""The data file."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hamcli.autodiff import Floats, Ints
from hamcli.errors import InputError
from hamcli.models.iscam.inputs.data import (
    NUMBERS,
    SPAWNING_BIOMASS,
    YEAR,
    AgeBlock,
    Index,
    LifeHistory,
    check_age_ranges,
    read_age_ranges,
    read_years_and_ages,
)
from hamcli.models.iscam.inputs.later_versions import refuse_other_data_with_sexes
from hamcli.reading.tokens import Tokens

# Rows of catch, ages and weights at age start with a year, gear, area, group and sex.
GEAR, AREA, GROUP, SEX, LEADING_COLUMNS = range(1, 6)
CATCH_TYPE, CATCH_VALUE = 5, 6
IN_WEIGHT, IN_NUMBERS, ROE = 1, 2, 3
# Rows of an index or of mean weights start with a year and a value, and end with their timing.
SERIES_GEAR, SERIES_AREA, SERIES_GROUP, INDEX_WEIGHT, TIMING = 2, 3, 4, 6, -1
MISSING_WEIGHT = -99.0
_LIFE = ("linf", "vonbk", "to", "a", "b", "ah", "gh")


class Table(NamedTuple):
    field: str
    table: Floats


class DelayGrowth(NamedTuple):
    """A fish of weight w weighs `intercept + slope w` a year later."""

    recruit_age: int
    intercept: float
    slope: float
    recruit_weight: float


def dated_in(table: Floats, years: Ints) -> NDArray[np.bool_]:
    stated = np.trunc(table[:, YEAR])
    return (stated >= years[0]) & (stated <= years[-1])


@dataclass(frozen=True, kw_only=True, eq=False)
class Data:
    source: Tokens
    years: Ints
    ages: Ints
    allocation: Floats
    life: list[LifeHistory]  # by sex
    maturity: Floats | None  # of the first sex, in place of the logistic curves
    delay_growth: DelayGrowth
    catch: Floats
    indices: list[Index]
    age_blocks: list[AgeBlock]
    sample_sizes: Floats  # by age block
    weights: list[Table]
    mean_weights: list[Table]

    @property
    def sexes(self) -> int:
        return len(self.life)

    @property
    def observations(self) -> list[Table]:
        indices = [Table(index.field, index.table) for index in self.indices]
        ages = [Table(block.field, block.table) for block in self.age_blocks]
        return [Table("catch_data", self.catch), *indices, *ages, *self.mean_weights]


def _tables(tokens: Tokens, field: str, rows: Ints, columns: int) -> list[Table]:
    names = [f"{field} {number}" for number in range(1, rows.size + 1)]
    return [Table(name, tokens.reals(name, (size, columns))) for name, size in zip(names, rows, strict=True)]


def _read_indices(tokens: Tokens) -> list[Index]:
    rows = tokens.integers("nit_nobs", tokens.count("nit"), 0)
    kinds = tokens.integers("survey_type", rows.size, NUMBERS, SPAWNING_BIOMASS).tolist()
    tables = _tables(tokens, "survey_data", rows, 8)
    return [Index(field, kind, table) for kind, (field, table) in zip(kinds, tables, strict=True)]


def _read_age_blocks(tokens: Tokens, ages: Ints) -> tuple[list[AgeBlock], Floats]:
    rows, first, last = read_age_ranges(tokens)
    sizes, flags = tokens.reals("sample_size", rows.size), tokens.integers("age_flag", rows.size)
    tokens.require("age_flag", (rows == 0) | (flags != 0), "1, for ages: length compositions are not supported")
    check_age_ranges(tokens, ages, rows, first, last)
    blocks = []
    for i, (size, young, old) in enumerate(zip(rows.tolist(), first.tolist(), last.tolist(), strict=True), 1):
        shape = size, LEADING_COLUMNS + (old - young + 1 if size else 0)
        blocks.append(AgeBlock(f"A {i}", young, old, tokens.reals(f"A {i}", shape)))
    return blocks, sizes


def _read(tokens: Tokens) -> Data:
    for field, things in (("narea", "areas"), ("ngroup", "groups")):
        if tokens.integer(field) != 1:
            tokens.fail(field, f"expected 1: models with several {things} are not supported")
    sexes = tokens.count("nsex", 1, 2)
    years, ages = read_years_and_ages(tokens)
    allocation = tokens.reals("allocation", tokens.count("ngear", 1), low=0)
    life = np.array([tokens.reals(field, sexes) for field in _LIFE]).T.tolist()
    switch = tokens.integer("n_MAT", 0)
    maturity = tokens.reals("maturity", ages.size if switch else 1)
    recruit_age = int(tokens.integers("kage", sexes)[0])
    growth = [float(tokens.reals(field, sexes)[0]) for field in ("alpha_g", "rho_g", "wk")]
    catch = tokens.reals("catch_data", (tokens.count("nCtNobs", 1), 7))
    indices = _read_indices(tokens)
    blocks, sizes = _read_age_blocks(tokens, ages)
    rows = tokens.integers("nWtNobs", tokens.count("nWtTab"), 0)
    weights = _tables(tokens, "wt_obs", rows, LEADING_COLUMNS + ages.size)
    mean_weights = _tables(tokens, "mean_wt_data", tokens.integers("nMeanWtNobs", tokens.count("nMeanWt"), 0), 7)
    tokens.marker("eof", 999)
    return Data(
        source=tokens,
        years=years,
        ages=ages,
        allocation=allocation,
        life=[LifeHistory(0.0, *row) for row in life],
        maturity=maturity if switch else None,
        delay_growth=DelayGrowth(recruit_age, *growth),
        catch=catch,
        indices=indices,
        age_blocks=blocks,
        sample_sizes=sizes,
        weights=weights,
        mean_weights=mean_weights,
    )


def read_data(tokens: Tokens) -> Data:
    unread = tokens.fork()
    try:
        return _read(tokens)
    except InputError:
        refuse_other_data_with_sexes(unread)
        raise
