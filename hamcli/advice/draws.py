"""Where the uncertainty of advice comes from: the posterior, the Hessian, or nowhere."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from hamcli.autodiff import Array, Floats, record
from hamcli.errors import HamcliError
from hamcli.inference.fit import Fit
from hamcli.inference.model import total
from hamcli.inference.parameters import Values
from hamcli.inference.uncertainty import normal_draws
from hamcli.run.job import Job
from hamcli.run.sampling.posterior import Posterior, load_posterior
from hamcli.run.sampling.verdict import diagnose

Function = Callable[[Values], Mapping[str, Array]]
_FEWEST_POSTERIOR = 40  # with fewer, no draw lies beyond either end of a 95% interval
_BATCH = 1000


class Estimate(NamedTuple):
    """With a 95% interval, which is NaN if there are no draws."""

    value: Floats
    lower: Floats
    upper: Floats

    def over(self, divisor: float) -> Estimate:
        return Estimate(*(part / divisor for part in self))

    def at(self, index: int) -> Estimate:
        return Estimate(*(part[index] for part in self))


@dataclass(frozen=True)
class Source:
    kind: Literal["posterior", "hessian", "none"]
    sentence: str
    warnings: tuple[str, ...] = ()
    posterior: Posterior | None = None

    def estimate(self, draws: Floats, at_fit: Floats | None = None) -> Estimate:
        """Draws are the first axis. The value is their median, except that the Hessian's are about `at_fit`."""
        lower, median, upper = np.quantile(draws, [0.025, 0.5, 0.975], axis=0)
        if self.kind == "none":
            return Estimate(draws[0], np.nan * lower, np.nan * upper)
        return Estimate(median if at_fit is None or self.kind == "posterior" else at_fit[0], lower, upper)

    def probability(self, happened: np.ndarray) -> Floats:
        return happened.mean(axis=0) * (np.nan if self.kind == "none" else 1.0)


def without_draws(why: str, warnings: tuple[str, ...] = ()) -> Source:
    return Source("none", f"There are no intervals or probabilities, because {why}.", warnings)


def _fits_the_model(posterior: Posterior, fit: Fit) -> bool:
    """Draws of this model lie about half a unit of the objective above its minimum for each parameter."""
    stride, size = max(posterior.length // 50, 1), posterior.space.size
    objectives = posterior.evaluate(lambda p: {"": total(fit.model, p, fit.phase)}, stride)[""]
    return bool(abs(np.median(objectives) - fit.objective) < size + 10.0)


def _posterior(job: Job, fit: Fit) -> Source:
    if (posterior := load_posterior(job)) is None:
        raise HamcliError("there are none; run `hamcli sample` first")
    if (count := posterior.chains * posterior.length) < _FEWEST_POSTERIOR:
        raise HamcliError(f"{job.name}.psv has only {count} after warm-up, where {_FEWEST_POSTERIOR} are needed")
    warnings = diagnose(posterior, job.flags)[1][:1]
    if not posterior.record:
        if not _fits_the_model(posterior, fit):
            raise HamcliError(f"those in {job.name}.psv fit the data too badly to be from this model")
        warnings.append(f"{job.name}.psv has no record of its inputs or its warm-up; all of its draws are used.")
    return Source("posterior", f"Uncertainty is from {count} posterior draws.", tuple(warnings), posterior)


def find_source(job: Job, fit: Fit, wanted: str, may_take_hessian: bool = True) -> Source:
    """`wanted` is the option `uncertainty`."""
    if wanted == "none":
        return without_draws("uncertainty is off")
    warnings: tuple[str, ...] = ()
    if np.isclose(job.model.negative_log_likelihood(fit), fit.objective, equal_nan=True):
        if wanted == "posterior" or (wanted == "auto" and (job.output_folder / f"{job.name}.psv").is_file()):
            try:
                return _posterior(job, fit)
            except HamcliError as error:
                if wanted == "posterior":
                    raise HamcliError(f"cannot use posterior draws: {error}") from None
                warnings = (f"The posterior draws are not used: {error}.",)
        if may_take_hessian and fit.metric:
            return Source(
                "hessian", "Uncertainty is from the Hessian, by draws from a normal approximation.", warnings
            )
        why = "the Hessian is not positive definite" if may_take_hessian else "the run skipped the Hessian"
    else:
        why = "this model's objective is not a likelihood, so its errors are not real ones"
    if wanted != "auto":
        raise HamcliError(f"--uncertainty {wanted} is not possible, because {why}")
    return without_draws(why, warnings)


def evaluate(source: Source, fit: Fit, function: Function, count: int, seed: int) -> dict[str, Floats]:
    """A traceable function at `count` draws. A posterior's are thinned evenly, or used more than once."""
    if posterior := source.posterior:
        stride = max(posterior.chains * posterior.length // count, 1)
        chains = posterior.evaluate(function, stride)
        kept = posterior.chains * -(-posterior.length // stride)
        picks = np.arange(count) * kept // count
        return {name: value.reshape(kept, *value.shape[2:])[picks] for name, value in chains.items()}
    tape = record(lambda natural: function(fit.space.values_of(natural)), fit.space.size)
    rng, sizes = np.random.default_rng([seed, 0]), np.diff([*range(0, count, _BATCH), count])
    return tape.split(np.concatenate([tape.values(normal_draws(fit, int(size), rng)) for size in sizes]))
