"""Small models with known answers."""

from hamcli.inference.model import Model
from hamcli.inference.parameters import Values
from hamcli.inference.phases import Settings, fit_phases


class Problem(Model):
    def __init__(self, parameters, function, derived=lambda p: {}):
        self._parameters, self._function, self._derived = parameters, function, derived

    def parameters(self):
        return self._parameters

    def objective(self, p, phase):
        return {"f": self._function(p)}

    def derived(self, p, phase, at):
        return self._derived(p)

    def fits(self, **settings):
        return fit_phases(self, Values(self.layout, self.layout.start), Settings(**settings))


def rosenbrock(p):
    x = p["x"]
    return 100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2
