"""The executable `iscam`."""

from __future__ import annotations

import os
import posixpath
from dataclasses import replace

from hamcli.errors import HamcliError
from hamcli.fishery.assessment import Assessment, Program, Request
from hamcli.models.iscam.faults import FIXES, Fix
from hamcli.models.iscam.inputs.later_versions import is_for_gfiscam, refuse_projection_file
from hamcli.reading.inputs import Inputs
from hamcli.reading.tokens import Tokens
from hamcli.storage import relative_path

_REFUSED = {"-mse": "gfiscam's management strategy evaluation", "-msy": "gfiscam's own test of its MSY code"}


def _base(inputs: Inputs, name: str) -> str:
    """An input's name without its extension, in the folder where it was really found, as seen from the outputs."""
    typed, found = name.replace("\\", "/"), inputs.find(name)
    if found and not os.path.isabs(typed):
        typed = relative_path(found.parent / posixpath.basename(typed), inputs.home)
    return posixpath.splitext(typed)[0]


def _load_2011(request: Request, names: Tokens, data_file: Tokens, control_file: Tokens) -> Assessment:
    from hamcli.models.iscam.inputs import checks
    from hamcli.models.iscam.inputs.controls import read_controls
    from hamcli.models.iscam.inputs.data import read_data
    from hamcli.models.iscam.inputs.stock import Stock
    from hamcli.models.iscam.inputs.warnings import warnings
    from hamcli.models.iscam.model import Iscam, IscamOfMay

    inputs, retro = request.inputs, request.retro or 0
    refuse_projection_file(names)
    data = read_data(data_file)
    controls = read_controls(control_file, len(data.catch))
    if "-delaydiff" in request.extras:
        raise HamcliError(f"-delaydiff needs gfiscam's files, but {data_file.name} is for the program of 2011")
    checks.check_span(data, retro)
    stock = Stock(
        data=data,
        controls=controls,
        years=data.years[: data.years.size - retro],
        ages=data.ages,
        fixes=request.fixes,
        exact=request.sim == 0 and Fix.SIM_RECOVERY in request.fixes,
    )
    checks.check(stock, request.sim is not None)
    inputs.notes += warnings(stock)
    if Fix.RETRO_LEFTOVERS in request.fixes:
        stock = replace(stock, data=data.ending_in(stock.years[-1]))
    model, named_after = (IscamOfMay, data_file) if controls.is_may_2011 else (Iscam, control_file)
    base = _base(inputs, named_after.name)
    return model(stock, request.name, base, data.age_blocks, retro, request.sim, request.mceval)


def _load_gfiscam(request: Request, names: Tokens, data_file: Tokens, control_file: Tokens) -> Assessment:
    from hamcli.models.iscam.inputs.gf import checks
    from hamcli.models.iscam.inputs.gf.controls import read_controls, read_projection_controls
    from hamcli.models.iscam.inputs.gf.data import read_data
    from hamcli.models.iscam.inputs.gf.stock import Stock
    from hamcli.models.iscam.inputs.gf.warnings import warnings
    from hamcli.models.iscam.model_gf import Gfiscam

    data, delay_difference = read_data(data_file), "-delaydiff" in request.extras
    controls = read_controls(control_file, data)
    projection_file = request.inputs.open_named(names, "projection file")
    stock = Stock(
        data=data,
        controls=controls,
        future=read_projection_controls(projection_file, data.years, delay_difference),
        years=checks.model_years(data, controls, request.retro or 0),
        ages=data.ages,
        delay_difference=delay_difference,
        fixes=request.fixes,
        exact=request.sim == 0,
    )
    checks.check(stock, request.sim is not None)
    request.inputs.notes += warnings(stock)
    return Gfiscam(stock, request.sim, request.mceval)


def _load(request: Request) -> Assessment:
    """Only the version that the data file is for is imported."""
    for flag in _REFUSED.keys() & request.extras.keys():
        raise HamcliError(f"{flag}, {_REFUSED[flag]}, is not supported")
    inputs = request.inputs
    names = inputs.open(request.first_file)
    data_file, control_file = inputs.open_named(names, "data file"), inputs.open_named(names, "control file")
    return (_load_gfiscam if is_for_gfiscam(names, data_file) else _load_2011)(
        request, names, data_file, control_file
    )


def _example(stem: str) -> dict[str, str]:
    return {
        "iscam.dat": "ctl/gfiscam-files.dat",
        "simulated.dat": f"data/{stem}.dat",
        "simulated.ctl": f"ctl/{stem}.ctl",
        "simulated.pfc": f"ctl/{stem}.pfc",
    }


ISCAM = Program(
    title="iSCAM, the integrated statistical catch-age model: that of 2011, and gfiscam.",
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
        "-delaydiff": "gfiscam: the delay-difference model",
        "-mse [SEED]": "gfiscam: not supported",
        "-msy": "gfiscam: not supported",
    },
    model_flags=("-delaydiff",),
    templates=("-delaydiff",),
    variants={
        "gfiscam": _example("gfiscam"),
        "delaydiff": _example("delaydiff") | {"iscam.flags": "ctl/delaydiff.flags"},
    },
)
