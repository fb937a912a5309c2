"""seisflow with no peer: the machine's limits, growth with the input, first runs and batches."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import numpy as np

from scripts.bench import serial_share
from scripts.bench.harness import best, fastest, row, run, table
from scripts.bench.streams import STAGES, shots, write_velocities
from seisflow.core.axis import Axis
from seisflow.core.parallel import for_each, thread_count
from seisflow.modelling.earth import Earth
from seisflow.modelling.simulation import Physics, Shot, Simulation
from seisflow.modelling.wavelets import Wavelet

_MODEL = (
    "[grid]\nx = [0, 1000]\ndepth = 500\nspacing = 1\n"
    "[[layer]]\ntop = 0\nvelocity = 2000\ndensity = 2000\n"
    "[[layer]]\ntop = [[0, 300], [1000, 400]]\nvelocity = 2100\ndensity = 2000\n"
)


def _on_all_cores(work: Callable[[int], object], rounds: int = 5) -> float:
    """The time per call, with one running on each core."""
    return fastest(lambda: for_each(work, range(thread_count())), rounds) / thread_count()


def limits() -> None:
    table("Work", "Ours", "The machine's limit", "Share")
    run(f"{shots(500)} > shots.sgy")
    ours, limit = best(
        [f"{each} < shots.sgy | cat > /dev/null" for each in ("sf-gain scale=2", "cat")]
    )
    speeds = [500 / cost.seconds for cost in (ours, limit)]
    row(
        "sf-gain into a pipe",
        f"{speeds[0]:.0f} MB/s",
        f"cat into cat, {speeds[1]:.0f} MB/s",
        f"{speeds[0] / speeds[1]:.0%}",
    )

    fields = np.ones((thread_count(), 2, 2**25), np.float32)
    bandwidth = 2**28 / _on_all_cores(lambda core: np.copyto(*fields[core])) / 1e9
    velocity = np.full((1000, 2000), 2000, np.float32)
    shot = Shot(np.array([1000.0, 500.0]), np.array([[1000.0, 500.0]]))
    simulation = Simulation(
        Earth(0, 1, velocity, velocity, 0 * velocity),
        Physics(order=4),
        Wavelet.ricker(60),
        Axis(300, 0.002),
        [shot],
    )
    # A plain sweep reads six values for each cell and writes three.
    seconds = _on_all_cores(lambda core: simulation.run(shot, cores=lambda: 1), 2)
    swept = 36 * simulation.updates(shot) / seconds / 1e9
    row(
        "The stencil, as plain sweeps",
        f"{swept:.0f} GB/s",
        f"copying, {bandwidth:.0f} GB/s",
        f"{swept / bandwidth:.0%}",
    )

    def flops(count: int, rows: int, inner: int, columns: int) -> float:
        left, right = (
            np.ones((count, *shape), np.complex64) for shape in ((rows, inner), (inner, columns))
        )
        return 8e-9 * count * rows * inner * columns / _on_all_cores(lambda core: left @ right)

    peak = flops(1, 1500, 1500, 1500)
    for name, shape in (
        ("Interferometry", (1500, 16, 72, 120)),
        ("Marchenko", (287, 201, 201, 32)),
    ):
        speed = flops(*shape)
        row(
            f"{name}'s products",
            f"{speed:.0f} GFLOP/s",
            f"large products, {peak:.0f} GFLOP/s",
            f"{speed / peak:.0%}",
        )


def growth() -> None:
    """Each command on a line of some megabytes, and on one ten times as long."""
    write_velocities()
    cases = (
        (f"run '{' | '.join(STAGES)}'", 200, "cdp"),
        ("velan vmin=1500 vmax=3480", 50, "cdp"),
        ("fk velocity=800,1000", 50, ""),
        ("interferometry side=positive tmax=1 min-sources=48", 50, ""),
        ("migrate velocity=2000 depth=1000 dz=20 dx=20 aperture=200", 50, ""),
        ("sort cdp memory=256M", 500, ""),
    )
    table("Command", "Input, MB", "Seconds", "At ten times", "Peak MB", "At ten times")
    for command, megabytes, order in cases:
        costs = []
        for size in (megabytes, 10 * megabytes):
            run(f"{shots(size)} {f'| sf-sort {order}' * bool(order)} > in.sgy")
            costs += best([f"sf {command} < in.sgy > /dev/null"], 1, 10)
        row(
            f"sf-{command.split()[0]}",
            megabytes,
            *(cost.seconds for cost in costs),
            *(cost.megabytes for cost in costs),
        )


def first_run() -> None:
    Path("model.toml").write_text(_MODEL)
    run("sf-synth dt=0.004 > in.sgy")
    table("On a tiny job", "First run, s", "Later, s")
    for command in (
        "gain tpow=1",
        "nmo velocity=200",
        "velan",
        "migrate velocity=200 depth=5",
        "fdmod model.toml sources=5 receivers=9 tmax=0.01 ricker=100",
    ):
        timed = f"SEISFLOW_CACHE={command.split()[0]} sf {command} < in.sgy > /dev/null"
        row(f"sf-{command.split()[0]}", run(timed).seconds, best([timed], 5)[0].seconds)
    row(
        "Importing NumPy",
        "",
        best(["OPENBLAS_NUM_THREADS=1 python -c 'import numpy'"], 5)[0].seconds,
    )


def batch() -> None:
    Path("model.toml").write_text(_MODEL)
    run("sf-model model.toml > model.sgy; sf-synth > tiny.sgy")
    heavy = "'fdmod sources=150:850:100 receivers=0:1000:10 ricker=100 tmax=0.8' < model.sgy"
    cases = {
        "Modelling, one task on one core": f"{heavy} tasks=1",
        "Modelling, two tasks": f"{heavy} tasks=2",
        "20 tasks with no work": "'gain tpow=1' tasks=20 < tiny.sgy",
    }
    table("sf-batch", "Seconds", "Peak MB")
    costs = best([f"sf-batch cpus=1 {options} > /dev/null" for options in cases.values()], 2, 30)
    for name, cost in zip(cases, costs, strict=True):
        row(name, cost.seconds, cost.megabytes)
    serial_share.measure()
