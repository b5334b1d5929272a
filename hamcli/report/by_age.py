"""Tables of (years, ages) as lines."""

from __future__ import annotations

from matplotlib.axes import Axes

from hamcli.autodiff import Floats
from hamcli.fishery.results import Results
from hamcli.report import drawing
from hamcli.report.document import span

PERIODS = "Where it changes, each period has a line; many periods run from light (early) to dark (late)."
_MOST_LABELLED = 5  # lines in one panel


def _periods(years: list[int]) -> str:
    starts = [year for year in years if year - 1 not in years]
    ends = [year for year in years if year + 1 not in years]
    return ", ".join(map(span, starts, ends)) if len(starts) < 3 else f"some of {span(years[0], years[-1])}"


def curves_by_year(axes: Axes, results: Results, table: Floats) -> None:
    """One line for each different row."""
    years_of: dict[bytes, list[int]] = {}
    for year, row in zip(results.years.tolist(), table, strict=True):
        years_of.setdefault(row.round(6).tobytes(), []).append(year)
    count, lines = len(years_of), []
    for index, (years, colour) in enumerate(zip(years_of.values(), drawing.ordered_colours(count), strict=True)):
        style = drawing.line_style(index) if count <= _MOST_LABELLED else {"color": colour, "linewidth": 0.9}
        lines += axes.plot(results.ages, table[years[0] - results.years[0]], label=_periods(years), **style)
    drawing.from_zero(axes, table)
    if count > 1:
        shown = lines if count <= _MOST_LABELLED else [lines[0], lines[count // 2], lines[-1]]
        axes.legend(handles=shown, fontsize=7, labelspacing=0.2, frameon=True, edgecolor="none", borderpad=0.2)


def changes(table: Floats) -> bool:
    """From year to year."""
    return bool((table.round(6) != table[0].round(6)).any())
