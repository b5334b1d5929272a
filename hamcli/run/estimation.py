"""The fitting part of a run: phases, Hessian, standard errors, and their files."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hamcli.admb.binary import StoredMatrix, read_matrix_file
from hamcli.errors import HamcliError
from hamcli.inference.fit import Fit, fit_phases, newton_steps
from hamcli.inference.metric import exact_metric
from hamcli.inference.minimiser import Search
from hamcli.inference.space import Space
from hamcli.inference.uncertainty import Uncertainty
from hamcli.inference.verdict import Verdict, judge
from hamcli.run.console import Console
from hamcli.run.fit_files import COVARIANCE, HESSIAN, error_files, hessian_files, phase_files
from hamcli.run.job import Job
from hamcli.run.outputs import Outputs
from hamcli.run.record import record_name, record_text


class Estimation(NamedTuple):
    fit: Fit
    verdict: Verdict
    uncertainty: Uncertainty | None


def stored_matrix(job: Job, name: str, flag: str) -> StoredMatrix:
    """admodel.hes or admodel.cov of an earlier fit, which `flag` needs."""
    path = job.output_folder / name
    if not path.is_file():
        raise HamcliError(f"{flag} needs {name}: fit the model here first")
    return read_matrix_file(name, path.read_bytes(), Space(job.start, job.last_phase).size)


def _refine(job: Job) -> Fit:
    stored = stored_matrix(job, HESSIAN, "-hess_step")
    if stored.estimates is None:
        raise HamcliError(f"{HESSIAN} holds no estimates: fit the model here first")
    space = Space(job.start, job.last_phase, stored.logistic)
    start = Fit(job.model, space, space.free(stored.estimates))
    if start.metric is None:
        raise HamcliError(f"-hess_step needs a positive definite Hessian at the estimates in {HESSIAN}")
    return newton_steps(start, job.flags["-hess_step"] or 5, job.flags.get("-hess_step_tol", 1e-12))


def _search(job: Job, console: Console) -> list[Fit]:
    every = job.flags.get("-iprint", 20)

    def watch(search: Search) -> None:
        if search.iterations % every == 0:
            console.detail(
                f"  {search.x.size} parameters, iteration {search.iterations}, evaluation {search.evaluations}: "
                f"objective {search.value:.10g}, largest gradient {search.largest_gradient:.3g}"
            )

    fits = fit_phases(job.model, job.start, job.settings, watch if every else None)
    for fit in fits:
        if fit.tolerance is not None:
            console.say(
                f"Phase {fit.phase.number}: {fit.space.size} parameters, objective {fit.objective:.10g} "
                f"after {fit.evaluations} evaluations"
            )
    last = fits[-1]
    if last.tolerance is not None and "-nox" not in job.flags:
        rows = zip(
            last.space.labels(),
            last.values.flat[last.space.active].tolist(),
            last.gradient.tolist(),
            strict=True,
        )
        console.detail(f"{'parameter':30} {'value':>14} {'gradient':>11}")
        console.detail("\n".join(f"{label:30} {value:14.7g} {slope:11.3g}" for label, value, slope in rows))
    return fits


def _take_hessian(fit: Fit, stored: StoredMatrix) -> None:
    """-sdonly. A Hessian from other inputs would give wrong errors with no sign of it, so it is refused."""
    hessian = 0.5 * (stored.matrix + stored.matrix.T)
    size = np.sqrt(np.abs(np.diag(hessian)) + np.abs(np.diag(fit.hessian)) + 1.0)
    if not (np.abs(hessian - fit.hessian) <= 0.01 * size * size[:, None]).all():
        raise HamcliError(f"{HESSIAN} is not the Hessian of this fit: leave -sdonly out, which costs little")
    fit.hessian, fit.metric = hessian, exact_metric(hessian)


def estimate(job: Job, outputs: Outputs, console: Console) -> Estimation:
    """No file is written until every result has been worked out."""
    with_hessian = "-hess_step" in job.flags or job.wants_hessian
    stored = stored_matrix(job, HESSIAN, "-sdonly") if "-sdonly" in job.flags and with_hessian else None
    if stored and stored.logistic != job.settings.logistic:
        raise HamcliError(f"-sdonly needs the same -hbf setting as the fit that wrote {HESSIAN}")
    fits = [_refine(job)] if "-hess_step" in job.flags else _search(job, console)
    fit = fits[-1]
    if stored:
        _take_hessian(fit, stored)
    verdict = judge(fit, with_hessian)
    uncertainty = Uncertainty(fit, fit.metric) if with_hessian and fit.metric else None

    files = dict(job.model.opening_files())
    for each in fits:
        files |= phase_files(job.name, job.model, each)
    if with_hessian and not stored:
        files |= hessian_files(job.name, fit)
    if uncertainty:
        files |= error_files(job.name, fit, uncertainty)
    files |= job.model.closing_files(fit, uncertainty, files)
    files[record_name(job.name)] = record_text(job, fit, verdict, files[f"{job.name}.par"])
    if uncertainty:
        files[f"{job.name}.std"] = files.pop(f"{job.name}.std")  # last, so that it vouches for the rest

    for name in files:
        outputs.path(name)
    if with_hessian:  # -nohess leaves admodel.*, which a later -mcmc or -sdonly may want.
        outputs.remove([COVARIANCE])
    outputs.write(files)
    return Estimation(fit, verdict, uncertainty)
