"""A finished run, taken up again with its results and their errors."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Floats
from hamcli.errors import HamcliError
from hamcli.fishery.results import Results
from hamcli.fishery.trajectories import Trajectories, of_stock
from hamcli.fishery.wording import readable
from hamcli.inference.fit import Fit
from hamcli.inference.metric import Metric
from hamcli.inference.uncertainty import DeltaMethod, Uncertainty
from hamcli.inference.verdict import Verdict, meanings_of
from hamcli.report.advised import Advised, advised
from hamcli.run.job import Job
from hamcli.run.outputs import Outputs
from hamcli.run.programs import NAMES
from hamcli.run.record import read_record, record_name, restore
from hamcli.run.sampling.posterior import Posterior, load_posterior
from hamcli.studies.outcome import Z95
from hamcli.studies.record import Study, find_studies


class Trajectory(NamedTuple):
    """A value for each year, with a 95% interval. Without a Hessian all but the values are NaN."""

    value: Floats
    error: Floats
    lower: Floats
    upper: Floats

    @classmethod
    def of(cls, value: Floats, error: Floats) -> Trajectory:
        """The interval is normal on the log scale, so it stays above 0. A value not above 0 has none."""
        with np.errstate(all="ignore"):
            factor = np.where(value > 0, np.exp(Z95 * error / value), np.where(error == 0, 1.0, np.nan))
            return cls(value, error, value / factor, value * factor)

    def over(self, divisor: float) -> Trajectory:
        return Trajectory(*(part / divisor for part in self))


class ParameterRow(NamedTuple):
    label: str
    meaning: str  # its plain name, if it has one
    value: float
    error: float  # NaN without a Hessian
    lower_bound: float
    upper_bound: float
    phase: int


@dataclass(frozen=True)
class Fitted:
    job: Job
    fit: Fit
    verdict: Verdict
    reference: str | None = None  # the option --reference

    @cached_property
    def results(self) -> Results:
        return self.job.model.results(self.fit.values, self.fit.phase)

    @cached_property
    def advised(self) -> Advised:
        return advised(self.job, self.fit, self.verdict, self.results, self.reference)

    @cached_property
    def notices(self) -> dict[str, str]:
        return self.job.notices(self.fit.values)

    @property
    def _metric(self) -> Metric | None:
        return self.fit.metric if self.verdict.hessian_ok else None

    @property
    def why_no_errors(self) -> str | None:
        if self._metric:
            return None
        if self.verdict.hessian_ok is None:
            cause = "the run skipped the Hessian. Run it again without -nohess or -est to get them"
        else:
            cause = "the Hessian is not positive definite"
        return f"There are no standard errors or intervals, because {cause}."

    @property
    def objective_is_likelihood(self) -> bool:
        likelihood = self.job.model.negative_log_likelihood(self.fit)
        return bool(np.isclose(likelihood, self.fit.objective, equal_nan=True))

    @cached_property
    def uncertainty(self) -> Uncertainty | None:
        return Uncertainty(self.fit, self._metric) if self._metric else None

    @cached_property
    def _errors(self) -> dict[str, Floats]:
        if not self._metric:
            return {}
        delta = DeltaMethod(self.fit, self._metric, lambda p: self.job.model.named_trajectories(p, self.fit.phase))
        return {name: estimate.error for name, estimate in delta.estimates.items()}

    def trajectories(self, stock: str = "") -> dict[str, Trajectory]:
        """Of one of several stocks, or of the whole."""
        own, unknown = self.results.stocks.get(stock, self.results), np.full(self.results.years.size, np.nan)
        return {
            name: Trajectory.of(np.asarray(values, np.float64), self._errors.get(of_stock(name, stock), unknown))
            for name, values in zip(Trajectories._fields, own.trajectories, strict=True)
        }

    @cached_property
    def parameters(self) -> list[ParameterRow]:
        """The estimated ones, as in the .std."""
        space, labels = self.fit.space, self.fit.space.labels()
        known = meanings_of(self.job.model, labels)
        meanings = [known.get(label.partition("(")[0], "") for label in labels]
        errors = self.uncertainty.errors[: space.size] if self.uncertainty else np.full(space.size, np.nan)
        phases = np.maximum(space.layout.phase[space.active], 1)
        columns = self.fit.values.flat[space.active], errors, space.lower, space.upper, phases
        return [ParameterRow(*row) for row in zip(labels, meanings, *(c.tolist() for c in columns), strict=True)]

    @cached_property
    def _meanings(self) -> dict[str, str]:
        return {row.label: row.meaning for row in self.parameters}

    def meaning(self, label: str) -> str:
        """Empty unless this is an estimated parameter with a plain name."""
        return self._meanings.get(label, "")

    def plainly(self, label: str) -> str:
        return f"{label} [{self.meaning(label)}]" if self.meaning(label) else label

    @cached_property
    def studies(self) -> tuple[list[Study], list[str]]:
        """As `find_studies` gives them."""
        return find_studies(self.job)

    @cached_property
    def posterior(self) -> Posterior | None:
        """Raises HamcliError if the draws are stale or damaged."""
        return load_posterior(self.job)

    def unit(self, quantity: str) -> str:
        units = self.results.units
        named = {"recruitment": units.numbers, "fishing_mortality": units.fishing_mortality}
        return named.get(quantity, units.biomass)

    def axis(self, quantity: str) -> str:
        name = {"recruitment": "Recruits", "fishing_mortality": "F"}.get(quantity, "Biomass")
        return f"{name} ({self.unit(quantity)})"

    def point_unit(self, reference_point: str) -> str:
        return self.unit("fishing_mortality" if reference_point.startswith("F") else "spawning_biomass")

    def write(self, files: Mapping[Path, str | bytes]) -> None:
        """Each file whole or not at all, and never over an input of the run."""
        for path in files:
            path.parent.mkdir(parents=True, exist_ok=True)
        Outputs(self.job).write({str(path.resolve()): content for path, content in files.items()})


def fits_in(folder: Path) -> list[str]:
    """The names of the runs that have left a fit in a folder."""
    if not folder.is_dir():
        raise HamcliError(f"there is no folder {folder}")
    suffix = record_name("")
    return sorted(path.name.removesuffix(suffix) for path in folder.glob(f"*{suffix}"))


def fit_names(folder: Path, name: str | None) -> list[str]:
    """Those of `fits_in` that have this name or are of this program."""
    present = fits_in(folder)
    return [name] if name in present else [n for n in present if name in (None, read_record(folder, n)["program"])]


def load_fitted(folder: Path, name: str | None = None, reference: str | None = None) -> Fitted:
    """`name` is a program, or the name of a renamed executable. With none, the folder must hold one fit."""
    present, found = fits_in(folder), fit_names(folder, name)
    if len(found) > 1:
        raise HamcliError(f"{folder.resolve()} holds the fits of {', '.join(found)}; name one of them")
    if not found:
        what = f"no finished fit of {name}" if name else "no finished fit"
        advice = f"Run {name if name in NAMES else 'the program'} there first"
        if present:
            advice = f"It holds a fit of {' and of '.join(present)}"
        elif any(folder.glob("*.par")):
            advice += ": a .par that ADMB wrote is not enough"
        raise HamcliError(f"there is {what} in {folder.resolve()}. {advice}.")
    return Fitted(*restore(folder, found[0]), reference)


def printable(text: str) -> str:
    """Names as UTF-8 and XML can hold them."""
    return re.sub("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", " ", readable(text))
