"""The process: its environment, signals, messages and exit status."""

from __future__ import annotations

import gc
import os
import signal
import sys
import warnings
from collections.abc import Iterable
from contextlib import suppress
from typing import IO, Any, NoReturn

from seisflow.core import progress
from seisflow.core.errors import InputError, InputWarning, UsageError

_PIPE_BYTES = 2**20
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8


class _Stopped(BaseException):
    """A signal, raised so that partial files are removed on the way out."""


def _stop(number: int, frame: object) -> NoReturn:
    raise _Stopped(number)


def _say(program: str, message: str) -> None:
    line = "".join(c if c.isprintable() else " " for c in f"{program}: {message}")
    with suppress(OSError):
        print(line, file=sys.stderr, flush=True)


def _bar(items: Iterable[Any], total: int | None, unit: str) -> Iterable[Any]:
    from tqdm import tqdm

    return tqdm(items, total=total, unit=unit, delay=0.5, leave=False)


def _cause(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, OSError):
        cause = (error.strerror or str(error)).lower()
        return f"{error.filename}: {cause}" if isinstance(error.filename, str) else cause
    if isinstance(error, MemoryError):
        return "out of memory; make the job smaller"
    return f"internal error ({type(error).__name__}: {error}); SEISFLOW_DEBUG=1 shows where"


def run(words: list[str], standard_input: IO[bytes], standard_output: int) -> int:
    """Run `sf WORDS`, with errors and warnings as single lines on stderr. Returns the status."""
    from seisflow.runner import dispatch
    from seisflow.runner.execution import Console

    program = dispatch.program_name(words)
    said = set()

    def show(message: Warning | str, *where: object, **more: object) -> None:
        if str(message) not in said:
            said.add(str(message))
            _say(program, f"warning: {message}")

    debugging = bool(os.environ.get("SEISFLOW_DEBUG"))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = show
        try:
            return dispatch.dispatch(words, Console(standard_input, standard_output))
        except Exception as error:
            if debugging and not isinstance(error, InputError | OSError):
                raise
            stage = getattr(error, "stage", None)
            _say(program, f"{stage}: {_cause(error)}" if stage else _cause(error))
            return 2 if isinstance(error, UsageError) else 1


def _widen_pipes() -> None:
    import fcntl

    for descriptor in (0, 1):
        with suppress(OSError, AttributeError):
            fcntl.fcntl(descriptor, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)


def _keep_freed_memory() -> None:
    """Have glibc reuse blocks' buffers. By default it returns each one, and faults in the next.

    With one arena, what a thread frees serves the others too. They allocate under the GIL anyway.
    """
    import ctypes

    settings = {_M_MMAP_THRESHOLD: 2**23, _M_TRIM_THRESHOLD: 2**25, _M_ARENA_MAX: 1}
    with suppress(AttributeError, OSError):
        for option, value in settings.items():
            ctypes.CDLL(None).mallopt(option, value)


def main() -> NoReturn:
    # seisflow runs its own threads, and a BLAS pool would only cost start-up time.
    for pool in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ[pool] = "1"
    # Imports make many objects and no garbage, so looking for it then is wasted.
    gc.set_threshold(100_000)
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _stop)
    _widen_pipes()
    _keep_freed_memory()
    progress.reporter = _bar if os.isatty(2) else progress.forecast
    name = os.path.basename(sys.argv[0])
    words = [name[3:], *sys.argv[1:]] if name.startswith("sf-") else sys.argv[1:]
    try:
        with open(0 if sys.stdin else os.devnull, "rb", buffering=0, closefd=not sys.stdin) as file:
            status = run(words, file, 1)
    except _Stopped as stopped:
        # Dying of the signal itself tells a shell or make to stop too.
        signal.signal(stopped.args[0], signal.SIG_DFL)
        os.kill(os.getpid(), stopped.args[0])
        status = 128 + stopped.args[0]
    # Everything is written, and tearing down NumPy takes as long as a small job.
    os._exit(status)
