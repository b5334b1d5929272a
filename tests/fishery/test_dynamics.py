"""What each model supplies for advice agrees with its own fit, and can be traced."""

import numpy as np
import pytest
from pytest import approx

from hamcli.autodiff import record
from hamcli.fishery.dynamics import AgeStructure
from hamcli.inference.space import Space
from hamcli.run.job import load_job
from hamcli.run.programs import NAMES


def arrays(dynamics):
    parts = {**vars(dynamics.population), **vars(dynamics.recruitment), **dynamics.management}
    return {name: value for name, value in parts.items() if hasattr(value, "shape") and name != "years"}


@pytest.mark.parametrize("program", NAMES)
def test_traced_dynamics_equal_the_plain_ones(program, example):
    job = load_job(program, example(program))
    space = Space(job.start, job.last_phase)
    x = space.locate(job.start)
    for name, results in job.model.results(space.values(x), space.phase).by_stock.items():

        def traced(x, name=name):
            return arrays(job.model.dynamics(space.values_of(space.natural(x)), space.phase)[name])

        tape = record(traced, space.size)
        found = tape.split(tape.values(x))
        for label, value in arrays(results.dynamics).items():
            assert found[label] == approx(value, rel=1e-9), label


@pytest.mark.parametrize("program", NAMES)
def test_the_last_year_leads_to_the_state_that_advice_starts_from(program, example):
    job = load_job(program, example(program))
    for results in job.model.results(job.start, job.last_phase).by_stock.values():
        own = results.dynamics.population
        assert isinstance(own, AgeStructure)
        selected = own.landed + (0.0 if own.discarded is None else own.discarded)
        fishing = own.rates[:, -1] @ selected[:, 0, -1]
        fishing = fishing + (0.0 if own.other_mortality is None else own.other_mortality[0, -1])
        escape = 1.0 - fishing if own.proportional_catch else np.exp(-fishing)
        alive = results.numbers[-1] * escape * np.exp(-own.natural_mortality[0, -1])
        assert own.numbers[0, 1:] == approx(np.append(alive[:-2], alive[-2:].sum()), rel=1e-6)
