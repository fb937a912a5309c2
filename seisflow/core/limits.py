"""Limits on input, far above real use. Input past one is refused before memory is spent on it."""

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


def check(count: float, limit: int, what: str) -> None:
    if not count <= limit:
        raise InputError(f"{count:,.0f} {what} is over the limit of {limit:,}")
