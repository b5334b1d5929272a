"""-mceval: the .mcmc files and the decision table."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from hamcli.admb.printing import show
from hamcli.autodiff import Array, Floats
from hamcli.fishery.assessment import CONSOLE
from hamcli.fishery.text import ended_rows
from hamcli.inference.draws import Draws
from hamcli.inference.parameters import Phase, Values
from hamcli.models.iscam.equations import projection
from hamcli.models.iscam.equations.likelihood import terms
from hamcli.models.iscam.equations.observations import predict
from hamcli.models.iscam.equations.population import project
from hamcli.models.iscam.equations.selectivity import Selectivity
from hamcli.models.iscam.faults import Fix
from hamcli.models.iscam.inputs.stock import Stock
from hamcli.models.iscam.outputs.seeded_normals import first_normals

CATCH_LEVELS = np.arange(11) / 10.0 * 1.5  # of MSY
_COPIES = {"iscam.mcmc": "mcmc", "sbt.mcmc": "mcst", "rt.mcmc": "mcrt"}


def _record(stock: Stock, curves: Sequence[Selectivity], p: Values, phase: Phase) -> dict[str, Array]:
    population = project(stock, curves, p, phase)
    predicted = predict(stock, population)
    objective = sum(np.sum(term) for term in terms(stock, curves, p, phase, population, predicted).values())
    return {
        **projection.final_state(stock, population),
        "theta": p.joined("theta"),
        "bo": population.curve.unfished_biomass,
        "tau": population.theta.recruitment_sd,
        "sbt": population.spawning_biomass if stock.controls.is_may_2011 else population.spawning_biomass[:-1],
        "rt": np.exp(population.log_recruits[stock.data.ages[0] :]),
        "lnq and f": np.stack([*(fit.log_q for fit in predicted.indices), objective]),
    }


def _header(stock: Stock) -> str:
    points = "bo\t bmsy\t msy\t fmsy\t"
    if stock.controls.is_may_2011:
        return f"log.ro\t h\t log.m\t log.rbar\t rho\t kappa\t{points}\n"
    catchabilities = "".join(f"lnq{i + 1}\t" for i in range(len(stock.surveys)))
    return (
        f"log.ro\t h\t log.m\t log.rbar\t log.rinit\t rho\t vartheta\t{points}"
        f"SSB\t Age-4\t Poor\t Average\t Good\t{catchabilities}f\t\n"
    )


def _summary(stock: Stock, batch: Mapping[str, Floats], points: Floats) -> str:
    leading = np.column_stack([batch["theta"], batch["bo"], points])
    layout = " %g" * leading.shape[1]
    if stock.controls.is_may_2011:
        return ended_rows(layout, leading)
    older = projection.older_biomass(stock, batch)[:, None]
    rest = [batch["sbt"][:, -1:], older, older + projection.recruitment_thirds(batch), batch["lnq and f"]]
    return ended_rows(f"{layout}\t\t%g %g  %g %g %g\t\t{' %g' * rest[-1].shape[1]}", np.hstack([leading, *rest]))


def _decisions(stock: Stock, batch: Mapping[str, Floats], msy: Floats) -> tuple[Floats, int]:
    """The rows of the .proj, and how many of them are for a catch that was not taken."""
    catches, tau = CATCH_LEVELS * msy[:, None], batch["tau"][:, None]
    seeds = np.clip(np.nan_to_num(catches), -(2**31), 2**31).astype(np.int64) + stock.years[-1] + 1
    future = projection.project_catches(stock, batch, catches, np.exp(tau * first_normals(seeds) - 0.5 * tau**2))
    biomass = batch["numbers"] @ (stock.weights[stock.years.size] * (stock.data.ages >= 3))
    columns = catches, 0.25 * future.unfished_biomass / future.second, future.first / future.second
    return np.stack([*columns, catches / biomass[:, None]], axis=-1).reshape(-1, 4), int(future.lowered.sum())


def lowered_notice(lowered: int, projections: int, corrected: bool) -> str:
    remedy = "No F up to 20 takes it." if corrected else f"Correct it with -fix {Fix.CATCH_CEILING}."
    return f"Notice: In {lowered} of the {projections} projections less than the TAC was taken. {remedy}"


def posterior_files(
    stock: Stock, curves: Sequence[Selectivity], draws: Draws, base: str, retro: int
) -> Iterator[tuple[str, str]]:
    """`base` names the copies."""
    lowered = 0
    for number, batch in enumerate(draws.evaluate(lambda p: _record(stock, curves, p, draws.phase))):
        best = projection.equilibrium_of(stock, batch).maximum()
        summary = _summary(stock, batch, np.column_stack([best.spawning_biomass, best.catch, best.fishing]))
        pieces = {
            "iscam.mcmc": summary if number else _header(stock) + summary,
            "sbt.mcmc": show(batch["sbt"]) + "\n",
            "rt.mcmc": show(batch["rt"]) + "\n",
        }
        if not (stock.controls.is_may_2011 or retro):
            pieces = {f"{base}.{suffix}": pieces[name] for name, suffix in _COPIES.items()} | pieces
        yield from pieces.items()
        if stock.controls.is_may_2011:
            continue
        rows, count = _decisions(stock, batch, best.catch)
        lowered += count
        if not number:
            yield f"{base}.proj", "TAC\t PSC\t PSS\t Ut\n"
            rows = rows if Fix.PROJECTION_ROWS in stock.fixes else rows[CATCH_LEVELS.size - 1 :]
        yield f"{base}.proj", ended_rows("%g\t%g\t%g\t%g", rows)
    if not stock.controls.is_may_2011:
        yield (
            "iscam.eql",
            projection.equilibrium_of(stock, {name: rows[-1:] for name, rows in batch.items()}).table(),
        )
    if lowered:
        yield CONSOLE, lowered_notice(lowered, draws.count * CATCH_LEVELS.size, Fix.CATCH_CEILING in stock.fixes)
