"""One chain of either sampler, fresh or resumed, with its files."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from hamcli.admb.printing import show
from hamcli.admb.random import Generator
from hamcli.autodiff import Floats
from hamcli.fishery.assessment import Files
from hamcli.inference.sampling.adaptation import Windows
from hamcli.inference.sampling.histograms import Histograms
from hamcli.inference.sampling.kernels import slots
from hamcli.inference.sampling.metropolis import Metropolis
from hamcli.inference.sampling.nuts import Nuts, NutsSettings, Tuning
from hamcli.inference.sampling.target import Batch
from hamcli.run.outputs import Outputs
from hamcli.run.sampling.files import ADAPTATION, LOG_POSTERIOR, METRIC, UNBOUNDED, ChainFiles
from hamcli.run.sampling.hst import Ending, hst_text, read_hst
from hamcli.run.sampling.record import ChainRecord
from hamcli.run.sampling.start import Start
from hamcli.tables import number_lines


class Chain(ABC):
    """Making one reads files but changes none."""

    sampler: Metropolis | Nuts

    def __init__(self, start: Start, outputs: Outputs, number: int, folder: str, tables: list[str]) -> None:
        self._plan, self._target, self._folder = start.plan, start.target, folder
        plan = start.plan
        self.files = ChainFiles(outputs, folder, start.job.name, plan.space.size, tables)
        self.draws = self.files.count() if plan.resume else 0
        self._last_draw = self.files.last_draw() if plan.resume else None
        self._earlier = plan.earlier.chains[number] if plan.earlier else ChainRecord(closed=True)
        self._entropy = [plan.seed, number, self.draws]
        self.record = replace(self._earlier, closed=False, seeds=[*self._earlier.seeds, plan.seed])
        self.iterations = plan.iterations

    @property
    def left(self) -> int:
        return self.iterations - self.sampler.iterations

    def advance(self) -> Floats:
        """Sample and save one batch. Returns its saved draws that come after warm-up."""
        thin, before = self._plan.thin, self.sampler.iterations
        batch = self.sampler.advance(self.left)
        rows = batch.visited[-before % thin :: thin] if thin else batch.visited[:0]
        draws = self._target.reported(batch.states[rows])
        if rows.size:
            self.files.append(draws, self._lines(batch, rows))
        self._note(batch)
        kept = draws[max(self.record.warmup - self.draws, 0) :]
        self.draws += rows.size
        return kept

    @abstractmethod
    def _lines(self, batch: Batch, rows: np.ndarray) -> dict[str, str]:
        """What these rows of a batch add to the tables."""

    @abstractmethod
    def _note(self, batch: Batch) -> None:
        """Bring the record up to date. Its `tuning` is replaced when it changes, never altered."""

    @abstractmethod
    def closing_files(self) -> Files: ...


class MetropolisChain(Chain):
    sampler: Metropolis

    def __init__(self, start: Start, outputs: Outputs, number: int, folder: str) -> None:
        flags, plan = start.job.flags, start.plan
        self._rwm, self._logistic = "-rwm" in flags, start.job.settings.logistic
        super().__init__(start, outputs, number, folder, [UNBOUNDED, LOG_POSTERIOR] if self._rwm else [])
        position = start.target.state_of(start.walk_position() if self._last_draw is None else self._last_draw)
        scale = (self._earlier.tuning or {}).get("scale", 1.0)
        self._hst = f"{folder}{start.job.name}.hst"
        self._histograms = None
        if not self._rwm and "-nosdmcmc" not in flags:
            histograms = Histograms(start.target, start.target.inside(position), plan.iterations)
            self._histograms = histograms if histograms.labels else None

        ending = None
        if plan.resume and self._histograms and outputs.path(self._hst).is_file():
            ending = read_hst(outputs.path(self._hst), self._histograms.labels, position.size)
            self._histograms.bins = ending.bins
        self._first_seed = ending.seed if ending else -plan.seed
        if ending and self._earlier.closed:
            position, scale = start.target.state_of(ending.position), ending.scale
        # Only where ADMB could have run this chain are its random numbers ADMB's.
        seed = int(np.random.SeedSequence(self._entropy).generate_state(1)[0])
        if not number and (not plan.resume or (ending and self._earlier.closed)):
            seed = -plan.seed
            if ending and plan.seed in (-ending.seed, *self._earlier.seeds):
                start.console.warn(
                    "Warning: -mcr with a seed used before repeats its random numbers; give another -mcseed"
                )
        generator = Generator(seed)
        generator.uniform(2 if plan.resume else 1)
        self.sampler = Metropolis(start.target, position, start.proposal, generator, plan.warmup, scale)
        if not plan.resume:
            self.record.warmup = plan.saved(min(plan.warmup, plan.iterations // 2))
        self.record.warmup = min(self.record.warmup, self.draws + plan.saved(plan.iterations // 2))

    def _lines(self, batch: Batch, rows: np.ndarray) -> dict[str, str]:
        if not self._rwm:
            return {}
        distinct, repeats = np.unique(rows, return_counts=True)
        x, bounded = self._target.logistic(batch.states[distinct])[0], self._plan.space.bounded
        if not self._logistic:
            x[:, bounded] = 2 / np.pi * np.arcsin(np.tanh(x[:, bounded] / 2))
        lines = number_lines(x, "%g", ", ").splitlines(keepends=True)
        return {
            UNBOUNDED: "".join(line * times for line, times in zip(lines, repeats.tolist(), strict=True)),
            LOG_POSTERIOR: number_lines(batch.log_density[rows, None], "%g"),
        }

    def _note(self, batch: Batch) -> None:
        if self._histograms:
            self._histograms.add(batch)
        if self.record.tuning != (tuning := {"scale": self.sampler.scale}):
            self.record.tuning = tuning

    def closing_files(self) -> Files:
        if not self._histograms or not self.sampler.iterations:
            return {}
        position = self._target.natural(self.sampler.position)
        ending = Ending(self._histograms.settled(), self.sampler.scale, position, self._first_seed)
        return {self._hst: hst_text(self._histograms.labels, ending)}


def nuts_settings(start: Start) -> NutsSettings:
    flags, usual = start.job.flags, NutsSettings(0)
    lengths = ("-adapt_init_buffer", "-adapt_window", "-adapt_term_buffer")
    return NutsSettings(
        warmup=start.plan.warmup,
        acceptance=flags.get("-adapt_delta", usual.acceptance),
        most_depth=flags.get(
            "-max_treedepth", start.plan.earlier.most_depth if start.plan.earlier else usual.most_depth
        ),
        dense="-adapt_mass_dense" in flags or "-adapt_mass" not in flags,
        step=flags.get("-hyeps"),
        windows=Windows(*map(flags.get, lengths, usual.windows)),
    )


class NutsChain(Chain):
    sampler: Nuts

    def __init__(self, start: Start, outputs: Outputs, number: int, folder: str) -> None:
        super().__init__(start, outputs, number, folder, [UNBOUNDED, ADAPTATION])
        plan, settings, rng = start.plan, nuts_settings(start), np.random.default_rng(self._entropy)
        if stored := self._earlier.tuning:
            tuning = Tuning(np.array(stored["widths"]), np.array(stored["factor"]), stored["step"])
            settings = replace(settings, warmup=0)
        else:  # A warm-up that was cut short is done again, on top of the iterations asked for.
            tuning = start.tuning
            self.record.warmup = self.draws + plan.saved(plan.warmup)
            self.iterations += plan.warmup if plan.resume else 0
        position = plan.pin if self._last_draw is None else self._last_draw
        position = start.approximation.draw(rng) if position is None else start.target.state_of(position)
        self.sampler = Nuts(start.target, position, tuning, rng, settings)

    def _lines(self, batch: Batch, rows: np.ndarray) -> dict[str, str]:
        assert batch.statistics is not None
        x, log_jacobian = self._target.logistic(batch.states[rows])
        statistics = batch.statistics[rows]
        statistics[:, slots.ENERGY] -= log_jacobian
        statistics[:, slots.VALUE] = batch.log_density[rows] + log_jacobian
        return {UNBOUNDED: number_lines(x, "%g", ", "), ADAPTATION: number_lines(statistics, "%g")}

    def _note(self, batch: Batch) -> None:
        if self.record.tuning is None and self.sampler.iterations >= self.sampler.settings.warmup:
            widths, factor, step = self.sampler.tuning
            self.record.tuning = {"widths": widths.tolist(), "factor": factor.tolist(), "step": step}

    def closing_files(self) -> Files:
        return {self._folder + METRIC: show(self.sampler.factor @ self.sampler.factor.T) + "\n"}
