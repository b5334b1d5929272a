"""The versions of the model, as the options in which they differ from AMAK of March 2020."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple


class Shrinkage(NamedTuple):
    """How often the squares of recruitment deviations are added to the objective, whatever sigmaR is."""

    every_year: int = 0
    from_curve_on: int = 0  # from the first year in which the curve is fitted
    curve_years: int = 0


@dataclass(frozen=True, kw_only=True)
class Template:
    name: str
    joint: bool = False  # jjms: stocks and regimes, ln F, and penalties, projections and files of its own
    down_weights: bool = False  # surv_dwnwt, cv_inc and n_comp follow Retro
    shorter_run_up: int = 0  # years fewer than the ages
    largest_f: float = 15.0
    own_index_level: bool = False  # the fixed coefficients of an index are scaled by their own mean
    dome_by_midpoint: bool = False  # a fishery's p1 is the age at 50%, and ln p2 is estimated
    staggered_dome: bool = False  # p2 and p3 start a phase after p1 and p2
    recruits_from_curve: bool = False  # deviations are from the curve, not from the mean
    bias_corrected: bool = False
    early_shrinkage: Shrinkage = Shrinkage(every_year=1)  # noqa: RUF009
    last_shrinkage: Shrinkage = Shrinkage()  # noqa: RUF009
    writes_prj: bool = False
    prj_without_last_year: bool = False  # its means end a year sooner, and scale each year's selectivity first
    blocks_in_rep: bool = False  # the .rep is for R, the prose is in legacy_report.rep, and -mceval writes more
    marks_every_label: bool = False  # with a $; and -9 stands for NA

    def member(self, stem: str, number: int) -> str:
        """The name of the parameter of a group, regime or stock, which is counted from 0."""
        return f"{stem}[{number + 1}]" if self.joint else stem


MARCH_2020 = Template(name="2020")
ATKA = Template(
    name="atka",
    shorter_run_up=1,
    largest_f=2.0,
    own_index_level=True,
    early_shrinkage=Shrinkage(every_year=1, from_curve_on=1),
    last_shrinkage=Shrinkage(every_year=1),
    writes_prj=True,
    prj_without_last_year=True,
)
OF_2021 = Template(
    name="2021",
    down_weights=True,
    own_index_level=True,
    dome_by_midpoint=True,
    staggered_dome=True,
    recruits_from_curve=True,
    early_shrinkage=Shrinkage(from_curve_on=2),
    last_shrinkage=Shrinkage(from_curve_on=1),
    writes_prj=True,
    blocks_in_rep=True,
)
OF_2024 = replace(OF_2021, name="2024", largest_f=3.0, bias_corrected=True, marks_every_label=True)
TEMPLATES = {each.name: each for each in (MARCH_2020, ATKA, OF_2021, OF_2024)}

JOINT = Template(
    name="jjms",
    joint=True,
    own_index_level=True,
    dome_by_midpoint=True,
    early_shrinkage=Shrinkage(from_curve_on=1, curve_years=1),
    last_shrinkage=Shrinkage(from_curve_on=1),
)
