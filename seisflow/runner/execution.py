"""Running parsed calls: opening their input, chaining them, and writing the result."""

from __future__ import annotations

import io
import os
import re
import stat
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import IO

from seisflow.commands.base import Report, Result, StandardInput
from seisflow.commands.inputs import units
from seisflow.commands.types import InputFile, OutputFile
from seisflow.core import limits
from seisflow.core.errors import InputError, NothingToDoError, UsageError, stage
from seisflow.core.stream import Stream
from seisflow.core.traces import Traces
from seisflow.formats import output, text_header, writing
from seisflow.runner.arguments import Call
from seisflow.runner.spelling import skips_empty


@dataclass(frozen=True)
class Console:
    """Where a run's standard input and output are."""

    input: IO[bytes]
    output: int


def _check_against_input(call: Call, stream: Stream, result: Result) -> None:
    """Catch values in the wrong unit. A command's own refusal says more, and so comes first."""
    units.check_options(call.command, call.params, stream.axis)
    if isinstance(result, Stream):
        limits.check_growth(stream.axis.n, result.axis.n)


def apply(call: Call, standard_input: StandardInput) -> Result:
    """One command's result. A stream comes out as the next stage of a pipe would read it."""
    command, params = call.command, dict(call.params)
    if command.filters:
        params["stream"] = writing.as_from_a_pipe(standard_input.stream(call.input or "-"))
    given = {"standard_input": standard_input, "out": call.out}
    params |= {name: value for name, value in given.items() if name in command.parameters}
    try:
        result = command.function(**params)
    except NothingToDoError:
        if not skips_empty():
            raise
        result = params["stream"]
        return result
    except InputError as error:
        # A unit may be the cause, unless the refusal already asks about one.
        if command.filters and not re.search(r"seconds|\?", str(error)):
            units.check_options(command, call.params, params["stream"].axis)
        raise
    if command.filters:
        _check_against_input(call, params["stream"], result)
    if isinstance(result, Stream):
        history = result.history + text_header.cards_for(call.text)
        return writing.stamped(replace(result, history=history))
    return result


def named(stream: Stream, name: str) -> Stream:
    """The stream, whose errors say that they come from this stage."""

    def blocks(source: Iterable[Traces]) -> Iterator[Traces]:
        with stage(name):
            yield from source

    return replace(
        stream,
        source=blocks(stream.source),
        steps=tuple(stage(name)(step) for step in stream.steps),
    )


def stage_name(call: Call, number: int) -> str:
    return f"stage {number}, {call.command.name}"


def chain(calls: Sequence[Call], upstream: StandardInput) -> Result:
    """The result of a pipeline. With several stages, an error says which one raised it."""
    if len(calls) == 1:
        return apply(calls[0], upstream)
    for number, call in enumerate(calls, 1):
        name = stage_name(call, number)
        with stage(name):
            if call.out and number < len(calls):
                raise UsageError("only the last stage can have --out")
            if number > 1 and (call.input or not call.command.reads):
                raise UsageError("it does not read the stream, so it can only be the first stage")
            result = apply(call, upstream)
            if isinstance(result, Stream):
                result = named(result, name)
                upstream = StandardInput(result)
            elif number < len(calls):
                # A table goes on as its text, as it would down a pipe.
                upstream = StandardInput(io.BytesIO(b"".join(map(bytes, encoded(result).chunks))))
    return result


def _identity(file: str | int) -> tuple[int, int] | None:
    try:
        status = os.stat(file)
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def refuse_overwriting(calls: Sequence[Call], console: Console) -> None:
    given = [name for call in calls for name in (call.input, *call.files(InputFile)) if name]
    inputs = {_identity(console.input.fileno()), *map(_identity, given)} - {None}
    outputs = [name for call in calls for name in (call.out, *call.files(OutputFile)) if name]
    for name, identity in {
        "stdout": _identity(console.output),
        **{n: _identity(n) for n in outputs},
    }.items():
        if identity in inputs:
            raise UsageError(f"the output ({name}) is also an input; write to another name")
    files = [
        os.path.realpath(name) for name in outputs if _identity(name) or not os.path.exists(name)
    ]
    if len(set(files)) < len(files):
        raise UsageError("two outputs have the same name")


def encoded(result: Result) -> output.Encoded:
    if isinstance(result, output.Encoded):
        return result
    if isinstance(result, Stream):
        return writing.as_segy(result)
    if isinstance(result, str):
        return output.as_text(result)
    from seisflow.formats.tables import as_csv

    return as_csv(result)


def deliver(result: Result, out: str | None, console: Console, side_outputs: bool = False) -> None:
    data = encoded(result)
    if out and not isinstance(data, Report):
        output.save(data, out)
    elif not (data.binary and os.isatty(console.output)):
        output.write(data, console.output)
    elif side_outputs:
        deque(data.chunks, maxlen=0)
    else:
        raise UsageError("binary data do not go to a terminal; redirect them with >, | or --out")


def run(calls: Sequence[Call], console: Console) -> int:
    """Run a pipeline of one or more calls. Returns the exit status."""
    refuse_overwriting(calls, console)
    side_outputs = any(call.files(OutputFile) for call in calls)
    try:
        deliver(chain(calls, StandardInput(console.input)), calls[-1].out, console, side_outputs)
    except BrokenPipeError:
        # The reader has what it wanted. That is success, unless a named file went unwritten.
        return 141 if side_outputs else 0
    except MemoryError:
        if any("memory" in call.command.options for call in calls):
            raise InputError("out of memory; make the job smaller, or lower --memory") from None
        raise
    return 0
