"""Several runs on one page."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from hamcli.errors import HamcliError
from hamcli.fishery.status.choice import sound_points
from hamcli.report import drawing
from hamcli.report.document import TITLES, Block, Page, Plot, Section, Table, Text, decimals, number, span, title_of
from hamcli.report.fitted import Fitted, Trajectory, load_fitted
from hamcli.report.sections import summary
from hamcli.report.sections.status import ratio_paths
from hamcli.report.sheets import Sheet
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
    return run.unit(quantity) + (f", at age {run.results.ages[0]}" if quantity == "recruitment" else "")


def _trajectories(runs: Runs) -> Iterator[Block]:
    sheet, mixed = _sheet(len(TITLES), runs), []
    for quantity in TITLES:
        units = {_unit(run, quantity) for run in runs.values()}
        paths = {label: run.trajectories[quantity] for label, run in runs.items()}
        axis = "Each run's own unit" if len(units) > 1 else next(iter(runs.values())).axis(quantity)
        _overlay(sheet, title_of(quantity), axis, runs, paths)
        mixed += [title_of(quantity).lower()] * (len(units) > 1)
    if mixed:
        yield Text(
            f"The runs do not name the same unit or definition for: {', '.join(mixed)}. Nothing is converted.",
            "warn",
        )
    bands = " Bands are 95% intervals, for the runs that have them." * (len(runs) <= _MOST_BANDS)
    yield Plot(
        "trajectories", "The runs through time", f"One line for each run, in its own units.{bands}", sheet.figure
    )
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
            path, shared = run.trajectories[quantity], (run.results.years >= first) & (run.results.years <= last)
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
    if ratios:
        sheet = _sheet(len(ratios), runs)
        for title, paths in ratios.items():
            _overlay(sheet, title, "Ratio", runs, paths)
            drawing.level(sheet.figure.axes[-1], 1.0)
        caption = (
            "Each run against its own reference points. Runs that are judged by different kinds are in different "
            "panels; --reference judges them all by one kind."
        )
        yield Plot("status", "Status through time", caption, sheet.figure)
    points = {label: sound_points(run.results) for label, run in runs.items()}
    if names := list({name: 0 for own in points.values() for name in own}):
        rows = [[name, *(number(own.get(name)) for own in points.values())] for name in names]
        yield Table("Reference points", "The programs' own, in each run's units.", ["Name", *runs], rows)


def _overview(runs: Runs) -> Table:
    rows: list[list[str | Text]] = [
        [
            label, summary.convergence(run), ", ".join(run.notices) or "none", span(*run.results.years[[0, -1]]),
            str(run.verdict.parameter_count), decimals(run.verdict.objective),
            *(number(run.trajectories[each].value[-1]) for each in ("spawning_biomass", "fishing_mortality")),
        ]
        for label, run in runs.items()
    ]  # fmt: skip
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


def comparison_page(runs: Runs, title: str | None = None) -> Page:
    commands = [[label, summary.command_line(run)] for label, run in runs.items()]
    sections = [
        Section(
            "Runs",
            [_overview(runs), Table("Commands", "How each run was made.", ["Run", "Command"], commands, 2, True)],
        ),
        Section("Stock", [*_trajectories(runs), *_relative(runs)]),
        Section("Status", list(_status(runs))),
        Section("Objective", list(_terms(runs))),
    ]
    warnings = [
        f"{label}: {text}"
        for label, run in runs.items()
        for text in (*summary.cautions(run), run.why_no_errors)
        if text
    ]
    subtitle = f"{', '.join(runs)}."
    return Page(title or "Comparison of runs", subtitle, [each for each in sections if each.blocks], warnings)
