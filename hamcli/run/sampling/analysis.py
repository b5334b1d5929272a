"""From input files to a fit, chains of NUTS, the model's own posterior files, and tables of the draws."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Array, record
from hamcli.errors import HamcliError, OutputError
from hamcli.fishery.assessment import Assessment
from hamcli.inference.model import total
from hamcli.inference.parameters import Values
from hamcli.inference.sampling.diagnostics import summarise
from hamcli.run.console import Console
from hamcli.run.fitting import Estimation
from hamcli.run.job import load_job
from hamcli.run.outputs import Outputs
from hamcli.run.pipeline import evaluate_draws, run
from hamcli.run.sampling.posterior import Posterior, load_posterior
from hamcli.storage import check_not_open, writing
from hamcli.tables import csv_lines, csv_text, number_lines

_OWN_OPTIONS = {"-mcmc": "draws", "-chains": "chains", "-warmup": "warmup", "-mcseed": "seed"}
_OTHER_WORK = ("-mceval", "-est", "-hess_step", "-rwm", "-mcsave")
_TABLES_AGAIN = "The draws are saved: to write their tables, run the same command with --draws 1 -- -mcr."
_SUMMARY_HEADER = ("name", "mean", "sd", "q2.5", "median", "q97.5", "mcse_mean", "rhat", "ess_bulk", "ess_tail")


class Sampled(NamedTuple):
    posterior: Posterior
    estimation: Estimation | None  # None if the flags skipped the fit


def _tables(posterior: Posterior, out: Path) -> Iterator[tuple[str, str]]:
    model, space = posterior.job.model, posterior.space
    first = space.values_of(next(posterior.batches(0))[0])
    years = model.results(first, space.phase).years
    names = [
        "objective",
        *posterior.labels,
        *(f"{name}({year})" for name in model.named_trajectories(first, space.phase) for year in years),
    ]

    def row(p: Values) -> dict[str, Array]:
        series = model.named_trajectories(p, space.phase).values()
        return {"row": np.hstack([total(model, p, space.phase), posterior.parameter_vector(p), *series])}

    tape, table = record(lambda natural: row(space.values_of(natural)), space.size), str(out / "draws.csv")
    yield table, csv_lines([["chain", "draw", *names]])
    stride = posterior.stride
    summarised = np.empty((posterior.chains, -(-posterior.length // stride), tape.outputs))
    for chain in range(posterior.chains):
        seen = 0
        for batch in posterior.batches(chain):
            values, numbers = tape.values(batch), seen + np.arange(len(batch))
            yield table, number_lines(np.column_stack([np.full(len(batch), chain + 1), numbers + 1, values]))
            kept = numbers % stride == 0
            summarised[chain, numbers[kept] // stride] = values[kept]
            seen += len(batch)
    summary = summarise(names, summarised)
    yield str(out / "summary.csv"), csv_text(_SUMMARY_HEADER, summary)


def sample_posterior(
    program: str,
    folder: Path,
    words: Sequence[str] = (),
    *,
    chains: int = 4,
    draws: int = 2000,
    warmup: int = 1000,
    seed: int = 1,
    out: Path | None = None,
    console: Console | None = None,
) -> Sampled:
    """Fit and sample in `folder`, with the program's flags in `words`. `posterior.named()` gives the draws.

    With `out`, draws.csv and summary.csv are written there.
    """
    for word in words:
        if word in _OWN_OPTIONS:
            raise HamcliError(f"use the option --{_OWN_OPTIONS[word]} in place of the flag {word}")
        if word in _OTHER_WORK:
            raise HamcliError(f"{word} cannot be used here; give it to {program} itself")
    if min(chains, draws, seed) < 1 or warmup < 0:
        raise HamcliError("chains, draws and seed must be at least 1, and warmup at least 0")
    console, iterations = console or Console(), draws if "-mcr" in words else warmup + draws
    own = f"-nuts -mcmc {iterations} -warmup {warmup} -chains {chains} -mcseed {seed}".split()
    job = load_job(program, folder, [*words, *own])
    tables, found = [out / "draws.csv", out / "summary.csv"] if out else [], []
    check_not_open(tables)
    if out:
        with writing(out):
            out.mkdir(parents=True, exist_ok=True)

    def use_draws(outputs: Outputs) -> None:
        if (posterior := load_posterior(job)) is None:
            raise HamcliError("sampling stopped before warm-up was over, so there are no draws")
        found.append(posterior)
        try:
            if out:
                check_not_open(tables)
                outputs.write_pieces(_tables(posterior, out.resolve()))
                console.say(f"Wrote draws.csv and summary.csv to {out}.")
            if type(job.model).draw_files is not Assessment.draw_files:
                evaluate_draws(load_job(program, folder, [*words, "-mceval"]), outputs, console)
        except OutputError as error:
            raise OutputError(f"{error}. {_TABLES_AGAIN}") from None

    estimation = run(job, console, use_draws)
    return Sampled(found[0], estimation)
