"""The executables `asap3` and `asap4`. Each imports only its own version."""

from __future__ import annotations

from typing import TYPE_CHECKING

from hamcli.errors import InputError
from hamcli.fishery.assessment import Assessment, Program, Request
from hamcli.models.asap.faults import ASAP3_FIXES, ASAP4_FIXES
from hamcli.models.asap.inputs.checks import check_recruit_average, doubts
from hamcli.models.asap.inputs.fields import Fields
from hamcli.models.asap.inputs.formats import read_version
from hamcli.models.asap.inputs.retrospective import peel

if TYPE_CHECKING:
    from hamcli.models.asap.model import Asap

_FLAGS = {
    "-retro N": "leave out the last N years",
    "-sim SEED": "fit, draw new data from that fit into PROGRAMsim.dat, and fit those; seed 0 adds no error",
    "-random EFFECTS": "estimate recruitment or survival as random effects: recruitment:ar1,survival, say",
}


def _read(request: Request, version: int) -> tuple[Fields, Fields]:
    """The whole file, and the part of it that is fitted."""
    inputs = request.inputs
    if version == 4 and not inputs.find(request.first_file) and (older := inputs.find("asap3.dat")):
        advice = f"`hamcli convert {older.name} {request.first_file}` makes it from the ASAP 3 file here"
        raise InputError(f"no such file in {inputs.folder.resolve()}; {advice}", request.first_file)
    source = read_version(inputs.open(request.first_file), version)
    if request.mceval:
        check_recruit_average(source)
    inputs.notes += doubts(source)
    return source, peel(source, request.retro or 0)


def _with_doubts(request: Request, model: Asap) -> Assessment:
    request.inputs.notes += model.doubts()
    return model


def _load3(request: Request) -> Assessment:
    if "-random" in request.extras:
        from hamcli.models.asap.model_random_v3 import RandomAsap3

        return _with_doubts(request, RandomAsap3(request, *_read(request, 3)))
    from hamcli.models.asap.model_v3 import Asap3

    return _with_doubts(request, Asap3(request, *_read(request, 3)))


def _load4(request: Request) -> Assessment:
    if "-random" in request.extras:
        from hamcli.models.asap.model_random_v4 import RandomAsap4

        return _with_doubts(request, RandomAsap4(request, *_read(request, 4)))
    from hamcli.models.asap.model_v4 import Asap4

    return _with_doubts(request, Asap4(request, *_read(request, 4)))


ASAP3 = Program(
    title="Age Structured Assessment Program, version 3.",
    load=_load3,
    fixes=ASAP3_FIXES,
    examples={"asap3.dat": "data/asap3.dat"},
    flags=_FLAGS,
    model_flags=["-random"],
)
ASAP4 = Program(
    title="Age Structured Assessment Program, version 4.",
    load=_load4,
    fixes=ASAP4_FIXES,
    examples={"asap4.dat": "data/asap4.dat"},
    flags=_FLAGS,
    model_flags=["-random"],
)
