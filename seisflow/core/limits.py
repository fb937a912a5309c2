"""Limits on input, far above real use. Input past one is refused before memory is spent on it."""

import os

from seisflow.core.errors import InputError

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


def check(count: float, limit: int, what: str) -> None:
    if not count <= limit:
        raise InputError(f"{count:,.0f} {what} is over the limit of {limit:,}")


def machine_memory() -> int:
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")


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
