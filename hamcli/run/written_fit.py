"""A fit as a program makes it: with progress on the console, and its files."""

from __future__ import annotations

from hamcli.admb.signature import signed
from hamcli.autodiff.second_core import Task
from hamcli.inference.minimiser import Search
from hamcli.run.console import Console
from hamcli.run.fit_files import COVARIANCE, error_files, hessian_files, phase_files
from hamcli.run.fitting import Estimation, estimate
from hamcli.run.job import Job
from hamcli.run.outputs import Outputs
from hamcli.run.record import record_name, record_text


def _watched(job: Job, console: Console) -> Estimation:
    every = job.flags.get("-iprint", 20)

    def watch(search: Search) -> None:
        if search.iterations % every == 0:
            console.detail(
                f"  {search.x.size} parameters, iteration {search.iterations}, evaluation {search.evaluations}: "
                f"objective {search.value:.10g}, largest gradient {search.largest_gradient:.3g}"
            )

    estimation = estimate(job, watch if every else None)
    if "-hess_step" in job.flags:
        return estimation
    for fit in estimation.phases:
        if fit.tolerance is not None:
            console.say(
                f"Phase {fit.phase.number}: {fit.marginal.space.size} parameters, objective {fit.objective:.10g} "
                f"after {fit.evaluations} evaluations"
            )
    last = estimation.fit
    if last.tolerance is not None and "-nox" not in job.flags:
        rows = zip(
            last.space.labels(),
            last.values.flat[last.space.active].tolist(),
            last.gradient.tolist(),
            strict=True,
        )
        console.detail(f"{'parameter':30} {'value':>14} {'gradient':>11}")
        console.detail("\n".join(f"{label:30} {value:14.7g} {slope:11.3g}" for label, value, slope in rows))
    return estimation


def fit_and_write(job: Job, outputs: Outputs, console: Console) -> Estimation:
    """No file is written until every result has been worked out."""
    estimation = _watched(job, console)
    fit, verdict = estimation.fit, estimation.verdict
    with_hessian = "-hess_step" in job.flags or job.wants_hessian
    writes_hessian = with_hessian and "-sdonly" not in job.flags
    # The eigenvalues of a large Hessian take as long as the other files. This Hessian is known by now.
    slow = writes_hessian and bool(verdict.hessian_ok) and fit.x.size > 300 and not fit.laplace
    hessian = Task(lambda: hessian_files(job.name, fit) if writes_hessian else {}, worthwhile=slow)
    uncertainty = estimation.uncertainty

    files = dict(job.model.opening_files())
    for each in estimation.phases:
        files |= phase_files(job.name, job.model, each)
    files[f"{job.name}.par"] = signed(str(files[f"{job.name}.par"]))
    errors = error_files(job.name, fit, uncertainty) if uncertainty else {}
    files |= {**hessian.result(), **errors}
    files |= job.model.closing_files(fit, uncertainty, files)
    files[record_name(job.name)] = record_text(job, fit, verdict, files)
    if uncertainty:
        files[f"{job.name}.std"] = files.pop(f"{job.name}.std")  # last, so that it vouches for the rest

    outputs.check(files)
    if with_hessian:  # -nohess leaves admodel.*, which a later -mcmc or -sdonly may want.
        outputs.remove([COVARIANCE])
    outputs.write(files)
    return estimation
