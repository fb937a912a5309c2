"""How long sf-batch works alone, before and after its tasks, by the times of its files."""

from __future__ import annotations

import os
import shutil
from pathlib import Path

import numpy as np

from scripts.bench.harness import row, run, table
from scripts.bench.streams import STAGES, shots, write_velocities

_STACK = f"'{' | '.join(STAGES)}'"
_GAIN = "'gain tpow=2' by=cdp"
_MIGRATION = "'migrate velocity=2000 depth=1000 dz=20 dx=20 aperture=200'"
#: By the input's gigabytes: each case's name, its options and input, and its number of tasks.
CASES = {
    1: (
        ("Gain to stack, from stdin", f"{_STACK} < 1.sgy", 10),
        ("Gain to stack", f"{_STACK} in=1.sgy", 10),
        ("Gain to stack", f"{_STACK} in=1.sgy", 300),
        ("Gain", f"{_GAIN} in=1.sgy", 10),
        ("Migration", f"{_MIGRATION} in=shots.sgy", 10),
    ),
    10: (
        ("Gain to stack", f"{_STACK} in=10.sgy", 100),
        ("Gain", f"{_GAIN} in=10.sgy", 100),
    ),
}
COLUMNS = ("Case", "GB", "Tasks", "Plan, s", "Tasks, s", "Join, s", "Finish, s", "Serial share")
_ROUNDS = 3
#: In metres: a bin, and a little more than the line of 1 GB.
_BIN, _LINE = 10, 36_000


def make_line() -> None:
    write_velocities()
    run(f"{shots(1000)} > shots.sgy; sf-sort cdp < shots.sgy > 1.sgy")


def make_longer_line(gigabytes: int) -> None:
    """Copies of the line end to end, which is much quicker than making and sorting a long one."""
    moved = (
        f"<(sf-sethdr sx=sx+{metres} gx=gx+{metres} cdp=cdp+{metres // _BIN} < 1.sgy)"
        for metres in range(0, gigabytes * _LINE, _LINE)
    )
    run(f"sf-cat {' '.join(moved)} > {gigabytes}.sgy")


def _forget(file: Path) -> None:
    """Drop a file from the system's cache, which would not hold a terabyte."""
    if hasattr(os, "posix_fadvise"):
        with open(file, "rb") as opened:
            os.posix_fadvise(opened.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def phases(options: str, tasks: int) -> list[float]:
    """The seconds that it takes to plan, to make the parts, to join them, and to finish."""
    os.sync()
    for file in Path().glob("*.sgy"):
        _forget(file)
    cost = run(f"touch begun; sf-batch {options} tasks={tasks} cpus=1 work=work out=out.sgy")
    begun = os.stat("begun").st_mtime
    times = [begun]
    for pattern in ("job.json", "part-*.sgy", "join-*.done"):
        stamps = (file.stat().st_mtime for file in Path("work").glob(f"*/{pattern}"))
        times.append(max(stamps, default=times[-1]))
    shutil.rmtree("work")
    os.remove("out.sgy")
    return np.diff([*times, begun + cost.seconds]).tolist()


def measure() -> None:
    """The medians of some rounds. Joining is the work of tasks, except for a job from stdin."""
    table(*COLUMNS)
    make_line()
    make_longer_line(10)
    for gigabytes, cases in CASES.items():
        for name, options, tasks in cases:
            seconds = np.median([phases(options, tasks) for _ in range(_ROUNDS)], axis=0)
            share = (seconds[0] + seconds[-1]) / seconds.sum()
            row(name, gigabytes, tasks, *seconds, f"{share:.1%}")
