"""How the versions of the model differ."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Version:
    is_july_2016: bool = False  # no priors, forecast or penalty on M; maturity by location and scale
    rescales_selectivity: bool = True
    fits_mile_days: bool = True
    short_ton_rule: bool = False  # the harvest rule works in the units of the catch file
    recruitment_controls: bool = False  # controls 7 and 8
    simulates_positive_seeds: bool = True
    long_report: bool = False


JULY = Version(is_july_2016=True)
DECEMBER = Version()
HER = Version(
    rescales_selectivity=False,
    fits_mile_days=False,
    short_ton_rule=True,
    recruitment_controls=True,
    simulates_positive_seeds=False,
    long_report=True,
)
