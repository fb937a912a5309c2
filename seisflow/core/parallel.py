"""Threads: how many, and an ordered map over them. NumPy, BLAS and the kernels release the GIL."""

from __future__ import annotations

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import chain, islice
from typing import TypeVar

from seisflow.core.errors import UsageError

Item = TypeVar("Item")
Result = TypeVar("Result")

_WORKER = "seisflow-worker"


def thread_count() -> int:
    """SEISFLOW_THREADS if set; else the cores that CPU affinity and Slurm allow."""
    asked = os.environ.get("SEISFLOW_THREADS", "").strip()
    if asked:
        if not asked.isdecimal() or int(asked) < 1:
            raise UsageError(f"SEISFLOW_THREADS is {asked!r}; set it to a whole number from 1")
        return int(asked)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    allocated = os.environ.get("SLURM_CPUS_PER_TASK") or os.environ.get("SLURM_CPUS_ON_NODE", "")
    if allocated.isdecimal():
        return max(1, min(int(allocated), cores or 1))
    return cores or 1


@cache
def _single_threaded_blas() -> None:
    """BLAS's own threads, called from several of ours, would spend their time waiting."""
    from threadpoolctl import threadpool_limits

    threadpool_limits(1, "blas")


def ordered_map(
    work: Callable[[Item], Result], items: Iterable[Item], most: int = 2**16
) -> Iterator[Result]:
    """`map` on all cores or the `most`, a few items ahead. Inside a worker it is plain `map`."""
    threads = min(thread_count(), most)
    items, alone = iter(items), threads == 1 or threading.current_thread().name.startswith(_WORKER)
    if not alone:
        first = list(islice(items, 2))
        items, alone = chain(first, items), len(first) < 2
        del first
    if alone:
        yield from map(work, items)
        return

    from concurrent.futures import ThreadPoolExecutor

    if os.environ.get("OPENBLAS_NUM_THREADS") != "1":
        _single_threaded_blas()
    pool = ThreadPoolExecutor(threads, _WORKER)
    try:
        pending = deque(pool.submit(work, item) for item in islice(items, 2 * threads))
        while pending:
            yield pending.popleft().result()
            pending.extend(pool.submit(work, item) for item in islice(items, 1))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def for_each(work: Callable[[Item], object], items: Iterable[Item]) -> None:
    """Run `work` on every item, on all cores, for its effect."""
    deque(ordered_map(work, items), maxlen=0)


def slices(count: int, length: int) -> list[slice]:
    length = max(1, length)
    return [slice(first, min(first + length, count)) for first in range(0, count, length)]
