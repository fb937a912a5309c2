"""From the words of a call, in either spelling, to a command's parameters."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from typing import Any

import click

from seisflow.commands.base import Command
from seisflow.commands.seismic_unix import AMBIGUOUS, dialect_of
from seisflow.commands.types import Assignment, InputFile, OutputFile
from seisflow.core import keys
from seisflow.core.errors import UsageError
from seisflow.runner.spelling import (
    Pair,
    find_option,
    is_set,
    option_name,
    skips_empty,
    takes,
    unknown_option,
)


@dataclass(frozen=True)
class Call:
    """A parsed call. `text` is the same however it was spelt, and goes into the history."""

    command: Command
    params: dict[str, Any]
    input: str | None
    out: str | None
    text: str

    def files(self, kind: type[InputFile | OutputFile]) -> list[str]:
        """The names given to the command's own options and arguments of this kind."""
        named = (p.name or "" for p in self.command.params if isinstance(p.type, kind))
        values = (self.params.get(name) or () for name in named)
        found = (
            item for value in values for item in (value if isinstance(value, tuple) else [value])
        )
        return [item for item in found if isinstance(item, str)]


def _is_assignment(word: str) -> bool:
    return bool(re.match(r"[\w-]+=", word)) and not os.path.exists(word)


def _is_signed_argument(command: Command, word: str) -> bool:
    """Whether the word is like Seismic Unix's -offset, and the command takes such."""
    dialect = dialect_of(command) if re.fullmatch(r"[+-](?!o$)[A-Za-z]\w*", word) else None
    return bool(dialect and dialect.signed)


def _is_option(command: Command, name: str, word: str) -> bool:
    """Whether a word NAME=VALUE is meant as an option, known or not."""
    if name in (*command.options, "par"):
        return True
    if not command.takes(Assignment):
        return _is_assignment(word)
    dialect = None if name in keys.NAMES else dialect_of(command)
    return bool(dialect and (name in dialect.named or dialect.refusal(name)))


def _split(command: Command, words: list[str]) -> tuple[list[Pair], list[Pair], list[str]]:
    """The options spelt with dashes, those spelt key=value, and the other arguments."""
    dashed, assigned = [], []
    others: list[str] = []
    remaining = iter(words)
    for word in remaining:
        key, equals, value = word.partition("=")
        name = "out" if key == "-o" else option_name(key.removeprefix("--"))
        if word == "--":
            others += remaining
        elif re.match(r"--?[A-Za-z]", word) and not _is_signed_argument(command, word):
            option = None if name == "par" else find_option(command, name)
            if not option and name != "par":
                raise UsageError(unknown_option(command, name.lstrip("-")))
            if not equals:
                given = "1" if option and option.is_flag else next(remaining, None)
                if given is None:
                    raise UsageError(f"--{name} needs a value")
                value = given
            dashed.append((name, value))
        elif equals and _is_option(command, name, word):
            assigned.append((name, value))
        else:
            others.append(word)
    return dashed, assigned, others


def _without_empty(command: Command, pairs: list[Pair]) -> list[Pair]:
    """Free text, such as a label, may be meant to be empty, and stays."""
    texts = {name for name, option in command.options.items() if option.type is click.STRING}
    return [(name, value) for name, value in pairs if value or name in texts]


def _options(command: Command, dashed: list[Pair], assigned: list[Pair]) -> list[Pair]:
    """All the options, with those of par files where the call itself does not give them."""
    pairs: list[Pair] = []
    for name, path in (*dashed, *assigned):
        if name == "par":
            from seisflow.runner.par_files import read_par

            pairs += read_par(path, command)
    given = [pair for pair in (*dashed, *assigned) if pair[0] != "par"]
    pairs = [pair for pair in pairs if pair[0] not in dict(given)] + given
    for name, _ in pairs:
        if not find_option(command, name):
            raise UsageError(unknown_option(command, name))
    return pairs


def _from_seismic_unix(
    command: Command, pairs: list[Pair], others: list[str]
) -> tuple[Command, list[Pair], list[str]]:
    """The call in our words as far as they reach, and a command that takes the rest too."""
    own = command.options
    foreign = any(
        name not in own or not takes(own[name], value) or (command.name, name, value) in AMBIGUOUS
        for name, value in pairs
    )
    signed = any(_is_signed_argument(command, word) for word in others)
    dialect = dialect_of(command) if foreign or signed else None
    if dialect:
        pairs, others = dialect.respell(pairs, others)
        if any(name not in own for name, _ in pairs):
            command = dialect.command(command, list(dict(pairs)))
    return command, pairs, others


def _input_among(command: Command, others: list[str]) -> str | None:
    """Take the input file out of the arguments, if one is there."""
    arguments = [param for param in command.params if isinstance(param, click.Argument)]
    if not command.filters or not others:
        return None
    if any(argument.nargs < 0 for argument in arguments):
        for index, word in enumerate(others):
            if ("=" not in word and re.search(r"[./]", word)) or word == "-":
                return others.pop(index)
        return None
    return others.pop(0) if len(others) > len(arguments) else None


def _quoted(word: str) -> str:
    if re.fullmatch(r"[\w@%+=:,./-]+", word):
        return word
    import shlex

    return shlex.quote(word)


def parse(command: Command, words: list[str]) -> Call:
    """Raises UsageError for a wrong call."""
    dashed, assigned, others = _split(command, words)
    if skips_empty():
        assigned = _without_empty(command, assigned)
    pairs = _options(command, dashed, assigned)
    source = _input_among(command, others)
    command, pairs, others = _from_seismic_unix(command, pairs, others)
    flags, shown = [], []
    for name, option in command.options.items():
        values = [value for key, value in pairs if key == name]
        for value in values if option.multiple else values[-1:]:
            if option.is_flag and not is_set(name, value):
                continue
            flags.append(f"--{name}" if option.is_flag else f"--{name}={value}")
            if name != "in" and not isinstance(option.type, OutputFile):
                shown.append(f"{name}={'1' if option.is_flag else _quoted(value)}")
    try:
        context = command.make_context(f"sf-{command.name}", [*flags, "--", *others])
    except click.MissingParameter as error:
        raise UsageError(f"{_title(error.param)} is required; see --help") from None
    except click.BadParameter as error:
        raise UsageError(f"{_title(error.param)}: {error.message.rstrip('.')}") from None
    params = dict(context.params)
    named = params.pop("input", None)
    if context.args or (named and source):
        extra = context.args[0] if context.args else source
        raise UsageError(f"{extra!r} is one argument too many; see --help")
    kinds = [param.type for param in command.params if isinstance(param, click.Argument)]
    files = next((at for at, kind in enumerate(kinds) if isinstance(kind, InputFile)), None)
    shown = [*map(_quoted, others[:files]), *shown]
    out = params.pop("out")
    text = " ".join([f"sf-{command.name}", *shown])
    source = named or source
    return Call(
        command, params, None if source == "-" else source, None if out == "-" else out, text
    )


def _title(param: click.Parameter | None) -> str:
    return (
        param.opts[0]
        if isinstance(param, click.Option)
        else param.human_readable_name
        if param
        else "an argument"
    )
