"""The original's faults, each with its -fix. `outputs.notices` says which of them a run meets."""

from hamcli.fishery.faults import Fault, offered


class Fix(Fault):
    QUARTER_F_SCENARIO = "quarter-f-scenario", "project scenario 4 at 25% of the last year's F, not with no fishing"
    PROJECTION_SELECTIVITY = (
        "projection-selectivity",
        "project the last year's F at age, without applying selectivity again",
    )
    REPLACEMENT_YIELD = (
        "replacement-yield",
        "work out replacement yield with selectivity, the plus group and next year's recruits",
    )
    FMSY_SCALE = "fmsy-scale", "give Fmsy and F40 as means over ages, like the F that they are compared with"
    REFERENCE_POINT_SEARCH = "reference-point-search", "find Fmsy, F35, F40 and F50 by a search that cannot diverge"
    AGE_0_SPAWNERS = (
        "age-0-spawners",
        "with recruitment at age 0, recruit from the same year's spawners outside the fit too",
    )
    M_AT_AGE = "m-at-age", "read an M-at-age list as ages if it fails as positions"
    Q_STEP_YEARS = "q-step-years", "start each q step in its own year, also where the index has gaps"
    RETRO_COMPOSITIONS = "retro-compositions", "keep the compositions of a retrospective's last year"
    SELECTIVITY_CHANGE_YEARS = (
        "selectivity-change-years",
        "keep every selectivity change up to the last year, and no later one",
    )
    FIXED_SELECTIVITY = (
        "fixed-selectivity",
        "give a fishery with fixed coefficients the values that are listed for it",
    )
    LENGTH_KEY = "length-key", "let Lo move the length key when it is the only growth parameter estimated"
    SIM_Q_POWER = "sim-q-power", "-sim: apply the power of each index"
    SIM_AGEING_ERROR = "sim-ageing-error", "-sim: add no ageing error if AgeError is 0"


FIXES = offered(Fix)
