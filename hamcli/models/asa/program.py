"""The executable `asa`."""

from __future__ import annotations

from hamcli.fishery.assessment import Program, Request
from hamcli.models.asa.faults import FIXES
from hamcli.models.asa.inputs.controls import read_controls
from hamcli.models.asa.inputs.stock import read_stock
from hamcli.models.asa.inputs.warnings import doubtful_values
from hamcli.models.asa.model import LeastSquares


def _load(request: Request) -> LeastSquares:
    names = request.inputs.open(request.first_file)
    data, control, graphics = (
        request.inputs.open_named(names, f"{kind} file") for kind in ("data", "control", "graphics")
    )
    stock = read_stock(read_controls(control, request.retro or 0), data, graphics, request.fixes)
    request.inputs.notes += doubtful_values(stock)
    return LeastSquares(stock, request.mceval)


ASA = Program(
    title="Least-squares herring model of 2015.",
    load=_load,
    fixes=FIXES,
    examples={
        "asa.dat": "ctl/asa-files.dat",
        "stock.dat": "data/asa.dat",
        "stock.ctl": "ctl/asa.ctl",
        "graphics.ctl": "ctl/asa-graphics.ctl",
    },
    flags={"-retro N": "leave out the last N years"},
)
