"""The faults of all versions that a run meets through its inputs. Each notice gives the file and line."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from hamcli.fishery.compositions import proportions
from hamcli.fishery.wording import readable
from hamcli.fishery.years import named_years
from hamcli.inference.parameters import Phase
from hamcli.models.amak.equations.biology import ignored_growth
from hamcli.models.amak.equations.parameters import fixed_coefficients
from hamcli.models.amak.faults import Fix
from hamcli.models.amak.inputs.controls import COEFFICIENTS, selectivity_field
from hamcli.models.amak.inputs.data import Fleet
from hamcli.models.amak.inputs.retrospective import kept_changes, peel
from hamcli.models.amak.inputs.stock import Stock, first_stepped

Found = Iterator[tuple[Fix, str]]


def merged(found: Iterable[tuple[Fix, str]]) -> dict[Fix, str]:
    """One notice for each fix, with every different sentence."""
    sentences: dict[Fix, dict[str, None]] = {}
    for fix, text in found:
        sentences.setdefault(fix, {})[text] = None
    return {fix: " ".join(texts) for fix, texts in sentences.items()}


def name_of(fleet: Fleet) -> str:
    return readable(fleet.name)


def _mortality_at_age(stock: Stock) -> Found:
    for group in sorted({each.mortality for each in stock.regimes.values()}):
        at_age = stock.controls.mortality_at_age[group]
        used, usable = (stock.mortality_entries(group, as_ages)[-1] for as_ages in (False, True))
        if used < usable:
            problem = (
                f"{at_age.positions.size - used} of the {at_age.positions.size} entries of the M-at-age list are "
                f"ignored: it must hold positions from 1 to {stock.data.ages.size}, not ages."
            )
            yield Fix.M_AT_AGE, stock.control_tokens.remark(f"ages_M_changes{at_age.label}", problem, int(used))


def _q_steps(stock: Stock) -> Found:
    for index in stock.data.indices:
        steps = stock.catchability(index).steps
        counted, dated = (first_stepped(index, steps, by_year, stock.template.joint) for by_year in (False, True))
        wrong = (np.minimum(counted, index.years.size) != dated) & (steps.phase >= 0)
        for k in np.flatnonzero(wrong).tolist():
            lands = f"starts in {index.years[counted[k]]}" if counted[k] < index.years.size else "is lost"
            why = "it follows the last observation" if stock.template.joint else "the index has gaps"
            problem = f"the q step of {name_of(index)} in {steps.years[k]} {lands}, as {why}."
            yield Fix.Q_STEP_YEARS, stock.control_tokens.remark(f"yrs_{steps.label}", problem, k)


def _retrospective(stock: Stock) -> Found:
    joint, lost = stock.template.joint, []
    kept, due = (peel(stock.whole, stock.retro, by_year, joint).fleets for by_year in (False, True))
    for short, full in zip(kept, due, strict=True):
        sizes = [[each.years.size, each.ages.years.size, each.lengths.years.size] for each in (short, full)]
        parts = zip(("value", "ages", "lengths"), *sizes, strict=True)
        lost += [f"the {kind} of {name_of(full)}" for kind, left, there in parts if left < there]
    if lost:
        problem = f"the retrospective also drops data of {stock.data.years[-1]}, its last year: {', '.join(lost)}."
        yield (
            Fix.RETRO_LAST_YEAR if joint else Fix.RETRO_COMPOSITIONS,
            stock.control_tokens.remark("Retro", problem),
        )


def _selectivity(stock: Stock) -> Found:
    last, joint, remark = int(stock.data.years[-1]), stock.template.joint, stock.control_tokens.remark
    for k in sorted({blocks.source for blocks in stock.blocks}):
        fleet, record = stock.whole.fleets[k], stock.controls.selectivity[k]
        years = record.changes.years
        kept, due = (kept_changes(fleet, years, last, stock.retro, by_year, joint) for by_year in (False, True))
        if record.changes.phase >= 0 and kept != due:
            problem = f"the selectivity change of {name_of(fleet)} in {named_years(years[kept:due])} is dropped."
            yield Fix.SELECTIVITY_CHANGE_YEARS, remark(f"yrs_{record.changes.label}", problem, kept)
        if record.changes.phase < 0 and record.kind == COEFFICIENTS and not record.held:
            shapes = [proportions(np.exp(fixed_coefficients(stock, fleet, listed))) for listed in (False, True)]
            if not np.allclose(shapes[0], shapes[1]):
                problem = f"the fixed selectivity of {name_of(fleet)} is flat, not as it is listed."
                yield Fix.FIXED_SELECTIVITY, remark(selectivity_field("sel_in", fleet), problem, 0)
    for fleet in (stock.whole.fleets[k] for k in stock.uninformed):
        problem = (
            f"the selectivity of {name_of(fleet)} is estimated, but no ages or lengths of "
            f"{named_years(stock.data.years)} are fitted with it."
        )
        yield Fix.UNINFORMED_PARAMETERS, remark(selectivity_field("phase_sel", fleet), problem)


def _growth(stock: Stock, phase: Phase) -> Found:
    for group in sorted({each.growth for each in stock.regimes.values()}) if stock.data.has_lengths else []:
        for name in ignored_growth(stock, phase, group):
            field = "phase_" + name.removeprefix("log_").partition("[")[0]
            problem = f"{name} is estimated, but the length key stays at its starting value."
            yield Fix.LENGTH_KEY, stock.control_tokens.remark(field, problem, group if stock.template.joint else ())


def in_inputs(stock: Stock, phase: Phase) -> Found:
    for found in (_mortality_at_age, _q_steps, _retrospective, _selectivity):
        yield from found(stock)
    yield from _growth(stock, phase)
