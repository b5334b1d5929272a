"""The studies. Each also takes `out`, `jobs` and `scheduler`."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypedDict, Unpack

import numpy as np

from hamcli.api.model import ByName, Flags, Model, Place, by_name, changes_of, words_of
from hamcli.studies import batch as _batch
from hamcli.studies import hindcast as _hindcast
from hamcli.studies import jitter as _jitter
from hamcli.studies import profile as _profile
from hamcli.studies import retro as _retro
from hamcli.studies import reweight as _reweight
from hamcli.studies import selftest as _selftest
from hamcli.studies import sensitivity as _sensitivity
from hamcli.studies.changes import Change, How, stated
from hamcli.studies.record import Study, read_study
from hamcli.studies.session import Setup
from hamcli.studies.simulation import Errors


class Where(TypedDict, total=False):
    out: Place | None
    jobs: int | None
    scheduler: str | None


def setup_of(
    model: Model | None, out: Place | None = None, jobs: int | None = None, scheduler: str | None = None
) -> Setup:
    return Setup(None if out is None else Path(out), jobs, scheduler, changes=model.changes if model else ())


def batch(program: str, folders: Iterable[Place], flags: Flags = (), **where: Unpack[Where]) -> Study:
    """Fit each folder as the program would, and rank by AIC."""
    paths = [Path(folders)] if isinstance(folders, str | os.PathLike) else [Path(each) for each in folders]
    return _batch.batch(program, paths, words_of(flags), setup_of(None, **where))


def retro(model: Model, peels: int = 5, **where: Unpack[Where]) -> Study:
    """Fit without the last 1 to `peels` years, for Mohn's rho."""
    return _retro.retro(model._job, int(peels), setup_of(model, **where))


def jitter(model: Model, runs: int = 50, *, sd: float = 0.1, seed: int = 1, **where: Unpack[Where]) -> Study:
    """Fit from perturbed starting values."""
    return _jitter.jitter(model._job, int(runs), float(sd), int(seed), setup_of(model, **where))


def profile(
    model: Model,
    parameter: str,
    points: int = 15,
    *,
    lower: float | None = None,
    upper: float | None = None,
    **where: Unpack[Where],
) -> Study:
    """Profile the likelihood of a parameter, an input, "spawning_biomass" or "depletion"."""
    return _profile.profile(model._job, parameter, int(points), lower, upper, setup_of(model, **where))


def hindcast(model: Model, peels: int = 5, **where: Unpack[Where]) -> Study:
    """Predict each index a year ahead from the peeled fits, for its MASE."""
    return _hindcast.hindcast(model._job, int(peels), setup_of(model, **where))


def sensitivity(
    model: Model,
    set: Mapping[str, Any] | None = None,
    *,
    scale: Mapping[str, Any] | None = None,
    drop: str | Iterable[str] = (),
    leave_one_out: bool = False,
    **where: Unpack[Where],
) -> Study:
    """Fit each change beside the base. `set` and `scale` have a list of the values to try for each name."""
    runs: list[list[Change]] = []
    asked: dict[How, Mapping[str, Any]] = {"set": by_name(set), "scale": by_name(scale)}
    for how, named in asked.items():
        for name, values in named.items():
            several = np.iterable(values) and not isinstance(values, str)
            runs += [[Change(name, how, value)] for value in (values if several else [values])]
    runs += [stated(name, "drop") for name in ([drop] if isinstance(drop, str) else drop)]
    return _sensitivity.sensitivity(model._job, runs, leave_one_out, setup_of(model, **where))


def selftest(
    model: Model,
    runs: int = 100,
    *,
    seed: int = 1,
    autocorrelation: float | str = 0.0,
    exact_catch: bool = False,
    set: ByName | None = None,
    scale: ByName | None = None,
    drop: str | Iterable[str] = (),
    **where: Unpack[Where],
) -> Study:
    """Fit data simulated from the fit, for bias and the coverage of intervals. Changes are to the refits alone."""
    errors, changes = Errors.of(autocorrelation, bool(exact_catch)), changes_of(set, scale, drop)
    return _selftest.selftest(model._job, int(runs), int(seed), setup_of(model, **where), errors, changes)


def reweight(model: Model, iterations: int = 10, *, tolerance: float = 0.02, **where: Unpack[Where]) -> Study:
    """Find Francis weights, and write new input files beside the old."""
    return _reweight.reweight(model._job, int(iterations), float(tolerance), setup_of(model, **where))


def load_study(out: Place) -> Study:
    """The finished study whose results are in the folder `out`."""
    return read_study(Path(out))
