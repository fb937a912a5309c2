"""Where the fast loader cannot serve, ordinary Numba does, and gives the same results."""

import ast
import math
import os
import shlex
import sys
import threading
import warnings
from pathlib import Path

import numpy as np
import pytest

from seisflow.core.errors import InputWarning, UsageError
from seisflow.core.native import loader, shelf, symbols
from seisflow.core.native.kernel import kernel
from tests.core import test_kernels
from tests.helpers import ROOT, Read, misfit, noise, put, segy, sf, shell, table

PYTHON = shlex.quote(sys.executable)
NMO = "nmo velocity=900 in.sgy"
SITE = """
grid = {x = [0.0, 40.0], depth = 20.0, spacing = 0.25}
layer = [
    {top = 0, velocity = 150, density = 1800, q = 30},
    {top = 8, velocity = 250, density = 2000},
]
"""
#: Between them these reach every kernel of the package. A new kernel may need another.
JOBS = {
    "stack.sgy": "gain tpow=1 in=line.sgy | bandpass f=5,15,100,130 | nmo velocity=130 | stack",
    "inverse.sgy": "nmo velocity=130 invert=1 in=line.sgy",
    "semblance.sgy": "velan every=20 in=line.sgy",
    "field.sgy": "velan field=1 in=line.sgy",
    "statics.csv": "resstat velocity=130 in=line.sgy",
    "pef.sgy": "pef minlag=0.004 maxlag=0.04 in=line.sgy",
    "time.sgy": "nmo velocity=130 in=line.sgy | stack | timemig velocity=130",
    "depth.sgy": "sort fldr in=line.sgy | migrate velocity=130 depth=14 dz=0.5",
    "shot.sgy": "fdmod site.toml sources=10 receivers=12:30:1 tmax=0.2",
}


@pytest.fixture(autouse=True)
def as_for_a_new_user(monkeypatch):
    monkeypatch.delenv("SEISFLOW_KERNELS")
    monkeypatch.setenv("SEISFLOW_CACHE", "cache")


@pytest.fixture
def expected(monkeypatch):
    """What the fast loader gives for NMO."""
    put("in.sgy", segy(noise(2, 200), offset=[10, 20]))
    with monkeypatch.context() as usual:
        usual.delenv("SEISFLOW_CACHE")
        return Read(sf(NMO)).samples


def after(preamble, call=NMO):
    """A command's outcome in a process that first runs these statements."""
    program = f"{preamble}\nfrom seisflow.runner.main import main\nmain()"
    return shell(f"{PYTHON} -c {shlex.quote(program)} {call}")


def agrees(outcome, expected):
    assert outcome.status == 0, outcome.err
    return misfit(Read(outcome.out).samples, expected) < 1e-6


def double(values):
    for i in range(len(values)):
        values[i] *= 2


def doubles():
    """Whether a kernel that this process has not yet loaded does its work."""
    values = np.arange(3.0)
    kernel(double)(values)
    return values.tolist() == [0, 2, 4]


def kernels_of_the_package():
    for path in (ROOT / "seisflow").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if "kernel" in map(ast.unparse, getattr(node, "decorator_list", ())):
                yield path, node.name


@pytest.mark.slow
def test_every_kernel_gives_the_same_results_by_ordinary_numba(monkeypatch):
    put("site.toml", SITE)
    line = "synth sources=0:32:2 receivers=4:27.5:0.5 reflection=0.18,130 noise=0.3 | sort cdp"
    put("line.sgy", sf(line))
    program = (
        "from pathlib import Path; from tests.helpers import sf\n"
        f"for name, job in {JOBS}.items(): Path(name).write_bytes(sf(job, warns=''))"
    )
    outcome = shell(f"PYTHONPATH='{ROOT}' SEISFLOW_KERNELS=numba {PYTHON} -", program.encode())
    assert outcome.status == 0, outcome.err

    assert not list(Path("cache").glob("*.kernel"))
    kernels = list(kernels_of_the_package())
    assert len(kernels) > 10
    unreached = [
        name
        for path, name in kernels
        if not list(Path("cache").glob(f"{path.parent.name}_*/{path.stem}.{name}_{'?' * 24}-*.nbi"))
    ]
    assert not unreached, "add a job that runs these kernels to JOBS"

    monkeypatch.setenv("SEISFLOW_KERNELS", "fast")
    monkeypatch.delenv("SEISFLOW_CACHE")
    for name, job in JOBS.items():
        fast = sf(job, warns="")
        if name.endswith(".csv"):
            for column, values in table(fast).items():
                assert table(name)[column].tolist() == pytest.approx(values.tolist(), abs=1e-6)
        else:
            assert misfit(Read(name).samples, Read(fast).samples) < 1e-5, name


def test_vectors_and_arguments_mean_the_same(monkeypatch):
    monkeypatch.setenv("SEISFLOW_KERNELS", "numba")
    afresh = kernel(test_kernels.every_operation.__wrapped__)
    monkeypatch.setattr(test_kernels, "every_operation", afresh)
    test_kernels.test_vectors_and_arguments_mean_what_they_do_in_numpy()
    assert {path.suffix for path in Path("cache").rglob("*.*")} == {".nbi", ".nbc"}


def test_other_threads_run_meanwhile(monkeypatch):
    @kernel
    def wait_for(flags, work):
        flags[0] = 1
        for _ in range(10**8):
            work[0] = math.gamma(work[0])  # A call, so that the flag is read afresh.
            if flags[1]:
                flags[2] = 1
                return

    monkeypatch.setenv("SEISFLOW_KERNELS", "numba")
    flags = np.zeros(3)
    thread = threading.Thread(target=wait_for, args=(flags, np.ones(1)))
    thread.start()
    while thread.is_alive() and not flags[0]:
        thread.join(0.01)
    flags[1] = 1
    thread.join()
    assert flags[2]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("from numba.core.cpu import _options_mixin as M; del M.no_cfunc_wrapper", "no_cfunc"),
        ("from numba.core.codegen import CPUCodeLibrary as L; del L.get_llvm_str", "Attribute"),
    ],
    ids=["an option", "a method"],
)
def test_a_private_interface_that_has_moved_is_tried_once(change, cause, expected):
    first = after(change)
    assert agrees(first, expected)
    (warning,) = first.err.splitlines()
    assert cause in warning

    tripwire = "import sys; sys.modules['seisflow.core.native.compiler'] = None"
    files = {path: path.stat().st_mtime_ns for path in Path("cache").rglob("*.*")}
    later = after(tripwire)
    assert agrees(later, expected)
    assert not later.err
    assert files == {path: path.stat().st_mtime_ns for path in Path("cache").rglob("*.*")}


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "darwin", reason="a Mac has memset_pattern16")
def test_code_that_calls_what_only_macos_has_is_not_loaded(expected):
    made = shell(f"NUMBA_OPT=0 NUMBA_LOOP_VECTORIZE=0 {PYTHON} '{ROOT}/tests/core/for_macos.py'")
    assert "memset_pattern16" in symbols.undefined(made.out), made.err
    assert not after("").err
    (path,) = Path("cache").glob("moveout_positions_*.kernel")
    path.unlink()
    shelf.kept(path.stem, lambda: made.out)
    outcome = after("")
    assert agrees(outcome, expected)
    assert "calls memset_pattern16" in outcome.err


def test_the_fast_loader_links_to_the_c_library_but_not_to_numbas():
    @kernel
    def sine(values):
        values[0] = math.sin(values[0])

    @kernel
    def gamma(values):
        values[0] = math.gamma(values[0])

    values = np.array([math.pi / 6])
    with warnings.catch_warnings(action="error", category=InputWarning):
        sine(values)
    with pytest.warns(InputWarning, match="calls numba_gamma"):
        gamma(values)
    assert values[0] == pytest.approx(math.sqrt(math.pi))


def test_another_architecture(monkeypatch):
    monkeypatch.setattr(loader, "processor", lambda: ("s390x-unknown-linux-gnu", "z15", ""))
    with pytest.warns(InputWarning, match="s390x"):
        assert doubles()
    monkeypatch.setenv("SEISFLOW_KERNELS", "fast")
    with pytest.raises(NotImplementedError):
        doubles()


def test_an_emulated_architecture_does_not_take_the_hosts_code(monkeypatch):
    assert doubles()
    emulated = os.uname_result((*os.uname()[:4], "emulated"))
    monkeypatch.setattr(os, "uname", lambda: emulated)
    assert doubles()
    assert len(list(Path("cache").glob("*.kernel"))) == 2


def test_kept_code_that_cannot_be_loaded():
    assert doubles()
    (path,) = Path("cache").glob("*.kernel")
    path.unlink()
    shelf.kept(path.stem, lambda: b"another format")
    with pytest.warns(InputWarning, match="neither"):
        assert doubles()


def test_numbas_cache_is_mended_or_done_without(monkeypatch):
    monkeypatch.setenv("SEISFLOW_KERNELS", "numba")
    assert doubles()
    for pattern in ("*.nbc", "*.nbi"):
        (path,) = Path("cache").rglob(pattern)
        os.truncate(path, 30)
        assert doubles()
        assert doubles()
        assert path.stat().st_size > 30

    def read_only(*arguments, **more):
        raise PermissionError

    monkeypatch.setattr(os, "makedirs", read_only)
    assert doubles()


def test_a_kernels_own_faults_are_raised_and_the_loader_is_not_blamed():
    @kernel
    def misspelt(values):
        values[0] = values.lenght

    @kernel
    def failing(values):
        values[0] += 1
        if values[0]:
            raise ValueError

    with pytest.raises(Exception, match="lenght"):
        misspelt(np.zeros(1))
    values = np.zeros(1)
    with pytest.raises(RuntimeError, match="failing failed"):
        failing(values)
    assert values[0] == 1
    assert not list(Path("cache").glob("*refused*"))


@pytest.mark.slow
def test_where_no_code_can_run_one_line_says_why(expected):
    disabled = after("import os; os.environ['NUMBA_DISABLE_JIT'] = '1'")
    assert disabled.status == 1
    assert disabled.err.splitlines() == [
        "sf-nmo: NUMBA_DISABLE_JIT is set, but kernels cannot run as Python; unset it"
    ]
    assert not after("").err

    # PR_SET_MDWE with PR_MDWE_REFUSE_EXEC_GAIN: this process may make no memory executable.
    forbidden = after(
        "import ctypes, sys; ctypes.CDLL(None).prctl(65, 1, 0, 0, 0) and sys.exit(77)"
    )
    if sys.platform != "linux" or forbidden.status == 77:
        pytest.skip("needs Linux 6.3 or later")
    assert forbidden.status == 1
    (line,) = forbidden.err.splitlines()
    assert "executable memory" in line


def test_an_unknown_way_is_refused(monkeypatch):
    monkeypatch.setenv("SEISFLOW_KERNELS", "slow")
    with pytest.raises(UsageError, match="auto, fast or numba"):
        doubles()
