"""`sf`: choosing what a call asks for."""

from __future__ import annotations

import os
from contextlib import suppress

from seisflow import __version__
from seisflow.commands import NAMES
from seisflow.commands.base import load
from seisflow.runner import arguments, execution
from seisflow.runner.execution import Console

_HELP = ("--help", "-h")


def program_name(words: list[str]) -> str:
    name = words[0].removeprefix("sf-") if words else ""
    return f"sf-{name}" if name in NAMES else "sf"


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
    command = load(name)
    reads = {"stream", "standard_input"} & set(command.parameters)
    bare = not rest and (console.input.isatty() if reads else os.isatty(console.output))
    if bare or any(word in _HELP for word in rest):
        return _show(_manual([name]), console)
    return execution.run([arguments.parse(command, rest)], console)
