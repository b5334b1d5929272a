"""The common names in the files of `asa`."""

from __future__ import annotations

import numpy as np

from hamcli.autodiff import Floats
from hamcli.fishery.common_names import (
    SIGMA_R,
    STEEPNESS,
    CommonNames,
    Index,
    M,
    Quantity,
    Sample,
    fix_phase,
    multiplier,
    setting,
)
from hamcli.inference.parameters import Values
from hamcli.models.asa.inputs.stock import Stock
from hamcli.reading.fields import Edits, Fields

_MISSING = -9.0
_RELATIVE = "least squares has weights, which give its errors only relative to one another"
_NOT_FITTED = "mile-days are reported, never fitted"


def common_names(stock: Stock, fields: Fields) -> CommonNames:
    years, eggs, milt = stock.controls.span.data, fields["tot_obs_egg"], fields["mile_days"]

    def hold_mortality(edits: Edits, values: Floats, p: Values) -> None:
        fix_phase(edits, fields["ph_S"])
        edits.starts["M"] = values

    def sample(name: str, weight: str) -> Sample:
        return Sample(name=name, weight=multiplier(fields[weight]), drop=setting(fields[weight], 0.0))

    def observe(edits: Edits) -> None:
        for table in ("obs_c_comp", "obs_sp_comp", "tot_obs_egg"):
            drawn = stock.tables[table]  # A share that is drawn below 0 would be read as missing.
            edits.set(fields[table], np.where(drawn == fields[table].values, drawn, np.maximum(drawn, 0.0)))

    surveyed, flown = (eggs.values > 0) & (fields["lE"].values > 0), milt.values > 0
    return CommonNames(
        quantities={
            M: Quantity(value=lambda p: p["M"], hold=hold_mortality, parameters=["M"], above=1e-4, highest=1.0),
            STEEPNESS: "asa's Ricker curve has no steepness: its parameters are log_alpha and log_beta",
            SIGMA_R: multiplier(fields["lR"], -2.0, _RELATIVE),
        },
        indices=[
            Index(
                name="Egg deposition",
                years=years[surveyed],
                values=eggs[surveyed, np.newaxis],
                cv=multiplier(fields["lE"], -2.0, _RELATIVE),
                drop=setting(fields["lE"], 0.0),
                fitted=bool(surveyed.any()),
            ),
            Index(
                name="Milt",
                years=years[flown],
                values=milt[flown, np.newaxis],
                cv=_NOT_FITTED,
                drop=setting(milt, _MISSING),
                fitted=False,
            ),
        ],
        compositions=[sample("Catch", "lC"), sample("Spawners", "lS")],
        observe=observe,
    )
