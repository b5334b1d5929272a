"""Where chains start, and the covariance that they start with: from this run's fit or an earlier one's files."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property

import numpy as np

from hamcli.admb.binary import StoredMatrix
from hamcli.autodiff import Floats
from hamcli.errors import InputError
from hamcli.inference.metric import exact_metric
from hamcli.inference.sampling.metropolis import less_correlated, proposal_factor
from hamcli.inference.sampling.nuts import Tuning, first_tuning
from hamcli.inference.sampling.target import Approximation, Target, cholesky
from hamcli.run.console import Console
from hamcli.run.fit_files import COVARIANCE, HESSIAN
from hamcli.run.fitting import Estimation, stored_matrix
from hamcli.run.job import Job
from hamcli.run.sampling.plan import Plan


class Start:
    """What the chains of a run share. Each part is worked out if a chain asks for it."""

    def __init__(self, job: Job, plan: Plan, estimation: Estimation | None, console: Console) -> None:
        self.job, self.plan, self.console, self._estimation = job, plan, console, estimation
        self.target = Target(job.model, plan.space, "-mcuncentred" not in job.flags, job.model.log_uniform())

    def _stored(self, name: str) -> StoredMatrix | None:
        return stored_matrix(self.job, name, "-mcmc") if (self.job.output_folder / name).is_file() else None

    @cached_property
    def _earlier_fit(self) -> StoredMatrix | None:
        return self._stored(HESSIAN)

    @cached_property
    def fitted(self) -> Floats | None:
        """The natural values of this run's fit, or else of an earlier one."""
        if self._estimation:
            return self._estimation.fit.values.flat[self.plan.space.active]
        return self._earlier_fit.estimates if self._earlier_fit else None

    @cached_property
    def estimates(self) -> Floats:
        if self.fitted is not None:
            return self.fitted
        if self.plan.pin is not None:
            return self.plan.pin
        if not self.job.start_file:
            self.console.warn(f"Warning: there is no fit here ({HESSIAN}), so the starting values stand in for one")
        return self.job.start.flat[self.plan.space.active]

    @cached_property
    def approximation(self) -> Approximation:
        return Approximation(self.target, self.target.state_of(self.estimates))

    def walk_position(self) -> Floats:
        if self.plan.pin is not None:
            return self.plan.pin
        if self._estimation or "-rwm" in self.job.flags:
            return self.estimates
        return self.job.start.flat[self.plan.space.active]

    def _walk_covariance(self) -> Floats:
        if "-mcdiag" in self.job.flags:
            return np.eye(self.plan.space.size)
        try:
            stored = self._stored(COVARIANCE)
        except InputError:
            if not self._estimation:
                raise
            stored = None  # It is another model's, and the fit that was just made need not be wasted.
        if stored:
            slopes = stored.slopes
            if self.job.model.log_uniform():
                slopes = slopes / self.target.slopes(self.target.state_of(self.estimates))
            covariance = stored.matrix * slopes * slopes[:, None]
            with suppress(np.linalg.LinAlgError):
                cholesky(covariance)
                return covariance
        self.console.warn(
            f"Warning: there is no usable {COVARIANCE}, so the proposal is shaped by the posterior's curvature, "
            "made positive. -nuts copes better with this."
        )
        return self.approximation.factor @ self.approximation.factor.T

    @cached_property
    def proposal(self) -> Floats:
        flags, covariance = self.job.flags, self._walk_covariance()
        if "-mcrb" in flags:
            covariance = less_correlated(covariance, (flags["-mcrb"] or 5) / 10)
        return proposal_factor(flags.get("-mcmult", 1.0) * covariance)

    def _users_metric(self) -> Floats | None:
        """The factor of an admodel.cov in the logistic x that is not simply the inverse of admodel.hes."""
        stored = None if self._estimation else self._stored(COVARIANCE)
        if not stored or not stored.logistic or self.job.model.log_uniform():
            return None
        fit = self._earlier_fit
        metric = exact_metric(0.5 * (fit.matrix + fit.matrix.T)) if fit and fit.logistic else None
        if metric and np.allclose(np.diag(metric.inverse()), np.diag(stored.matrix), rtol=1e-3, atol=0):
            return None
        try:
            factor = cholesky(stored.matrix)
        except np.linalg.LinAlgError:
            raise InputError("is not positive definite, so it cannot be the metric of NUTS", COVARIANCE) from None
        self.console.say(f"The metric starts from {COVARIANCE}.")
        return factor

    @cached_property
    def tuning(self) -> Tuning:
        given = np.eye(self.plan.space.size) if "-mcdiag" in self.job.flags else self._users_metric()
        return first_tuning(self.target, self.approximation, given)
