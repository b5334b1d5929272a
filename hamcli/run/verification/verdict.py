"""`hamcli verify`: compare with ADMB's results at their estimates, then by a fit of our own. Nothing is written."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np

from hamcli.errors import HamcliError, listed
from hamcli.run.fitting import Estimation, estimate
from hamcli.run.names import resolve
from hamcli.run.programs import find_program
from hamcli.run.verification import side_by_side, wording
from hamcli.run.verification.alternatives import Call
from hamcli.run.verification.comparison import Comparison, compare
from hamcli.run.verification.match import Match
from hamcli.run.verification.side_by_side import Columns

Verdict = Literal["same", "constant", "lower", "another"]
_SAME_MINIMUM = 0.005
_OTHER_WORK = ("-mceval", "-sdonly", "-hess_step", "-noest", "-mcmc")  # A script's flags may ask for it.


@dataclass(frozen=True)
class Verification:
    """What is not known is NaN, or an empty table."""

    verdict: Verdict
    summary: str  # the verdict in words
    files: tuple[Path, ...]  # of ADMB's results
    constant: float = math.nan  # hamcli's objective less ADMB's, at ADMB's estimates
    gain: float = math.nan  # how far hamcli's own fit ends below those
    template: str = ""  # for another model: flags under which the results do fit
    messages: tuple[str, ...] = field(default=(), repr=False)
    estimates: Mapping[str, np.ndarray] = field(default_factory=dict, repr=False)
    spawning_biomass: Mapping[str, np.ndarray] = field(default_factory=dict, repr=False)

    @property
    def same_model(self) -> bool:
        return self.verdict != "another"


def _own_fit(match: Match, lines: list[str]) -> Estimation | None:
    job = match.job
    try:
        if match.phase.is_last and match.phase.number != job.last_phase.number:
            job = Call.of(job).changed(["-maxph"], ["-maxph", str(match.phase.number)]).load()
            lines.append(f"So does hamcli's below, by -maxph {match.phase.number}.")
        own = estimate(job)
    except HamcliError as error:
        lines += ["", f"hamcli's own fit failed: {error}"]
        return None
    lines += ["", "hamcli's own fit:", *(f"  {line}" for line in own.verdict.lines()), ""]
    return own


def _gain(match: Match, own: Estimation | None) -> float:
    if not (own and match.slopes and match.same) or own.fit.phase.number != match.phase.number:
        return math.nan
    theirs, par = match.slopes.objective, match.stored.par
    if par and par.objective and not match.constant:
        printed, rounding = par.objective.values[0], par.objective.rounding[0]
        theirs = float(np.clip(theirs, printed - rounding, printed + rounding))
    elif match.slopes.objective_noise > 0.1 * _SAME_MINIMUM and match.slopes.step:
        theirs -= min(match.slopes.step.gain, match.slopes.objective_noise)  # what rounding has added
    return theirs - own.fit.objective


def _same_model(
    match: Match, own: Estimation | None, gain: float, table: Columns, reported: Sequence[str]
) -> tuple[Verdict, str]:
    biomass = wording.last_biomass(table)
    constant = f"hamcli's objective is {match.constant or 0:+.8g} from ADMB's at any estimates"
    verdict: Verdict
    if gain > _SAME_MINIMUM and own:
        verdict = "lower"
        text = f"The same model, but hamcli finds a lower minimum, by {gain:.4g}.{biomass}"
        text += " That fit has not converged, so do not rely on it." * own.verdict.failed
        text += f" Besides, {constant}." * bool(match.constant)
    elif match.constant:
        verdict = "constant"
        text = f"The same model but for a constant: {constant}. Do not compare objectives or AIC between the two."
    else:
        verdict, text = "same", "The same model."
        text += " Their files give no objective, so it may differ by a constant." * (match.constant is None)
        text += " A .std alone has too few digits to show a small difference." * (
            list(match.stored.files) == ["std"]
        )
    if gain < -_SAME_MINIMUM and own and own.verdict.searched:
        start = match.stored.files.get("par")
        text += f" But hamcli's own search ends above ADMB's minimum, by {-gain:.4g}.{biomass} Try -route admb"
        text += f", or start from a copy of {start.name}: -ainp FILE -keeppin -phase 99 -noretry." if start else "."
    elif own is None:
        text += " But hamcli's own fit failed."
    elif verdict != "lower" and (np.abs(table["hamcli"] / table["admb"] - 1) > 0.01).any():
        text += f" But the two fits end at different estimates.{biomass}"
    if reported:
        text += f" But at the same estimates it reports other values for {listed(reported, 4)}."
    return verdict, text


def _another_model(found: Comparison, biomass: str) -> str:
    text = f"Another model: ADMB's results are not those of this model with these inputs.{biomass}"
    if found.alternative:
        return f"{text} {found.alternative.advice}"
    if found.match and found.match.edited:
        return f"{text} The inputs have been edited since. {found.match.edited} Run it on these, and verify again."
    if found.match and find_program(found.match.job.program).templates:
        text += " None of hamcli's other templates fits them."
    if found.match and found.match.steep is not None and found.match.unconverged:
        text += " ADMB's fit had not converged, so a constant in the objective cannot be ruled out as the cause."
    if found.match and found.match.steep is not None and not found.stored.par:
        text += " Without a .par, a fit that ADMB left unconverged would look like this too."
    return (
        f"{text} Either your executable was built from another template, and hamcli must not replace it; or the "
        "inputs have been edited since, or ADMB had other flags. To tell, run it on these inputs and verify again."
    )


def verify(
    typed: str, folder: Path, words: Sequence[str] = (), results: Path | None = None, every_row: bool = False
) -> Verification:
    """`results` is a file of ADMB's, to use in place of those that are found."""
    program, name = resolve(typed, folder, words)
    with np.errstate(all="ignore"):
        found = compare(Call.typed(program, folder, words, name).changed(_OTHER_WORK), results)
        return _judged(found, every_row)


def _judged(found: Comparison, every_row: bool) -> Verification:
    match, lines = found.match, list(found.lines)
    files, template = tuple(found.stored.files.values()), found.alternative.flags if found.alternative else ""
    if match is None:
        summary = _another_model(found, "")
        return Verification("another", summary, files, template=template, messages=(*lines, "", summary))
    lines += [*wording.at_their_estimates(match), *match.differences, *wording.suspects(match)]
    lines += wording.how_it_ended(match)
    own, estimates, biomass = _own_fit(match, lines), {}, {}
    if own:
        fitting = found.alternative.match if found.alternative else match if match.same else None
        estimates, biomass = side_by_side.estimates(match, own), side_by_side.spawning_biomass(match, own, fitting)
        lines += [*wording.estimate_lines(estimates, every_row), "", *wording.biomass_lines(biomass, every_row)]
    gain, same = _gain(match, own), match.same and not found.alternative
    reported = [
        *match.derived_differences,
        *(each for differences in match.report_differences.values() for each in differences),
    ]
    verdict, summary = _same_model(match, own, gain, biomass, reported) if same else ("another", "")
    summary = summary or _another_model(found, wording.last_biomass(biomass))
    return Verification(
        verdict=verdict,
        summary=summary,
        files=files,
        constant=math.nan if match.constant is None else match.constant,
        gain=gain,
        template=template,
        messages=(*lines, "", summary),
        estimates=estimates,
        spawning_biomass=biomass,
    )
