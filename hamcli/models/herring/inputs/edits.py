"""The common names in the files of `ham` and `her`."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from hamcli.autodiff import Array, Floats
from hamcli.fishery.common_names import (
    SIGMA_R,
    STEEPNESS,
    CommonNames,
    Index,
    M,
    Quantity,
    Sample,
    as_written,
    cv_of,
    hold_leading,
    setting,
)
from hamcli.fishery.lognormal import log_sd
from hamcli.inference.parameters import Values
from hamcli.models.herring.faults import Fix
from hamcli.models.herring.inputs.stock import Stock
from hamcli.reading.fields import Edits, Fields

_MISSING = -9.0
_NO_WEIGHT = (
    "the multivariate logistic likelihood estimates each composition's variance, so it has no weight to set"
)
_NO_DROP = (
    "the original fits a missing composition as equal proportions, "
    f"so dropping one needs -fix {Fix.MISSING_COMPOSITIONS}"
)


def _quantities(stock: Stock, fields: Fields) -> dict[str, Quantity | str]:
    controls, july = stock.controls, stock.controls.version.is_july_2016

    def leading(
        row: int,
        natural: Callable[[Array], Array],
        written: Callable[[Floats], Floats],
        above: float = 0.0,
        note: str = "",
    ) -> Quantity:
        name = f"theta[{row}]"

        def hold(edits: Edits, value: Floats, p: Values) -> None:
            hold_leading(edits, fields["theta_DM"][row - 1], name, written(value))
            edits.notes += [note] * bool(note)

        return Quantity(value=lambda p: natural(p[name]), hold=hold, parameters=[name], above=above)

    varies = controls.mortality_phase >= 0 and controls.mortality_design.shape[1] > 1
    by_block = (
        "M is the geometric mean over blocks. Their deviations are still estimated; mort_dev_phz=-1 stops that."
    )
    offset = 0.0 if july else 1.0  # of the compensation ratio, which is (5 h)^1.25 for a Ricker curve
    return {
        M: leading(1, np.exp, np.log, note=by_block * varies),
        STEEPNESS: leading(
            5, lambda x: 0.2 * (np.exp(x) + offset) ** 0.8, lambda h: np.log((5.0 * h) ** 1.25 - offset), 0.2
        ),
        SIGMA_R: "the model of July 2016 has a recruitment s.d. of 0.6, which no input changes"
        if july
        else leading(6, lambda precision: 1.0 / np.sqrt(precision), lambda sd: sd**-2.0),
    }


def common_names(stock: Stock, fields: Fields) -> CommonNames:
    data = stock.data

    def index(name: str, table: str, fitted: bool = True) -> Index:
        seen = fields[table].values[:, 1] > 0
        rows = fields[table][seen]
        return Index(
            name=name,
            years=data.all_years[seen],
            values=rows[:, 1:2],
            cv=as_written(rows[:, 2], cv_of, log_sd),
            drop=setting(rows[:, 1], _MISSING),
            fitted=fitted and bool(seen[data.rows].any()),
        )

    def sample(name: str, table: str) -> Sample:
        drop = setting(fields[table][:, 1:], _MISSING) if Fix.MISSING_COMPOSITIONS in stock.fixes else _NO_DROP
        return Sample(name=name, weight=_NO_WEIGHT, drop=drop)

    catches = fields["data_ct_raw"][data.rows, 1]

    def observe(edits: Edits) -> None:
        for table in ("data_cm_comp", "data_sp_comp", "data_egg_dep", "data_mileday"):
            edits.set(fields[table], data.tables[table])
        if stock.controls.misc.on_effort:
            edits.set(catches, stock.catch / stock.controls.misc.catch_scale)

    return CommonNames(
        quantities=_quantities(stock, fields),
        indices=[
            index("Egg deposition", "data_egg_dep"),
            index("Milt", "data_mileday", stock.controls.version.fits_mile_days),
        ],
        compositions=[sample("Catch", "data_cm_comp"), sample("Spawners", "data_sp_comp")],
        catches=[catches],
        observe=observe,
    )
