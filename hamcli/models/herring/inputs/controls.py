"""The control file, in the layouts of December and of July 2016."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hamcli.admb.splines import spline_matrix
from hamcli.autodiff import Floats, Ints
from hamcli.errors import InputError
from hamcli.fishery.priors import Leading, read_leading
from hamcli.fishery.pulse import latest_block
from hamcli.models.herring.inputs.data import block_of_each_year
from hamcli.models.herring.inputs.versions import DECEMBER, JULY, Version
from hamcli.reading.tokens import Tokens

_SPLINE = 2
_LAST_PHASE = 99
_OTHER_LAYOUTS = "Only the control layouts of 25 July and December 2016 can be read, none from between those dates"
_OCTOBER = (
    " Files of October 2016 have 5: add the s.d. of the M deviations, and give theta[6] as the recruitment"
    " precision, where they give its logarithm."
)
_DROP_BLOCKS = "; take such blocks out of the file, or add -fix retro-blocks"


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


@dataclass(frozen=True, eq=False)
class Controls:
    version: Version
    leading: list[Leading]
    maturity: Floats  # a row for each block: a50, a95, phase
    maturity_block: Ints  # by year
    mortality_phase: int
    mortality_design: Floats  # (years, blocks or nodes): from the deviations to each year's
    selectivity: Floats  # a row for each block: location, scale, phase
    selectivity_block: Ints  # by year; -1 where there is none
    selectivity_rows: Ints  # of the blocks in the file
    misc: Miscellaneous
    tokens: Tokens


class Peel(NamedTuple):
    years: Ints  # of the model, after -retro
    removed: int
    drops_blocks: bool  # those that it leaves without a year


class _Fields(NamedTuple):
    """The file as written."""

    leading: list[Leading]
    maturity: Floats  # a row for each block: a50, a95, phase, last year
    mortality_type: int
    mortality_phase: int
    mortality_years: Ints
    selectivity: Floats
    misc: Floats


def _read_fields(tokens: Tokens, version: Version) -> _Fields:
    if version.is_july_2016:
        leading, _ = read_leading(tokens, "theta_DM", 5, 4)
        phase = tokens.integer("mat_phz", high=_LAST_PHASE)
        terminal = tokens.integers("nMatBlockYear", tokens.count("nMatBlocks", 1))
        maturity, kind = np.column_stack([np.tile([5.0, 5.0, phase], (terminal.size, 1)), terminal]), 1
    else:
        leading, _ = read_leading(tokens, "theta_DM", 6)
        maturity = tokens.reals("maturity_cont", (tokens.count("nMatBlocks", 1), 4), -9999, 9999)
        kind = tokens.integer("mort_type")
    mortality_phase = tokens.integer("mort_dev_phz", high=_LAST_PHASE)
    mortality_years = tokens.integers("nMortBlockYear", tokens.count("nMortBlocks", 1))
    selectivity = tokens.reals("selex_cont", (tokens.count("nSlxBlks", 1), 9))
    misc = tokens.reals("dMiscCont", tokens.count("nMiscCont"))
    tokens.marker("end of controls", 999)
    return _Fields(
        leading=leading,
        maturity=maturity,
        mortality_type=kind,
        mortality_phase=mortality_phase,
        mortality_years=mortality_years,
        selectivity=selectivity,
        misc=misc,
    )


def _blocks(tokens: Tokens, field: str, terminal: Ints, peel: Peel) -> Ints:
    """The block of each year. -retro shortens the last."""

    def exact(ends: Ints, years: Ints) -> Ints | None:
        blocks = block_of_each_year(ends, years)
        return blocks if blocks.size == years.size and blocks[-1] == ends.size - 1 else None

    if (peeled := exact(np.append(terminal[:-1], terminal[-1] - peel.removed), peel.years)) is not None:
        return peeled
    last_year, last = peel.years[-1] + peel.removed, terminal.size - 1
    if (written := exact(terminal, np.arange(peel.years[0], last_year + 1))) is None:
        tokens.fail(field, f"the blocks must end in {last_year}, the last model year, and each needs a year", last)
    if not peel.drops_blocks:
        tokens.fail(field, f"-retro {peel.removed} leaves this block without a year{_DROP_BLOCKS}", last)
    return written[: peel.years.size]


def _maturity(tokens: Tokens, version: Version, table: Floats, peel: Peel) -> tuple[Floats, Ints]:
    field = "nMatBlockYear" if version.is_july_2016 else "maturity_cont"
    if not version.is_july_2016:
        tokens.require(field, table[:, 0] != table[:, 1], "an a95 that differs from a50", 1)
        tokens.require(field, table[:, 2] <= _LAST_PHASE, "a phase", 2)
    blocks = _blocks(tokens, field, table[:, 3].astype(np.int64), peel)
    return table[: blocks[-1] + 1, :3], blocks


def _mortality_design(tokens: Tokens, kind: int, terminal: Ints, peel: Peel) -> Floats:
    if kind == 1:
        blocks = _blocks(tokens, "nMortBlockYear", terminal, peel)
        return np.eye(blocks[-1] + 1)[blocks]
    most = peel.years.size + peel.removed
    tokens.require("mort_type", kind == _SPLINE, "1 (blocks) or 2 (spline)")
    tokens.require("nMortBlocks", 2 <= terminal.size <= most, f"from 2 to {most} nodes")
    tokens.require("nMortBlockYear", np.append(True, np.diff(terminal) > 0), "node years that increase")
    return spline_matrix(terminal, peel.years)


def _selectivity(tokens: Tokens, table: Floats, peel: Peel) -> tuple[Floats, Ints, Ints]:
    field, years = "selex_cont", peel.years
    tokens.require(field, table[:, 1] == 1, "selectivity type 1 (logistic), the only one there is", 1)
    for column in (2, 3):
        tokens.require(field, table[:, column] > 0, "a starting value above 0", column)
    tokens.require(field, (table[:, 6] <= _LAST_PHASE) & (table[:, 6] > -(2**31)), "a phase", 6)
    first, last = np.trunc(table[:, 7]), np.trunc(table[:, 8])
    last[-1] -= peel.removed
    empty, last_year = first > last, years[-1] + peel.removed
    tokens.require(field, empty | (first >= years[0]), f"a first year of {years[0]} or later", 7)
    in_years = empty | (last <= last_year)
    in_years[-1] = empty[-1] or last[-1] <= years[-1]
    tokens.require(field, in_years, f"a block that ends by {last_year}", 8)
    covers = (first[:, None] <= years) & (years <= last[:, None])
    rows = np.arange(len(table))
    if peel.removed and peel.drops_blocks and covers.any():
        rows = rows[covers.any(axis=1)]
    elif (overruns := np.flatnonzero(~empty & (last > years[-1]))).size:
        problem = f"-retro {peel.removed} reaches into this block and leaves none for later ones{_DROP_BLOCKS}"
        tokens.fail(field, problem, (overruns[0], 8))
    return table[rows][:, [2, 3, 6]], latest_block(covers[rows]), rows


def _miscellaneous(tokens: Tokens, version: Version, values: Floats, mortality_phase: int) -> Miscellaneous:
    needed = 2 if version.is_july_2016 else 6
    if values.size < needed:
        october = _OCTOBER if values.size == 5 else ""
        tokens.fail("nMiscCont", f"expected at least {needed} controls, found {values.size}.{october}")
    used = 8 if version.recruitment_controls else needed
    free = ~np.isin(np.arange(values.size), [i for i in (0, 4, 6, 7) if i < used])
    tokens.require("dMiscCont", free | (values > 0), "a value above 0")
    misc = Miscellaneous(*values[:used].tolist())
    if mortality_phase >= 0 and misc.mortality_sd <= 0:
        tokens.fail("dMiscCont", "the s.d. of the M deviations must be above 0 while they are estimated", 5)
    return misc


def _layout_of_ham(tokens: Tokens) -> Version:
    """The layout that reads through to the end marker. If neither does, the likelier is blamed."""
    errors = []
    for version in (JULY, DECEMBER) if tokens.left_on_line() == 4 else (DECEMBER, JULY):
        try:
            _read_fields(tokens.fork(), version)
        except InputError as error:
            errors.append(error)
        else:
            return version
    problem = f"{errors[0].problem.rstrip('.')}. ({_OTHER_LAYOUTS}.)"
    raise InputError(problem, errors[0].file, errors[0].line, errors[0].field)


def read_controls(tokens: Tokens, version: Version, peel: Peel) -> Controls:
    version = _layout_of_ham(tokens) if version is DECEMBER else version
    fields = _read_fields(tokens, version)
    maturity, maturity_block = _maturity(tokens, version, fields.maturity, peel)
    mortality_design = _mortality_design(tokens, fields.mortality_type, fields.mortality_years, peel)
    selectivity, selectivity_block, selectivity_rows = _selectivity(tokens, fields.selectivity, peel)
    return Controls(
        version=version,
        leading=fields.leading,
        maturity=maturity,
        maturity_block=maturity_block,
        mortality_phase=fields.mortality_phase,
        mortality_design=mortality_design,
        selectivity=selectivity,
        selectivity_block=selectivity_block,
        selectivity_rows=selectivity_rows,
        misc=_miscellaneous(tokens, version, fields.misc, fields.mortality_phase),
        tokens=tokens,
    )
