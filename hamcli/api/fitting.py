"""Fit a model, sample its posterior, or check it against ADMB's results."""

from __future__ import annotations

import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from hamcli.api.model import Flags, Model, Place, words_of
from hamcli.autodiff import Floats
from hamcli.errors import HamcliError
from hamcli.fishery.results import Results
from hamcli.fishery.trajectories import of_stock
from hamcli.inference.parameters import Values
from hamcli.inference.uncertainty import Estimate
from hamcli.run.console import Console
from hamcli.run.fitting import estimate
from hamcli.run.job import with_fix
from hamcli.run.pipeline import run
from hamcli.run.sampling.analysis import sample_posterior
from hamcli.run.verification import verdict as verification
from hamcli.studies.outcome import standard_errors
from hamcli.studies.record import Table, table
from hamcli.studies.session import refuse_flags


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


def _arrays(results: Results) -> dict[str, np.ndarray]:
    arrays: dict[str, np.ndarray] = {"years": results.years, "ages": results.ages}
    for stock, own in {"": results, **results.stocks}.items():
        named = {**own.trajectories._asdict(), "numbers": own.numbers, "natural_mortality": own.natural_mortality}
        arrays |= {of_stock(name, stock): array for name, array in named.items()}
        arrays |= {f"selectivity/{name}": curve for name, curve in own.selectivity.items()}
    return arrays


def fit(model: Model, *, write: bool = False) -> Fit:
    """Fit as the program would. With `write`, its files are written to the model's folder too."""
    job = model._job
    refuse_flags(job.flags, "hamcli.fit", ["-mcmc"])
    if write and model.changes:
        raise HamcliError("an edited model's results do not belong beside the old inputs: fit model.write(FOLDER)")
    console = Console()
    with np.errstate(all="ignore"):
        estimation = run(job, console) if write else estimate(job)
        assert estimation
        found, verdict, uncertainty = estimation.fit, estimation.verdict, estimation.uncertainty
        p, results = found.values, job.model.results(found.values, found.phase)
        trajectories = job.model.named_trajectories(p, found.phase)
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
            messages=(*(line for line in console.log if "ADMB's results" in line), *notices, *verdict.lines()),
            terms=found.terms,
            parameters=dict(p),
            derived={name: each.value for name, each in derived.items()},
            results=_arrays(results),
            errors={name: each.error for name, each in derived.items()} | errors,
            reference_points={
                of_stock(name, stock): value
                for stock, own in results.by_stock.items()
                for name, value in own.reference_points.items()
            },
        )


def sample(
    model: Model, *, chains: int = 4, draws: int = 2000, warmup: int = 1000, seed: int = 1, out: Place | None = None
) -> Posterior:
    """`hamcli sample`: it fits, samples with NUTS, and writes the program's files to the model's folder.

    Those of an edited model are not kept.
    """
    if model.changes:
        with tempfile.TemporaryDirectory(prefix="hamcli-", ignore_cleanup_errors=True) as folder:
            found = sample(model.write(folder), chains=chains, draws=draws, warmup=warmup, seed=seed, out=out)
        return replace(
            found, messages=(f"The inputs differ from the files by {'; '.join(model.changes)}.", *found.messages)
        )
    job, console = model._job, Console()
    if any(not path.is_file() or path.read_bytes() != content for path, content in job.inputs.read.items()):
        raise HamcliError("the input files have changed since they were loaded; load them again")
    posterior, _ = sample_posterior(
        model.program, model.folder, model.flags, chains=chains, draws=draws, warmup=warmup, seed=seed,
        out=None if out is None else Path(out), console=console,
    )  # fmt: skip
    results = posterior.evaluate(lambda p: job.model.named_trajectories(p, job.last_phase))
    summary = table("name mean sd q2.5 median q97.5 mcse_mean rhat ess_bulk ess_tail", posterior.summary)
    return Posterior(tuple(console.log), posterior.named(), results, summary)


def verify(
    program: str, folder: Place = ".", flags: Flags = (), *, results: Place | None = None
) -> verification.Verification:
    """`hamcli verify`: is `program` the model that left ADMB's results in `folder`? Nothing is written."""
    return verification.verify(
        program, Path(folder).absolute(), words_of(flags), None if results is None else Path(results)
    )
