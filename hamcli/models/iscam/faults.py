"""The original's faults, each with its -fix. `outputs.notices` says which of them a run meets."""

from hamcli.fishery.faults import Fault, offered


class Fix(Fault):
    AGE_GEAR = "age-gear", "predict each age row from the gear in its gear column, not from its block's position"
    REFERENCE_POINTS = (
        "reference-points",
        "find the true maximum of the yield curve, with the model's recruitment and spawning time",
    )
    UNFISHED_START = "unfished-start", "start an unfished stock with R0 fish at the first age"
    UNFISHED_BIOMASS = (
        "unfished-biomass",
        "six-parameter model: apply mortality before spawning to the unfished biomass too",
    )
    NATURAL_SPLINES = "natural-splines", "natural splines for selectivity types 3, 4 and 12 and for M"
    ZERO_WEIGHT_INDEX = "zero-weight-index", "leave index rows of weight 0 out of q and the likelihood"
    RETRO_LEFTOVERS = "retro-leftovers", "-retro: run as if the data file ended in the last model year"
    SEED_99 = "seed-99", "-sim 99: the fishery's selectivity goes from dome-shaped to asymptotic"
    SIM_EQUATIONS = "sim-equations", "-sim, layouts before the guide's: simulate with the equations that are fitted"
    CATCH_CEILING = "catch-ceiling", "-sim and -mceval: take the whole catch, however high F must be (up to 20)"
    PROJECTION_ROWS = "projection-rows", "-mceval: keep all of the first draw's rows in the .proj"


FIXES = offered(Fix)
