"""The order of work in a run."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from hamcli.errors import HamcliError, InputError
from hamcli.fishery.assessment import CONSOLE
from hamcli.inference.parameters import Values
from hamcli.run.console import Console
from hamcli.run.fit_files import COVARIANCE, HESSIAN
from hamcli.run.fitting import Estimation
from hamcli.run.flags import SAMPLING_FLAGS, known_flags, parse
from hamcli.run.job import Job, load_job, with_fix
from hamcli.run.nonfinite import start_problem
from hamcli.run.outputs import Outputs, claim, write_refusal
from hamcli.run.programs import find_program
from hamcli.run.record import record_name
from hamcli.run.verification.automatic import before_replacing
from hamcli.run.written_fit import fit_and_write


def _give_notices(job: Job, values: Values, console: Console) -> None:
    for name, text in job.notices(values).items():
        if (notice := f"Notice: {with_fix(text, name)}") not in console.log:
            console.warn(notice)


@contextmanager
def _superseding(
    outputs: Outputs, names: Sequence[str], console: Console, keep_in: Path | None = None
) -> Iterator[None]:
    try:
        with outputs.superseding(names, keep_in):
            yield
    finally:
        if places := " and ".join(sorted({place.parent.name for place in outputs.set_aside.places.values()})):
            console.warn(f"This run did not finish. The earlier results are in the subfolder {places}.")
    while outputs.emptied:
        console.warn(
            f"Warning: this run has no {outputs.emptied.pop().name}. The earlier one is open in another program, "
            "so it was emptied, not removed."
        )


def evaluate_draws(job: Job, outputs: Outputs, console: Console) -> None:
    """-mceval."""
    from hamcli.run.sampling.record import changes_to_posterior, open_draws, read_sampling_record

    path = job.output_folder / f"{job.name}.psv"
    if not path.is_file():
        raise HamcliError(f"-mceval needs {path.name}: sample first, with -mcmc N -mcsave K")
    draws, sampling = open_draws(job, path), read_sampling_record(job)

    def pieces() -> Iterator[tuple[str, str | bytes]]:
        yield from job.model.opening_files().items()
        for name, text in job.model.draw_files(draws):
            if name == CONSOLE:
                console.say(text)
            else:
                yield name, text

    with _superseding(outputs, [], console):
        outputs.write_pieces(pieces())
    console.say(f"Evaluated {draws.count} draws.")
    if sampling and (changes := changes_to_posterior(sampling, job, draws)):
        console.warn(f"Warning: this is not the model that was sampled: there is a change in {changes}")
    if sampling and sampling.sampler == "nuts" and not sampling.joined and sampling.chains[0].warmup:
        console.warn(f"The first {sampling.chains[0].warmup} of these draws are warm-up: leave them out.")
    _give_notices(job, next(iter(draws)), console)


def _samples(job: Job, console: Console) -> bool:
    given = [flag.name for flag in SAMPLING_FLAGS if flag.name in job.flags]
    stoppers = [flag for flag in ("-mceval", "-est", "-hess_step") if flag in job.flags]
    if "-mcmc" in given and stoppers:
        console.warn(f"Warning: nothing is sampled with {stoppers[0]}")
    elif given and "-mcmc" not in given and not stoppers:
        console.warn(f"Warning: {', '.join(given)} has no effect without -mcmc N")
    return "-mcmc" in given and not stoppers


def _earlier_results(job: Job) -> list[str]:
    """The .std goes first: scripts take it as proof of convergence."""
    names = [f"{job.name}.{suffix}" for suffix in ("std", "cor", "eva", "par", "bar", "rep")]
    if "-hess_step" not in job.flags:
        numbered = re.compile(re.escape(job.name) + r"\.[pbr]\d\d")
        names += [path.name for path in job.output_folder.iterdir() if numbered.fullmatch(path.name)]
    return [*names, record_name(job.name), *job.model.result_files()]


def _fit(job: Job, outputs: Outputs, console: Console, stale: Sequence[str] = ()) -> Estimation:
    """`stale` names more files of an earlier run that must not outlast the start of this one."""
    names = [*_earlier_results(job), f"{job.name}.log", *stale]
    outputs.check([*names, *(HESSIAN, COVARIANCE) * job.wants_hessian, *job.model.opening_files()])
    with _superseding(outputs, names, console, before_replacing(job, console)):
        estimation = fit_and_write(job, outputs, console)
    if not math.isfinite(estimation.verdict.objective) and (problem := start_problem(job)):
        console.warn(f"Warning: {problem}")
    _give_notices(job, estimation.fit.values, console)
    for caution in job.model.cautions(estimation.fit.values, job.last_phase):
        console.warn(f"Warning: {caution}")
    tell = console.warn if estimation.verdict.failed else console.say
    for line in estimation.verdict.lines():
        tell(line)
    _write_log(job, outputs, console)
    return estimation


def _write_log(job: Job, outputs: Outputs, console: Console) -> None:
    outputs.write({f"{job.name}.log": "\n".join([*console.log, ""])})


def sample(
    job: Job, outputs: Outputs, console: Console, use_draws: Callable[[Outputs], None] | None = None
) -> Estimation | None:
    """-mcmc, after a fit unless the flags skip it. `-maxfn 0 -nohess` is how adnuts does so."""
    from hamcli.run.sampling.driver import run_chains
    from hamcli.run.sampling.plan import read_plan
    from hamcli.run.sampling.record import record_name as sampling_record_name

    plan = read_plan(job, console)
    if "-noest" in job.flags or ("-nohess" in job.flags and not job.settings.minimises):
        outputs.write(job.model.opening_files())
        _give_notices(job, job.start, console)
        run_chains(job, plan, None, outputs, console, use_draws)
        return None
    chain = [f"{job.name}.psv", f"{job.name}.hst", sampling_record_name(job.name)]
    estimation = _fit(job, outputs, console, chain if plan.thin and not plan.resume else [])
    run_chains(job, plan, estimation, outputs, console, use_draws)
    _write_log(job, outputs, console)
    return estimation


def open_run(program: str, folder: Path, words: Sequence[str], name: str) -> Job:
    """As `load_job`; but if the input is refused, leave what the original would have written about that."""
    try:
        job = load_job(program, folder, words, name)
        if job.flags.keys() & {"-mceval", "-mcr"}:
            from hamcli.run.sampling.earlier_release import as_sampled

            return as_sampled(job)
        return job
    except InputError as error:
        flags, _ = parse(words, known_flags(find_program(program).flags))
        write_refusal(error, folder, folder / flags.get("-wd", ""))
        if find_program(program).templates:
            from hamcli.run.verification.alternatives import advise

            advise(error, program, folder, words, name)
        raise


def run(job: Job, console: Console, use_draws: Callable[[Outputs], None] | None = None) -> Estimation | None:
    """Do what the flags ask. Returns the fit, if there was one. `use_draws` comes before the chains' verdict."""
    for note in job.notes:
        (console.say if job.flags.get("-display", 1) else console.warn)(note)
    for line in job.model.announcements():
        console.say(line)
    for warning in job.warnings:
        console.warn(f"Warning: {warning}")
    if "-lprof" in job.flags:
        console.warn(
            f"-lprof has nothing to do: {job.program} declares no profile quantity. "
            f"To profile a parameter, use `hamcli profile {job.program} --parameter NAME`."
        )
    samples = _samples(job, console)
    with claim(job) as outputs, np.errstate(all="ignore"):
        if "-mceval" in job.flags:
            evaluate_draws(job, outputs, console)
            return None
        if samples:
            return sample(job, outputs, console, use_draws)
        if "-noest" in job.flags:
            outputs.write(job.model.opening_files())
            console.say("The inputs were read; with -noest there is no fit.")
            return None
        return _fit(job, outputs, console)
