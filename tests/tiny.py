"""The small regression that ADMB's golden runtime data were recorded with."""

from dataclasses import dataclass

import numpy as np

from hamcli.admb.printing import labelled, show
from hamcli.fishery.assessment import Assessment, Program
from hamcli.inference.model import total
from hamcli.inference.parameters import FIXED, Parameter
from hamcli.run.console import Console
from hamcli.run.job import build_job
from hamcli.run.pipeline import run
from tests.support import CASES

GOLDEN = CASES / "admb-runtime"


@dataclass(frozen=True)
class Tiny(Assessment):
    t: np.ndarray
    y: np.ndarray
    tau: float

    def parameters(self):
        return [
            Parameter("a", 0.0),
            Parameter("b", [1.0, 1.0], 1, (-1, 3)),
            Parameter("sigma", 1.025, 2, (0.05, 2)),
            Parameter("d", np.zeros(4), 2, (-2, 2), centred=True),
            Parameter("c", 0.25, FIXED),
        ]

    def mean(self, p):
        return p["a"] + p["b"][0] * self.t + p["b"][1] * self.t**2 + p["d"][np.arange(self.t.size) % 4] + p["c"]

    def objective(self, p, phase):
        return {
            "data": np.log(p["sigma"]) + 0.5 * ((self.y - self.mean(p)) / p["sigma"]) ** 2,
            "deviations": 0.5 * (p["d"] / self.tau) ** 2,
        }

    def derived(self, p, phase, at):
        level = np.exp(p["a"] + p["d"])
        return {"level": level, "total": level.sum()}

    def report(self, fit):
        p = fit.values
        return labelled({"f": fit.objective, "level": np.exp(p["a"] + p["d"]), "fit": [self.y, self.mean(p)]})

    def draw_files(self, draws):
        def row(p):
            f = total(self, p, draws.phase)
            return {"row": np.hstack([f, p["a"], p["b"], p["sigma"], p["d"], np.exp(p["a"] + p["d"])])}

        for batch in draws.evaluate(row):
            yield "tiny.eval", show(batch["row"], "%.15g") + "\n"

    def key_figures(self, p, phase):
        return {}

    def trajectories(self, p, phase):
        raise NotImplementedError("not a stock")

    results = resampled = trajectories


def load(request):
    tokens = request.inputs.open(request.first_file)
    n = tokens.count("n")
    return Tiny(tokens.reals("t", n), tokens.reals("y", n), tokens.real("tau"))


TINY = Program("A small regression.", load, {}, {})


def tiny_job(folder, command=""):
    return build_job("tiny", TINY, folder, command.split(), "tiny")


def run_tiny(folder, command=""):
    return run(tiny_job(folder, command), Console())


def copy_golden(folder, *names):
    """Copy the files of golden folders, such as "input" and "fit"."""
    for name in names:
        for path in (GOLDEN / "tiny" / name).iterdir():
            (folder / path.name).write_bytes(path.read_bytes())
