"""The executable `jjms`, which is also installed as `jjm`."""

from __future__ import annotations

import math
import re

from hamcli.errors import HamcliError
from hamcli.fishery.assessment import Program, Request
from hamcli.models.amak.faults import JJMS_FIXES
from hamcli.models.amak.inputs.jjms.stock import Options, Piner, load_stocks
from hamcli.models.amak.model_jjms import Jjms

_FLAGS = {
    "-tac X": "the catch of projection 5, for all stocks together (10)",
    "-fut_sel YEARS": "project with the mean selectivity of so many years before the last (0: the last year's)",
    "-msy_sel YEARS": "the same for the reference points (15)",
    "-piner X [S R]": "hold mean_log_rec of stock S, regime R (1 1) at X",
    "-retro N": "leave out the last N years, whatever Retro is in the control file",
    "-sim SEED": "after the fit, write a simulated data file, or as many as nsims.dat asks for",
    "-nohess": "",  # a shared flag, which this model needs to see
    "-om [N]": "",
    "-uFmort": "",
}
_MOST_REPLICATES = 1000
_REFUSED = {
    "-om": "its closed loop calls batch files that are not distributed",
    "-uFmort": "every fit writes Fprof.yld once, at its end",
}


def _numbers(request: Request, flag: str) -> list[float]:
    try:
        values = [float(word) for word in request.extras.get(flag, "").split()]
    except ValueError:
        values = [math.nan]
    if not all(map(math.isfinite, values)):
        raise HamcliError(f"{flag} needs a number, not {request.extras[flag]!r}")
    return values


def _piner(request: Request) -> Piner | None:
    values = _numbers(request, "-piner")
    if len(values) == 2:
        request.inputs.notes.append("-piner needs both a stock and a regime, so it holds regime 1 of stock 1")
    return Piner(values[0], *(map(int, values[1:]) if len(values) == 3 else ())) if values else None


def _options(request: Request, years: int) -> Options:
    """A window is cut to a whole number."""
    tac = next(iter(_numbers(request, "-tac")), None)
    if tac is not None and tac < 0:
        raise HamcliError(f"-tac needs a catch of at least 0, not {tac:g}")
    windows = []
    for flag, default, least in (("-fut_sel", 0, 0), ("-msy_sel", 15, 1)):
        windows.append(int(next(iter(_numbers(request, flag)), default)))
        if not least <= windows[-1] < years:
            found = f"not {windows[-1]}" if flag in request.extras else f"and without the flag it is {default}"
            raise HamcliError(f"{flag} needs from {least} to {years - 1} years in a model of {years}, {found}")
    return Options(tac, *windows)


def _replicates(request: Request, peeled: int) -> int:
    if request.sim is None:
        return 0
    if request.mceval:
        raise HamcliError("-sim simulates from a fit, so it cannot go with -mceval")
    if peeled:
        raise HamcliError("-sim rewrites every year of the data file, so it cannot go with a retrospective")
    inputs = request.inputs
    return inputs.open("nsims.dat").count("nsims", 1, _MOST_REPLICATES) if inputs.find("nsims.dat") else 1


def _load(request: Request) -> Jjms:
    for flag in _REFUSED.keys() & request.extras.keys():
        raise HamcliError(f"{flag} is not supported: {_REFUSED[flag]}")
    stocks = load_stocks(request.inputs, request.first_file, request.retro, request.fixes, _piner(request))
    earlier = sorted(path.name for path in request.inputs.home.glob("For_R_*"))
    return Jjms(
        stocks=stocks,
        mceval=request.mceval,
        seed=request.sim,
        replicates=_replicates(request, stocks[0].retro),
        options=_options(request, stocks[0].data.years.size),
        no_hessian="-nohess" in request.extras,
        stale_files=[name for name in earlier if re.fullmatch(r"For_R_\d+\.(rep|csv)", name)],
    )


JJMS = Program(
    title="SPRFMO's joint jack mackerel model, of September 2026: AMAK with stocks and regimes.",
    load=_load,
    fixes=JJMS_FIXES,
    examples={"jjms.dat": "ctl/jjms.ctl", "two-stocks.dat": "data/jjms.dat"},
    flags=_FLAGS,
    model_flags=("-piner",),
)
