"""Retrospective fits, and Mohn's rho against its rule of thumb."""

from __future__ import annotations

import numpy as np

from hamcli.fishery.trajectories import Trajectories, of_stock
from hamcli.report import drawing
from hamcli.report.document import Finding, Plot, Text, counted, decimals, title_of, titled
from hamcli.report.drawing import INK
from hamcli.report.fitted import Fitted, Trajectory
from hamcli.report.sheets import Sheet
from hamcli.report.study_tables import Parts, where
from hamcli.studies.record import Study
from hamcli.studies.retro import usual_rho


def _figure(run: Fitted, study: Study, stock: str) -> Plot:
    peels = study.options["peels"]
    sheet, colours = Sheet(3 * 5, 5, height=2.3), drawing.ordered_colours(peels + 1)[-2::-1]
    for quantity in Trajectories._fields:
        fits, rho = (where(study[name], quantity=of_stock(quantity, stock)) for name in ("trajectories", "rho"))
        left = sheet.panel(titled(title_of(quantity), stock), "Year", run.axis(quantity), cells=3)
        right = sheet.panel(f"Mohn's rho = {decimals(rho['rho'][0], 3)}", "Year", "Difference (%)", cells=2)
        base = where(fits, peel=0)
        path, highest = Trajectory.of(base["estimate"], base["se"]), [base["estimate"]]
        drawing.trajectory(left, base["year"], path, 0.12, color=INK)
        drawing.level(right, 0.0, style="-")
        for peel, colour in enumerate(colours, 1):
            own = where(fits, peel=peel, used=True)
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
    return Plot(titled("retrospective", stock), titled("Retrospective fits", stock), caption, sheet.figure)


def _result(run: Fitted, study: Study, stock: str) -> Text:
    row, peels = where(study["rho"], quantity=of_stock("spawning_biomass", stock)), study.options["peels"]
    value, count = row["rho"][0], row["peels"][0]
    if not count:
        return Text("No peel reached a minimum, so there is no Mohn's rho.", "warn")
    low, high, kind = usual_rho(run.results.by_stock[stock])
    text = f"Mohn's rho for spawning biomass is {decimals(value, 3)}, from {count} of {counted(peels, 'peel')}"
    rule = f"the rule of thumb for {kind} fish, {low:.2f} to {high:.2f}"
    if low <= value <= high:
        return Text(f"{text}: inside {rule}.", "good" if count == peels else "warn")
    way, error = ("down", "high") if value > 0 else ("up", "low")
    meaning = f"New data keep revising it {way}, so the last year's is probably too {error}."
    return Text(f"{text}: outside {rule}. {meaning}", "bad")


def retro(run: Fitted, study: Study) -> Parts:
    for stock in run.results.by_stock:
        yield _figure(run, study, stock)
        yield Finding(titled("Retrospective", stock), _result(run, study, stock))
