"""The data of a self-test, and the model that is fitted to them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Ints
from hamcli.errors import HamcliError
from hamcli.fishery.autocorrelation import autocorrelated, autocorrelation
from hamcli.fishery.results import Series
from hamcli.inference.parameters import Values
from hamcli.reading.fields import Edits
from hamcli.reading.number_formats import value_of
from hamcli.run.job import Job
from hamcli.studies.changes import Change, described
from hamcli.studies.editing import check_changes, edited
from hamcli.studies.input_names import InputNames
from hamcli.studies.outcome import Outcome, fit_fully, results_of, values_of
from hamcli.studies.peels import year_count, years_left_out
from hamcli.studies.session import Task, task
from hamcli.studies.variants import variant

FITTED = "fitted"


class Errors(NamedTuple):
    """How they differ from those that the model assumes."""

    autocorrelation: float | str = 0.0  # of each index; FITTED for that of its own residuals
    exact_catch: bool = False

    @classmethod
    def of(cls, autocorrelation: float | str, exact_catch: bool) -> Errors:
        if autocorrelation == FITTED:
            return cls(FITTED, exact_catch)
        if not -1 < (value := value_of(str(autocorrelation))) < 1:
            raise HamcliError(f"the autocorrelation must be a number between -1 and 1, or {FITTED}")
        return cls(value, exact_catch)


AS_ASSUMED = Errors()


def check_simulation(job: Job, errors: Errors, changes: Sequence[Change]) -> None:
    if errors == AS_ASSUMED and not changes:
        return
    check_changes(job, changes)
    if years_left_out(job):
        raise HamcliError("these options simulate whole input files, so they cannot go with a retrospective")
    if not InputNames(job).common.observe:
        raise HamcliError("this model cannot write simulated data to its files, which these options need")


def fit_drawn(job: Job) -> Outcome:
    """From the program's own start: a search that began at the truth would flatter the model."""
    return replace(fit_fully(job), notices={})


def _drawn(job: Job, truth: Values, rng: np.random.Generator) -> Job:
    model = job.model.resampled(truth, job.last_phase, rng)
    return replace(job, model=model, start=Values(model.layout, job.start.flat))


def true_values(job: Job, estimates: list[float], seed: int, number: int) -> Values:
    """Each simulation has new random effects, if the model has any."""
    values, effects = Values(job.model.layout, np.array(estimates)), job.model.random_effects
    return effects.drawn(values, np.random.default_rng([seed, number, 1])) if effects else values


def fit_simulated(job: Job, estimates: list[float], seed: int, number: int) -> Outcome:
    return fit_drawn(_drawn(job, true_values(job, estimates, seed, number), np.random.default_rng([seed, number])))


def _in_time(series: Series) -> Ints:
    return np.argsort(series.years, kind="stable")


class Simulation:
    """With other errors or a changed model, the data go through the input files, in memory."""

    def __init__(self, job: Job, base: Outcome, errors: Errors, changes: Sequence[Change]) -> None:
        self._job, self._base, self._errors, self._changes = job, base, errors, changes
        self._truth, self.refitted = values_of(job, base), job
        self.notes, self.doubts = list[str](), list[str]()
        self._correlated = self._correlations() if errors.autocorrelation else {}
        if errors.exact_catch:
            self.notes.append("Catches are those of the data.")
        if changes:
            self.refitted, notes, doubts, _ = edited(job, changes, lambda: self._truth)
            if year_count(self.refitted) != len(base.years):
                raise HamcliError(f"{described(changes)} changes the model's years, so it has no truth to recover")
            self.notes += [
                f"The truth is the base fit, and each refit has this change: {described(changes)}.",
                *notes,
            ]
            self.doubts += doubts

    def _correlations(self) -> Mapping[str, float]:
        years = {index.name: np.asarray(index.years) for index in InputNames(self._job).common.indices}
        found, asked = {}, self._errors.autocorrelation
        for series in results_of(self._job, self._base).series:
            if series.kind != "index" or not series.fitted:
                continue
            own = years.get(series.name, np.zeros(0))
            if not np.array_equal(own[np.isin(own, self._base.years)], series.years):
                self.doubts.append(f"{series.name} keeps the errors that the model assumes for it.")
                continue
            residuals = np.log(series.observed / series.predicted)[_in_time(series)]
            found[series.name] = autocorrelation(residuals) if asked == FITTED else float(asked)
        listed = ", ".join(f"{name} {value:.2f}" for name, value in found.items())
        self.notes += [f"The errors of the indices have a lag-1 correlation: {listed}."] if found else []
        return found

    def files(self, seed: int, number: int) -> dict[str, bytes]:
        truth, rng = true_values(self._job, self._base.values, seed, number), np.random.default_rng([seed, number])
        common, edits = InputNames(_drawn(self._job, truth, rng)).common, Edits()
        expected = self._job.model.results(truth, self._job.last_phase).series if self._correlated else ()
        assert common.observe
        common.observe(edits)
        for cells in common.catches if self._errors.exact_catch else ():
            edits.set(cells, cells.values)
        for series in expected:
            if series.kind == "index" and series.name in self._correlated:
                (index,) = (each for each in common.indices if each.name == series.name)
                errors = autocorrelated(rng.standard_normal(series.years.size), self._correlated[series.name])
                wanted = series.predicted * np.exp(series.log_sd * errors[np.argsort(_in_time(series))])
                cells = index.values[np.isin(index.years, series.years)]
                edits.scale(cells, wanted[:, None] / edits.values(cells[:, :1]))
        return edits.files()

    def task(self, seed: int, number: int) -> Task:
        if self._errors == AS_ASSUMED and not self._changes:
            return task(fit_simulated, self._job, self._base.values, seed, number)
        with np.errstate(all="ignore"):
            job = variant(self._job, files=self.files(seed, number))
        truth = Values(job.model.layout, self._truth.flat)
        return task(fit_drawn, edited(job, self._changes, lambda: truth).job if self._changes else job)
