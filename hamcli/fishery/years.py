"""Years as warnings and notices name them."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike


def named_years(years: ArrayLike) -> str:
    """Every year, with runs shortened: "1995-1998, 2001 and 2004"."""
    # Not np.unique, which imports numpy.ma and so slows every run.
    distinct = np.array(sorted(set(np.ravel(np.asarray(years)).astype(np.int64).tolist())), np.int64)
    runs = np.split(distinct, np.flatnonzero(np.diff(distinct) > 1) + 1)
    *others, last = [f"{run[0]}-{run[-1]}" if run.size > 1 else str(run[0]) for run in runs]
    return f"{', '.join(others)} and {last}" if others else last
