"""The executable `amak`."""

from __future__ import annotations

from hamcli.errors import HamcliError
from hamcli.fishery.assessment import Program, Request
from hamcli.models.amak.faults import FIXES
from hamcli.models.amak.inputs.stock import load_stock
from hamcli.models.amak.model import Amak
from hamcli.models.amak.outputs.operating_model import APPENDED
from hamcli.reading.inputs import Inputs

_FLAGS = {
    "-retro N": "leave out the last N years, whatever Retro is in the control file",
    "-sim SEED": "after the fit, write as many simulated data files as nsims.dat asks for",
    "-om N": "with -mceval: simulate new populations from the first draw (N is ignored)",
    "-uFmort": "",
}
_EXAMPLES = {"amak.dat": "ctl/amak.ctl", "mackerel.dat": "data/amak.dat", "nsims.dat": "ctl/amak-nsims.dat"}


def _check_flags(request: Request) -> None:
    if "-uFmort" in request.extras:
        raise HamcliError("-uFmort is not supported; every fit writes Fprof.yld once, at its end")
    if "-om" in request.extras and not request.mceval:
        raise HamcliError("-om is supported only with -mceval; to simulate data from a fit, use -sim SEED")
    if request.sim is not None and request.mceval:
        raise HamcliError("-sim simulates from a fit, so it cannot go with -mceval; for that, use -om 1")


def _earlier_output(inputs: Inputs) -> dict[str, str]:
    """Read apart from the run's inputs, which are never written to."""
    earlier = Inputs(inputs.home)
    present = [name for name in APPENDED if (inputs.home / name).is_file()]
    return {name: earlier.content(name).decode("utf-8", "surrogateescape") for name in present}


def _load(request: Request) -> Amak:
    _check_flags(request)
    stock = load_stock(request.inputs, request.first_file, request.retro, request.fixes)
    operates = "-om" in request.extras
    if operates and (len(stock.data.fleets) > 2 or not stock.data.indices[0].years.size):
        raise HamcliError("-om is supported only for one fishery and one index; for several, use -sim SEED")
    if not operates and request.sim is None:
        return Amak(stock, request.mceval)
    if stock.data.has_lengths:
        request.inputs.notes.append("the simulated data files will hold no length compositions")
    replicates = request.inputs.open("nsims.dat").count("nsims", 1)
    return Amak(stock, request.mceval, request.sim, replicates, _earlier_output(request.inputs) if operates else {})


AMAK = Program(
    title="Assessment model for Alaska and Chilean jack mackerel, of March 2020.",
    load=_load,
    fixes=FIXES,
    examples=_EXAMPLES,
    flags=_FLAGS,
)
