"""The data file."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from hamcli.autodiff import Floats, Ints
from hamcli.reading.tokens import Tokens

_MOST_AGES = 200


@dataclass(frozen=True, eq=False)
class Data:
    dimensions: Mapping[str, int]  # the first six fields, by the original's labels
    years: Ints  # of the model, after -retro
    ages: Ints
    fecundity_years: Ints
    fecundity_slopes: Floats
    fecundity_intercepts: Floats
    tables: Mapping[str, Floats]  # a row for each data year, with its year column
    tokens: Tokens

    @property
    def all_years(self) -> Ints:
        return np.arange(self.dimensions["dat_syr"], self.dimensions["dat_nyr"] + 1)

    @property
    def rows(self) -> slice:
        """The model years' rows of a table."""
        first = self.years[0] - self.dimensions["dat_syr"]
        return slice(first, first + self.years.size)

    def __getitem__(self, table: str) -> Floats:
        """A table in the model years, without its year column."""
        return self.tables[table][self.rows, 1:]

    def replacing(self, changes: Mapping[str, Floats]) -> Data:
        """With new values in the model years. A vector replaces the first column after the year."""
        tables = dict(self.tables)
        for name, values in changes.items():
            tables[name] = tables[name].copy()
            tables[name][self.rows, 1 if values.ndim == 1 else slice(1, None)] = values
        return replace(self, tables=tables)


def block_of_each_year(terminal_years: Ints, years: Ints) -> Ints:
    """Each block takes at least one year, then all up to its terminal year. It may run past the years."""
    ends = [int(years[0]) - 1]
    for terminal in terminal_years.tolist():
        ends.append(max(terminal, ends[-1] + 1))
    return np.repeat(np.arange(terminal_years.size), np.diff(np.minimum(ends, years[-1] + 1)))


def _read_dimensions(tokens: Tokens, retro: int) -> dict[str, int]:
    dat_syr = tokens.integer("dat_syr", -9999, 9999)
    dat_nyr = tokens.integer("dat_nyr", dat_syr, dat_syr + 9999)
    mod_syr = tokens.integer("mod_syr", dat_syr, dat_nyr)
    mod_nyr = tokens.integer("mod_nyr", mod_syr, dat_nyr)
    sage = tokens.integer("sage", 1, _MOST_AGES)
    nage = tokens.integer("nage", sage + 1, _MOST_AGES)
    if mod_nyr - retro - mod_syr + 1 < sage:
        peeled = f" after -retro {retro}" if retro else ""
        tokens.fail("mod_nyr", f"the model needs at least {sage} years (the age of recruitment){peeled}")
    return {
        "dat_syr": dat_syr, "dat_nyr": dat_nyr, "mod_syr": mod_syr, "mod_nyr": mod_nyr - retro,
        "sage": sage, "nage": nage,
    }  # fmt: skip


def read_data(tokens: Tokens, retro: int, zero_rows_are_missing: bool) -> Data:
    dimensions = _read_dimensions(tokens, retro)
    years = np.arange(dimensions["mod_syr"], dimensions["mod_nyr"] + 1)
    ages = np.arange(dimensions["sage"], dimensions["nage"] + 1)
    blocks = tokens.count("nFecBlocks", 1)
    fecundity_years = tokens.integers("nFecBlockYears", blocks)
    slopes, intercepts = tokens.reals("fec_slope", blocks), tokens.reals("fec_inter", blocks)
    data_years = np.arange(dimensions["dat_syr"], dimensions["dat_nyr"] + 1)
    columns = {
        "data_ct_raw": 2, "data_sp_waa": ages.size, "data_cm_waa": ages.size, "data_cm_comp": ages.size,
        "data_sp_comp": ages.size, "data_egg_dep": 2, "data_mileday": 2,
    }  # fmt: skip
    tables = {name: tokens.reals(name, (data_years.size, 1 + count)) for name, count in columns.items()}
    tokens.marker("end of data", 999)

    for name, table in tables.items():
        tokens.check_years(name, table[:, 0])
    if block_of_each_year(fecundity_years, years).size < years.size:
        tokens.fail("nFecBlockYears", f"the last block must reach {years[-1]}, the last model year", blocks - 1)
    unused = ~np.isin(data_years, years)
    tokens.require("data_ct_raw", unused | (tables["data_ct_raw"][:, 2] > 0), "a log standard error above 0", 2)
    for name in ("data_egg_dep", "data_mileday"):
        tokens.require(name, unused | (tables[name][:, 2] >= 0), "a log standard error of at least 0", 2)
    for name in () if zero_rows_are_missing else ("data_cm_comp", "data_sp_comp"):
        tokens.require(
            name,
            unused | (tables[name][:, 1:].sum(1) != 0),
            "proportions, or -9 at every age (-fix missing-compositions allows zeros)",
        )
    return Data(
        dimensions=dimensions,
        years=years,
        ages=ages,
        fecundity_years=fecundity_years,
        fecundity_slopes=slopes,
        fecundity_intercepts=intercepts,
        tables=tables,
        tokens=tokens,
    )
