"""Find the estimated parameters that no data bear on."""

from __future__ import annotations

import numpy as np

from hamcli.autodiff import Array, put, record
from hamcli.inference.fit import Fit
from hamcli.inference.parameters import Values

_NUDGE = 1e-3  # in x
_INWARDS = 0.3  # of the way from a bound to the middle: data may push an F to where the catch no longer responds
_NO_SLOPE = 1e-11  # for a change of 1, or of the parameter's own size; a standard error of 1,000 gives 1e-9


def uninformed_elements(fit: Fit) -> list[int]:
    """Those along which the objective, less the model's `prior_terms`, has no slope at the fit or beside it.

    Dev vectors are left uncentred, since centring ties every element to the others.
    """
    model, space = fit.model, fit.space

    def data_terms(natural: Array) -> Array:
        values = Values(space.layout, fit.values.flat, put(fit.values.flat, space.elements, natural), space.active)
        terms = model.objective(values, fit.phase)
        return sum(np.sum(term) for name, term in terms.items() if not name.startswith(model.prior_terms))

    tape, level = record(data_terms, space.size), np.ones(space.size, bool)
    nudges = _NUDGE * np.sin(np.arange(1.0, space.size + 1) ** 2)  # unequal, so that they do not cancel
    on_bound = fit.at_bounds(with_hessian=False)
    nudges[on_bound] -= _INWARDS * fit.x[on_bound]
    for x in (fit.x, fit.x + nudges):
        natural = space.natural(x)
        value, slopes = tape.gradient(natural)
        level &= np.isfinite(value) & (np.abs(slopes) * np.maximum(np.abs(natural), 1.0) < _NO_SLOPE)
    names = space.layout.names(space.elements)
    return [k for k in np.flatnonzero(level).tolist() if not names[k].startswith(model.indirect_parameters)]
