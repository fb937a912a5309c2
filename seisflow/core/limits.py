"""Limits on input, far above real use. Input past one is refused before memory is spent on it."""

import os
from functools import cache

from seisflow.core import cgroups
from seisflow.core.errors import InputError, warn

SAMPLES = 2**25
EXTENDED_TEXT_HEADERS = 10_000
TRACE_HEADER_EXTENSIONS = 255
TEXT_BYTES = 64 * 2**20
TABLE_ROWS = 1_000_000
TABLE_COLUMNS = 1000
EXPRESSION_LENGTH = 2000
EXPRESSION_DEPTH = 50
POSITIONS = 1_000_000
BODIES = 100_000
TIME_STEPS = 10_000_000
GRID_CELLS = 100_000_000
#: How many times as many samples a command may give a trace, and bins may be finer than stations.
GROWTH = 1000
#: Seconds of one core, for a piece of work that cannot be split: a day.
WORK = 86_400
#: Work of more seconds than this is announced.
LONG_WORK = 120
#: Growth by more than this factor is announced.
_MUCH_GROWTH = 100
#: Traces up to this many samples cost little, however short they were.
_SHORT_TRACE = 2**15
#: The pace at which one core makes traces by formula or by interpolation.
_BYTES_PER_SECOND = 5e7


def check(count: float, limit: int, what: str) -> None:
    if not count <= limit:
        raise InputError(f"{count:,.0f} {what} is over the limit of {limit:,}")


def check_growth(before: int, after: int) -> None:
    """Refuse, or warn of, traces of `before` samples that come out with far more."""
    if after <= max(_SHORT_TRACE, _MUCH_GROWTH * before):
        return
    grown = f"traces of {before:,} samples would grow to {after:,}"
    advice = "are the interval and the length in seconds, or metres?"
    if after > GROWTH * before:
        raise InputError(f"{grown}, over the limit of {GROWTH:,} times; {advice}")
    warn(f"{grown}, and take {after / before:.0f} times the time and space; {advice}")


def duration(seconds: float) -> str:
    """A rough time in words."""
    for unit, length in (("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{seconds:.0f} seconds"


def check_work(seconds: float, what: str, advice: str, pieces: float = 1) -> None:
    """Refuse, or announce, `pieces` in a row that each take about `seconds` of one core."""
    if not seconds <= WORK:
        raise InputError(
            f"{what} would take about {duration(seconds)}, over the limit of a day; {advice}"
        )
    if seconds * pieces > LONG_WORK:
        warn(f"{what} will take about {duration(seconds * pieces)}; {advice}")


def check_output(traces: int, samples: int, advice: str) -> None:
    """Refuse, or announce, the making of very many traces of this many `samples`."""
    size = 4.0 * traces * samples
    what = f"making {traces:,} traces of {samples:,} samples ({size / 1e9:,.0f} GB)"
    check_work(size / _BYTES_PER_SECOND, what, advice)


@cache
def machine_memory() -> int:
    """Its bytes, or those of them that a scheduler or a container allows this process."""
    installed = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return min(installed, cgroups.memory_limit() or installed)


def check_memory(size: float, what: str) -> None:
    """Raise InputError if `size` bytes are more than the machine, or this process, may have."""
    import resource

    available = machine_memory()
    if (allowed := resource.getrlimit(resource.RLIMIT_AS)[0]) > 0:
        available = min(available, allowed)
    if not size <= available:
        raise InputError(
            f"{what} is too large: it needs {size / 1e9:,.1f} GB of memory, and there are "
            f"{available / 1e9:.1f} GB"
        )
