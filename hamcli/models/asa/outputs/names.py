"""What the parameters are, in plain words."""

from __future__ import annotations

PLAIN_NAMES = {
    "init_age_3": "recruits at age 3",
    "init_pop": "first-year numbers",
    "log_alpha": "ln Ricker slope",
    "log_beta": "ln Ricker density dependence",
    "M": "natural mortality",
    "mat_a": "age at 50% maturity",
    "mat_b": "slope of maturity",
    "gs_a": "age at 50% selectivity",
    "gs_b": "slope of selectivity",
    "md_c": "tons of male spawners for each mile-day (not fitted)",
}
