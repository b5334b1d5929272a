"""What the sampling flags ask for. It is read before the fit, so that a mistake costs nothing."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hamcli.autodiff import Floats
from hamcli.errors import HamcliError, InputError
from hamcli.inference.parameters import NOTHING_ESTIMATED
from hamcli.inference.space import Space
from hamcli.reading.inputs import Inputs
from hamcli.run.console import Console
from hamcli.run.flags import METROPOLIS_FLAGS, NUTS_FLAGS
from hamcli.run.job import Job
from hamcli.run.sampling.files import sampling_files
from hamcli.run.sampling.record import SamplingRecord, changes_since, read_sampling_record
from hamcli.storage import check_not_open

MOST_CHAINS = 64
_MOST_DEPTH = 20


@dataclass(frozen=True, eq=False)
class Plan:
    space: Space
    nuts: bool
    iterations: int  # of each chain
    warmup: int  # iterations; for Metropolis, those in which the step is tuned
    thin: int  # 0: no draws are saved
    seed: int
    chains: int
    joined: bool
    pin: Floats | None
    resume: bool
    earlier: SamplingRecord | None  # what is resumed, if it has a record

    @property
    def sampler(self) -> str:
        return "nuts" if self.nuts else "metropolis"

    def saved(self, iterations: int) -> int:
        """The draws that the first iterations of a run leave."""
        return -(-iterations // self.thin) if self.thin else 0


def _read_pin(job: Job, space: Space, console: Console) -> Floats:
    name = job.flags["-mcpin"]
    tokens = Inputs(job.inputs.folder).open(name)  # It is no input of the fit.
    values: list[float] = []
    while tokens.remaining and (len(values) < space.size or tokens.next_is_number()):
        values.append(tokens.real(f"value {len(values) + 1}"))
    tokens.finish()
    if len(values) not in (space.size, space.layout.size):
        raise InputError(
            f"holds {len(values)} values, but -mcpin needs the {space.size} estimated parameters, "
            f"or all {space.layout.size} as in a .par",
            name,
        )
    for remark in tokens.remarks():
        console.warn(f"Warning: {remark}")
    return np.array(values)[slice(None) if len(values) == space.size else space.active]


def _resumed(job: Job, nuts: bool) -> SamplingRecord | None:
    earlier = read_sampling_record(job)
    if earlier is None:
        found = any((job.output_folder / f"{job.name}.{suffix}").is_file() for suffix in ("hst", "psv"))
        if nuts or "-chains" in job.flags or not found:
            raise HamcliError("-mcr finds no chain here that it can resume; sample without it")
        return None
    if (earlier.sampler == "nuts") != nuts:
        raise HamcliError(f"the chain here was sampled {'without' if nuts else 'with'} -nuts; resume it that way")
    if job.flags.get("-chains", len(earlier.chains)) != len(earlier.chains):
        raise HamcliError(f"-mcr resumes the {len(earlier.chains)} chains that are here; leave -chains out")
    if changes := changes_since(earlier, job):
        raise HamcliError(f"-mcr needs the model that was sampled, but there is a change in {changes}")
    return earlier


def read_plan(job: Job, console: Console) -> Plan:
    flags, space = job.flags, Space(job.start, job.last_phase)
    if not space.size:
        raise HamcliError(NOTHING_ESTIMATED)
    nuts, resume = "-nuts" in flags or "-hmc" in flags, "-mcr" in flags
    iterations = flags["-mcmc"] or 100_000
    earlier = _resumed(job, nuts) if resume else None
    if nuts:
        warmup = flags.get("-warmup", earlier.warmup if earlier else iterations // 2)
    else:
        usual = iterations // 2 if "-rwm" in flags else 2500
        warmup = 0 if "-mcnoscale" in flags or resume else flags.get("-mcscale") or usual
    chains, joined = flags.get("-chains", 1), "-chains" in flags
    if earlier:
        chains, joined = len(earlier.chains), earlier.joined
    pin = _read_pin(job, space, console) if "-mcpin" in flags and not resume else None
    plan = Plan(
        space=space,
        nuts=nuts,
        iterations=iterations,
        warmup=warmup,
        thin=flags.get("-mcsave") or int(nuts),
        seed=flags.get("-mcseed") or 36519,
        chains=chains,
        joined=joined,
        pin=pin,
        resume=resume,
        earlier=earlier,
    )
    mistakes = {
        f"-warmup {warmup} is more than the {iterations} iterations of -mcmc, which include it": (
            nuts and warmup > iterations and not resume
        ),
        f"-chains needs a number from 1 to {MOST_CHAINS}": plan.chains > MOST_CHAINS,
        "-chains needs -mcsave K, or else no draw is kept": plan.joined and not plan.thin,
        f"-max_treedepth needs a number from 1 to {_MOST_DEPTH}": flags.get("-max_treedepth", 1) > _MOST_DEPTH,
        "-mcrb needs a number from 1 to 9": flags.get("-mcrb") not in (None, *range(1, 10)),
    }
    for message in (message for message, made in mistakes.items() if made):
        raise HamcliError(message)
    names = [*sampling_files(job.output_folder, job.name), *job.model.chain_copies()]
    check_not_open(job.output_folder / name for name in (names if plan.thin else [f"{job.name}.hst"]))
    if ignored := [flag.name for flag in (METROPOLIS_FLAGS if nuts else NUTS_FLAGS) if flag.name in flags]:
        console.warn(f"Warning: {', '.join(ignored)} has no effect {'with' if nuts else 'without'} -nuts")
    if resume and "-mcpin" in flags:
        console.warn("Warning: -mcpin has no effect with -mcr")
    if "-hmc" in flags:
        console.warn("Warning: -hmc is taken as -nuts")
    if not plan.thin:
        console.warn(f"Warning: without -mcsave K, no draws are saved in {job.name}.psv")
    return plan
