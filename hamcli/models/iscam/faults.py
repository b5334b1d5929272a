"""The originals' faults, each with its -fix. `outputs.notices` and `outputs.gf.notices` say which a run meets."""

from hamcli.fishery.faults import Fault, offered


class Fix(Fault):
    # Both programs
    COMPOSITION_WEIGHT = "composition-weight", "halve the multivariate logistic term, which counts the ages twice"
    REFERENCE_POINTS = (
        "reference-points",
        "find the true maximum of the yield curve, with the model's recruitment, spawning time and fleets",
    )
    FITTED_CURVE = "fitted-curve", "take projections and reference points from the stock-recruit curve as fitted"
    NATURAL_SPLINES = "natural-splines", "natural splines for selectivity types 3, 4 and 12 and for M"
    ZERO_WEIGHT_INDEX = "zero-weight-index", "leave index rows of weight 0 out of q and the likelihood"
    LONE_INDEX = "lone-index", "do not take the only observation of an index as exact"
    UNINFORMED_PARAMETERS = (
        "uninformed-parameters",
        "hold a selectivity that no age sample informs at its start; gfiscam: join such a block to its neighbour",
    )
    RETRO_LEFTOVERS = "retro-leftovers", "-retro: run as if the data file held the model's years only"
    CATCH_CEILING = "catch-ceiling", "-sim and -mceval: take the whole catch, however high F must be (up to 20)"

    # The program of 2011
    AGE_GEAR = "age-gear", "2011: predict each age row from the gear in its gear column, not its block's position"
    UNFISHED_START = "unfished-start", "2011: start an unfished stock with R0 fish at the first age"
    UNFISHED_BIOMASS = (
        "unfished-biomass",
        "2011, six parameters: apply mortality before spawning to the unfished biomass too",
    )
    SEED_99 = "seed-99", "2011, -sim 99: the fishery's selectivity goes from dome-shaped to asymptotic"
    SIM_EQUATIONS = "sim-equations", "2011, -sim, layouts before the guide's: simulate with the fitted equations"
    SIM_RECOVERY = "sim-recovery", "2011, -sim 000: fit the data as exact, so that the true values are the minimum"
    PROJECTION_ROWS = "projection-rows", "2011, -mceval: keep all of the first draw's rows in the .proj"

    # gfiscam
    PROJECTION_CURVE = "projection-curve", "gfiscam: allow for mortality before spawning in the projections' curve"
    PROJECTION_RECRUITS = (
        "projection-recruits",
        "gfiscam: projections keep the last year's fitted recruits, and a fit's table has no random ones",
    )
    VULNERABLE_YEARS = "vulnerable-years", "gfiscam: fill every column that iscam_vbt_mcmc.csv names"
    BOTH_SEXES = "both-sexes", "gfiscam: count both sexes in age rows of sex 0, in bt and in vbt"
    CLOSED_YEAR = "closed-year", "gfiscam: take a catch row of 0 as no fishing, with no F to estimate"
    FIXED_SELECTIVITY = "fixed-selectivity", "gfiscam: a gear of type 6 with a positive phase keeps its own curve"
    FECUNDITY_POWER = "fecundity-power", "gfiscam: apply control 6 to fecundity after the last year too"
    TOTAL_MORTALITY = "total-mortality", "gfiscam, -delaydiff: predict catches and indices with every fleet's F"


FIXES = offered(Fix)
