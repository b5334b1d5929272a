"""What a model supplies for catch advice: its last state, biology, fishing pattern and recruitment.

An `Array` may be traced, so that advice can evaluate it at many draws; anything else depends on the inputs alone.
Biomass is in the units of `Results.units`. Tables have a row for each model year, so the user can choose the years.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from hamcli.autodiff import Array, Floats, Ints


@dataclass(frozen=True, kw_only=True, eq=False)
class Recruitment:
    """With spawning biomass B, the curve is a B / (1 + b B), a B exp(-b B), or a alone."""

    curve: Literal["beverton-holt", "ricker", "mean"]
    a: Array
    b: Array = 0.0
    lag: int  # years from spawning to recruitment; it may be 0
    sd: Array | None  # marginal, of ln(recruits) about the curve; None to take it from the recruits so far
    curve_is_mean: bool  # deviations have mean -sd^2 / 2; otherwise the curve is a median
    autocorrelation: Array | None = None  # None to take it from the recruits so far
    years: Ints  # those whose recruits the curve was fitted to


@dataclass(frozen=True, kw_only=True, eq=False)
class SurvivalProcess:
    """Random effects on ln(numbers) of the ages after the first, AR(1) over years and over ages."""

    sd: Array  # of an innovation
    year_correlation: Array
    age_correlation: Array
    last: Array  # the deviations of the last year, (ages - 1)


@dataclass(frozen=True, kw_only=True)
class ReportedF:
    """How the model gives F as one number: a mean over some ages of the first sex, or the sum of fleets' rates."""

    weighting: Literal["plain", "numbers", "biomass", "rates"]
    ages: slice = field(default_factory=lambda: slice(None))  # positions


@dataclass(frozen=True, kw_only=True, eq=False)
class Future:
    """What the program assumes beyond its last year, where that is not the last year's. Each is (sexes, ages).

    Advice takes these unless the user chooses the years for biology.
    """

    natural_mortality: Array | None = None
    weights: Array | None = None
    fecundity: Array | None = None
    catch_weights: Array | None = None  # of every fleet; for reference points too only if there are `weights`
    landed: Array | None = None  # selectivity, with a first axis of fleets, on the scale of the last year's rates


@dataclass(frozen=True, kw_only=True, eq=False)
class AgeStructure:
    """Tables are (sexes, years, ages), after any axis of fleets. The last age is a plus group.

    Recruits are shared equally by the sexes. A fleet's F at age is its rate times `landed + discarded`.
    """

    # "together": F and M act all year, and fish spawn after `spawning_time` of both.
    # "pulse": the fishery takes its catch at once, the rest spawn, and then M acts.
    order: Literal["together", "pulse"]
    spawning_time: float = 0.0
    # (sexes, ages) at the start of the year after the last, with the recruits that the model expects.
    # They have no random deviation in them, not even what autocorrelation would carry over.
    numbers: Array
    natural_mortality: Array
    weights: Array  # at the start of the year
    fecundity: Array  # spawning biomass of one fish
    rates: Array  # (fleets, years); 0 in a closed year
    landed: Array  # selectivity, which is defined in a closed year too
    discarded: Array | None = None  # dead discards, which are not part of the catch
    catch_weights: Array  # by fleet
    other_mortality: Array | None = None  # F of fleets that advice does not set
    catch_shares: Floats | None = None  # how fleets divide a catch; None to keep the ratios of their rates
    reported_f: ReportedF
    # With "pulse": a catch is taken in proportion to numbers times selectivity, not as 1 - exp(-F).
    proportional_catch: bool = False
    catch_from_mature: Array | None = None  # with "pulse": maturity, if the whole catch comes out of the spawners
    survival_process: SurvivalProcess | None = None
    future: Future = Future()


@dataclass(frozen=True, kw_only=True, eq=False)
class DelayDifference:
    """A stock with no ages. Its whole biomass is fished and spawns, and is counted at the start of the year.

    With survival S and recruits R, next year's biomass is S (slope B + intercept N) + `recruit_weight` R.
    """

    numbers: Array  # at the start of the year after the last, with `recruits`
    biomass: Array
    recruits: Array  # those that the model expects in that year
    natural_mortality: Array  # (years)
    growth_intercept: float
    growth_slope: float
    recruit_weight: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Dynamics:
    """One stock."""

    population: AgeStructure | DelayDifference
    recruitment: Recruitment
    unfished_biomass: Array | None  # the model's own B0
    catch_unit: str = ""  # of the user's catch data, if it is not the unit of biomass
    catch_scale: float = 1.0  # biomass in one `catch_unit`
    # The program's own figures for managers, by a name in plain words, in `catch_unit`: a harvest level, say.
    management: Mapping[str, Array] = field(default_factory=dict)
    highest_harvest_rate: float | None = None  # of its harvest rule: catch over mature biomass before the fishery
    # Columns of `Results.decision_files` that are ratios, and what one above 1 means: "the stock declines".
    decision_events: Mapping[str, str] = field(default_factory=dict)
