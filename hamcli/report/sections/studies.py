"""The studies that were saved in the run's folder: retrospective, jitter, profiles, self-test and weights."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from hamcli.report import drawing
from hamcli.report.document import (
    Block,
    Finding,
    Lines,
    Plot,
    Section,
    Table,
    Text,
    counted,
    decimals,
    number,
    percent,
    title_of,
)  # fmt: skip
from hamcli.report.drawing import BLUE, GREY, INK, RED
from hamcli.report.fitted import Fitted, Trajectory
from hamcli.report.sections.hindcast import hindcast
from hamcli.report.sections.sensitivity import sensitivity
from hamcli.report.sheets import Sheet
from hamcli.studies.outcome import SAME_MINIMUM
from hamcli.studies.record import Study, find_studies
from hamcli.studies.record import Table as Columns

Parts = Iterator[Block | Finding]

_USUAL_RHO = (-0.15, 0.20)  # Hurtado-Ferro et al. (2015), for long-lived species
_CUT_OFF = 1.92  # half of the 95% point of chi-square with one degree of freedom
_MOST_COMPONENTS = 6
_USUAL_BIAS = 0.1


def _where(table: Columns, **wanted: object) -> Columns:
    rows = np.logical_and.reduce([table[name] == value for name, value in wanted.items()])
    return {name: column[rows] for name, column in table.items()}


def _retro(run: Fitted, study: Study) -> Parts:
    rho, peels = dict(zip(study["rho"]["quantity"], study["rho"]["rho"], strict=True)), study.options["peels"]
    sheet, colours = Sheet(3 * 5, 5, height=2.3), drawing.ordered_colours(peels + 1)[-2::-1]
    for quantity in run.trajectories:
        left = sheet.panel(title_of(quantity), "Year", run.axis(quantity), cells=3)
        right = sheet.panel(f"Mohn's rho = {decimals(rho[quantity], 3)}", "Year", "Difference (%)", cells=2)
        base = _where(study["trajectories"], quantity=quantity, peel=0)
        path, highest = Trajectory.of(base["estimate"], base["se"]), [base["estimate"]]
        drawing.trajectory(left, base["year"], path, 0.12, color=INK)
        drawing.level(right, 0.0, style="-")
        for peel, colour in enumerate(colours, 1):
            own = _where(study["trajectories"], quantity=quantity, peel=peel, used=True)
            style = {"color": colour, "linewidth": 1.1, "marker": "o", "markevery": [-1]}
            if size := own["year"].size:
                highest.append(own["estimate"])
                left.plot(own["year"], own["estimate"], **style)
                right.plot(own["year"], 100 * (own["estimate"] / path.value[:size] - 1), **style)
        drawing.from_zero(left, np.concatenate(highest), path.upper)
        right.set_xlim(max(base["year"][0], base["year"][-1] - peels - 15), base["year"][-1])
        drawing.fit_to_view(right)
    caption = (
        "Each coloured line is a fit without the last years of data, and ends in a point; black is the whole fit, "
        "with its 95% interval. Right: their differences from it in recent years. Mohn's rho is the mean of these "
        "at the points: if they lie on one side, new data keep revising the estimate the same way."
    )
    yield Plot("retrospective", "Retrospective fits", caption, sheet.figure)
    value, count = rho["spawning_biomass"], _where(study["rho"], quantity="spawning_biomass")["peels"][0]
    low, high = _USUAL_RHO
    usual = low <= value <= high
    text = (
        f"Mohn's rho for spawning biomass is {decimals(value, 3)}, from {count} of {counted(peels, 'peel')}: "
        f"{'inside' if usual else 'outside'} the rule of thumb for long-lived fish, {low:.2f} to {high:.2f}."
    )
    text = text if count else "No peel reached a minimum, so there is no Mohn's rho."
    yield Finding("Retrospective", Text(text, "good" if usual and count == peels else "warn"))


def _jitter(run: Fitted, study: Study) -> Parts:
    minima = {name: column[1:] for name, column in study["minima"].items()}
    above, converged = minima["objective"] - run.verdict.objective, minima["converged"].astype(bool)
    same, lower = np.abs(above) <= SAME_MINIMUM, above < -SAME_MINIMUM
    sheet, starts = Sheet(2, 2, 2.9, ["Converged", "Not converged"]), np.arange(1, above.size + 1)
    axes = sheet.panel("Where each start ended", "Start", "Objective above this fit's")
    drawing.level(axes, 0.0, style="-")
    sheet.legend(
        axes.plot(starts[converged], above[converged], "o", color=BLUE, markersize=5)
        + axes.plot(starts[~converged], above[~converged], "x", color=RED, markersize=5)
    )
    reach = max(drawing.ceiling(np.abs(above)), 1.0)
    axes.set(xlim=(0.5, above.size + 0.5), ylim=(min(1.1 * np.nanmin([0.0, *above]), -0.08 * reach), reach))
    axes, biomass = (
        sheet.panel("Spawning biomass", "Year", run.axis("spawning_biomass")),
        run.trajectories["spawning_biomass"],
    )
    paths = [
        _where(study["trajectories"], name=name, quantity="spawning_biomass") for name in minima["name"][converged]
    ]
    for path in paths:
        axes.plot(path["year"], path["estimate"], color=BLUE, linewidth=1.0, alpha=0.6)
    axes.plot(run.results.years, biomass.value, "--", color=INK)
    drawing.from_zero(axes, biomass.value, *(path["estimate"] for path in paths))
    caption = (
        "Left: a point at 0 found this fit again; one below 0 found a better minimum. "
        "Right: the converged runs (blue) and this fit (dashed), to show whether another minimum would matter."
    )
    yield Plot("jitter", "Fits from scattered starting values", caption, sheet.figure)
    text = f"{same.sum()} of {counted(above.size, 'start')} found this minimum again, and "
    text += (
        f"{lower.sum()} found a better one, lower by {-np.nanmin(above):.2f}."
        if lower.any()
        else "none found a better one."
    )
    yield Finding("Jitter", Text(text, "bad" if lower.any() else "good" if same.any() else "warn"))


def _profile(run: Fitted, study: Study) -> Parts:
    points, parts = _where(study["profile"], used=True), study["components"]
    name, estimate, lower, upper = (
        study["interval"][key][0] for key in ("parameter", "estimate", "lower", "upper")
    )
    rises = {each: _where(parts, component=each) for each in dict.fromkeys(parts["component"].tolist())}
    leading = sorted(rises, key=lambda each: -rises[each]["change"].max())[:_MOST_COMPONENTS]
    leading = [each for each in leading if rises[each]["change"].max() > SAME_MINIMUM]
    sheet = Sheet(5, 5, 3.0, ["Total", *leading])
    axes = sheet.panel("Profile", name, "Rise in negative log-likelihood", False, cells=3)
    handles = axes.plot(points["value"], points["change"], "o-", color=INK, linewidth=2.2, zorder=3)
    for index, each in enumerate(leading):
        handles += axes.plot(
            rises[each]["value"], rises[each]["change"], linewidth=1.2, **drawing.line_style(index)
        )
    drawing.level(axes, _CUT_OFF, style="-")
    sheet.legend(handles)
    axes = sheet.panel(f"Spawning biomass in {run.results.years[-1]}", name, run.axis("spawning_biomass"), False, 2)
    axes.plot(points["value"], points["spawning_biomass"], "o-", color=INK)
    drawing.from_zero(axes, points["spawning_biomass"])
    caption = (
        "The parameter is held at each value while the rest are refitted. Values where the total is below the "
        "level line make up the 95% interval. The terms that move most are each drawn from their own lowest "
        "point: those that are lowest at opposite ends are in conflict."
    )
    yield Plot(f"profile {name}", f"Likelihood profile of {name}", caption, sheet.figure)
    ends = [number(end, 5) if math.isfinite(end) else "beyond the range tried" for end in (lower, upper)]
    text = f"{name} is {number(estimate, 5)}; the 95% limits are {ends[0]} and {ends[1]}."
    yield Finding("Profile", Text(text, "plain" if math.isfinite(lower + upper) else "warn"))


def _selftest(run: Fitted, study: Study) -> Parts:
    sheet, overall = Sheet(3, height=2.0), study["overall"]
    for quantity in run.trajectories:
        axes, own = (
            sheet.panel(title_of(quantity), "Year", "Error (%)"),
            _where(study["summary"], quantity=quantity),
        )
        drawing.level(axes, 0.0, colour=GREY, style="-")
        drawing.band(axes, own["year"], 100 * own["q05"], 100 * own["q95"])
        axes.plot(own["year"], 100 * own["median_bias"], color=BLUE)
    caption = (
        "The model was refitted to data simulated from this fit. The line is the median error of those estimates, "
        "and the band holds 90% of them. A line that keeps away from 0 is a bias of the method itself."
    )
    yield Plot("selftest", "Errors of fits to simulated data", caption, sheet.figure)
    rows = [
        [title_of(quantity), str(runs), percent(median), percent(mean), percent(coverage)]
        for quantity, runs, median, mean, coverage in zip(
            *(overall[key] for key in ("quantity", "runs", "median_bias", "mean_bias", "coverage")), strict=True
        )
    ]
    caption = "Over all years. Coverage is the share of 95% intervals that hold the true value."
    yield Table("Bias and coverage", caption, ["Quantity", "Fits", "Median bias", "Mean bias", "Coverage"], rows)
    biomass = {key: column[0] for key, column in _where(overall, quantity="spawning_biomass").items()}
    bias, coverage, fits = biomass["median_bias"], biomass["coverage"], biomass["runs"]
    last = _where(study["summary"], quantity="spawning_biomass")["median_bias"][-1]
    text = (
        f"In {fits} of {counted(study.options['runs'], 'simulation')}, spawning biomass has a median bias of "
        f"{percent(bias)} over all years and {percent(last)} in the last."
    )
    text += f" Of its 95% intervals, {percent(coverage)} hold the truth." * math.isfinite(coverage)
    yield Finding("Self-test", Text(text, "plain" if max(abs(bias), abs(last)) < _USUAL_BIAS else "warn"))


def _reweight(run: Fitted, study: Study) -> Parts:
    first, last = (_where(study["weights"], iteration=k) for k in (0, study["weights"]["iteration"].max()))
    columns = first["mean_sample_size"], last["factor"], last["mean_sample_size"], last["francis"]
    rows = [[name, *map(number, cells)] for name, *cells in zip(last["composition"], *columns, strict=True)]
    header = ["Composition", "Mean sample size", "Factor", "New mean size", "Further multiplier"]
    caption = (
        "The weights have settled where the further multiplier is near 1. The rest of this page does not use them."
    )
    yield Table("Francis's weights for the compositions", caption, header, rows)


_KINDS: dict[str, tuple[str, Callable[[Fitted, Study], Parts]]] = {
    "retro": ("Retrospective", _retro),
    "jitter": ("Jitter", _jitter),
    "hindcast": ("Hindcast", hindcast),
    "sensitivity": ("Sensitivity", sensitivity),
    "profile": ("Profiles", _profile),
    "selftest": ("Self-test", _selftest),
    "reweight": ("Reweighting", _reweight),
}


def _remarks(run: Fitted, study: Study) -> Iterator[Block]:
    warnings = [line for line in study.summary if line.startswith("Warning")]
    place = study.out.relative_to(run.job.inputs.folder).as_posix()
    yield Lines(f"The study in the folder {place} found:", [line for line in study.summary if line not in warnings])
    yield from (Text(line, "warn") for line in warnings)
    base = _where(study["runs"], name="base")["objective"][0]
    if not abs(base - run.verdict.objective) <= SAME_MINIMUM:
        text = f"This study's own fit has the objective {base:.10g}, so it is not the fit on the rest of this page."
        yield Text(text, "warn")


def studies(run: Fitted) -> Iterator[Section]:
    found, left_out = find_studies(run.job)
    for kind, (title, describe) in _KINDS.items():
        parts = [
            part for each in found if each.kind == kind for part in (*_remarks(run, each), *describe(run, each))
        ]
        blocks = [part for part in parts if not isinstance(part, Finding)]
        yield Section(title, blocks, [part for part in parts if isinstance(part, Finding)])
    yield Section.omitted("Studies left out", left_out)
