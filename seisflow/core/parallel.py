"""Threads: how many, and an ordered map over them. NumPy, BLAS and the kernels release the GIL."""

from __future__ import annotations

import math
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from itertools import islice
from queue import SimpleQueue
from time import thread_time
from typing import TYPE_CHECKING, TypeVar

from seisflow.core.errors import UsageError
from seisflow.core.iterators import put_back

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

Item = TypeVar("Item")
Result = TypeVar("Result")

_WORKER = "seisflow-worker"
#: What is left of a measured time after each further item: about the last ten count.
_FADING = 0.9

#: The threads of `in_background`, each of which needs a core too.
_background: set[threading.Thread] = set()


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


def _worth_threads(items: Iterable[Item], threads: int) -> tuple[bool, Iterator[Item]]:
    """Whether there are threads, and items for several; and all the items."""
    items = iter(items)
    if threads == 1 or threading.current_thread().name.startswith(_WORKER):
        return False, items
    first = list(islice(items, 2))
    return len(first) == 2, put_back(first, items)


@contextmanager
def _pool(threads: int) -> Iterator[Executor]:
    from concurrent.futures import ThreadPoolExecutor

    if os.environ.get("OPENBLAS_NUM_THREADS") != "1":
        _single_threaded_blas()
    pool = ThreadPoolExecutor(threads, _WORKER)
    try:
        yield pool
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def ordered_map(
    work: Callable[[Item], Result], items: Iterable[Item], most: int = 2**16
) -> Iterator[Result]:
    """`map` on all cores or the `most`, a few items ahead. Inside a worker it is plain `map`."""
    threads = min(thread_count(), most)
    worth, items = _worth_threads(items, threads)
    if not worth:
        yield from map(work, items)
        return
    with _pool(threads) as pool:
        pending = deque(pool.submit(work, item) for item in islice(items, 2 * threads))
        while pending:
            yield pending.popleft().result()
            pending.extend(pool.submit(work, item) for item in islice(items, 1))


@contextmanager
def in_background(work: Callable[[Item], object]) -> Iterator[Callable[[Item], None]]:
    """A function that hands an item to `work` on a thread, once the item before it is done.

    An error of `work` is raised at the next item, or at the end. The last item is waited for even
    after an error, but not after Ctrl-C, since it may never end.
    """
    waiting: SimpleQueue[tuple[Item] | None] = SimpleQueue()
    errors: list[Exception] = []
    free = threading.Semaphore()

    def serve() -> None:
        while given := waiting.get():
            try:
                work(*given)
            except Exception as error:
                errors.append(error)
            del given
            free.release()

    def hand_over(item: Item) -> None:
        free.acquire()
        if errors:
            raise errors[0]
        waiting.put((item,))

    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    _background.add(thread)
    patient = True
    try:
        yield hand_over
    except BaseException as error:
        patient = isinstance(error, Exception)
        raise
    finally:
        _background.discard(thread)
        waiting.put(None)
        if patient:
            thread.join()
    if errors:
        raise errors[0]


def items_ahead(work: float, handling: float, threads: int) -> int:
    """How many items to have under way, given the seconds of each one's work and handling.

    More threads than one handler can feed would only hold memory. Work that is small beside the
    handling is best done at once, in cache: the more so on few cores, which a pipe's stages share.
    """
    if work * threads <= handling:
        return 0
    fed = math.ceil(work / handling) if handling else threads
    return min(2 * fed, threads + 2)


def paced_map(work: Callable[[Item], Result], items: Iterable[Item], most: int) -> Iterator[Result]:
    """`ordered_map` on no more threads than keep pace with the one that handles the items.

    Handling is all that this thread does from one result to the next, such as reading and writing.
    """
    threads = min(thread_count(), most)
    worth, items = _worth_threads(items, threads)
    if not worth:
        yield from map(work, items)
        return

    def timed(item: Item) -> tuple[Result, float]:
        started = thread_time()
        return work(item), thread_time() - started

    working = handling = 0.0
    ahead = 2
    pending: deque[Future[tuple[Result, float]]] = deque()
    with _pool(threads) as pool:
        while True:
            started = thread_time()
            for item in islice(items, max(0, ahead - len(pending))):
                pending.append(pool.submit(timed, item))
            if pending:
                result, seconds = pending.popleft().result()
            elif done := list(map(timed, islice(items, 1))):
                result, seconds = done.pop()
                started += seconds
            else:
                return
            yield result
            working = _FADING * working + seconds
            handling = _FADING * handling + thread_time() - started
            ahead = min(
                ahead + 1, items_ahead(working, handling, max(1, threads - len(_background)))
            )


def for_each(work: Callable[[Item], object], items: Iterable[Item]) -> None:
    """Run `work` on every item, on all cores, for its effect."""
    deque(ordered_map(work, items), maxlen=0)


def slices(count: int, length: int) -> list[slice]:
    length = max(1, length)
    return [slice(first, min(first + length, count)) for first in range(0, count, length)]
