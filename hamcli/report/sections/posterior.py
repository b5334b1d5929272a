"""MCMC: whether the chains mixed, and how the posterior differs from the fit."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from hamcli.autodiff import Array, Floats
from hamcli.fishery.trajectories import Trajectories, of_stock
from hamcli.inference.model import total
from hamcli.inference.parameters import Values
from hamcli.inference.sampling.diagnostics import FEWEST_DRAWS, Summary, summarise
from hamcli.report import drawing
from hamcli.report.document import (
    Block,
    Finding,
    Plot,
    Section,
    Table,
    Text,
    counted,
    decimals,
    number,
    title_of,
    titled,
)
from hamcli.report.drawing import BLUE, RED
from hamcli.report.fitted import Fitted
from hamcli.report.sheets import Sheet
from hamcli.run.job import with_fix
from hamcli.run.sampling.agreement import disagreements
from hamcli.run.sampling.posterior import Posterior
from hamcli.run.sampling.verdict import diagnose, posterior_notices

_TRACED = 500  # points of each chain
_WORST = 10
_SAMPLERS = {"nuts": "NUTS", "metropolis": "Metropolis"}


def _trajectories(run: Fitted, draws: Mapping[str, Floats], stock: str) -> Plot:
    sheet, years = Sheet(3, height=2.2, keys=["Posterior median and 95% interval", "Fit"]), run.results.years
    for quantity, path in run.trajectories(stock).items():
        axes = sheet.panel(titled(title_of(quantity), stock), "Year", run.axis(quantity))
        lower, median, upper = np.quantile(draws[of_stock(quantity, stock)], [0.025, 0.5, 0.975], axis=(0, 1))
        drawing.band(axes, years, lower, upper)
        handles = axes.plot(years, median, color=BLUE) + axes.plot(years, path.value, "--", color=RED)
        axes.plot(years, path.lower, ":", years, path.upper, ":", color=RED, linewidth=0.9)
        drawing.from_zero(axes, np.append(median, path.value), upper, path.upper)
    sheet.legend(handles)
    caption = (
        "The band is the posterior's central 95%; dotted lines are the delta method's interval, if there is one. "
        "If the chains have mixed, the band is the better guide to skew. A band that leaves the fit needs "
        "explaining: flat priors can pull it away."
    )
    return Plot(
        titled("mcmc-trajectories", stock), titled("The posterior and the fit", stock), caption, sheet.figure
    )


def _traces(named: Mapping[str, tuple[str, Floats]], stride: int) -> Plot:
    sheet = Sheet(len(named), 2, height=2.1)
    for title, (unit, chains) in named.items():
        axes, every = sheet.panel(title, "Draw", unit), -(-chains.shape[1] // _TRACED)
        for index, chain in enumerate(chains):
            colour = drawing.line_style(index)["color"]
            axes.plot(
                1 + stride * np.arange(chain.size)[::every], chain[::every], color=colour, linewidth=0.5, alpha=0.8
            )
    caption = (
        "Each chain has a colour. Chains that have mixed overlap in one even band, with no drift or flat spell."
    )
    return Plot("mcmc-traces", "Traces", caption, sheet.figure)


def _table(run: Fitted, title: str, rows: Sequence[Summary], folded: bool = False) -> Table:
    cells = [
        [row.name, run.meaning(row.name), *(number(each) for each in (row.median, row.lower, row.upper)),
         decimals(row.rhat, 3), decimals(row.bulk_ess, 0), decimals(row.tail_ess, 0)]
        for row in rows
    ]  # fmt: skip
    caption = "R-hat is near 1 when chains agree. ESS is the number of independent draws that these are worth."
    header = ["Quantity", "Meaning", "Median", "2.5%", "97.5%", "R-hat", "Bulk ESS", "Tail ESS"]
    return Table(title, caption, header, cells, 2, folded)


def _draws(run: Fitted, posterior: Posterior) -> dict[str, Floats]:
    model, phase = run.job.model, run.fit.phase

    def wanted(p: Values) -> dict[str, Array]:
        return {"objective": total(model, p, phase), **model.named_trajectories(p, phase)}

    return posterior.evaluate(wanted, posterior.stride)


def _findings(run: Fitted, posterior: Posterior, advice: Sequence[str]) -> Iterator[Finding]:
    """Every kind of trouble is named, and the first in full."""
    apart = disagreements(posterior, run.fit.values) if posterior.length >= FEWEST_DRAWS else []
    notices, shown = posterior_notices(run.job), tuple(with_fix(text, fix) for fix, text in run.notices.items())
    yield from (Finding("Posterior", Text(text, "bad")) for text in apart)
    yield from (Finding("Posterior", Text(text, "warn")) for text in notices if not text.endswith(shown))
    sampler = f" by {_SAMPLERS[posterior.sampler]}" if posterior.sampler else ""
    size = f"{counted(posterior.chains, 'chain')} of {counted(posterior.length, 'draw')}{sampler}."
    if trouble := [line for line in advice if not line.endswith((*apart, *notices))]:
        others = [line.partition(". ")[0].rstrip(".") + "." for line in trouble[1:]]
        yield Finding("MCMC", Text(" ".join([size, trouble[0], *others]), "warn"))
    else:
        yield Finding("MCMC", Text(f"{size} They have mixed, by R-hat and ESS.", "plain" if apart else "good"))


def mcmc(run: Fitted) -> Section:
    if (posterior := run.posterior) is None:
        return Section("MCMC", [])
    draws, last, stocks = _draws(run, posterior), run.results.years[-1], run.results.by_stock
    named = {"Objective": ("Negative log posterior", draws["objective"])} | {
        titled(f"{title_of(name)} in {last}", stock): (run.axis(name), draws[of_stock(name, stock)][..., -1])
        for stock in stocks
        for name in Trajectories._fields
    }
    leading = summarise(list(named), np.stack([chains for _, chains in named.values()], axis=-1))
    worst = sorted(posterior.summary, key=lambda row: np.nan_to_num(min(row.bulk_ess, row.tail_ess)))[:_WORST]
    found, advice = diagnose(posterior, run.job.flags, run.fit.values)
    if not posterior.record:
        advice.insert(
            0, f"{run.job.name}.psv has no record of its inputs or its warm-up, so it may be from another model."
        )
    blocks: list[Block] = [
        Text(" ".join(line for line in found if not line.startswith(" "))),  # Indented lines are a table.
        *(Text(line, "warn") for line in advice),
        *(_trajectories(run, draws, stock) for stock in stocks),
        _traces(named, posterior.stride),
        _table(run, "The last year, and the parameters that mix worst", [*leading, *worst]),
        _table(run, "The posterior of every parameter", posterior.summary, folded=True),
    ]
    return Section("MCMC", blocks, list(_findings(run, posterior, advice)))
