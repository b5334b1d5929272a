"""The original's faults, each with its -fix. `outputs.notices` says which of them a run meets."""

from hamcli.fishery.faults import Fault, offered


class Fix(Fault):
    MISSING_COMPOSITIONS = (
        "missing-compositions",
        "leave out composition rows of -9, which are fitted as equal proportions",
    )
    COMPOSITION_WEIGHT = "composition-weight", "halve the age compositions' term, which is twice their likelihood"
    CLOSED_YEAR = "closed-year", "set an estimated F to 0 in years with a catch of 0"
    UNINFORMED_PARAMETERS = "uninformed-parameters", "hold the selectivity of a block with no data at its start"
    MISSING_MILE_DAYS = "missing-mile-days", "give no residual to years without mile-days"
    PROJECTION_AGEING = "projection-ageing", "age the fish in the second year of the forecast"
    CLOSURE_THRESHOLD = (
        "closure-threshold",
        "close the fishery below the threshold, even where the harvest rate is at its cap",
    )
    RETRO_BLOCKS = "retro-blocks", "-retro: drop the blocks that are left without a year"
    SIM_SIGMA = "sim-sigma", "-sim: draw recruitment with s.d. sigma, not exp(sigma)"
    SIM_UNUSED_DRAWS = "sim-unused-draws", "-sim: use the M deviations and the catches that were drawn"
    MCEVAL_LAST_ROW = "mceval-last-row", "-mceval: write no extra last row, and take the DIC at the posterior mean"
    RULE_UNITS = "rule-units", "take the threshold and denominator of the harvest rule in units of catch"
    SIM_POSITIVE_SEED = "sim-positive-seed", "-sim: simulate for seeds of 0 and above too"


HAM_FIXES = offered(Fix, but=[Fix.SIM_POSITIVE_SEED])
HER_FIXES = offered(Fix, but=[Fix.RULE_UNITS])
