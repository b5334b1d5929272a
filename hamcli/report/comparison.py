"""Several runs on one page."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from hamcli.errors import HamcliError
from hamcli.fishery.results import Results
from hamcli.fishery.status.choice import sound_points
from hamcli.report import drawing
from hamcli.report.document import (
    TITLES,
    Block,
    Page,
    Plot,
    Section,
    Table,
    Text,
    counted,
    decimals,
    number,
    span,
    title_of,
    titled,
)
from hamcli.report.fitted import Fitted, Trajectory, load_fitted
from hamcli.report.remarks import interval_doubts
from hamcli.report.sections import summary
from hamcli.report.sections.status import ratio_paths
from hamcli.report.sheets import Sheet, in_parts
from hamcli.run.record import record_name

Runs = Mapping[str, Fitted]  # by label
_MOST_BANDS = 4


def load_runs(
    places: Sequence[Path], labels: Sequence[str] = (), reference: str | None = None
) -> dict[str, Fitted]:
    """A place is a folder with one fit, or the record of one of its fits."""
    if labels and len(labels) != len(places):
        raise HamcliError(f"give one --label for each of the {len(places)} runs, or none")
    runs, suffix = {}, record_name("")
    for index, place in enumerate(places):
        named = place.name.endswith(suffix)
        folder = place.parent if named else place
        run = load_fitted(folder, place.name.removesuffix(suffix) if named else None, reference)
        shown = (
            folder.as_posix()
            if folder.name not in ("", "..") and not folder.is_absolute()
            else folder.resolve().name
        )
        label = labels[index] if labels else f"{shown} ({run.job.name})"
        if label in runs:
            raise HamcliError(f"two runs would be labelled {label!r}; give each its own --label")
        runs[label] = run
    return runs


def _overlay(
    sheet: Sheet, title: str, unit: str, runs: Runs, paths: Mapping[str, Trajectory], bands: bool = True
) -> None:
    axes, banded = sheet.panel(title, "Year", unit), bands and len(runs) <= _MOST_BANDS
    for index, (label, run) in enumerate(runs.items()):
        if label in paths:
            drawing.trajectory(axes, run.results.years, paths[label], 0.12 * banded, **drawing.line_style(index))
    values, uppers = (
        np.concatenate([getattr(path, part) for path in paths.values()]) for part in ("value", "upper")
    )
    drawing.from_zero(axes, values, uppers if banded else 0.0)


def _sheet(count: int, runs: Runs) -> Sheet:
    sheet = Sheet(count, height=2.4, keys=list(runs))
    sheet.legend(drawing.line_keys(len(runs)))
    return sheet


def _unit(run: Fitted, quantity: str) -> str:
    ages = run.results.ages
    return run.unit(quantity) + (f", at age {ages[0]}" if quantity == "recruitment" and ages.size else "")


def _through_time(runs: Runs, stock: str = "") -> Plot:
    sheet = _sheet(len(TITLES), runs)
    for quantity in TITLES:
        paths = {
            label: run.trajectories(stock)[quantity]
            for label, run in runs.items()
            if not stock or stock in run.results.stocks
        }
        mixed = len({_unit(runs[label], quantity) for label in paths}) > 1
        axis = "Each run's own unit" if mixed else runs[next(iter(paths))].axis(quantity)
        _overlay(sheet, titled(title_of(quantity), stock), axis, runs, paths)
    caption = f"One line for each run{stock and ' that has this stock'}, in its own units."
    caption += " Bands are 95% intervals, for the runs that have them." * (len(runs) <= _MOST_BANDS)
    if not stock and any(run.results.stocks for run in runs.values()):
        caption += " A run's stocks are summed, and their F is a mean weighted by spawning biomass."
    return Plot(titled("trajectories", stock), titled("The runs through time", stock), caption, sheet.figure)


def _trajectories(runs: Runs) -> Iterator[Block]:
    if mixed := [
        title.lower() for name, title in TITLES.items() if len({_unit(run, name) for run in runs.values()}) > 1
    ]:
        yield Text(
            f"The runs do not name the same unit or definition for: {', '.join(mixed)}. Nothing is converted.",
            "warn",
        )
    stocks = dict.fromkeys(stock for run in runs.values() for stock in run.results.stocks)
    yield from (_through_time(runs, stock) for stock in ("", *stocks))
    rows = [[label, *(_unit(run, quantity) for quantity in TITLES)] for label, run in runs.items()]
    yield Table("Units", "What each run's numbers mean.", ["Run", *TITLES.values()], rows, 4, folded=not mixed)


def _relative(runs: Runs) -> Iterator[Plot]:
    first = max(int(run.results.years[0]) for run in runs.values())
    last = min(int(run.results.years[-1]) for run in runs.values())
    if first > last:
        return
    sheet = _sheet(len(TITLES), runs)
    for quantity in TITLES:
        paths = {}
        for label, run in runs.items():
            path, shared = run.trajectories()[quantity], (run.results.years >= first) & (run.results.years <= last)
            paths[label] = path.over(path.value[shared].mean())
        _overlay(sheet, title_of(quantity), "Multiple of its mean", runs, paths, bands=False)
    caption = f"Each run is divided by its own mean over {span(first, last)}, so only the trends can differ."
    yield Plot("trends", "Trends, without the scale", caption, sheet.figure)


def _status(runs: Runs) -> Iterator[Block]:
    ratios: dict[str, dict[str, Trajectory]] = {}
    for label, run in runs.items():
        try:
            for title, path in ratio_paths(run).items():
                ratios.setdefault(title, {})[label] = path
        except HamcliError as error:
            raise HamcliError(f"{label}: {error}") from None
    for part, titles in in_parts(list(ratios), 4):
        sheet = _sheet(len(titles), runs)
        for title in titles:
            _overlay(sheet, title, "Ratio", runs, ratios[title])
            drawing.level(sheet.figure.axes[-1], 1.0)
        caption = (
            "Each run against its own reference points. Runs that are judged by different kinds are in different "
            "panels; --reference judges them all by one kind."
        )
        yield Plot(f"status{part}", f"Status through time{part}", caption, sheet.figure)
    points = {
        label: {
            titled(name, stock): value
            for stock, results in run.results.by_stock.items()
            for name, value in sound_points(results).items()
        }
        for label, run in runs.items()
    }
    if names := list({name: 0 for own in points.values() for name in own}):
        rows = [[name, *(number(own.get(name)) for own in points.values())] for name in names]
        yield Table("Reference points", "The programs' own, in each run's units.", ["Name", *runs], rows)


def _overview_rows(label: str, run: Fitted) -> Iterator[Sequence[str | Text]]:
    def last(results: Results) -> list[str]:
        return [
            number(results.trajectories.spawning_biomass[-1]),
            number(results.trajectories.fishing_mortality[-1]),
        ]

    yield [
        label, summary.convergence(run), ", ".join(run.notices) or "none", span(*run.results.years[[0, -1]]),
        str(run.verdict.parameter_count), decimals(run.verdict.objective), *last(run.results),
    ]  # fmt: skip
    yield from ([titled(label, stock), *[""] * 5, *last(own)] for stock, own in run.results.stocks.items())


def _overview(runs: Runs) -> Table:
    rows = [row for each in runs.items() for row in _overview_rows(*each)]
    header = [
        "Run",
        "Fit",
        "Uncorrected faults",
        "Years",
        "Parameters",
        "Objective",
        "Last spawning biomass",
        "Last F",
    ]
    caption = "Objectives can be compared only between runs of one program on the same data and weights."
    if len({bool(run.fit.laplace) for run in runs.values()}) > 1:
        caption += " That of a run with -random cannot be compared with that of a run without."
    return Table("The runs", caption, header, rows, text_columns=3)


def _terms(runs: Runs) -> Iterator[Table]:
    for program in dict.fromkeys(run.job.program for run in runs.values()):
        terms = {label: run.fit.terms for label, run in runs.items() if run.job.program == program}
        if len(terms) > 1:
            names = {name: 0 for own in terms.values() for name, value in own.items() if value}
            rows = [[name, *(decimals(own.get(name, math.nan)) for own in terms.values())] for name in names]
            caption = "Lower is a better fit to that part of the data, if its data and weights are the same."
            yield Table(f"Components of the objective of {program}", caption, ["Term", *terms], rows)


def _warnings(runs: Runs) -> Iterator[str]:
    """Each once, led by the runs that it is true of."""
    labels: dict[str, list[str]] = {}
    for label, run in runs.items():
        texts = [*summary.cautions(run), *([run.why_no_errors] if run.why_no_errors else interval_doubts(run))]
        if count := len(run.job.warnings):
            texts.append(f"The inputs have {counted(count, 'warning')}, which the run's own report lists.")
        for text in texts:
            labels.setdefault(text, []).append(label)
    return (f"{', '.join(own)}: {text}" for text, own in labels.items())


def comparison_page(runs: Runs, title: str | None = None) -> Page:
    rows = [[label, summary.model_line(run), summary.command_line(run)] for label, run in runs.items()]
    commands = Table("Models and commands", "How each run was made.", ["Run", "Model", "Command"], rows, 3)
    sections = [
        Section("Runs", [_overview(runs), commands]),
        Section("Stock", [*_trajectories(runs), *_relative(runs)]),
        Section("Status", list(_status(runs))),
        Section("Objective", list(_terms(runs))),
    ]
    return Page(
        title=title or "Comparison of runs",
        subtitle=f"{', '.join(runs)}.",
        sections=[each for each in sections if each.blocks],
        warnings=list(_warnings(runs)),
    )
