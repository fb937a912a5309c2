"""sf-batch."""

from __future__ import annotations

import shlex
from pathlib import Path

import click

from seisflow.commands.base import Result, StandardInput, command
from seisflow.commands.types import Count, InputFile, Keys, Stages, Whole, choice
from seisflow.core.errors import UsageError
from seisflow.core.parallel import thread_count
from seisflow.formats import output
from seisflow.runner import pipeline as pipelines
from seisflow.runner.batch import status as statuses
from seisflow.runner.batch.control import Control
from seisflow.runner.batch.division import divide
from seisflow.runner.batch.planning import Request, plan

_DEFAULT_WORK = "sf-batch.work"


@command
@click.argument("pipeline", type=Stages(), required=False)
@click.argument("more_files", metavar="[FILE]...", nargs=-1, type=InputFile())
@click.option(
    "--in",
    "files",
    type=InputFile(),
    multiple=True,
    help="Each task reads its own traces from this file, and nothing is copied. More files may "
    "follow it, as for sf-cat. The default is stdin, which is first stored.",
)
@click.option(
    "--by", type=Keys(), help="Split where this key changes. By default where the pipeline allows."
)
@click.option(
    "--tasks",
    type=Whole(most=100_000),
    help="The number of parts. The default is the number of cores.",
)
@click.option(
    "--engine",
    type=choice("local", "slurm"),
    default="local",
    help="Processes on this machine, or a Slurm job array.",
)
@click.option(
    "--detach",
    is_flag=True,
    help="Submit the tasks and the join, and return. The same call again reports, or resumes.",
)
@click.option(
    "--status", is_flag=True, help="Only report on each job in the work folder, as a table."
)
@click.option(
    "--work",
    metavar="DIR",
    help="Keeps the parts and their logs; every node must see it. "
    f"By default {_DEFAULT_WORK}, which is removed on success.",
)
@click.option("--cpus", type=Count, help="Cores for each task.")
@click.option("--partition", metavar="NAME", help="Slurm's partition.")
@click.option(
    "--time", metavar="MINUTES", help="Slurm's limit for each task, in any form that sbatch takes."
)
@click.option("--memory", metavar="SIZE", help="Slurm's memory for each task, such as 4G.")
@click.option(
    "--sbatch",
    metavar="OPTIONS",
    multiple=True,
    help="More options of sbatch, such as '--account=geo --qos=long'. May be repeated.",
)
def batch(
    standard_input: StandardInput,
    pipeline: str | None,
    more_files: tuple[str, ...],
    files: tuple[str, ...],
    by: tuple[str, ...] | None,
    tasks: int | None,
    engine: str,
    detach: bool,
    status: bool,
    work: str | None,
    cpus: int | None,
    partition: str | None,
    time: str | None,
    memory: str | None,
    sbatch: tuple[str, ...],
    out: str | None,
) -> Result:
    """Run a pipeline in parts, here or on a Slurm cluster, and join them in order.

    The samples are those of the plain pipe. The stream is split between gathers; sf-fdmod and
    sf-migrate are split by shot and sf-interferometry by virtual source. A pipeline that cannot be
    split is refused. After a failure, the same call redoes only the unfinished parts.

    With --in and --out, no one process reads or writes all the data, unless a leading stage such
    as sf-sort needs them all.

    Example: sf-batch 'nmo velocity=v.csv | stack' tasks=50 engine=slurm in=a.sgy out=b.sgy
    """
    root = Path(work or _DEFAULT_WORK)
    if status:
        return statuses.report(statuses.of_all(root))
    if pipeline is None:
        raise UsageError("PIPELINE is required; see --help")
    if len(files) > 1 and more_files:
        raise UsageError("the files' order is not clear; put --in before each, or only the first")
    if detach and not (engine == "slurm" and out and output.is_replaced(out)):
        raise UsageError("--detach needs --engine slurm, and a file to write as --out")
    division = divide(pipelines.parse(pipeline))
    named = {"partition": partition, "time": time, "mem": memory, "cpus-per-task": cpus}
    try:
        options = [f"--{name}={value}" for name, value in named.items() if value] + [
            word for more in sbatch for word in shlex.split(more)
        ]
    except ValueError:
        raise UsageError("--sbatch has a quote that is not closed") from None
    request = Request(
        pipeline,
        division,
        (*files, *more_files),
        by,
        tasks or thread_count(),
        root,
        out if detach else None,
    )
    job, folder = plan(request, standard_input)
    control = Control(folder, job, division, options if engine == "slurm" else None, cpus)
    return control.detach(out, bool(work)) if detach and out else control.wait(out, bool(work))
