"""`sf run`: a pipeline in one process."""

from __future__ import annotations

import re
import shlex

import click

from seisflow.commands.base import Result, StandardInput, command
from seisflow.core.errors import UsageError, stage
from seisflow.runner import arguments, execution
from seisflow.runner.arguments import Call
from seisflow.runner.catalogue import load

_STAGE = re.compile(r"""((?:"(?:\\.|[^"\\])*"|'[^']*'|\\.|[^|])*)(?:\||$)""", re.DOTALL)


def parse(text: str) -> list[Call]:
    """The stages of 'a x=1 | sf-b'. Quotes work as in a shell, and nothing else of a shell does."""
    if not text.strip() or text.rstrip().endswith("|"):
        raise UsageError("a stage is missing; write it like 'gain epow=1.3 | stack'")
    calls = []
    for number, part in enumerate(_STAGE.findall(text.replace("\\\n", " "))[:-1], 1):
        try:
            words = shlex.split(part)
        except ValueError:
            raise UsageError(f"stage {number}: a quote is not closed") from None
        name, *words = words[words[:1] == ["sf"] :] or [""]
        with stage(f"stage {number}, {name.removeprefix('sf-')}"):
            calls.append(arguments.parse(load(name), words))
    return calls


@command
@click.argument("pipeline", nargs=-1, required=True)
def run(standard_input: StandardInput, pipeline: tuple[str, ...]) -> Result:
    """Run a pipeline in one process, on all cores.

    It gives the samples and headers of the shell pipe, and is faster: there is one start-up, and
    each block stays in cache through the stages. Errors name their stage. SEISFLOW_THREADS caps
    the threads, which by default are the cores that CPU affinity and Slurm allow.

    Example: sf run 'gain epow=1.3 | nmo velocity=200 | stack' < gathers.sgy > stack.sgy
    """
    return execution.chain(parse(" ".join(pipeline)), standard_input)
