"""The draws in a folder, by chain and without warm-up."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from hamcli.admb.binary import count_draws, draws_between
from hamcli.autodiff import Array, Floats, record
from hamcli.errors import HamcliError
from hamcli.inference.parameters import Values
from hamcli.inference.sampling.diagnostics import Summary, summarise
from hamcli.inference.sampling.kernels import slots
from hamcli.inference.space import Space
from hamcli.run.job import Job
from hamcli.run.sampling.files import ADAPTATION
from hamcli.run.sampling.record import SamplingRecord, changes_since, read_sampling_record

MOST_SUMMARISED = 20_000  # draws, over all chains; more are thinned, so that memory has a limit


class Trouble(NamedTuple):
    """Counts of NUTS iterations among the draws."""

    divergent: int
    at_most_depth: int


class Posterior:
    """It reads the files when it is asked. Chains are cut to the length of the shortest.

    A .psv with no record, such as ADMB's or one that adnuts merged, is one chain with no known warm-up.
    """

    def __init__(self, job: Job, sampling: SamplingRecord | None) -> None:
        self.job, self.record = job, sampling
        self.sampler = sampling.sampler if sampling else None
        self.space = Space(job.start, job.last_phase)
        self.labels = self.space.labels()
        self._names = dict.fromkeys(self.space.layout.names(self.space.elements))
        self._folders = [job.output_folder / each for each in (sampling.folders(job.name) if sampling else [""])]
        self._warmups = [chain.warmup for chain in sampling.chains] if sampling else [0]
        counts = [count_draws(folder / f"{job.name}.psv", self.space.size) for folder in self._folders]
        self.chains = len(counts)
        self.length = max(min(count - warmup for count, warmup in zip(counts, self._warmups, strict=True)), 0)
        self.stride = max(-(-self.length * self.chains // MOST_SUMMARISED), 1)  # of the draws that are summarised

    def batches(self, chain: int) -> Iterator[Floats]:
        """One chain's draws as they are stored, a row each."""
        first = self._warmups[chain]
        return draws_between(
            self._folders[chain] / f"{self.job.name}.psv", self.space.size, first, first + self.length
        )

    def evaluate(self, function: Callable[[Values], Mapping[str, Array]], stride: int = 1) -> dict[str, Floats]:
        """A traceable function of the parameters at every `stride`th draw: (chains, draws, ...) by name."""
        tape = record(lambda natural: function(self.space.values_of(natural)), self.space.size)
        result = np.empty((self.chains, -(-self.length // stride), tape.outputs))
        for chain in range(self.chains):
            seen = 0
            for batch in self.batches(chain):
                rows, at = batch[-seen % stride :: stride], -(-seen // stride)
                result[chain, at : at + len(rows)] = tape.values(rows)
                seen += len(batch)
        return tape.split(result)

    def named(self) -> dict[str, Floats]:
        """Every draw of each estimated parameter, under its name in the .par: (chains, draws, ...)."""
        return self.evaluate(lambda p: {name: p[name] for name in self._names})

    def parameter_vector(self, p: Values) -> Array:
        """The estimated parameters in the order of `labels`."""
        return np.concatenate([p[name].ravel() for name in self._names])

    @cached_property
    def summary(self) -> list[Summary]:
        """A row for each of `labels`; none if there are no draws."""
        if not self.length:
            return []
        return summarise(self.labels, self.evaluate(lambda p: {"": self.parameter_vector(p)}, self.stride)[""])

    @cached_property
    def trouble(self) -> Trouble | None:
        """None unless the sampler was NUTS and its tables are here."""
        tables = [folder / ADAPTATION for folder in self._folders]
        if not self.record or self.sampler != "nuts" or not all(path.is_file() for path in tables):
            return None
        divergent = deepest = 0
        for path, warmup in zip(tables, self._warmups, strict=True):
            with open(path, "rb") as stream:
                for line in islice(stream, 1 + warmup, 1 + warmup + self.length):
                    cells = line.split(b",")
                    divergent += cells[slots.DIVERGENT] != b"0"
                    deepest += int(cells[slots.DEPTH]) >= self.record.most_depth
        return Trouble(divergent, deepest)


def load_posterior(job: Job) -> Posterior | None:
    """The draws in a job's folder; None if there are none. Stops if they are known to be from another model."""
    if not (job.output_folder / f"{job.name}.psv").is_file():
        return None
    sampling = read_sampling_record(job)
    if sampling and (changes := changes_since(sampling, job)):
        raise HamcliError(f"{job.name}.psv was sampled before a change in {changes}; sample again")
    posterior = Posterior(job, sampling)
    return posterior if posterior.length else None
