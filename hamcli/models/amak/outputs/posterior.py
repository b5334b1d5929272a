"""-mceval: the six mceval files."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hamcli.admb.functions import mfexp
from hamcli.admb.random import Generator
from hamcli.autodiff import Array, Floats, record
from hamcli.fishery.text import ended_rows
from hamcli.inference.draws import Draws
from hamcli.models.amak.equations import likelihood
from hamcli.models.amak.equations.derived import msy_points, next_numbers, unfished_average
from hamcli.models.amak.equations.population import Population
from hamcli.models.amak.equations.projection import SCENARIOS, nothing_left, project_scenarios
from hamcli.models.amak.equations.reference_points import Equilibrium
from hamcli.models.amak.inputs.stock import Stock
from hamcli.models.amak.outputs.tables import dome_values

_SEED = 1313  # of the index values that the later templates draw
_POINTS = ("MSY", "MSYL", "Fmsy", "Fcur_Fmsy", "Bcur_Bmsy", "Bmsy")


def _header(stock: Stock) -> str:
    """The original's, which does not match the columns."""
    first, last = stock.future_years[[0, -1]]
    later = stock.template.blocks_in_rep
    return (
        "".join(f" model Obj_Fun {'B100 ' * later}q_ind_{index.number} " for index in stock.data.indices)
        + f"M {'p1 p2 p3 ' * later}steepness depletion {' '.join(_POINTS)} totbiom_{first - 1} "
        + "".join(f" {name:13}" for name in ("F35", "F40", "F50"))
        + "".join(f" fut_SPB_{name}_{last} " for name in ("Fmsy", "F50%", "F40%", "F35%", "F0"))
        + "".join(f" fut_catch_{name}_{first} " for name in ("Fmsy", "F50%", "F40%", "F35%"))
        + "\n"
    )


def _records(population: Population, before: Array) -> dict[str, Array]:
    """The numbers of one draw. The original projects twice, which matters only if spawners are stale."""
    stock, data, p = population.stock, population.stock.data, population.p
    lag, equilibrium, biomass = int(data.ages[0]), Equilibrium(population), population.numbers @ data.weights
    first, left = project_scenarios(population, before)
    second, left = project_scenarios(population, left) if left.size else (first, left)
    msy = msy_points(equilibrium, population.spawning_biomass[-1], gives_up=True)
    dome = np.stack([blocks[-1] for blocks in dome_values(population, data.fisheries[0])])
    summary = [
        sum(np.sum(term) for term in likelihood.objective([population]).values()),
        unfished_average(population),
        np.exp(population.log_q(data.indices[0])[0]),
        np.append(population.natural[-1, 0], dome) if stock.template.blocks_in_rep else population.natural[-1],
        p["steepness"],
        biomass[-1] / biomass[0],
        *(msy[name] for name in _POINTS),
        next_numbers(population) @ data.weights,
        np.outer(equilibrium.spr_rates(), equilibrium.shares),
        second.spawning_biomass[:, -1],
        second.catch[:-1, 0],
    ]
    # For a year whose parents are in the model years, the original gives the recruits of the parents' year.
    future = stock.future_years.size
    earlier = population.recruits[np.arange(-lag, min(future - lag, 0))]
    later = population.curve(first.spawning_biomass[:, : future - earlier.size])
    later = later * mfexp(p["rec_dev_future"][earlier.size :])
    recruits = np.concatenate([np.broadcast_to(earlier, (SCENARIOS, earlier.size)), later], axis=1)
    parents = population.all_spawning_biomass[data.run_up :][: data.years.size]
    return {
        "summary": np.concatenate([np.ravel(part) for part in summary]),
        "curve": population.curve.plotted(),
        "pairs": np.stack([parents, population.numbers[:, 0]], axis=1),
        "natural": population.natural[:, np.minimum([1, 3], data.ages.size - 1)],
        "index": population.predicted(data.indices[0]),
        "projection": np.stack([first.spawning_biomass, first.catch, recruits], axis=2),
        "left": left,
    }


def _batches(stock: Stock, draws: Draws) -> Iterator[dict[str, Floats]]:
    """Each draw's projections start from what those of the draw before left behind, if anything."""
    space, left = draws.space, nothing_left(stock)
    tape = record(
        lambda x: _records(Population(stock, space.values_of(x[: space.size]), draws.phase), x[space.size :]),
        space.size + left.size,
    )
    for natural in draws.natural():
        before = np.tile(left, (len(natural), 1))
        for _ in natural:  # every pass settles one more draw at least, and a few passes settle all
            batch = tape.split(tape.values(np.hstack([natural, before])))
            used, before = before, np.vstack([left, batch["left"][:-1]])
            if np.allclose(used, before, rtol=1e-9, atol=0.0, equal_nan=True):
                break
        left = batch["left"][-1]
        yield batch


def posterior_files(stock: Stock, draws: Draws) -> Iterator[tuple[str, str]]:
    data, index, future = stock.data, stock.data.indices[0], stock.future_years.tolist()
    curve = "curve 0 0\n" + "curve %g %g\n" * 30
    pairs = "est %g %g\n" * data.years.size
    natural = "".join(f"{year} %g %g\n" for year in data.years)
    recruits = "".join(f"{scenario} {year} %g\n" for scenario in (1, SCENARIOS) for year in future)
    # @ stands for the number of the draw.
    survey = "".join(f"{year} {value:g} %g @\n" for year, value in zip(index.years, index.values, strict=True))
    if stock.template.blocks_in_rep:
        observed = zip(index.years, index.values, np.exp(2 * index.log_sd), strict=True)
        survey = "".join(f"{year} {value:g} %g %g @ {spread:g}\n" for year, value, spread in observed)
    projection = "".join(f"@ {k + 1} {year} %g %g %g\n" for k in range(SCENARIOS) for year in future)

    def filled(template: str, values: Floats) -> list[str]:
        return [template % tuple(row) for row in values.reshape(len(values), values[0].size).tolist()]

    def numbered(texts: list[str], first: int) -> str:
        return "".join(text.replace("@", str(number)) for number, text in enumerate(texts, first))

    yield "mceval.dat", _header(stock)
    done, name, rng = 0, stock.controls.model_name.replace("%", "%%"), Generator(_SEED)
    for batch in _batches(stock, draws):
        yield "mceval.dat", ended_rows(name + " %g" * batch["summary"].shape[1], batch["summary"])
        texts = zip(filled(curve, batch["curve"]), filled(pairs, batch["pairs"]), strict=True)
        yield "mceval_sr.dat", "".join(line + points * SCENARIOS for line, points in texts)
        yield "mceval_M.dat", "".join(text * SCENARIOS for text in filled(natural, batch["natural"]))
        yield "mceval_R.dat", "".join(filled(recruits, batch["projection"][..., 2][:, [0, -1]]))
        predicted = batch["index"]
        if stock.template.blocks_in_rep:
            errors = index.log_sd * rng.normal(predicted.size).reshape(predicted.shape)
            predicted = np.stack([predicted, predicted * np.exp(errors)], axis=2)
        yield "mceval_srv.dat", numbered(filled(survey, predicted), done + 1)
        yield "mceval_proj.dat", numbered(filled(projection, batch["projection"]), done + 1)
        done += len(batch["summary"])
