"""Run the chains side by side. The kernels release the GIL, so each chain has a thread."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import nullcontext

import numpy as np

from hamcli.admb.binary import doubles
from hamcli.errors import InputError
from hamcli.inference.sampling.metropolis import Metropolis
from hamcli.run.console import Console
from hamcli.run.fitting import Estimation
from hamcli.run.job import Job
from hamcli.run.outputs import Outputs
from hamcli.run.sampling.chains import Chain, MetropolisChain, NutsChain, nuts_settings
from hamcli.run.sampling.files import ChainFiles, psv_head, remove_chains
from hamcli.run.sampling.plan import Plan
from hamcli.run.sampling.posterior import Posterior
from hamcli.run.sampling.record import SamplingRecord, chain_folders, describe_model, mark_of, record_name
from hamcli.run.sampling.start import Start
from hamcli.run.sampling.verdict import diagnose, posterior_notices
from hamcli.storage import writing

_POLL = 0.1  # seconds
_COPY_BYTES = 1 << 20


class _Sampling:
    """The chains of one run, and the files that they share."""

    def __init__(self, start: Start, outputs: Outputs) -> None:
        job, plan = start.job, start.plan
        self._job, self._plan, self._outputs = job, plan, outputs
        self.record = SamplingRecord(plan.sampler, plan.joined, [], describe_model(job), plan.warmup)
        self.record.most_depth = nuts_settings(start).most_depth if plan.nuts else 0
        kind = NutsChain if plan.nuts else MetropolisChain
        folders = chain_folders(job.name, plan.chains, plan.joined)
        self.chains: Sequence[Chain] = [kind(start, outputs, k, folder) for k, folder in enumerate(folders)]
        self.record.chains = [chain.record for chain in self.chains]
        self._main = ChainFiles(outputs, "", job.name, plan.space.size)
        self._lock, self._stop, self._marked = threading.Lock(), threading.Event(), False

    def _save_record(self) -> None:
        if self._plan.thin:
            self._marked, self.record.mark = self._main.count() > 0, mark_of(self._main.psv)
            self._outputs.write({record_name(self._job.name): self.record.text()})

    def open(self) -> None:
        if not self._plan.thin:
            return
        if not self._plan.resume:
            remove_chains(self._outputs, self._job.name)
        for files in [*(chain.files for chain in self.chains), self._main]:
            files.open()
        self._save_record()

    def _work(self, chain: Chain, deadline: float) -> None:
        with np.errstate(all="ignore"):
            while chain.left:
                tuning, kept = chain.record.tuning, chain.advance()
                with self._lock:
                    if self._plan.joined and len(kept):  # In order of arrival, until `close` sorts them.
                        self._main.append(kept)
                    if chain.record.tuning is not tuning or (not self._marked and self._main.count()):
                        self._save_record()
                if self._stop.is_set() or time.monotonic() > deadline:
                    return

    def run(self, seconds: float, show: Callable[[float], None]) -> None:
        """`show` takes the share that is done."""
        began, total = time.monotonic(), sum(chain.iterations for chain in self.chains)
        with ThreadPoolExecutor(len(self.chains)) as pool:
            try:
                running = {pool.submit(self._work, chain, began + seconds) for chain in self.chains}
                while running:
                    ended, running = wait(running, _POLL, FIRST_EXCEPTION)
                    for each in ended:
                        each.result()
                    show(
                        max(
                            1 - sum(chain.left for chain in self.chains) / total,
                            (time.monotonic() - began) / seconds,
                        )
                    )
            finally:
                self._stop.set()

    def _copies(self) -> Iterator[tuple[str, bytes]]:
        for name in self._job.model.chain_copies():
            with open(self._main.psv, "rb") as stream:
                while block := stream.read(_COPY_BYTES):
                    yield name, block

    def close(self) -> None:
        for chain in self.chains:
            self._outputs.write(chain.closing_files())
            chain.record.closed = True
        if self._plan.joined:
            posterior, name = Posterior(self._job, self.record), self._main.psv.name
            draws = (doubles(batch) for k in range(posterior.chains) for batch in posterior.batches(k))
            self._outputs.write_pieces(
                (name, piece) for part in ([psv_head(posterior.space.size)], draws) for piece in part
            )
        self._save_record()
        if self._plan.thin:
            self._outputs.write_pieces(self._copies())


def _account(chain: Chain) -> str:
    sampler, cut = chain.sampler, f" of {chain.iterations}" if chain.left else ""
    if isinstance(sampler, Metropolis):
        accepted = f"{sampler.moves / max(sampler.iterations, 1):.0%} accepted"
        return f"{sampler.iterations}{cut} Metropolis iterations, {accepted}, step factor {sampler.scale:.3g}"
    warmup = min(sampler.settings.warmup, sampler.iterations)
    return f"{sampler.iterations}{cut} NUTS iterations ({warmup} of warm-up), step size {sampler.tuning.step:.3g}"


def _conclude(start: Start, posterior: Posterior, estimation: Estimation | None, console: Console) -> None:
    try:
        fit = None if start.fitted is None else posterior.space.values_of(start.fitted)
    except InputError:  # The fit in the folder is another model's.
        fit = None
    findings, advice = diagnose(posterior, start.job.flags, fit)
    if estimation and estimation.verdict.failed:
        advice.append("The fit that the chains started from has not converged; see its verdict above.")
    for line in findings:
        console.say(line)
    for line in advice:
        console.warn(line)


def run_chains(
    job: Job,
    plan: Plan,
    estimation: Estimation | None,
    outputs: Outputs,
    console: Console,
    use_draws: Callable[[Outputs], None] | None = None,
) -> None:
    """-mcmc. After Ctrl-C the files are put in order before KeyboardInterrupt goes on its way."""
    start = Start(job, plan, estimation, console)
    sampling = _Sampling(start, outputs)
    if "-mcuncentred" in job.flags and plan.space.dev_vectors:
        console.warn("Warning: under -mcuncentred, -mceval reports draws that differ from those sampled")
    for notice in posterior_notices(job):  # In time to stop a long chain.
        if notice not in console.log:
            console.warn(notice)
    sampling.open()
    began, quiet = time.monotonic(), job.flags.get("-refresh", 1) <= 0
    resume = f"The draws so far are saved. To go on, run the same command with {'-- ' * bool(use_draws)}-mcr."
    with writing(job.output_folder, resume if plan.thin else ""):
        try:
            with nullcontext(lambda done: None) if quiet else console.progress("Sampling", 1) as show:
                sampling.run(60.0 * job.flags.get("-duration", np.inf), show)
        except KeyboardInterrupt:
            sampling.close()
            console.warn(resume)
            raise
        sampling.close()
    for number, chain in enumerate(sampling.chains, job.flags.get("-chain", 1)):
        console.say(f"Chain {number}: {_account(chain)}.")
    stopped = " Stopped by -duration; -mcr goes on." if any(chain.left for chain in sampling.chains) else ""
    console.say(f"Sampling took {time.monotonic() - began:.1f} s.{stopped}")
    if use_draws:
        use_draws(outputs)
    if plan.thin:
        _conclude(start, Posterior(job, sampling.record), estimation, console)
