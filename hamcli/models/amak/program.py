"""The executable `amak`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from hamcli.errors import HamcliError, InputError
from hamcli.fishery.assessment import Program, Request
from hamcli.models.amak.faults import FIXES
from hamcli.models.amak.inputs.loading import load_stock
from hamcli.models.amak.inputs.stock import Stock
from hamcli.models.amak.inputs.templates import MARCH_2020, TEMPLATES, Template
from hamcli.models.amak.model import Amak
from hamcli.models.amak.outputs.operating_model import APPENDED
from hamcli.models.amak.outputs.projection_file import FIRST_YEAR_CLASS, prj_name, starts_late
from hamcli.reading.inputs import Inputs

_FLAGS = {
    "-template NAME": f"the version of the model: {', '.join(TEMPLATES)} (2020 or 2021, by the control file)",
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


def _asked_template(request: Request) -> Template | None:
    name = request.extras.get("-template")
    if name is not None and name not in TEMPLATES:
        raise HamcliError(f"there is no -template {name}; choose from {', '.join(TEMPLATES)}")
    return TEMPLATES.get(name or "")


def _announcement(taken: Template, asked: bool) -> str:
    if asked:
        return f"Template {taken.name}, as -template says."
    (other,) = (each for each in TEMPLATES.values() if each != taken and each.down_weights == taken.down_weights)
    return (
        f"Template {taken.name}, by default. The same files also fit -template {other.name}, "
        "another model with other advice."
    )


def _template_warnings(stock: Stock, asked: bool) -> Iterator[str]:
    tokens, data = stock.control_tokens, stock.data
    lines = [number for number, text in enumerate(tokens.text_lines, 1) if "surv_dwnwt" in text]
    if lines and stock.template == MARCH_2020 and not asked:
        problem = (
            "surv_dwnwt is commented out, as in the Atka mackerel assessments, which are another model. If this is "
            "one, these results are WRONG for it: use -template atka. If not, -template 2020 ends this warning"
        )
        yield str(InputError(problem, tokens.name, lines[0]))
    if stock.template.writes_prj and starts_late(stock):
        problem = (
            f"the lists of recruits and spawners in {prj_name(stock)} start in {data.years[0]}, "
            f"not with the year class of {FIRST_YEAR_CLASS}"
        )
        yield stock.data_tokens.remark("styr", problem)


def _load(request: Request) -> Amak:
    _check_flags(request)
    asked = _asked_template(request)
    stock = load_stock(request.inputs, request.first_file, request.retro, request.fixes, asked)
    request.inputs.notes += _template_warnings(stock, asked is not None)
    model = Amak(
        stocks=[stock], mceval=request.mceval, announcement=_announcement(stock.template, asked is not None)
    )
    operates = "-om" in request.extras
    if operates and (len(stock.data.fleets) > 2 or not stock.data.indices[0].years.size):
        raise HamcliError("-om is supported only for one fishery and one index; for several, use -sim SEED")
    if not operates and request.sim is None:
        return model
    if stock.data.has_lengths:
        problem = "the simulated data files will hold no length compositions"
        request.inputs.notes.append(stock.data_tokens.remark("nlength", problem))
    replicates = request.inputs.open("nsims.dat").count("nsims", 1)
    earlier = _earlier_output(request.inputs) if operates else {}
    return replace(model, seed=request.sim, replicates=replicates, appended_to=earlier)


AMAK = Program(
    title="Assessment model for Alaska and Chilean jack mackerel, in its templates of 2020 to 2024.",
    load=_load,
    fixes=FIXES,
    examples=_EXAMPLES,
    flags=_FLAGS,
    model_flags=("-template",),
    templates=[f"-template {name}" for name in TEMPLATES],
)
