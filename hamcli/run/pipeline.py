"""The order of work in a run."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hamcli.errors import HamcliError
from hamcli.fishery.assessment import CONSOLE
from hamcli.inference.draws import Draws
from hamcli.inference.parameters import Values
from hamcli.inference.space import Space
from hamcli.run.console import Console
from hamcli.run.estimation import Estimation, estimate
from hamcli.run.job import Job
from hamcli.run.outputs import Outputs, claim


def _give_notices(job: Job, values: Values, console: Console) -> None:
    for name, text in job.notices(values).items():
        console.warn(f"Notice: {text} Correct it with -fix {name}.")


def evaluate_draws(job: Job, outputs: Outputs, console: Console) -> None:
    """-mceval."""
    path = job.output_folder / f"{job.name}.psv"
    if not path.is_file():
        raise HamcliError(f"-mceval needs {path.name}: sample first, with -mcmc N -mcsave K")
    draws = Draws(path, Space(job.start, job.last_phase, job.settings.logistic))

    def pieces() -> Iterator[tuple[str, str | bytes]]:
        yield from job.model.opening_files().items()
        for name, text in job.model.draw_files(draws):
            if name == CONSOLE:
                console.say(text)
            else:
                yield name, text

    outputs.write_pieces(pieces())
    console.say(f"Evaluated {draws.count} draws.")
    _give_notices(job, next(iter(draws)), console)


def run(job: Job, console: Console) -> Estimation | None:
    """Do what the flags ask. Returns the fit, if there was one."""
    for warning in job.warnings:
        console.warn(f"Warning: {warning}")
    if "-mcmc" in job.flags and "-mceval" not in job.flags:
        raise HamcliError("-mcmc is not available in this release")
    if "-lprof" in job.flags:
        console.warn(
            f"-lprof has nothing to do: {job.program} declares no profile quantity. "
            f"To profile a parameter, use `hamcli profile {job.program} --parameter NAME`."
        )
    with claim(job) as outputs, np.errstate(all="ignore"):
        if "-mceval" in job.flags:
            evaluate_draws(job, outputs, console)
            return None
        if "-noest" in job.flags:
            outputs.write(job.model.opening_files())
            return None
        estimation = estimate(job, outputs, console)
        _give_notices(job, estimation.fit.values, console)
        tell = console.warn if estimation.verdict.failed else console.say
        for line in estimation.verdict.lines():
            tell(line)
        outputs.write({f"{job.name}.log": "\n".join([*console.log, ""])})
        return estimation
