"""The control file and the projection file."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Floats, Ints
from hamcli.models.iscam.inputs import controls as common
from hamcli.models.iscam.inputs.controls import GFISCAM_CONTROLS, LAST_PHASE, Controls
from hamcli.models.iscam.inputs.gf.data import Data
from hamcli.reading.tokens import Tokens

_IDLE_PHASES = ("tau2_phz", "phi1_phz", "phi2_phz", "df_phz")
_COARSEST_GRID, _MOST_GRID_POINTS = 1e-4, 1e9
_MOST_CATCH_LEVELS = 1000


@dataclass(frozen=True, kw_only=True, eq=False)
class GfControls(Controls):
    age_likelihoods: Ints  # by age block
    smallest_proportions: Floats
    idle_phases: Ints  # (4, age blocks): of the parameters that only the other age likelihoods use
    time_weights: Floats  # by gear
    block_starts: list[Ints]
    mean_weight_sds: Floats | None  # None if mean weights are not fitted


class ProjectionControls(NamedTuple):
    source: Tokens
    catches: Floats
    period: tuple[int, int]  # of the mean weights and M
    history: Ints  # -delaydiff: the last years of the short and long means, and the year of Bmin


def _check_count(tokens: Tokens) -> None:
    if common.marker_after(tokens, GFISCAM_CONTROLS):
        return
    versions = dict.fromkeys((16, 17, 18), "gfiscam before 30 August 2017") | {22: "gfiscam from 2021 on"}
    for found, version in versions.items():
        if common.marker_after(tokens, found):
            tokens.reals("cntrl", found)
            tokens.fail("cntrl", f"found {found} controls, not 20, as in {version}, which cannot be run")


def read_controls(tokens: Tokens, data: Data) -> GfControls:
    blocks, gears = len(data.age_blocks), data.allocation.size
    leading, table = common.read_theta(tokens, tokens.count("npar", 7, 7))
    tokens.reals("comp_gear", blocks)
    likelihoods, smallest = tokens.integers("comp_likelihood", blocks), tokens.reals("comp_min_p", blocks)
    tokens.reals("comp_eps", blocks)
    idle_phases = np.array([tokens.integers(field, blocks, high=LAST_PHASE) for field in _IDLE_PHASES])
    if tokens.real("check") != -12345:
        tokens.fail("check", f"expected -12345, after 8 rows with a value for each of the {blocks} age blocks")
    selectivity = common.read_gears(tokens, gears, gfiscam=True)
    time_weights, counts = tokens.reals("sel_time_wt", gears), tokens.integers("n_sel_blocks", gears, 1, 10_000)
    starts = [tokens.integers(f"sel_blocks {k}", count) for k, count in enumerate(counts.tolist(), 1)]
    catchability = common.read_catchability(tokens)
    fits_weights, sds = tokens.integer("fitMeanWt"), tokens.reals("weight_sig", tokens.count("nMeanWtCV"))
    _check_count(tokens)
    controls = GfControls(
        source=tokens,
        leading=leading,
        table=table,
        gears=selectivity,
        catchability=catchability,
        misc=common.read_miscellaneous(tokens, GFISCAM_CONTROLS),
        count=GFISCAM_CONTROLS,
        age_likelihoods=likelihoods,
        smallest_proportions=smallest,
        idle_phases=idle_phases,
        time_weights=time_weights,
        block_starts=starts,
        mean_weight_sds=sds if fits_weights else None,
    )
    common.check_miscellaneous(controls)
    controls.require("skipped_years", controls.misc.skipped_years >= 0, "a number of years of at least 0")
    controls.require("grid_step", controls.misc.grid_step <= _COARSEST_GRID, f"at most {_COARSEST_GRID:g}")
    return controls


def has_grid(controls: GfControls) -> bool:
    """Whether controls 18 and 19 describe a grid of F."""
    misc = controls.misc
    return misc.grid_step > 0 and 1 <= misc.grid_end / misc.grid_step <= _MOST_GRID_POINTS


def read_projection_controls(tokens: Tokens, years: Ints, delay_difference: bool) -> ProjectionControls:
    """`years` are the data's."""
    catches = tokens.reals("tac", tokens.count("n_tac", 0, _MOST_CATCH_LEVELS), low=0)
    count = tokens.count("n_pfcntrl", 6)
    values = tokens.integers("pf_cntrl", count)
    tokens.marker("eof_pf", -999)
    tokens.require("n_pfcntrl", count >= 9 or not delay_difference, "at least 9 controls under -delaydiff")
    position = np.arange(count)
    expected = f"a year up to {years[-1]}, the last in the data file"
    tokens.require("pf_cntrl", ~np.isin(position, (1, 3, 5)) | (values <= years[-1]), expected)
    first = int(years[0] if values[:6:2].min() < years[0] else values[2])
    tokens.require("pf_cntrl", (position != 3) | (values >= first), f"a year of {first} or later")
    return ProjectionControls(tokens, catches, (first, int(values[3])), values[6:9])
