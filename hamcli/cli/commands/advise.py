"""`hamcli advise`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from hamcli.cli.commands._study import TakesFlags, program_flags
from hamcli.cli.commands.report import reference_option
from hamcli.cli.terminal import Terminal


def _list(name: str, text: str) -> Any:
    return click.option(name, multiple=True, metavar="A,B,...", help=text)


@click.command("advise", cls=TakesFlags)
@click.argument("program")
@reference_option
@click.option(
    "--limit", help="A share of the reference biomass, or as --reference: 0.2B0, B=12000.  [default: 0.5]"
)
@click.option(
    "--biology-years", metavar="FIRST-LAST", help="Average weights, maturity, M and selectivity over these."
)
@click.option("--recruitment", metavar="curve|resample", help="From the model's curve, or from past years.")
@click.option("--recruitment-years", metavar="FIRST-LAST", help="Resample these years' recruits.")
@click.option("--years", type=int, help="How many years to project, at most 200.  [default: 5]")
@_list("--catch", "Scenarios of steady catch, in the units of the catch data.")
@_list("--f", "Scenarios of steady F, as the model reports it.")
@_list("--f-multiple", "Scenarios of multiples of the last year's F.")
@_list("--reference-f", "Scenarios of multiples of the reference F: 1 is that F itself.")
@click.option("--ramp", is_flag=True, help="A scenario whose F rises from 0 at the limit to the reference F.")
@click.option("--ramp-points", metavar="LOW,HIGH", help="A ramp between these multiples of the reference biomass.")
@_list("--risk", "Solve for the steady catch that has each of these probabilities.")
@click.option(
    "--risk-of", metavar="EVENT", help="overfishing, reference, limit or decline.  [default: overfishing]"
)
@_list("--interim-catch", "The known catch of the first year or years, in every scenario.")
@click.option("--rho-adjust", is_flag=True, help="Project from the state adjusted for Mohn's rho.")
@click.option("--uncertainty", metavar="SOURCE", help="auto, posterior, hessian or none.  [default: auto]")
@click.option("--draws", type=int, help="From 100 to 20000.  [default: 2000]")
@click.option("--seed", type=int, help="The same seed gives the same advice.  [default: 1]")
@click.option("--stock", metavar="NAME", help="Advise on this one of several stocks.")
@click.option(
    "--out", type=click.Path(file_okay=False, path_type=Path), help="Folder for the results.  [default: advice]"
)
def command(program: str, out: Path | None, ramp_points: str | None, **given: Any) -> int:
    """Give the stock's status and a decision table, from the fit that PROGRAM left in this folder.

    If there is none, or if flags follow `--`, the model is fitted first, without writing the program's files.
    """
    from hamcli.advice.advise import advise, fit_anew
    from hamcli.advice.options import checked_options
    from hamcli.report.fitted import fit_names, load_fitted
    from hamcli.run.job import load_job

    options = checked_options(**given | {"ramp": ramp_points or given["ramp"]})
    flags, console = program_flags(), Terminal()
    if flags or not fit_names(Path(), program):
        job = load_job(program, Path(), flags)
        console.say(f"Fitting {' '.join([program, *flags])}.")
        fit, verdict = fit_anew(job)
    else:
        run = load_fitted(Path(), program)
        job, fit, verdict = run.job, run.fit, run.verdict
    advise(job, fit, verdict, options, out, console)
    return 2 if "-strict" in flags and verdict.failed else 0
