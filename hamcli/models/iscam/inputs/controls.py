"""The control file, in each layout from November 2010 to December 2011 and in the user guide's."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Floats
from hamcli.errors import InputError
from hamcli.fishery.priors import BETA, GAMMA, LOGNORMAL, NORMAL, Leading, read_leading
from hamcli.reading.tokens import Tokens

BEVERTON_HOLT, RICKER = 1, 2
LOGISTIC_AGES, MULTINOMIAL_AGES = 1, 2
NORMAL_Q, WALKING_Q = 1, 2
(
    LOGISTIC, COEFFICIENTS, SPLINE, YEARLY_SPLINE, BICUBIC, FIXED_LOGISTIC, BY_WEIGHT, BY_CONDITION,
    BY_LENGTH, LENGTH_SPLINE,
) = SELECTIVITY_TYPES = (1, 2, 3, 4, 5, 6, 7, 8, 11, 12)  # fmt: skip
AGE_RANGE = 13  # gfiscam only
LAST_PHASE = 99


class Gear(NamedTuple):
    """One column of the selectivity controls."""

    kind: int
    location: float
    scale: float
    age_nodes: int
    year_nodes: int
    phase: int
    curvature_weight: float
    dome_weight: float

    @property
    def estimated(self) -> bool:
        return self.phase >= 0 and not (self.kind == FIXED_LOGISTIC and self.phase > 0)

    @property
    def starts_from_logistic(self) -> bool:
        return self.kind == LOGISTIC or (self.kind >= FIXED_LOGISTIC and self.kind != AGE_RANGE)


class CatchabilityPrior(NamedTuple):
    kind: int = 0
    mean: float = 0.0
    sd: float = 1.0


class Miscellaneous(NamedTuple):
    """The numbered controls, in order. The defaults are what programs did before they read that control."""

    verbose: float
    recruitment: float
    early_catch_sd: float
    last_catch_sd: float
    unfished: float
    smallest_proportion: float = 0.02
    mean_fishing: float = 0.2
    early_fishing_sd: float = math.sqrt(1e-5)
    last_fishing_sd: float = math.sqrt(50.0)
    mortality_phase: float = -1
    mortality_sd: float = 0.1
    mortality_nodes: float | None = None  # None: a deviation for every year
    spawning_time: float = 0.0
    age_likelihood: float = LOGISTIC_AGES
    # The rest are gfiscam's.
    fecundity_power: float = 1.0
    skipped_years: float = 0
    unused: float = 0
    grid_anyway: float = 0
    grid_step: float = 0.0
    grid_end: float = 0.0
    draws_skip_grid: float = 0


_ALL = Miscellaneous._fields[:14]
_NO_NODES = tuple(name for name in _ALL if name != "mortality_nodes")
# The controls of each layout, by their count. The layouts of 11 and 5 are older than the seventh parameter.
_NAMES = {14: _ALL, 13: _NO_NODES, 12: _NO_NODES[:12], 11: _ALL[:11], 5: _ALL[:5]}
GFISCAM_CONTROLS = 20
_NAMES[GFISCAM_CONTROLS] = (
    *_ALL[:5], "fecundity_power", *_ALL[6:13], "skipped_years", "unused", "unused", *Miscellaneous._fields[-4:],
)  # fmt: skip
_COUNTS = {7: (14, 13, 12), 6: (14, 13, 12, 11, 5)}
_WHOLE = ("recruitment", "mortality_phase", "mortality_nodes", "age_likelihood", "skipped_years")


@dataclass(frozen=True, eq=False)
class Controls:
    source: Tokens
    leading: list[Leading]
    table: Floats  # the leading parameters as they were read
    gears: list[Gear]
    catchability: list[CatchabilityPrior]  # as many as the file gives
    misc: Miscellaneous
    count: int  # of miscellaneous controls in the file

    @property
    def is_may_2011(self) -> bool:
        """The six-parameter model of 7 May 2011, not the seven-parameter one of December."""
        return len(self.leading) == 6

    @property
    def is_gfiscam(self) -> bool:
        return self.count == GFISCAM_CONTROLS

    @property
    def before_guide(self) -> bool:
        """A six-parameter layout from before the guide's, which no original read."""
        return self.is_may_2011 and self.count < len(_ALL)

    def require(self, name: str, good: bool, expected: str) -> None:
        """Stop at a miscellaneous control."""
        names = _NAMES[self.count]
        self.source.require("cntrl", [good or each != name for each in names], expected)

    def remark(self, name: str, problem: str) -> str:
        return self.source.remark("cntrl", problem, _NAMES[self.count].index(name))


def read_theta(tokens: Tokens, count: int) -> tuple[list[Leading], Floats]:
    field = "theta_control"
    leading, table = read_leading(tokens, field, count)
    kind = np.array([row.prior if row.phase >= 0 else 0 for row in leading])
    shaped = np.isin(kind, (BETA, GAMMA))
    tokens.require(field, ~shaped | (table[:, 5] > 0), "a prior shape above 0", 5)
    spread = shaped | np.isin(kind, (NORMAL, LOGNORMAL))
    tokens.require(field, ~spread | (table[:, 6] > 0), "a second prior parameter above 0", 6)
    positive = (kind == GAMMA) | ((kind == LOGNORMAL) & (len(leading) == 7))
    start = np.clip(table[:, 0], table[:, 1] + 1e-9, table[:, 2])
    tokens.require(field, ~positive | (start > 0), "a value above 0, which its prior needs", 0)
    return leading, table


def read_gears(tokens: Tokens, count: int, gfiscam: bool = False) -> list[Gear]:
    kinds = tokens.integers("isel_type", count)
    known = np.isin(kinds, SELECTIVITY_TYPES) | (gfiscam & (kinds == AGE_RANGE))
    tokens.require("isel_type", known, f"a selectivity type: 1 to 8, {'11, 12 or 13' if gfiscam else '11 or 12'}")
    location, scale = tokens.reals("ahat", count), tokens.reals("ghat", count)
    age_nodes, year_nodes = tokens.integers("age_nodes", count), tokens.integers("yr_nodes", count)
    phases = tokens.integers("sel_phz", count, high=LAST_PHASE)
    weights = tokens.reals("sel_2nd_diff_wt", count), tokens.reals("sel_dome_wt", count)
    columns = (kinds, location, scale, age_nodes, year_nodes, phases, *weights)
    gears = [Gear(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]
    for field, values in (("ahat", location), ("ghat", scale)):
        tokens.require(field, (values > 0) | [not gear.starts_from_logistic for gear in gears], "a value above 0")
    for field, nodes, users in (
        ("age_nodes", age_nodes, (SPLINE, YEARLY_SPLINE, BICUBIC, *[LENGTH_SPLINE] * gfiscam)),
        ("yr_nodes", year_nodes, (BICUBIC,)),
    ):
        tokens.require(field, ~np.isin(kinds, users) | ((nodes >= 2) & (nodes <= 500)), "from 2 to 500 nodes")
    return gears


def read_catchability(tokens: Tokens) -> list[CatchabilityPrior]:
    count = tokens.count("nits")
    kinds, means, sds = tokens.integers("q_prior", count), tokens.reals("q_mu", count), tokens.reals("q_sd", count)
    tokens.require("q_sd", (kinds != NORMAL_Q) | (sds > 0), "a value above 0")
    return [CatchabilityPrior(*row) for row in zip(kinds.tolist(), means.tolist(), sds.tolist(), strict=True)]


def marker_after(tokens: Tokens, count: int) -> bool:
    try:
        return bool(tokens.fork().reals("cntrl", count + 1)[-1] == 999)
    except InputError:
        return False


def _count_controls(tokens: Tokens, leading: int) -> int:
    counts = [count for count in _COUNTS[leading] if count > 5]
    for count in counts:
        if marker_after(tokens, count):
            return count
    expected = f"with {leading} leading parameters there are {min(counts)} to {max(counts)}"
    for found in range(min(tokens.remaining, 40)):
        if marker_after(tokens, found):
            tokens.reals("cntrl", found)
            later = " The file may be for a later version of iSCAM, which cannot be run." if found > 14 else ""
            tokens.fail("cntrl", f"found {found} controls before the end marker, but {expected}.{later}")
    return len(_ALL)


def check_miscellaneous(controls: Controls) -> None:
    misc, require = controls.misc, controls.require
    require("recruitment", misc.recruitment in (BEVERTON_HOLT, RICKER), "1 (Beverton-Holt) or 2 (Ricker)")
    for name in ("early_catch_sd", "last_catch_sd", "mean_fishing", "early_fishing_sd", "last_fishing_sd"):
        require(name, getattr(misc, name) > 0, "a value above 0")
    require("mortality_phase", -(2**31) < misc.mortality_phase <= LAST_PHASE, "a phase")
    fixed, nodes = misc.mortality_phase < 0, misc.mortality_nodes
    require("mortality_sd", fixed or misc.mortality_sd > 0, "a value above 0 while changes in M are estimated")
    require("mortality_nodes", nodes is None or (nodes <= 10_000 and (fixed or nodes >= 2)), "2 to 10000 nodes")
    require("spawning_time", 0 <= misc.spawning_time <= 1, "a share of the year's mortality, from 0 to 1")


def read_miscellaneous(tokens: Tokens, count: int) -> Miscellaneous:
    values = zip(_NAMES[count], tokens.reals("cntrl", count).tolist(), strict=True)
    tokens.marker("eofc", 999)
    return Miscellaneous(**{name: math.trunc(value) if name in _WHOLE else value for name, value in values})


def read_controls(tokens: Tokens, gears: int) -> Controls:
    """The layout is told by the number of leading parameters and of the controls before the end marker."""
    size = tokens.integer("npar")
    tokens.require("npar", size in _COUNTS, "6 or 7 leading parameters (other numbers are for later versions)")
    leading, table = read_theta(tokens, size)
    selectivity = read_gears(tokens, gears)
    if 5 in _COUNTS[len(leading)] and marker_after(tokens, 5):
        catchability, count = [], 5
    else:
        catchability = read_catchability(tokens)
        count = _count_controls(tokens, len(leading))
    controls = Controls(
        source=tokens,
        leading=leading,
        table=table,
        gears=selectivity,
        catchability=catchability,
        misc=read_miscellaneous(tokens, count),
        count=count,
    )
    check_miscellaneous(controls)
    return controls
