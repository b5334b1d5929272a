"""The objective's terms, and the parameters with their errors and correlations."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from hamcli.report.document import Block, Finding, Section, Table, Text, counted, decimals, number
from hamcli.report.fitted import Fitted, ParameterRow

_PAIRS = 10
_TANGLED = 0.95
_LONG_VECTOR = 8  # more elements than this, and a parameter is left to the folded table


class Correlation(NamedTuple):
    first: str
    second: str
    value: float


def _strongest_correlations(run: Fitted) -> tuple[list[Correlation], int]:
    """The strongest, as in the .cor, and the number of pairs beyond `_TANGLED`."""
    if not run.uncertainty:
        return [], 0
    inverse, labels = run.uncertainty.inverse_hessian, [run.plainly(row.label) for row in run.parameters]
    scale = np.sign(run.uncertainty.slopes) / np.sqrt(np.diag(inverse))
    fixed = np.flatnonzero(~run.fit.space.random)  # Random effects are meant to be correlated.
    rows, columns = (fixed[each] for each in np.triu_indices(fixed.size, 1))
    values = inverse[rows, columns] * scale[rows] * scale[columns]
    order = np.argsort(-np.abs(values), kind="stable")[:_PAIRS]
    pairs = [Correlation(labels[rows[k]], labels[columns[k]], float(values[k])) for k in order]
    return pairs, int((np.abs(values) > _TANGLED).sum())


def _terms(run: Fitted) -> Table:
    rows = [[name, decimals(value, 3)] for name, value in run.fit.terms.items() if value]
    unused = len(run.fit.terms) - len(rows)
    caption = (
        "Misfits to the data, priors and penalties, as weighted in the fit; lower is better. They may hold "
        "constants, so compare a term only with itself in another run on the same data."
    )
    caption += f" Not shown: {counted(unused, 'term')} equal to 0." * bool(unused)
    total = ["Total", decimals(sum(run.fit.terms.values()), 3)]
    return Table("Components of the objective", caption, ["Term", "Value"], [*rows, total])


def _parameter_table(title: str, rows: Sequence[ParameterRow], marks: Mapping[str, str], folded: bool) -> Table:
    cells: list[list[str | Text]] = []
    for row in rows:
        bounds = (
            f"{end:.4g}" if math.isfinite(end) else number(None) for end in (row.lower_bound, row.upper_bound)
        )
        label = Text(f"{row.label}, {marks[row.label]}", "warn") if row.label in marks else row.label
        cells.append([label, row.meaning, number(row.value, 4), number(row.error), *bounds, str(row.phase)])
    caption = "Under their names in the .par. The standard error of a parameter at a bound means little."
    header = ["Parameter", "Meaning", "Estimate", "Standard error", "Lower bound", "Upper bound", "Phase"]
    return Table(title, caption, header, cells, 2, folded)


def _parameter_tables(run: Fitted) -> Iterator[Table]:
    marks = {entry.rpartition(" (")[0]: "at a bound" for entry in run.verdict.at_bounds}
    marks |= dict.fromkeys(run.verdict.uninformed, "informed by no data")
    names = run.fit.space.layout.names(run.fit.space.elements)
    sizes = Counter(names)
    leading = [
        row
        for name, row in zip(names, run.parameters, strict=True)
        if sizes[name] <= _LONG_VECTOR or row.label in marks
    ]
    if 0 < len(leading) < len(names):
        yield _parameter_table("Parameters, without the long vectors", leading, marks, len(leading) > 40)
    yield _parameter_table(f"All {len(names):,} estimated parameters", run.parameters, marks, len(names) > 40)


def parameters(run: Fitted) -> Section:
    blocks: list[Block] = [_terms(run), *_parameter_tables(run)]
    pairs, tangled = _strongest_correlations(run)
    findings = []
    if pairs:
        caption = "Near 1 or \N{MINUS SIGN}1, the data can hardly tell the two parameters apart."
        rows = [[pair.first, pair.second, decimals(pair.value, 3)] for pair in pairs]
        blocks.append(Table("The strongest correlations", caption, ["Parameter", "With", "Correlation"], rows, 2))
        strongest = f"{decimals(pairs[0].value, 3)}, between {pairs[0].first} and {pairs[0].second}"
        count = counted(tangled, "pair") if tangled else "No pair"
        text = (
            f"{count} of parameters correlated beyond \N{PLUS-MINUS SIGN}{_TANGLED}. The strongest is {strongest}."
        )
        findings.append(Finding("Correlations", Text(text, "warn" if tangled else "good")))
    if run.why_no_errors:
        blocks.insert(1, Text(run.why_no_errors, "warn"))
    return Section("Objective and parameters", blocks, findings)
