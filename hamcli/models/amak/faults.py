"""The originals' faults, each with its -fix. `outputs.notices` says which of them a run meets."""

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
    REFERENCE_POINT_BIOLOGY = (
        "reference-point-biology",
        "take Fmsy, F35 and F40 at the last year's M and regime, not the first year's",
    )
    CLOSED_LAST_YEAR = "closed-last-year", "divide F among fisheries as in the last year that had a catch"
    UNINFORMED_PARAMETERS = (
        "uninformed-parameters",
        "hold a selectivity that no composition informs at the control file's values",
    )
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
    LENGTH_KEY = "length-key", "let every growth parameter that is estimated move its length key"
    F_PRIOR = "f-prior", "-mcmc: make the prior of each year's F flat in ln F, and sample ln F"
    SIM_Q_POWER = "sim-q-power", "-sim: apply the power of each index"
    SIM_AGEING_ERROR = "sim-ageing-error", "-sim: add no ageing error if AgeError is 0"

    # The templates after 2020.
    RECRUITMENT_PENALTY = "recruitment-penalty", "end the early phases' penalty on recruitment in the last phase"
    RECRUITMENT_LAG = "recruitment-lag", "2021, 2024: recruit from the spawners of rec_age years before, as fished"
    NEXT_RECRUITS = "next-recruits", "2021, 2024: take next year's recruits from the curve, as in other years"
    PRJ_MEAN_F = "prj-mean-f", "write the mean F of five years in the .prj, not a sum of running totals"
    PRJ_RECRUITS = "prj-recruits", "in the .prj, pair recruits with their parents and give their true count"

    # jjms.
    TAC_CATCH = "tac-catch", "solve for the F that catches the TAC in scenario 5"
    TAC_SELECTIVITY = "tac-selectivity", "use the selectivity of -fut_sel in scenario 5 too"
    REGIME_B0 = "regime-b0", "give a later regime its unfished B0, not the biomass before the shift"
    NEXT_YEAR_BIOMASS = "next-year-biomass", "give next year's spawning biomass at the last year's F, not unfished"
    TOTAL_F = "total-f", "under -nohess, write TotF, and NA for errors; give each stock its row of Ftot_fut"
    CLOSED_YEAR = "closed-year", "take a catch of 0 to mean no fishing"
    MSY_GRID = "msy-grid", "refine each year's Fmsy, in place of the nearest point of a grid"
    UNFISHED_M = "unfished-m", "project the unfished stock at the last year's M"
    M_OFFSETS = "m-offsets", "let M at the listed ages follow the estimate of M, not its prior"
    M_STEP_YEARS = "m-step-years", "take an M step in the year of a regime shift, and the steps after it"
    LOGISTIC_PHASE = "logistic-phase", "keep the slope of a logistic index in phase -1 fixed"
    CHANGE_PENALTY = "change-penalty", "penalise changes of a logistic fishery and a double-logistic index"
    GROWTH_WEIGHTS = "growth-weights", "use_vb_wt_age: take each stock's own growth, and report the maturity in use"
    RETRO_LAST_YEAR = "retro-last-year", "keep the indices and compositions of a retrospective's last year"
    RETRO_CURVE_YEARS = "retro-curve-years", "keep the curve years up to 3 years before a retrospective's last"
    MCEVAL_ROWS = "mceval-rows", "in mceval.rep, give each stock its own R0, B0 and Fbar, and name all six columns"


_ONLY_AMAK = [
    Fix.QUARTER_F_SCENARIO, Fix.REPLACEMENT_YIELD, Fix.AGE_0_SPAWNERS, Fix.RETRO_COMPOSITIONS, Fix.SIM_Q_POWER,
    Fix.SIM_AGEING_ERROR, Fix.RECRUITMENT_LAG, Fix.NEXT_RECRUITS, Fix.PRJ_MEAN_F, Fix.PRJ_RECRUITS,
    Fix.CLOSED_LAST_YEAR, Fix.F_PRIOR,
]  # fmt: skip
_ONLY_JJMS = list(Fix)[list(Fix).index(Fix.TAC_CATCH) :]
FIXES = offered(Fix, but=_ONLY_JJMS)
JJMS_FIXES = offered(_ONLY_JJMS) | offered(Fix, but=_ONLY_AMAK)
