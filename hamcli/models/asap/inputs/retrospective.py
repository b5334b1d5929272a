"""-retro and ASAPRETRO: the input file without its last years."""

from __future__ import annotations

import numpy as np

from hamcli.autodiff import Floats
from hamcli.models.asap.inputs.activity import Mask
from hamcli.models.asap.inputs.fields import Fields

_FEWEST_FOR_A_WALK = 3


def _dated_indices(f: Fields, years: int) -> Floats:
    """ASAP 3 dates an index by its year column, so the rows to drop need not be the last."""
    table = f.stacked("index_ini").copy()
    late = (table[:, :, 1] > 0) & (table[:, :, 0] >= f["year1"] + years)
    table[late, 1] = 0.0
    rows = np.sort(np.argsort(table[:, :, 1] <= 0, axis=1, kind="stable")[:, :years], axis=1)
    return np.take_along_axis(table, rows[:, :, None], axis=1).reshape(-1, table.shape[2])


def peel(f: Fields, dropped: int) -> Fields:
    """Projections keep their length and move back with the last year, which also ends the mean of recruits."""
    if not dropped:
        return f
    years = f["n_years"] - dropped
    if years < 2:
        f.fail("n_years", f"the model needs at least 2 years, and -retro {dropped} leaves {max(years, 0)}")
    last = f["year1"] + years - 1
    changes = {
        "nfinalyear": f["nfinalyear"] - dropped,
        "project_ini": f["project_ini"] - [dropped, 0, 0, 0, 0],
        "Ravg_start": min(f["Ravg_start"], last),
        "Ravg_end": min(f["Ravg_end"], last),
    }
    if f.format.version == 3:
        changes["index_ini"] = _dated_indices(f, years)
    else:
        kept = np.nonzero(f["calibrate_this_obs"] > 0)[1] < years
        changes |= {name: f[name][kept] for name in ("uncalibrated_index_at_len_obs_ini", "age_length_keys_ini")}
    return f.first_years(years).replacing(changes)


def short_indices(f: Fields) -> tuple[Mask, Mask]:
    """Those that ASAPRETRO switches off: with no value, and with too few for a walk in q."""
    counts = (f.stacked("index_ini")[:, :, 1] > 0).sum(axis=1)
    return counts == 0, (counts < _FEWEST_FOR_A_WALK) & (f["phase_q_devs"] > 0)


def retrospective_file(f: Fields, dropped: int) -> Fields:
    """An ASAP 3 file as ASAPRETRO shortens it."""
    peeled = peel(f, dropped)
    return peeled.replacing({"use_index": np.where(np.logical_or(*short_indices(peeled)), 0, f["use_index"])})
