from contextlib import nullcontext

import pytest

from hamcli.run.examples import write_example
from hamcli.run.programs import NAMES, find_program
from hamcli.studies import session
from hamcli.studies.worker import execute

EXAMPLES = [(program, variant) for program in NAMES for variant in (None, *find_program(program).variants)]


class InThisProcess:
    remote, capacity = False, 1

    def __init__(self, jobs):
        self.results = []

    def start(self, number, call):
        self.results.append((number, execute(call)))

    def take(self):
        return self.results.pop()

    def close(self):
        pass


@pytest.fixture
def no_workers(monkeypatch):
    """Spares a study the start of a process. Its calls are still pickled."""
    monkeypatch.setattr(session, "LocalPool", InThisProcess)
    monkeypatch.setattr("hamcli.cli.commands._study.head_start", nullcontext)


@pytest.fixture(params=EXAMPLES, ids=lambda pair: pair[1] or pair[0])
def any_example(request, folder):
    """Each example in turn, in the working folder. Gives its program."""
    write_example(request.param[0], folder, request.param[1])
    return request.param[0]
