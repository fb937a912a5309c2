"""From a call to its job: where the input is cut, and the folder that holds the parts."""

from __future__ import annotations

import hashlib
import os
import stat
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

import click
import numpy as np

from seisflow import __version__
from seisflow.commands.base import StandardInput
from seisflow.commands.types import InputFile
from seisflow.core import keys
from seisflow.core.arrays import runs
from seisflow.core.errors import EmptyError, InputError, UsageError, warn
from seisflow.core.headers import SIZE
from seisflow.core.joining import join_files
from seisflow.core.stream import NO_TRACES, Stream
from seisflow.core.traces import Traces
from seisflow.formats import output, segy, writing
from seisflow.runner import execution
from seisflow.runner.batch import job as jobs
from seisflow.runner.batch.division import Division
from seisflow.runner.batch.inputs import Inputs, NotInPlaceError, Stamp
from seisflow.runner.batch.job import NAMED, PIPED, STORED, Job, fingerprints, identity

#: Pieces for each task, where a shard reads those that it needs: with more, it reads less in vain.
_PIECES = 8


@dataclass(frozen=True)
class Request:
    """What a call asks for. `detached_out` is its output, if it leaves the job to Slurm."""

    text: str
    division: Division
    files: Sequence[str]
    by: tuple[str, ...] | None
    tasks: int
    work: Path
    detached_out: str | None


def _input(request: Request, standard_input: StandardInput) -> Stream:
    """What the tasks are to read, as one stream."""
    division = request.division
    first = division.tasks[0]
    shards = division.shards
    if shards and shards.opener and len(request.files) == 1 and not division.before:
        return shards.opener(standard_input, request.files[0])
    if request.files:
        standard_input = StandardInput(join_files(request.files, standard_input.stream))
    if division.before:
        result = execution.chain(division.before, standard_input)
        if not isinstance(result, Stream):
            raise UsageError(f"sf-{division.before[-1].command.name} does not write traces")
        standard_input = StandardInput(result)
    if shards and shards.opener:
        return shards.opener(standard_input, first.params[shards.source])
    return standard_input.stream(first.input or "-")


def _store(
    stream: Stream, names: tuple[str, ...], whole: bool, path: Path
) -> tuple[str, list[int], int]:
    """Write the input. Returns its digest, where its gathers start, and its number of traces."""
    starts, count, digest = [], 0, hashlib.sha256()

    def blocks() -> Iterator[Traces]:
        nonlocal count
        last = np.empty(0)
        for block in (piece for piece, _, _ in stream.pieces(names)) if whole else stream:
            if names:
                labels = keys.columns(block.headers, names, stream.line)
                starts.extend(
                    (count + runs(labels)[int(np.array_equal(labels[0], last)) : -1]).tolist()
                )
                last = labels[-1]
            count += len(block)
            yield block

    def chunks() -> Iterator[output.Chunk]:
        for chunk in writing.as_segy(stream.with_blocks(blocks()).not_empty()).chunks:
            digest.update(chunk)
            yield chunk

    output.save(output.Encoded(chunks()), path)
    return digest.hexdigest(), starts, count


@contextmanager
def _place_for_a_copy(work: Path) -> Iterator[Path]:
    work.mkdir(parents=True, exist_ok=True)
    path = work / f"input-{os.urandom(4).hex()}.sgy"
    try:
        yield path
    finally:
        path.unlink(missing_ok=True)


def _piped(request: Request, stream: Stream) -> tuple[Job, Path]:
    division, tasks = request.division, request.tasks
    depends_on = list(fingerprints(division.task_calls(), PIPED))
    coming, stream = (
        (("fldr",), stream) if division.shards else stream.with_line_if_any().gather_keys()
    )
    names = division.key(request.by, coming)
    names = () if division.shards else names
    with _place_for_a_copy(request.work) as stored:
        digest, starts, count = _store(
            stream.with_keys(names), names, bool(division.gathered and names), stored
        )
        even = np.arange(tasks + 1) * count // tasks
        edges = np.unique(
            np.append(starts, count)[np.searchsorted(starts, even)] if names else even
        )
        bounds = (
            []
            if division.shards
            else (segy.HEADER_BYTES + edges * (SIZE + 4 * stream.axis.n)).tolist()
        )
        parts = len(bounds) - 1 if bounds else tasks
        job = Job(request.text, os.getcwd(), parts, bounds, [digest, *depends_on])
        name = identity(parts, bounds, job.depends_on, job.format, job.version)
        folder = (request.work / name).resolve()
        folder.mkdir(exist_ok=True)
        stored.replace(folder / STORED)
    return job, folder


def _key(request: Request, inputs: Inputs, in_place: bool) -> tuple[str, ...]:
    """The keys at whose changes the input may be cut."""
    stream = inputs.stream(0, len(inputs))
    coming, stream = stream.gather_keys()
    division = request.division
    if division.shards:
        division.key(request.by, ("fldr",))
        try:
            names = division.key_ahead(coming, in_place)
        except UsageError as error:
            raise NotInPlaceError(str(error)) from None
    else:
        names = division.key(request.by, coming)
    if names != ("fldr",) or request.by or division.needs_records:
        return names
    # Shots are cut by their record numbers, unless the file has none that tell them apart.
    shots, stream = stream.shot_keys()
    headers = stream.head()[0].headers
    moves = len(runs(keys.columns(headers, ("sx", "sy")))) > 2
    return ("sx", "sy") if "fldr" not in shots or (moves and not headers["fldr"].any()) else names


def _cut(request: Request, job: Job, files: Sequence[str], in_place: bool) -> Job:
    """The job with its input, these files, in pieces."""
    inputs = Inputs.examined(files)
    if not len(inputs):
        raise EmptyError(NO_TRACES)
    division = request.division
    in_order = not division.shards or division.summed
    wanted = request.tasks if in_order else _PIECES * request.tasks
    bounds = inputs.edges(wanted, _key(request, inputs, in_place))
    parts = len(bounds) - 1 if in_order else request.tasks
    calls = division.fingerprinted(in_place)
    return replace(
        job,
        parts=parts,
        bounds=bounds,
        depends_on=[*job.depends_on, *fingerprints(calls, NAMED)],
        files=[os.path.abspath(name) for name in files] if in_place else [STORED],
        counts=list(inputs.counts),
        samples=inputs.samples,
        scans=min(parts, len(bounds) - 1) if division.shards else 0,
    )


def _warn_of_changes(request: Request, stamps: list[Stamp]) -> None:
    """Say why an unfinished job on the same files is not resumed."""
    for file in sorted(request.work.glob("*/job.json")):
        with suppress(InputError, OSError):
            earlier = Job.load(file.parent)
            same = [each.name for each in earlier.stamps] == [each.name for each in stamps]
            changed = [each.name for each in earlier.stamps if same and each not in stamps]
            finished = jobs.result_file(file.parent, jobs.FINISH, 1).exists()
            if changed and earlier.pipeline == request.text and not finished:
                warn(
                    f"{changed[0]} has changed since the job in {file.parent} began, so this one "
                    "starts again; that folder can be removed"
                )


def _has_made(folder: Path, out: str | None) -> bool:
    made = jobs.load_json(jobs.result_file(folder, jobs.FINISH, 1))
    return bool(out and made and os.path.exists(out) and Stamp(*made) == Stamp.of(out))


def _named(request: Request, standard_input: StandardInput) -> tuple[Job, Path]:
    division = request.division
    stamps = [Stamp.of(name) for name in request.files]
    stages = list(fingerprints(division.fingerprinted(in_place=True), NAMED))
    name = identity(stamps, stages, request.by, request.tasks, NAMED, __version__)
    folder = (request.work / name).resolve()
    if (folder / "job.json").exists():
        job = replace(Job.load(folder), pipeline=request.text, directory=os.getcwd())
        # A detached job that has finished keeps no copy, and needs none while its output stands.
        if job.in_place or (folder / STORED).exists() or _has_made(folder, request.detached_out):
            return job, folder
    _warn_of_changes(request, stamps)
    job = Job(request.text, os.getcwd(), 0, [], [name], NAMED, stamps=stamps)
    try:
        if reason := division.why_not_in_tasks():
            raise NotInPlaceError(reason)
        job = _cut(request, job, request.files, in_place=True)
        folder.mkdir(parents=True, exist_ok=True)
    except NotInPlaceError as error:
        warn(f"{error}, so one process first writes all that the tasks read to {request.work}")
        with _place_for_a_copy(request.work) as stored:
            output.save(writing.as_segy(_input(request, standard_input).not_empty()), stored)
            job = _cut(request, job, [str(stored)], in_place=False)
            for stamp in stamps:
                stamp.check()
            folder.mkdir(exist_ok=True)
            stored.replace(folder / STORED)
    return job, folder


def _refuse_two_inputs(division: Division) -> None:
    first = (division.before or division.tasks)[0]
    arguments = (each for each in first.command.params if isinstance(each, click.Argument))
    named = [first.params[each.name or ""] for each in arguments if type(each.type) is InputFile]
    if first.input or not first.command.reads or any(each not in ("-", ()) for each in named):
        raise UsageError(f"sf-{first.command.name} has an input of its own; leave out --in")


def plan(request: Request, standard_input: StandardInput) -> tuple[Job, Path]:
    """The job and its folder, which may already hold parts."""
    if request.files:
        _refuse_two_inputs(request.division)
    shards = request.division.shards
    lasting = [name != "-" and stat.S_ISREG(os.stat(name).st_mode) for name in request.files]
    if lasting and all(lasting) and (not shards or shards.scan):
        return _named(request, standard_input)
    return _piped(request, _input(request, standard_input))
