"""The control file as it is written, and the fields that all its layouts have.

`stock` works out what it means for the years of a run.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from hamcli.autodiff import Floats, Ints
from hamcli.models.amak.inputs.data import Data, Fleet, counts
from hamcli.models.amak.inputs.templates import Template
from hamcli.reading.tokens import Tokens

COEFFICIENTS, LOGISTIC, DOUBLE_LOGISTIC = 1, 2, 3
GROWTH = ("Linf", "k", "Lo", "sdage")
END_MARKER = 123456789
_LAST_PHASE = 99


class Prior(NamedTuple):
    value: float  # also the starting value
    cv: float
    phase: int


class Steps(NamedTuple):
    """Changes over time, each with a normal penalty."""

    label: str  # the end of its field names
    phase: int
    years: Ints
    sigmas: Floats


class MortalityAtAge(NamedTuple):
    positions: Ints  # from 1
    values: Floats
    phase: int
    label: str = ""  # the end of its field names


class Catchability(NamedTuple):
    q: Prior
    power: Prior
    steps: Steps
    youngest: int  # coefficients are scaled to a mean of 1 over these ages
    oldest: int


class Selectivity(NamedTuple):
    kind: int
    free_ages: int  # older ages copy the last of these
    changes: Steps  # with the phase of all its parameters
    values: Floats  # at each age; or slope and age at 50%; or p1, p2 and p3
    curvature_sigma: float
    dome_sigma: float
    held: bool = False  # at its values, by a fix

    def phase_as(self, kind: int) -> int:
        """Every fleet has the parameters of every kind, and estimates its own."""
        return self.changes.phase if kind == self.kind else -1


class Regime(NamedTuple):
    """A period of one stock. Stocks and groups are counted from 0; AMAK has one of each."""

    curve_years: Ints  # those in which its stock-recruit curve is fitted
    stock: int = 0
    shift: int | None = None  # its first year, unless it is the stock's first regime
    recruitment: int = 0  # the groups whose parameters it has
    growth: int = 0
    mortality: int = 0
    r0_phase: int = 4
    fixed_log_recruits: float | None = None  # by -piner


class DownWeighting(NamedTuple):
    """Of each index's last value and last ages."""

    error_factor: float
    sample_size: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Controls:
    template: Template
    file: str
    data_file: str
    model_name: str
    sharing: Ints  # the last two rows of sel_map
    curve: int
    uses_ageing_error: bool
    retro: int
    regimes: Sequence[Regime]  # stock by stock
    steepness: Sequence[Prior]  # by group, as are the next four
    sigma_r: Sequence[Prior]
    growth: Mapping[str, Sequence[Prior]]
    mortality: Sequence[Prior]
    mortality_at_age: Sequence[MortalityAtAge]
    mortality_steps: Sequence[Steps]  # by stock
    catchability: Sequence[Catchability]
    projection_years: int
    selectivity: Sequence[Selectivity]  # fisheries, then indices
    early_catch_cv: float = 0.05
    down_weighting: DownWeighting | None = None
    weights_from_growth: bool = False


def read_phase(tokens: Tokens, field: str, shape: Any = ()) -> Any:
    return tokens.integers(field, shape, high=_LAST_PHASE).tolist()


def read_priors(tokens: Tokens, name: str, count: int) -> list[Prior]:
    values, cvs = tokens.reals(f"{name}_prior", count), tokens.reals(f"cv_{name}", count)
    phases = read_phase(tokens, f"phase_{name}", count)
    if count == 1:
        tokens.as_row(f"{name} (value, CV and phase)", 3)
    return [Prior(*fields) for fields in zip(values.tolist(), cvs.tolist(), phases, strict=True)]


def read_steps(tokens: Tokens, label: str, phase: int) -> Steps:
    count = counts(tokens, f"n_{label}")
    return Steps(label, phase, tokens.integers(f"yrs_{label}", count), tokens.reals(f"sigma_{label}", count))


def read_each_steps(tokens: Tokens, label: str, count_field: str, count: int) -> list[Steps]:
    """Each phase, each count, each list of years, each list of sigmas."""
    phases = read_phase(tokens, f"phase_{label}", count)
    sizes = {f"{label}({k})": size for k, size in enumerate(counts(tokens, count_field, count), 1)}
    years = [tokens.integers(f"yrs_{each}", size) for each, size in sizes.items()]
    sigmas = [tokens.reals(f"sigma_{each}", size) for each, size in sizes.items()]
    return [Steps(*fields) for fields in zip(sizes, phases, years, sigmas, strict=True)]


def read_catchability(tokens: Tokens, count: int) -> list[Catchability]:
    q, power = read_priors(tokens, "q", count), read_priors(tokens, "q_power", count)
    steps = read_each_steps(tokens, "rw_q", "npars_rw_q", count)
    youngest, oldest = (tokens.integers(field, count).tolist() for field in ("q_agemin", "q_agemax"))
    return [Catchability(*fields) for fields in zip(q, power, steps, youngest, oldest, strict=True)]


def selectivity_field(stem: str, fleet: Fleet) -> str:
    return f"{stem}_{fleet.side}({fleet.number})"


def _selectivity(tokens: Tokens, fleet: Fleet, ages: int) -> Selectivity:
    def field(stem: str) -> str:
        return selectivity_field(stem, fleet)

    kind = tokens.integer(field("sel_opt"))
    if kind == 4:
        tokens.fail(field("sel_opt"), "spline selectivity (type 4) is not supported; use type 1, 2 or 3")
    tokens.require(field("sel_opt"), 1 <= kind <= 3, "selectivity type 1, 2 or 3")
    free_ages = ages - 1 if kind == LOGISTIC else tokens.integer(field("nselages"), 1, ages)
    phase, curvature, dome = read_phase(tokens, field("phase_sel")), 0.0, 0.0
    if kind == COEFFICIENTS:
        curvature, dome = tokens.real(field("curv_pen")), tokens.real(field("seldec_pen"))
    changes = read_steps(tokens, field("sel_ch"), phase)
    values = tokens.reals(field("sel_in"), ages if kind == COEFFICIENTS else kind)
    return Selectivity(
        kind=kind, free_ages=free_ages, changes=changes, values=values, curvature_sigma=curvature, dome_sigma=dome
    )


def read_fleet_settings(tokens: Tokens, data: Data) -> tuple[int, list[Selectivity]]:
    """The end of the file: the years to project, and each fleet's selectivity."""
    years = tokens.integer("n_proj_yrs", high=1000)
    records = [_selectivity(tokens, fleet, data.ages.size) for fleet in data.fleets]
    return years, records
