"""A fit as one long table, in CSV and JSON. The columns and quantities are public: see docs/reports.md."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hamcli.autodiff import Floats
from hamcli.fishery.dynamics import DelayDifference
from hamcli.fishery.results import Composition, Results, Series
from hamcli.fishery.status.choice import sound_points
from hamcli.fishery.trajectories import of_stock
from hamcli.report import residuals
from hamcli.report.deviations import deviations
from hamcli.report.fitted import Fitted, load_fitted, printable
from hamcli.report.remarks import all_remarks
from hamcli.run.record import input_digests
from hamcli.storage import check_not_open
from hamcli.tables import csv_text
from hamcli.version import __version__

FORMAT_VERSION = 1


class Row(NamedTuple):
    quantity: str
    kind: str | None = None
    name: str | None = None
    year: int | None = None
    age: int | None = None
    length: float | None = None
    value: float | None = None
    se: float | None = None
    lower: float | None = None
    upper: float | None = None
    unit: str | None = None


def _rows(quantity: str, **columns: Any) -> Iterator[Row]:
    """A row for each element of the columns, which are broadcast together."""
    spread = np.broadcast_arrays(*(np.array(c, object if isinstance(c, str) else None) for c in columns.values()))
    for cells in zip(*(column.ravel().tolist() for column in spread), strict=True):
        yield Row(quantity, **dict(zip(columns, cells, strict=True)))


def _fit_rows(run: Fitted) -> Iterator[Row]:
    yield Row("converged", value=int(run.verdict.converged))
    yield Row("largest_gradient", name=run.verdict.steepest_parameter or None, value=run.verdict.largest_gradient)
    yield Row("objective", value=run.verdict.objective)
    yield from (Row("objective_term", name=name, value=value) for name, value in run.fit.terms.items())
    yield from (Row("fault", name=name, value=1) for name in run.notices)
    for row in run.parameters:
        yield Row("parameter", name=row.label, value=row.value, se=row.error)
        if math.isfinite(row.lower_bound):
            yield Row("lower_bound", name=row.label, value=row.lower_bound)
            yield Row("upper_bound", name=row.label, value=row.upper_bound)


def _random_rows(run: Fitted) -> Iterator[Row]:
    for each in deviations(run):
        for label, (value, se) in each.estimate.figures.items():
            yield Row("process", kind=label, name=each.name, value=value, se=se)
        at = {"year": each.years[:, None], "age": each.ages}
        yield from _rows("deviation", name=each.name, **at, value=each.values, se=each.errors)


def _stock_rows(run: Fitted, stock: str, results: Results) -> Iterator[Row]:
    units = results.units
    for quantity, (value, se, lower, upper) in run.trajectories(stock).items():
        unit = run.unit(quantity)
        yield from _rows(quantity, year=results.years, value=value, se=se, lower=lower, upper=upper, unit=unit)
    at_age = {"year": results.years[:, None], "age": results.ages}
    yield from _rows("numbers", **at_age, value=results.numbers, unit=units.numbers)
    yield from _rows("natural_mortality", **at_age, value=results.natural_mortality, unit="per year")
    for quantity, table in {"weight": results.weights, "maturity": results.maturity}.items():
        if table is not None:
            yield from _rows(quantity, **at_age, value=table)
    if results.dynamics and isinstance(unaged := results.dynamics.population, DelayDifference):
        yield from _rows("natural_mortality", year=results.years, value=unaged.natural_mortality, unit="per year")
    if pairs := results.stock_recruit:
        yield from _rows("parent_biomass", year=pairs.years, value=pairs.spawners, unit=units.biomass)
    for name, point in sound_points(results).items():
        yield Row("reference_point", name=name, value=float(point), unit=run.point_unit(name))
    for each in results.forecasts:
        yield from _rows(
            "forecast", kind=each.quantity, name=each.scenario, year=each.years, value=each.values, unit=each.unit
        )


def _series_rows(series: Series) -> Iterator[Row]:
    key = {"kind": series.kind, "name": series.name, "year": series.years}
    yield from _rows("observed", **key, value=series.observed, unit=series.unit)
    yield from _rows("predicted", **key, value=series.predicted, unit=series.unit)
    yield from _rows("log_sd", **key, value=series.log_sd)
    yield from _rows("standardised_residual", **key, value=residuals.standardised_residuals(series))
    yield Row("fitted", series.kind, series.name, value=int(series.fitted))
    yield Row("runs_test_p", series.kind, series.name, value=residuals.runs_test(series).p_value)


def _composition_rows(composition: Composition) -> Iterator[Row]:
    key = {"kind": composition.kind, "name": composition.name}
    tables: dict[str, Floats | None] = {
        "observed_proportion": composition.observed,
        "predicted_proportion": composition.predicted,
    }
    if composition.sample_sizes is not None:
        yield from _rows("sample_size", **key, year=composition.years, value=composition.sample_sizes)
        tables["pearson_residual"] = residuals.pearson_residuals(composition)
        tables["osa_residual"] = residuals.one_step_residuals(composition)
    bins = {composition.kind: composition.bins}
    for quantity, table in tables.items():
        yield from _rows(quantity, **key, year=composition.years[:, None], **bins, value=table)


def _plain(value: Any) -> Any:
    """As JSON can hold it."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {_plain(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return printable(value) if isinstance(value, str) else value


def _fleet_rows(results: Results) -> Iterator[Row]:
    for name, table in results.selectivity.items():
        yield from _rows("selectivity", name=name, year=results.years[:, None], age=results.ages, value=table)
    yield from chain(*map(_series_rows, results.series), *map(_composition_rows, results.compositions))


def _all_rows(run: Fitted) -> Iterator[Row]:
    """Each of several stocks has quantities of its own, so that the usual ones keep one row for a year."""
    yield from _stock_rows(run, "", run.results)
    for name, own in run.results.stocks.items():
        data: list[Series | Composition] = [*own.series, *own.compositions]
        members = [Row("data", each.kind, each.name, value=1) for each in data]
        for row in chain(_stock_rows(run, name, own), members):
            yield row._replace(quantity=of_stock(row.quantity, name))
    yield from chain(_fleet_rows(run.results), _random_rows(run), _fit_rows(run))


def _json_text(run: Fitted, rows: list[Row]) -> str:
    job = run.job
    head = {
        "format_version": FORMAT_VERSION,
        "hamcli_version": __version__,
        "program": job.program,
        "arguments": job.words,
        "inputs": input_digests(job),
        "verdict": asdict(run.verdict),
        "faults": run.notices,
        "fixes": sorted(job.fixes),
        "model": job.model.announcements(),
        "stocks": list(run.results.stocks),
        "remarks": all_remarks(run),
        "warnings": job.warnings,
        "plain_names": {row.label: row.meaning for row in run.parameters if row.meaning},
    }
    records = ",\n".join(json.dumps(row._asdict(), separators=(",", ":")) for row in rows)
    return json.dumps(_plain(head), indent=1).removesuffix("\n}") + f',\n "results": [\n{records}\n]\n}}\n'


def export(folder: Path, name: str, out: Path) -> Fitted:
    """Write results.csv and results.json into `out`."""
    check_not_open([out / "results.csv", out / "results.json"])
    with np.errstate(all="ignore"):
        run = load_fitted(folder, name)
        rows = [Row(*map(_plain, row)) for row in _all_rows(run)]
        text = _json_text(run, rows)
    table = csv_text(
        ["program", *Row._fields, "format_version"], ((run.job.program, *row, FORMAT_VERSION) for row in rows)
    )
    run.write({out / "results.csv": table, out / "results.json": text})
    return run
