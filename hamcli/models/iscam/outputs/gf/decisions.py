"""The decision tables: a row for each set of parameters and catch level."""

from __future__ import annotations

import numpy as np

from hamcli.autodiff import Array, Floats, Ints
from hamcli.models.iscam.equations.gf.last_state import LastState
from hamcli.models.iscam.equations.gf.projection import Projection, project_catches
from hamcli.models.iscam.equations.gf.reference_points import Points
from hamcli.models.iscam.inputs.gf.stock import Stock
from hamcli.models.iscam.outputs.seeded_normals import first_normals
from hamcli.tables import number_lines

OF_DRAWS, OF_FIT = "iscammcmc_proj_Gear1.csv", "iscammpd_proj_Gear1.csv"
_SHARES = ((4, "B0", "B0"), (2, "B0", "B0"), (8, "BMSY", "Bmsy"), (4, "BMSY", "Bmsy"))

Columns = list[tuple[str, Array]]


def deviates_of(stock: Stock, numbers: Ints) -> Floats:
    """Of recruitment, for the draws of these numbers. Each has its own generator."""
    return first_normals(numbers[:, None] + stock.years[-1] + np.arange(-1, 3))


def draws_have_msy(stock: Stock) -> bool:
    return not (stock.controls.misc.spawning_time and stock.controls.misc.draws_skip_grid)


def events(stock: Stock) -> dict[str, str]:
    """What a value above 1 means, in the columns that are ratios to a reference point."""
    first, second = stock.years[-1] + 1, stock.years[-1] + 2
    point = "." if stock.delay_difference else ""
    above = {f"B{first}": f"that of {first}", "BMSY": "Bmsy", "Bmin": "Bmin", "BAvgS": "its historical mean"}
    above |= {f"0{point}{tenths}{name}": f"0.{tenths} {label}" for tenths, name, label in _SHARES}
    return {
        f"B{second}{column}": f"spawning biomass in {second} above {what}" for column, what in above.items()
    } | {
        f"F{first}FMSY": f"F in {first} above Fmsy",
        f"F{first}FAvgS": f"F in {first} above its historical mean",
    }


def _by_age(stock: Stock, last_state: LastState, points: Points, future: Projection) -> Columns:
    start, last, ages, catches = stock.years[0], stock.years[-1], stock.ages, stock.future.catches
    b1, b2, f1, u1 = f"B{last + 1}", f"B{last + 2}", f"F{last + 1}", f"U{last + 1}"
    second, rate, harvested = future.second, future.rate, 1.0 - np.exp(-future.rate)
    unfished, oldest = last_state.unfished_biomass[:, None], last_state.spawning_biomass[:, :1]
    last_rate, mature = last_state.first_gear_rates[:, -1:], future.numbers * stock.schedules.future_fecundity
    older = (future.numbers * stock.schedules.future_weights)[:, ages >= 3].sum(axis=1, keepdims=True)
    spawners = [mature[:, chosen].sum(axis=1, keepdims=True) for chosen in (ages >= 2, ages == 3, ages >= 4)]
    with_b0 = not draws_have_msy(stock)
    columns = [
        ("TAC", catches), (b1, future.first), (b2, second),
        *[("B0", unfished), *((f"0{tenths}B0", tenths / 10 * unfished) for tenths in (4, 3, 2))] * with_b0,
        (f"B{start}", oldest), (b2 + b1, second / future.first),
        *[(f"{b2}0{tenths}B0", second / (tenths / 10 * unfished)) for tenths in (4, 2)] * with_b0,
        (f"{b2}B{start}", second / oldest), (f"F{last}", last_rate), (f1, rate), (f"{f1}F{last}", rate / last_rate),
        (u1, harvested), (f"{u1}U{last}", harvested / (1.0 - np.exp(-last_rate))),
        ("PropAge3", spawners[1] / spawners[0]), ("PropAge4to10", spawners[2] / spawners[0]),
        ("UT", catches / (catches + future.first)), ("U20", catches / (np.exp(-last_state.last_mortality) * older)),
    ]  # fmt: skip
    if stock.spawning_time:
        return columns
    bmsy, fmsy = points.biomass[:, None], points.rates[:, :1]
    return [
        *columns, ("BMSY", bmsy), (f"{b2}BMSY", second / bmsy), (f"{b2}08BMSY", second / (0.8 * bmsy)),
        (f"{b2}04BMSY", second / (0.4 * bmsy)), ("FMSY", fmsy), (f"{f1}FMSY", rate / fmsy),
        ("UMSY", 1.0 - np.exp(-fmsy)), (f"{u1}UMSY", harvested / (1.0 - np.exp(-fmsy))),
    ]  # fmt: skip


def _delay_difference(stock: Stock, last_state: LastState, points: Points, future: Projection) -> Columns:
    last, second, rate = stock.years[-1], future.second, future.rate
    b1, b2, f1 = f"B{last + 1}", f"B{last + 2}", f"F{last + 1}"
    biomass, rates = last_state.spawning_biomass, last_state.first_gear_rates
    unfished, bmsy = last_state.unfished_biomass[:, None], points.biomass[:, None]
    fmsy, (short, long, lowest) = points.rates.sum(axis=1, keepdims=True), stock.future.history.tolist()
    bmin = biomass[:, lowest - stock.years[0], None] if lowest in stock.years else np.nan
    columns = [
        ("TAC", stock.future.catches), (b1, future.first), (b2, second), (b2 + b1, second / future.first),
        (f"F{last}", rates[:, -1:]), (f1, rate), (f"{f1}F{last}", rate / rates[:, -1:]), ("BMSY", bmsy),
        ("B0", unfished), (f"{b2}0.4B0", second / (0.4 * unfished)), (f"{b2}0.2B0", second / (0.2 * unfished)),
        (f"{b2}BMSY", second / bmsy), (f"{b2}0.8BMSY", second / (0.8 * bmsy)),
        (f"{b2}0.4BMSY", second / (0.4 * bmsy)), ("FMSY", fmsy), (f"{f1}FMSY", rate / fmsy), ("Bmin", bmin),
        (f"{b2}Bmin", second / bmin),
    ]  # fmt: skip
    for name, end, missing in (("AvgS", short, np.nan), ("AvgL", long, 0.0)):
        for letter, label, past, coming in (("B", b2, biomass, second), ("F", f1, rates, rate)):
            mean = (
                past[:, : end - stock.years[0] + 1].mean(axis=1, keepdims=True) if end in stock.years else missing
            )
            columns += [(letter + name, mean), (label + letter + name, coming / mean)]
    return columns


def decision_table(
    stock: Stock, last_state: LastState, points: Points, deviates: Floats | None
) -> tuple[str, str, int]:
    """The header, the rows, and how many of those are for a catch that was not taken."""
    future = project_catches(stock, last_state, stock.future.catches, deviates)
    columns = (_delay_difference if stock.delay_difference else _by_age)(stock, last_state, points, future)
    table = np.column_stack([np.broadcast_to(values, future.second.shape).ravel() for _, values in columns])
    end = ",\n" if stock.delay_difference else "\n"
    header = ",".join(name for name, _ in columns) + end
    return header, number_lines(table, "%g").replace("\n", end), int(future.lowered.sum())
