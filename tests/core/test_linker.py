"""Kernels are linked without LLVM where that is possible, and left to it where it is not."""

import ctypes
import math
import sys

import llvmlite.binding as llvm
import numpy as np
import pytest

from seisflow.core.native import linker, loader
from seisflow.core.native.kernel import kernel
from tests.helpers import noise, put, segy, shell

pytestmark = pytest.mark.skipif(not linker.processor(), reason="needs Linux on x86")
FUNCTION = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double)


def object_code(declaration, body, machine=None):
    text = f"{declaration}\ndefine double @f(double %x) nounwind {{\n{body}\nret double %y\n}}"
    return (machine or loader.target(*loader.processor())).emit_object(llvm.parse_assembly(text))


def test_constants_and_the_c_library_are_reached():
    body = "%c = call double @cbrt(double %x)\n%y = fmul double %c, 1.75"
    address = linker.linked(object_code("declare double @cbrt(double)", body), "f")
    assert FUNCTION(address)(27.0) == pytest.approx(5.25)


@pytest.mark.parametrize(
    ("declaration", "body"),
    [
        ("declare double @nowhere(double)", "%y = call double @nowhere(double %x)"),
        ("@g = global double 1.0", "%y = load double, double* @g\nstore double %x, double* @g"),
    ],
    ids=["a function that is missing", "a variable"],
)
def test_code_that_needs_more_is_declined(declaration, body):
    assert linker.linked(object_code(declaration, body), "f") is None


def test_other_addressing_processors_and_entry_points_are_declined():
    body = "%y = fmul double %x, 1.75"
    code = object_code("", body)
    relative = llvm.Target.from_default_triple().create_target_machine(
        reloc="pic", codemodel="small"
    )
    for_arm = code[:18] + (183).to_bytes(2, "little") + code[20:]
    assert linker.linked(code, "f")
    assert linker.linked(code, "g") is None
    assert linker.linked(for_arm, "f") is None
    assert linker.linked(object_code("", body, relative), "f") is None


def test_llvm_loads_what_is_declined(monkeypatch):
    monkeypatch.setenv("SEISFLOW_CACHE", "cache")
    monkeypatch.setattr(linker, "linked", lambda code, entry: None)

    @kernel
    def triple_sine(values):
        values[0] = 3 * math.sin(values[0])

    values = np.array([math.pi / 6])
    triple_sine(values)
    assert values[0] == pytest.approx(1.5)


def test_a_later_run_does_without_llvm():
    put("in.sgy", segy(noise(2, 200), offset=[10, 20]))
    stages = "bandpass f=5,10,40,60 in=in.sgy | pef | nmo velocity=900"
    for _ in range(2):
        outcome = shell(f"'{sys.executable}' -X importtime -m seisflow run '{stages}'")
    assert outcome.status == 0
    assert "native.linker" in outcome.err
    assert "llvmlite.binding" not in outcome.err
