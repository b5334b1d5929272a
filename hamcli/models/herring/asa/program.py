"""The executable `asa`."""

from __future__ import annotations

from hamcli.fishery.assessment import Program, Request
from hamcli.models.herring.asa.controls import read_controls
from hamcli.models.herring.asa.model import LeastSquares
from hamcli.models.herring.asa.stock import doubtful_values, read_stock

_FIXES = {
    "closure-threshold": "set the harvest level to 0 when the forecast is below the threshold",
    "report-years": "Report.csv: give the observed compositions of the model years, not of data row 10 on",
    "report-ages": "Report.csv and FIGDATA.dat: give every age, not only the first six",
}


def _load(request: Request) -> LeastSquares:
    names = request.inputs.open(request.first_file)
    data, control, graphics = (
        request.inputs.open_named(names, f"{kind} file") for kind in ("data", "control", "graphics")
    )
    stock = read_stock(read_controls(control, request.retro or 0), data, graphics, request.fixes)
    request.inputs.notes += doubtful_values(stock)
    return LeastSquares(stock, request.mceval)


ASA = Program(
    "Least-squares herring model of 2015.",
    _load,
    _FIXES,
    {
        "asa.dat": "ctl/asa-files.dat",
        "stock.dat": "data/asa.dat",
        "stock.ctl": "ctl/asa.ctl",
        "graphics.ctl": "ctl/asa-graphics.ctl",
    },
    {"-retro N": "leave out the last N years"},
)
