"""`hamcli jitter`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from hamcli.cli.commands._study import AT_LEAST_1, seed_option, study_command

if TYPE_CHECKING:
    from hamcli.studies.record import Study
    from hamcli.studies.session import Setup


@study_command("jitter")
@click.option("--runs", type=AT_LEAST_1, default=50, help="Restarts.")
@click.option("--sd", type=float, default=0.1, help="The size of the perturbations, relative to each parameter.")
@seed_option
def command(program: str, flags: tuple[str, ...], setup: Setup, runs: int, sd: float, seed: int) -> Study:
    """Fit from perturbed starting values, and write a pin file for the best minimum."""
    from hamcli.run.job import load_job
    from hamcli.studies.jitter import jitter

    return jitter(load_job(program, Path(), flags), runs, sd, seed, setup)
