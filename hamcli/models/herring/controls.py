"""The control file, in the layouts of December and of July 2016."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hamcli.admb.splines import spline_matrix
from hamcli.admb.tokens import Ints, Tokens
from hamcli.autodiff import Floats
from hamcli.errors import InputError
from hamcli.fishery.priors import Leading, read_leading
from hamcli.models.herring.data import block_of_each_year
from hamcli.models.herring.versions import DECEMBER, JULY, Version

_SPLINE = 2
_LAST_PHASE = 99
_OTHER_LAYOUTS = "Only the control layouts of 25 July and December 2016 can be read, none from between those dates"


@dataclass(frozen=True)
class Miscellaneous:
    """The numbered controls, in order. The defaults stand for those that a version does not read."""

    catch_scale: float
    on_effort: float
    threshold: float = np.nan
    highest_rate: float = np.nan
    rate_denominator: float = np.nan
    mortality_sd: float = 0.1
    early_recruitment_sd: float = 1.0
    last_recruitment_sd: float = 5.0


@dataclass(frozen=True)
class Controls:
    version: Version
    leading: list[Leading]
    maturity: Floats  # a row for each block: a50, a95, phase
    maturity_block: Ints  # by year
    mortality_phase: int
    mortality_design: Floats  # (years, blocks or nodes): from the deviations to each year's
    selectivity: Floats  # a row for each block: location, scale, phase
    selectivity_block: Ints  # by year; -1 where there is none
    misc: Miscellaneous


def _blocks(tokens: Tokens, field: str, terminal: Ints, years: Ints, retro: int) -> Ints:
    blocks = block_of_each_year(np.append(terminal[:-1], terminal[-1] - retro), years)
    if blocks.size != years.size or blocks[-1] != terminal.size - 1:
        problem = f"the blocks must end in {years[-1] + retro}, the last model year, and each needs a year"
        advice = f" once -retro has taken {retro} from the last; drop or move that block" if retro else ""
        tokens.fail(field, problem + advice, terminal.size - 1)
    return blocks


def _read_mortality(tokens: Tokens, kind: int, years: Ints, retro: int) -> tuple[int, Floats]:
    phase = tokens.integer("mort_dev_phz", high=_LAST_PHASE)
    count = tokens.count("nMortBlocks", 2 if kind == _SPLINE else 1, years.size + retro)
    terminal = tokens.integers("nMortBlockYear", count)
    if kind != _SPLINE:
        return phase, np.eye(count)[_blocks(tokens, "nMortBlockYear", terminal, years, retro)]
    tokens.require("nMortBlockYear", np.append(True, np.diff(terminal) > 0), "node years that increase")
    return phase, spline_matrix(terminal, years)


def _read_selectivity(tokens: Tokens, years: Ints, retro: int) -> tuple[Floats, Ints]:
    field = "selex_cont"
    table = tokens.reals(field, (tokens.count("nSlxBlks", 1), 9))
    tokens.require(field, table[:, 1] == 1, "selectivity type 1 (logistic), the only one there is", 1)
    for column in (2, 3):
        tokens.require(field, table[:, column] > 0, "a starting value above 0", column)
    tokens.require(field, table[:, 6] <= _LAST_PHASE, "a phase", 6)
    first, last = np.trunc(table[:, 7]), np.trunc(table[:, 8])
    last[-1] -= retro
    empty = first > last
    tokens.require(field, empty | (first >= years[0]), f"a first year of {years[0]} or later", 7)
    peeled = f" (-retro {retro} shortens the last block only)" if retro else ""
    tokens.require(field, empty | (last <= years[-1]), f"a block that ends by {years[-1]}{peeled}", 8)
    covers = (first[:, None] <= years) & (years <= last[:, None])
    return table[:, [2, 3, 6]], np.where(covers, np.arange(len(table))[:, None], -1).max(axis=0)


def _read_miscellaneous(tokens: Tokens, version: Version) -> Miscellaneous:
    count = tokens.count("nMiscCont")
    needed = 2 if version.july else 6
    if count < needed:
        october = " Files of October 2016 have 5: add the s.d. of the M deviations." if count == 5 else ""
        tokens.fail("nMiscCont", f"expected at least {needed} controls, found {count}.{october}")
    values = tokens.reals("dMiscCont", count)
    tokens.marker("end of controls", 999)
    used = 8 if version.recruitment_controls else needed
    free = ~np.isin(np.arange(count), [i for i in (0, 4, 6, 7) if i < used])
    tokens.require("dMiscCont", free | (values > 0), "a value above 0")
    return Miscellaneous(*values[:used].tolist())


def _read_layout(tokens: Tokens, version: Version, years: Ints, retro: int) -> Controls:
    if version.july:
        leading, _ = read_leading(tokens, "theta_DM", 5, 4)
        phase = tokens.integer("mat_phz", high=_LAST_PHASE)
        terminal = tokens.integers("nMatBlockYear", tokens.count("nMatBlocks", 1))
        maturity = np.tile([5.0, 5.0, phase], (terminal.size, 1))
        maturity_block, kind = _blocks(tokens, "nMatBlockYear", terminal, years, retro), 1
    else:
        leading, _ = read_leading(tokens, "theta_DM", 6)
        maturity = tokens.reals("maturity_cont", (tokens.count("nMatBlocks", 1), 4), -9999, 9999)
        tokens.require("maturity_cont", maturity[:, 0] != maturity[:, 1], "an a95 that differs from a50", 1)
        tokens.require("maturity_cont", maturity[:, 2] <= _LAST_PHASE, "a phase", 2)
        maturity_block = _blocks(tokens, "maturity_cont", maturity[:, 3].astype(np.int64), years, retro)
        kind = tokens.integer("mort_type", 1, _SPLINE)
    mortality_phase, design = _read_mortality(tokens, kind, years, retro)
    selectivity, selectivity_block = _read_selectivity(tokens, years, retro)
    misc = _read_miscellaneous(tokens, version)
    if mortality_phase >= 0 and misc.mortality_sd <= 0:
        tokens.fail("dMiscCont", "the s.d. of the M deviations must be above 0 while they are estimated", 5)
    return Controls(
        version, leading, maturity[:, :3], maturity_block, mortality_phase, design,
        selectivity, selectivity_block, misc,
    )  # fmt: skip


def read_controls(tokens: Tokens, version: Version, years: Ints, retro: int) -> Controls:
    """`ham` takes the layout that reads through to the end marker, and blames the likelier if neither does."""
    if version is not DECEMBER:
        return _read_layout(tokens, version, years, retro)
    likelier, other = (JULY, DECEMBER) if tokens.left_on_line() == 4 else (DECEMBER, JULY)
    try:
        return _read_layout(tokens.fork(), likelier, years, retro)
    except InputError as error:
        try:
            return _read_layout(tokens, other, years, retro)
        except InputError:
            problem = f"{error.problem.rstrip('.')}. ({_OTHER_LAYOUTS}.)"
            raise InputError(problem, error.file, error.line, error.field) from None
