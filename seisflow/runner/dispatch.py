"""`sf`: choosing what a call asks for."""

from __future__ import annotations

import os
from contextlib import suppress
from dataclasses import replace
from typing import cast

from seisflow import __version__
from seisflow.commands.types import Stages
from seisflow.runner import arguments, execution
from seisflow.runner.catalogue import NAMES, load
from seisflow.runner.execution import Console

_HELP = ("--help", "-h")


def program_name(words: list[str]) -> str:
    name = words[0].removeprefix("sf-") if words else ""
    return "sf run" if name == "run" else f"sf-{name}" if name in NAMES else "sf"


def _show(text: str, console: Console) -> int:
    with suppress(BrokenPipeError):
        execution.deliver(text, None, console)
    return 0


def _manual(words: list[str]) -> str:
    from seisflow.runner import manual

    if words == ["--markdown"]:
        return manual.reference()
    return manual.help_of(load(words[0])) if words else manual.overview()


def dispatch(words: list[str], console: Console) -> int:
    if "--version" in words[:2]:
        return _show(f"seisflow {__version__}\n", console)
    if not words or words[0] in ("help", *_HELP):
        return _show(_manual(words[1:]), console)
    name, *rest = words
    if name == "--task":
        from pathlib import Path

        from seisflow.runner.batch.tasks import run_task

        run_task(Path(rest[0]), int(rest[-1]), *rest[1:-1])
        return 0
    if name == "--paths" and rest:
        from seisflow.runner.paths import for_make

        os.write(console.output, for_make(*rest[:3]))
        return 0
    command = load(name)
    bare = not rest and (console.input.isatty() if command.reads else os.isatty(console.output))
    if bare or any(word in _HELP for word in rest):
        return _show(_manual([name]), console)
    call = arguments.parse(command, rest)
    staged = command.takes(Stages)
    if staged is None or call.params[staged.name or ""] is None:
        return execution.run([call], console)
    from seisflow.runner import pipeline

    text = call.params[staged.name or ""]
    stages = pipeline.parse(text if isinstance(text, str) else " ".join(text))
    stages[-1] = replace(stages[-1], out=call.out or stages[-1].out)
    if cast(Stages, staged.type).in_place:
        # Its stages are run as they stand, so that the history is that of the shell pipe.
        return execution.run(stages, console)
    execution.refuse_overwriting(stages, console)
    return execution.run([call], console)
