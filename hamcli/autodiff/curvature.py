"""The Hessian H of a tape's first output in its last inputs, as a band, and the gradient of ln det H."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hamcli.autodiff import native
from hamcli.autodiff import opcodes as op
from hamcli.autodiff.kernels.curvature import slots
from hamcli.autodiff.tape import Tape, aligned_zeros
from hamcli.autodiff.traced import Floats


class Curvature:
    """`expand` chooses the point that all other methods work at. The band's half-width is found from the tape."""

    def __init__(self, tape: Tape, chosen: int) -> None:
        self._kernels = kernels = native.load("hamcli.autodiff.kernels.curvature.exports")
        self._tape, self._chosen, nodes = tape, chosen, tape.nodes
        self._work = work = np.zeros(slots.SIZE, np.int64)
        self._arrays: list[NDArray[Any]] = []
        work[slots.CHOSEN] = chosen
        self._share({slot: np.zeros(nodes, np.int32) for slot in (slots.CODE, slots.PLACE)})
        kernels.find_band(tape.header, work, np.full(nodes, chosen, np.int32), np.full(nodes, -1, np.int32))
        kept, self.width = int(work[slots.KEPT]), int(work[slots.WIDTH])
        self._share(
            {
                **{slot: np.zeros(kept, np.int32) for slot in (slots.NODE, slots.LEFT, slots.RIGHT)},
                **{slot: np.zeros(kept * slots.PER_KEPT) for slot in (slots.LOCAL, slots.PRODUCTS)},
                slots.PARTIALS: np.zeros(nodes * slots.PER_NODE),
                slots.SCALARS: np.zeros(2 * nodes),
                slots.VECTORS: aligned_zeros(4 * kept * op.LANES),
                slots.SOURCE: np.zeros(tape.edges + 1, np.int32),
                slots.WEIGHT: np.zeros(tape.edges + 1),
            }
        )
        kernels.link(tape.header, work)
        # Row j of `band` and of `factor` holds column j, from the diagonal down.
        self.band, self.factor = np.zeros((2, chosen, self.width + 1))
        self._inverse = np.zeros((chosen, 2 * self.width + 1))

    def _share(self, arrays: dict[int, NDArray[Any]]) -> None:
        for slot, array in arrays.items():
            self._arrays.append(array)
            self._work[slot] = array.ctypes.data

    def expand(self, x: Floats) -> None:
        """Work out `band` at x."""
        self._tape.gradient(x)
        self._kernels.expand(self._tape.header, self._work)
        self._kernels.banded_hessian(self._work, self.band)

    def factorise(self, shift: float = 0.0) -> float:
        """Factorise H + shift I. Returns half its log determinant, or NaN unless it is positive definite."""
        self.factor[:] = self.band
        self.factor[:, 0] += shift
        return float(self._kernels.cholesky(self._chosen, self.width, self.factor))

    def lower_factor(self) -> Floats:
        """The factor as a square matrix."""
        columns, below = np.nonzero(self.factor)
        lower = np.zeros((self._chosen, self._chosen))
        lower[columns + below, columns] = self.factor[columns, below]
        return lower

    def solve(self, vectors: Floats) -> Floats:
        """A vector, or each row, times the inverse of what was factorised."""
        result = np.array(vectors, np.float64, order="C")
        self._kernels.solve(self._chosen, self.width, self.factor, math.prod(result.shape[:-1]), result)
        return result

    def times(self, direction: Floats) -> Floats:
        """The Hessian in all the inputs, times a direction."""
        result = np.array(direction, np.float64)
        self._kernels.scalar_sweep(self._tape.header, self._work, 0, result)
        return result

    def log_determinant_gradient(self) -> Floats:
        """Over all the inputs. H must have been factorised with no shift."""
        result = np.zeros(self._tape.inputs)
        self._kernels.invert(self._chosen, self.width, self.factor, self._inverse)
        self._kernels.lane_products(self._work, self._inverse)
        self._kernels.scalar_sweep(self._tape.header, self._work, 1, result)
        return result
