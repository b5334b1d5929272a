"""Exact derivatives of array code: traced arrays, the tape, and the kernels that replay it."""

from hamcli.autodiff.tape import Tape, record
from hamcli.autodiff.traced import Array, Floats, Ints, Traced, put

__all__ = ["Array", "Floats", "Ints", "Tape", "Traced", "put", "record"]
