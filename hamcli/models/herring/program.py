"""The executables `ham` and `her`."""

from __future__ import annotations

from functools import partial

import numpy as np

from hamcli.fishery.assessment import Program, Request
from hamcli.models.herring.faults import HAM_FIXES, HER_FIXES, Fix
from hamcli.models.herring.inputs import versions
from hamcli.models.herring.inputs.controls import Peel, read_controls
from hamcli.models.herring.inputs.data import read_data
from hamcli.models.herring.inputs.stock import Stock
from hamcli.models.herring.inputs.warnings import doubtful_values
from hamcli.models.herring.model import Herring

_FLAGS = {
    "-retro N": "leave out the last N years",
    "-sim SEED": "fit data simulated from the starting values",
}


def _load(version: versions.Version, request: Request) -> Herring:
    names = request.inputs.open(request.first_file)
    names.integer("debug flag")
    data_file = request.inputs.open_named(names, "data file")
    control_file = request.inputs.open_named(names, "control file")
    retro = request.retro or 0
    data = read_data(data_file, retro, Fix.MISSING_COMPOSITIONS in request.fixes)
    controls = read_controls(control_file, version, Peel(data.years, retro, Fix.RETRO_BLOCKS in request.fixes))
    if not controls.version.is_july_2016:
        data_file.require("sage", data.ages[0] >= 2, "an age of at least 2, which the forecast needs")
    stock = Stock(data, controls, controls.misc.catch_scale * data["data_ct_raw"][:, 0], request.fixes)
    request.inputs.notes += doubtful_values(stock)
    return Herring(stock, np.array([row.start for row in controls.leading]), request)


def _examples(name: str) -> dict[str, str]:
    return {
        f"{name}.dat": "ctl/herring-files.dat",
        "herring.dat": "data/herring.dat",
        "herring.ctl": "ctl/herring.ctl",
    }


def _program(name: str, year: int, version: versions.Version, fixes: dict[str, str]) -> Program:
    return Program(
        title=f"Herring age-structured model of {year}.",
        load=partial(_load, version),
        fixes=fixes,
        examples=_examples(name),
        flags=_FLAGS,
        peel_fix=Fix.RETRO_BLOCKS.value,
    )


HAM = _program("ham", 2016, versions.DECEMBER, HAM_FIXES)
HER = _program("her", 2019, versions.HER, HER_FIXES)
