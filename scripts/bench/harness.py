"""Timing whole processes, and the files that peers read and write."""

from __future__ import annotations

import importlib.util
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import numpy as np

from seisflow.core.parallel import thread_count
from seisflow.core.types import Array

#: Header fields of a Seismic Unix trace: their first byte and type.
_SU_FIELDS = {
    "fldr": (8, "i4"),
    "tracf": (12, "i4"),
    "cdp": (20, "i4"),
    "trid": (28, "i2"),
    "offset": (36, "i4"),
    "selev": (44, "i4"),
    "sdepth": (48, "i4"),
    "gdel": (52, "i4"),
    "sdel": (56, "i4"),
    "scalel": (68, "i2"),
    "scalco": (70, "i2"),
    "sx": (72, "i4"),
    "gx": (80, "i4"),
    "ns": (114, "u2"),
    "dt": (116, "u2"),
    "ntr": (204, "i4"),
    "trwf": (168, "i2"),
    "d1": (180, "f4"),
    "f1": (184, "f4"),
    "d2": (188, "f4"),
    "f2": (192, "f4"),
}


@dataclass(frozen=True)
class Contest:
    """Two shell commands that do one job. `misfit` compares their outputs, to be under `within`."""

    name: str
    ours: str
    peer: str
    theirs: str
    target: float
    misfit: Callable[[], float]
    within: float


@dataclass(frozen=True)
class Cost:
    """Wall time, and the peak memory of the largest process."""

    seconds: float
    megabytes: float


Suite = Callable[[], Iterator[Contest]]


def installed(peer: str) -> bool:
    return bool(shutil.which(peer) or importlib.util.find_spec(peer))


def script(name: str) -> str:
    """The command that runs one of the scripts in programs/."""
    return f"'{sys.executable}' '{Path(__file__).parent / 'programs' / name}.py'"


def run(command: str) -> Cost:
    """Run a shell command on the cores that seisflow would use. Exits if it fails."""
    pools = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), str(thread_count()))
    # A child starts with its parent's peak memory, so a small shell stands between us and it.
    measured = [sys.executable, "-S", str(Path(__file__).parent / "programs" / "peak.py"), command]
    os.sync()  # so that no run pays for writing out what an earlier one left
    with open("log", "w") as log:
        done = subprocess.run(measured, stdout=subprocess.PIPE, stderr=log, env=os.environ | pools)
    if done.returncode:
        sys.exit(f"bench: {command} failed:\n{Path('log').read_text()[-2000:]}")
    return Cost(*map(float, done.stdout.split()[-2:]))


def in_turn(commands: list[str], rounds: int, patience: float) -> list[list[Cost]]:
    """The costs of each command over so many rounds, or fewer once they have taken `patience`."""
    costs: list[list[Cost]] = [[] for _ in commands]
    for _ in range(rounds):
        for command, own in zip(commands, costs, strict=True):
            own.append(run(command))
        if len(costs[0]) > 2 and sum(cost.seconds for own in costs for cost in own) > patience:
            break
    return costs


def best(commands: list[str], rounds: int = 3, patience: float = 100.0) -> list[Cost]:
    """The least cost of each command, after a first round that compiles its kernels."""
    costs = in_turn(commands, rounds + 1, patience)
    return [min(own, key=lambda cost: cost.seconds) for own in costs]


def summary(values: list[float]) -> str:
    """The median, and the range."""
    return f"{median(values):.3g} ({min(values):.3g} to {max(values):.3g})"


def fastest(work: Callable[[], object], rounds: int = 5) -> float:
    """The least time that a function takes."""
    times = []
    for _ in range(rounds):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def row(*cells: str | float) -> None:
    texts = (cell if isinstance(cell, str) else f"{float(f'{cell:.3g}'):g}" for cell in cells)
    print("|", " | ".join(texts), "|", flush=True)


def table(*columns: str) -> None:
    print()
    row(*columns)
    row(*["---"] * len(columns))


def _su_type(samples: int) -> np.dtype:
    fields = {**_SU_FIELDS, "samples": (240, f"{samples}f4")}
    offsets, formats = zip(*fields.values(), strict=True)
    return np.dtype({"names": list(fields), "offsets": offsets, "formats": formats})


def write_su(path: str, samples: Array, **fields: Array | float) -> None:
    """With the fields exactly as given, which is how the Delft programs want them."""
    traces = np.zeros(len(samples), _su_type(samples.shape[1]))
    for name, values in {"trid": 1, "ns": samples.shape[1], "samples": samples, **fields}.items():
        traces[name] = values
    traces.tofile(path)


def read_su(path: str, *order: str) -> Array:
    """The samples, sorted by these fields if any."""
    count = int(np.fromfile(path, "u2", 1, offset=114)[0])
    traces = np.memmap(path, _su_type(count), "r")
    rows = np.lexsort([traces[name] for name in order[::-1]]) if order else slice(None)
    return traces["samples"][rows]


def read_segy(path: str) -> Array:
    count = int(np.fromfile(path, ">u2", 1, offset=3220)[0])
    return np.memmap(path, ">f4", "r", offset=3600).reshape(-1, 60 + count)[:, 60:]


def misfit(ours: Array, theirs: Array, scaled: bool = False) -> float:
    """The norm of the difference over that of theirs, after the best factor if `scaled`."""
    a, b = np.asarray(ours, float).ravel(), np.asarray(theirs, float).ravel()
    return float(np.linalg.norm(a * (a @ b / (a @ a) if scaled else 1) - b) / np.linalg.norm(b))
