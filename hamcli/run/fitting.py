"""The one path from a job to its estimates, for the programs, the API and the studies. It writes nothing."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hamcli.admb.binary import StoredMatrix, read_matrix_file
from hamcli.errors import HamcliError, NonFiniteStart
from hamcli.inference.fit import Fit
from hamcli.inference.metric import exact_metric
from hamcli.inference.minimiser import Search
from hamcli.inference.phases import fit_phases, newton_steps
from hamcli.inference.space import Space
from hamcli.inference.uncertainty import Uncertainty
from hamcli.inference.verdict import Verdict, judge
from hamcli.run.fit_files import HESSIAN
from hamcli.run.job import Job
from hamcli.run.nonfinite import start_problem


@dataclass(frozen=True, eq=False)
class Estimation:
    phases: Sequence[Fit]  # the end of each
    verdict: Verdict

    @property
    def fit(self) -> Fit:
        return self.phases[-1]

    @cached_property
    def uncertainty(self) -> Uncertainty | None:
        """None without a positive definite Hessian."""
        return Uncertainty(self.fit, self.fit.metric) if self.verdict.hessian_ok and self.fit.metric else None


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


def _take_hessian(fit: Fit, stored: StoredMatrix) -> None:
    """-sdonly. A Hessian from other inputs would give wrong errors with no sign of it, so it is refused."""
    hessian = 0.5 * (stored.matrix + stored.matrix.T)
    size = np.sqrt(np.abs(np.diag(hessian)) + np.abs(np.diag(fit.hessian)) + 1.0)
    if not (np.abs(hessian - fit.hessian) <= 0.01 * size * size[:, None]).all():
        raise HamcliError(f"{HESSIAN} is not the Hessian of this fit: leave -sdonly out, which costs little")
    fit.hessian, fit.metric = hessian, exact_metric(hessian)


def _search(job: Job, watch: Callable[[Search], None] | None) -> list[Fit]:
    try:
        return fit_phases(job.model, job.start, job.settings, watch)
    except NonFiniteStart as error:
        # A start that is fine should not pay for this diagnosis, so it waits for the fit to refuse.
        raise NonFiniteStart(start_problem(job) or str(error)) from None


def estimate(job: Job, watch: Callable[[Search], None] | None = None) -> Estimation:
    """`watch` is called at each iteration of the search."""
    with_hessian = "-hess_step" in job.flags or job.wants_hessian
    stored = stored_matrix(job, HESSIAN, "-sdonly") if "-sdonly" in job.flags and with_hessian else None
    if stored and stored.logistic != job.settings.logistic:
        raise HamcliError(f"-sdonly needs the same -hbf setting as the fit that wrote {HESSIAN}")
    phases = [_refine(job)] if "-hess_step" in job.flags else _search(job, watch)
    if stored:
        _take_hessian(phases[-1], stored)
    verdict = judge(phases[-1], with_hessian)
    if phases[-1].laplace:
        from hamcli.run.random_effects import with_random_effects

        verdict = with_random_effects(job, phases[-1], verdict)
    return Estimation(phases, verdict)
