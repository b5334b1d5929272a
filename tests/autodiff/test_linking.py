"""Linking without LLVM gives LLVM's results, and declines whatever it does not fully understand."""

import ctypes
import math

import llvmlite.binding as llvm
import numpy as np
import pytest

from hamcli.autodiff import linking, native, record, tape
from tests.support import LINKS_DIRECTLY

pytestmark = pytest.mark.skipif(not LINKS_DIRECTLY, reason="LLVM links everything here")

FROM_TABLE = """
@first = internal constant [3 x i8] c"odd"
@table = internal {kind} [3 x double] [double 2.0, double 3.0, double 5.0], align 64
declare double @{function}(double)
define double @entry(i64 %k) {{
  %name = load volatile i8, ptr @first
  %place = getelementptr [3 x double], ptr @table, i64 0, i64 %k
  %value = load volatile double, ptr %place
  %result = call double @{function}(double %value)
  ret double %result
}}
define ptr @where() {{
  ret ptr @table
}}
"""


def object_code(kind="constant", function="log", triple=None, model="jitdefault"):
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(triple or llvm.get_process_triple())
    machine = target.create_target_machine(reloc="static", codemodel=model, jit=model == "jitdefault")
    return machine.emit_object(llvm.parse_assembly(FROM_TABLE.format(kind=kind, function=function)))


def logs(address):
    return [ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int64)(address)(k) for k in range(3)]


def test_code_finds_its_constants_and_the_c_library():
    (entry, where, missing), _owner = linking.link_directly(object_code(), ["entry", "where", "log"])
    assert logs(entry) == [math.log(2), math.log(3), math.log(5)]
    assert ctypes.CFUNCTYPE(ctypes.c_void_p)(where)() % 64 == 0
    assert missing == 0


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"kind": "global"}, "neither code nor constants"),
        ({"function": "no_such_function"}, "no_such_function"),
        ({"triple": "x86_64-unknown-linux-gnu", "model": "small"}, "relocation"),
        ({"triple": "x86_64-apple-darwin", "model": "small"}, "not an ELF"),
        ({"triple": "i686-unknown-linux-gnu", "model": "small"}, "not an ELF"),
    ],
)
def test_other_code_is_declined(options, reason):
    with pytest.raises(linking.Unsupported, match=reason):
        linking.link_directly(object_code(**options), ["entry"])


def test_llvm_links_what_is_declined():
    (entry,), _owner = linking.link(object_code(kind="global"), ["entry"])
    assert logs(entry) == pytest.approx(np.log([2, 3, 5]))


def test_both_linkers_give_the_same_bits(monkeypatch):
    def function(x):
        return (np.sin(x) * np.exp(x[::-1]) / np.sqrt(1 + x**2) + np.log(np.maximum(x, 0.5) + x.sum() ** 2)).sum()

    x, results = np.random.default_rng(1).normal(size=60), []
    for linker in (linking.link_with_llvm, linking.link_directly):
        monkeypatch.setattr(native, "link", linker)
        kernels = native.load.__wrapped__("hamcli.autodiff.kernels.exports")
        monkeypatch.setattr(tape, "_kernels", lambda kernels=kernels: kernels)
        recorded = record(function, x.size)
        value, gradient = recorded.gradient(x)
        assert value == pytest.approx(function(x))
        results.append((value, gradient.tobytes(), recorded.hessian(x).tobytes()))
    assert results[0] == results[1]
