"""The original's faults, each with its -fix. `outputs.notices` says which of them a run meets."""

from hamcli.fishery.faults import Fault, offered


class Fix(Fault):
    CLOSED_YEAR = (
        "closed-year",
        "a fleet with no catch does not fish, and reference points keep the last open year's mix",
    )
    DISCARDS_WITHOUT_CATCH = (
        "discards-without-catch",
        "a fleet with discards but no catch fishes, and lands nothing",
    )
    UNINFORMED_PARAMETERS = "uninformed-parameters", "hold at their guesses the parameters that no data inform"
    REFERENCE_WEIGHTS = "reference-weights", "weight the reported F of reference points by survivorship"
    NONDIRECTED_DISCARDS = (
        "nondirected-discards",
        "count the discards of other fleets in reference points and projections",
    )
    FMSY_CAP = "fmsy-cap", "search beyond the cap for Fmsy, and give nan if yield has no peak"
    FMSY_ERROR = "fmsy-error", "let Fmsy vary with the parameters in the standard errors"
    BSN_RECRUITS = "bsn-recruits", "-mceval: put recruits in the .bsn where the original writes 0"
    FIRST_YEAR_PENALTY = "first-year-penalty", "leave the log of the expected numbers out of the first-year penalty"
    RECRUITMENT_CONSTANT = (
        "recruitment-constant",
        "leave the log of the expected recruits out of the likelihood constants",
    )
    INDEX_FRANCIS = "index-francis", "work out the indices' Francis multipliers even in a run of one phase"
    MEAN_RECRUITMENT = "mean-recruitment", "with no curve, use mean recruitment for MSY and projections too"
    CATCH_TABLE = "catch-table", "print each year's own values in the report's catch table"
    PROJECTED_RATIO = "projected-ratio", "divide projected SSB by the last year's SSBmsy"
    PROJECTION_FREPORT = "projection-freport", "take the target of projection rule 5 as a value of Freport"
    MCMC_HEADER = "mcmc-header", "-mceval: name the columns of M only if the table has them"


ASAP3_FIXES = offered(
    Fix,
    but=[
        Fix.DISCARDS_WITHOUT_CATCH,
        Fix.MEAN_RECRUITMENT,
        Fix.CATCH_TABLE,
        Fix.PROJECTED_RATIO,
        Fix.PROJECTION_FREPORT,
        Fix.MCMC_HEADER,
    ],
)
ASAP4_FIXES = offered(Fix, but=[Fix.FIRST_YEAR_PENALTY, Fix.RECRUITMENT_CONSTANT, Fix.INDEX_FRANCIS])
