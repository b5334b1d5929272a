"""The executable `iscam`."""

from __future__ import annotations

import os
import posixpath
from dataclasses import replace
from pathlib import Path

from hamcli.fishery.assessment import Program, Request
from hamcli.models.iscam.faults import FIXES, Fix
from hamcli.models.iscam.inputs import checks
from hamcli.models.iscam.inputs.controls import read_controls
from hamcli.models.iscam.inputs.data import read_data
from hamcli.models.iscam.inputs.later_versions import refuse_projection_file
from hamcli.models.iscam.inputs.stock import Stock
from hamcli.models.iscam.model import Iscam, IscamOfMay
from hamcli.reading.inputs import Inputs


def _base(inputs: Inputs, name: str) -> str:
    """An input's name without its extension, in the folder where it was really found, as seen from the outputs."""
    typed, found = name.replace("\\", "/"), inputs.find(name)
    if found and not os.path.isabs(typed):
        typed = Path(os.path.relpath(found.parent, inputs.home), posixpath.basename(typed)).as_posix()
    return posixpath.splitext(typed)[0]


def _load(request: Request) -> Iscam:
    inputs, retro = request.inputs, request.retro or 0
    names = inputs.open(request.first_file)
    data_file, control_file = inputs.open_named(names, "data file"), inputs.open_named(names, "control file")
    refuse_projection_file(names)
    data = read_data(data_file)
    controls = read_controls(control_file, len(data.catch))
    checks.check_span(data, retro)
    stock = Stock(data, controls, data.years[: data.years.size - retro], request.fixes)
    checks.check(stock, request.sim is not None)
    inputs.notes += checks.notes(stock, request.sim)
    if Fix.RETRO_LEFTOVERS in request.fixes:
        stock = replace(stock, data=data.ending_in(stock.years[-1]))
    model, named_after = (IscamOfMay, data_file) if controls.is_may_2011 else (Iscam, control_file)
    base = _base(inputs, named_after.name)
    return model(stock, request.name, base, data.age_blocks, retro, request.sim, request.mceval)


ISCAM = Program(
    title="iSCAM, the integrated statistical catch-age model of 2011.",
    load=_load,
    fixes=FIXES,
    examples={
        "iscam.dat": "ctl/iscam-files.dat",
        "simulated.dat": "data/iscam.dat",
        "simulated.ctl": "ctl/iscam.ctl",
    },
    flags={
        "-retro N": "leave out the last N years",
        "-sim SEED": "fit data simulated from the starting values; 000 for no errors",
    },
)
