"""The Python interface. Use it through the names that `hamcli` itself exports."""

from __future__ import annotations

import os
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypedDict, Unpack

import numpy as np

from hamcli.autodiff import Floats
from hamcli.errors import HamcliError
from hamcli.inference.parameters import Values
from hamcli.inference.uncertainty import Estimate
from hamcli.run.console import Console
from hamcli.run.fitting import estimate
from hamcli.run.job import Job, load_job, with_fix
from hamcli.run.names import Named
from hamcli.run.pipeline import run
from hamcli.run.sampling.analysis import sample_posterior
from hamcli.studies import batch as _batch
from hamcli.studies import jitter as _jitter
from hamcli.studies import profile as _profile
from hamcli.studies import retro as _retro
from hamcli.studies import reweight as _reweight
from hamcli.studies import selftest as _selftest
from hamcli.studies.outcome import standard_errors
from hamcli.studies.record import Study, Table, read_study, table
from hamcli.studies.session import Setup, refuse_flags

Place = str | os.PathLike[str]
Flags = str | Sequence[str]


@dataclass(frozen=True)
class Model:
    """A program's inputs, as they were when `load` read them."""

    program: str
    folder: Path
    flags: tuple[str, ...]
    warnings: tuple[str, ...]
    start: Mapping[str, Floats] = field(repr=False)
    _job: Job = field(repr=False)


@dataclass(frozen=True)
class Fit:
    """Arrays are by name. Standard errors are NaN if there is no positive definite Hessian."""

    converged: bool
    objective: float
    parameter_count: int
    max_gradient: float
    messages: tuple[str, ...] = field(repr=False)
    terms: Mapping[str, float] = field(repr=False)
    parameters: Mapping[str, Floats] = field(repr=False)
    derived: Mapping[str, Floats] = field(repr=False)
    results: Mapping[str, np.ndarray] = field(repr=False)
    errors: Mapping[str, Floats] = field(repr=False)
    reference_points: Mapping[str, float] = field(repr=False)


@dataclass(frozen=True)
class Posterior:
    """Arrays are (chains, draws, ...), without warm-up."""

    messages: tuple[str, ...]
    parameters: Mapping[str, Floats] = field(repr=False)
    results: Mapping[str, Floats] = field(repr=False)
    summary: Table = field(repr=False)


def _words(flags: Flags) -> tuple[str, ...]:
    try:
        return tuple(shlex.split(flags.replace("\\", "\\\\")) if isinstance(flags, str) else map(str, flags))
    except ValueError as error:
        raise HamcliError(f"cannot split the flags {flags!r}: {error}") from None


def load(program: str, folder: Place = ".", flags: Flags = ()) -> Model:
    """Read and check the inputs of `program` in `folder`. `flags` are as on its command line."""
    job = load_job(program, Path(folder).absolute(), _words(flags))
    return Model(
        Named(job.program, job.name).typed, job.inputs.folder, job.words, job.warnings, dict(job.start), job
    )


def fit(model: Model, *, write: bool = False) -> Fit:
    """Fit as the program would. With `write`, its files are written to the model's folder too."""
    job = model._job
    refuse_flags(job.flags, "hamcli.fit", ["-mcmc"])
    with np.errstate(all="ignore"):
        estimation = run(job, Console()) if write else estimate(job)
        assert estimation
        found, verdict, uncertainty = estimation.fit, estimation.verdict, estimation.uncertainty
        p, results = found.values, job.model.results(found.values, found.phase)
        trajectories = results.trajectories._asdict()
        if uncertainty:
            derived, errors = uncertainty.derived, standard_errors(job.model, found)
        else:
            plain = job.model.derived(p, found.phase, p)
            derived = {name: Estimate(np.asarray(v), np.full(np.shape(v), np.nan)) for name, v in plain.items()}
            errors = {name: np.full(np.shape(v), np.nan) for name, v in {**trajectories, "values": p.flat}.items()}
        errors |= Values(p.layout, errors.pop("values"))
        notices = [f"Notice: {with_fix(text, name)}" for name, text in job.notices(p).items()]
        return Fit(
            converged=bool(verdict.converged),
            objective=found.objective,
            parameter_count=verdict.parameter_count,
            max_gradient=found.largest_gradient,
            messages=(*notices, *verdict.lines()),
            terms=found.terms,
            parameters=dict(p),
            derived={name: each.value for name, each in derived.items()},
            results={
                "years": results.years,
                "ages": results.ages,
                **trajectories,
                "numbers": results.numbers,
                "natural_mortality": results.natural_mortality,
                **{f"selectivity/{name}": curve for name, curve in results.selectivity.items()},
            },
            errors={name: each.error for name, each in derived.items()} | errors,
            reference_points=dict(results.reference_points),
        )


def sample(
    model: Model, *, chains: int = 4, draws: int = 2000, warmup: int = 1000, seed: int = 1, out: Place | None = None
) -> Posterior:
    """`hamcli sample`: it fits, samples with NUTS, and writes the program's files to the model's folder."""
    job, console = model._job, Console()
    if any(not path.is_file() or path.read_bytes() != content for path, content in job.inputs.read.items()):
        raise HamcliError("the input files have changed since they were loaded; load them again")
    posterior, _ = sample_posterior(
        model.program, model.folder, model.flags, chains=chains, draws=draws, warmup=warmup, seed=seed,
        out=None if out is None else Path(out), console=console,
    )  # fmt: skip
    results = posterior.evaluate(lambda p: job.model.trajectories(p, job.last_phase)._asdict())
    summary = table("name mean sd q2.5 median q97.5 mcse_mean rhat ess_bulk ess_tail", posterior.summary)
    return Posterior(tuple(console.log), posterior.named(), results, summary)


class _Where(TypedDict, total=False):
    out: Place | None
    jobs: int | None
    scheduler: str | None


def _setup(out: Place | None = None, jobs: int | None = None, scheduler: str | None = None) -> Setup:
    return Setup(None if out is None else Path(out), jobs, scheduler)


def batch(program: str, folders: Iterable[Place], flags: Flags = (), **where: Unpack[_Where]) -> Study:
    """Fit each folder as the program would, and rank by AIC. Every study takes `out`, `jobs` and `scheduler`."""
    paths = [Path(folders)] if isinstance(folders, str | os.PathLike) else [Path(each) for each in folders]
    return _batch.batch(program, paths, _words(flags), _setup(**where))


def retro(model: Model, peels: int = 5, **where: Unpack[_Where]) -> Study:
    """Fit without the last 1 to `peels` years, for Mohn's rho."""
    return _retro.retro(model._job, int(peels), _setup(**where))


def jitter(model: Model, runs: int = 50, *, sd: float = 0.1, seed: int = 1, **where: Unpack[_Where]) -> Study:
    """Fit from perturbed starting values."""
    return _jitter.jitter(model._job, int(runs), float(sd), int(seed), _setup(**where))


def profile(
    model: Model,
    parameter: str,
    points: int = 15,
    *,
    lower: float | None = None,
    upper: float | None = None,
    **where: Unpack[_Where],
) -> Study:
    """Profile the likelihood of one parameter, named as in the .par."""
    return _profile.profile(model._job, parameter, int(points), lower, upper, _setup(**where))


def selftest(model: Model, runs: int = 100, *, seed: int = 1, **where: Unpack[_Where]) -> Study:
    """Fit data simulated from the fit, for bias and the coverage of intervals."""
    return _selftest.selftest(model._job, int(runs), int(seed), _setup(**where))


def reweight(model: Model, iterations: int = 10, *, tolerance: float = 0.02, **where: Unpack[_Where]) -> Study:
    """Find Francis weights, and write new input files beside the old."""
    return _reweight.reweight(model._job, int(iterations), float(tolerance), _setup(**where))


def load_study(out: Place) -> Study:
    """The finished study whose results are in the folder `out`."""
    return read_study(Path(out))
