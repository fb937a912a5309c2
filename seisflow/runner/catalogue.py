"""Finding a command by its name."""

from __future__ import annotations

import importlib

from seisflow import commands
from seisflow.commands.base import Command
from seisflow.core.errors import UsageError, suggestion

#: Commands that run or describe other commands, and their modules.
_OWN = {"run": "pipeline", "batch": "batch.command", "init": "init", "completion": "completion"}
TOPICS = {**commands.TOPICS, "Running": list(_OWN)}
NAMES = [name for names in TOPICS.values() for name in names]


def load(name: str) -> Command:
    """The command `name` or `sf-name`. Its module is imported now, and no other command's."""
    bare = name.removeprefix("sf-")
    if bare not in NAMES:
        hint = suggestion(bare, NAMES, "run sf to list the commands")
        raise UsageError(f"there is no command {name!r}{hint}")
    module = f"seisflow.runner.{_OWN[bare]}" if bare in _OWN else f"seisflow.commands.{bare}"
    command: Command = getattr(importlib.import_module(module), bare)
    return command
