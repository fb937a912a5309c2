"""How a command may be split among the tasks of a batch job, and still give the same result.

A command says so beside its definition, with `Command.splits`. One that does not is never split.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

if TYPE_CHECKING:
    from seisflow.commands.base import StandardInput
    from seisflow.core.stream import Stream
    from seisflow.core.types import Array

Summary: TypeAlias = "Mapping[str, Array]"


class ByTrace(NamedTuple):
    """Between any two traces."""


class ByGather(NamedTuple):
    """Between gathers of any of these keys; with none, of those that the input comes in."""

    keys: tuple[str, ...] = ()


class Pieces(NamedTuple):
    """A whole input as a task sees it: the summary of each piece in order, and a way to read it."""

    summaries: Sequence[Summary]
    read: Callable[[int], Stream]


class ByShard(NamedTuple):
    """Every task gets the whole input, and the command's --shard picks its share of the work.

    The parts follow each other, or add up if `summed`. A command that opens its own input names
    the parameter that holds its name in `source`, and turns that into traces with `opener`.

    With a `scan`, tasks need not read a whole file. They first make a summary of each piece of it,
    and the command then gets all of those as its parameter `pieces`. If `summed`, its stream then
    holds just the task's own shots; if not, it reads the pieces that its shard needs.
    """

    summed: bool = False
    refusal: str = ""
    source: str = ""
    opener: Callable[[StandardInput, str], Stream] | None = None
    scan: Callable[[Stream], Summary] | None = None


class Unsplit(NamedTuple):
    """Not at all, for this reason. If it `leads` a pipeline, it is run before the split."""

    reason: str = "it works on the whole stream"
    leads: bool = False


Split: TypeAlias = ByTrace | ByGather | ByShard | Unsplit

BY_SHOT = ByGather(("fldr", "ep", "sx", "sy", "source_x"))
