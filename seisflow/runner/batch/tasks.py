"""What one task does, in each step of a job."""

from __future__ import annotations

import io
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from seisflow import __version__
from seisflow.commands.base import StandardInput
from seisflow.commands.splitting import Pieces, Summary
from seisflow.commands.types import Shard
from seisflow.core.errors import EmptyError, InputError, stage
from seisflow.core.stream import NO_TRACES, Stream
from seisflow.core.types import Array
from seisflow.formats import output, segy, writing
from seisflow.formats.reading import open_stream
from seisflow.runner import execution, pipeline
from seisflow.runner.batch import job as jobs
from seisflow.runner.batch import joining
from seisflow.runner.batch.division import Division, divide
from seisflow.runner.batch.inputs import Inputs
from seisflow.runner.batch.job import FINISH, JOIN, PART, SCAN, Job, result_file
from seisflow.runner.batch.portions import Portions, Replay, begun


class _Range(io.RawIOBase):
    """A SEG-Y file's header, followed by a range of its bytes."""

    def __init__(self, descriptor: int, start: int, stop: int) -> None:
        self._descriptor, self._left = descriptor, [[0, segy.HEADER_BYTES], [start, stop]]

    def readinto(self, buffer: Any) -> int:
        span = next((span for span in self._left if span[0] < span[1]), [0, 0])
        count = os.preadv(self._descriptor, [memoryview(buffer)[: span[1] - span[0]]], span[0])
        span[0] += count
        return count


def _piped_part(folder: Path, job: Job, division: Division, number: int) -> None:
    calls = division.task_calls(Shard(number, job.parts))
    with open(folder / jobs.STORED, "rb", buffering=0) as file:
        source: Any = (
            _Range(file.fileno(), *job.bounds[number - 1 : number + 1]) if job.bounds else file
        )
        with output.replacing(result_file(folder, PART, number)) as part, suppress(EmptyError):
            result = execution.chain(calls, StandardInput(open_stream(source)))
            assert isinstance(result, Stream)
            output.write(writing.as_segy(result.not_empty()), part)


def _packed(arrays: Mapping[str, Any]) -> output.Encoded:
    data = io.BytesIO()
    np.savez_compressed(data, **arrays)
    return output.Encoded([data.getvalue()])


class _Task:
    """A task of a job whose input is in named files."""

    def __init__(self, folder: Path, job: Job, division: Division, number: int) -> None:
        self.folder = folder
        self.job = job
        self.division = division
        self.number = number
        ahead = division.before if job.in_place else ()
        #: The index of the stage that shares out its own work, if there is one.
        self.sharded = len(ahead)
        # A summed task is given its share of the shots, and has no more to choose.
        self.calls = [
            *ahead,
            *division.task_calls(None if division.summed else Shard(number, job.parts)),
        ]
        self.inputs = Inputs([str(folder / name) for name in job.files], job.counts, job.samples)
        self.portions = Portions(self.inputs, self.calls)

    @contextmanager
    def _result(self, step: str) -> Iterator[int]:
        """Where to write it. It counts only if the files that were read are still the job's."""
        with output.replacing(result_file(self.folder, step, self.number)) as descriptor:
            try:
                yield descriptor
            finally:
                # A change is also the likelier cause of any other error.
                for stamp in self.job.stamps:
                    if stamp.name in self.inputs.used:
                        stamp.check()
            if gathers := self.portions.gathers():
                output.save(_packed(gathers), jobs.gathers_file(self.folder, self.number))

    def _piece(self, piece: int, stages: int, logged: bool = False) -> Stream:
        start, stop = self.job.bounds[piece : piece + 2]
        return self.portions.after(stages, start, stop, logged)

    def scan(self) -> None:
        shards = self.division.shards
        assert shards
        assert shards.scan
        pieces = range(len(self.job.bounds) - 1)
        name = execution.stage_name(self.calls[self.sharded], self.sharded + 1)
        arrays: dict[str, Array] = {}
        with self._result(SCAN) as descriptor, stage(name):
            for piece in pieces[Shard(self.number, self.job.scans).of(len(pieces))]:
                with suppress(EmptyError):
                    summary = shards.scan(self._piece(piece, self.sharded, logged=True))
                    arrays |= {f"{piece} {key}": array for key, array in summary.items()}
            output.write(_packed(arrays), descriptor)

    def _summaries(self) -> Mapping[int, Summary]:
        """Of the pieces that have traces, in order."""
        summaries: dict[int, dict[str, Array]] = {}
        for number in range(1, self.job.scans + 1):
            with np.load(result_file(self.folder, SCAN, number)) as arrays:
                for name, array in arrays.items():
                    piece, key = name.split()
                    summaries.setdefault(int(piece), {})[key] = array
        return summaries

    def _shard(self) -> Stream:
        summaries = self._summaries()
        if not (filled := list(summaries)):
            raise EmptyError(NO_TRACES)

        def whole() -> Stream:
            return self.portions.after(self.sharded, self.job.bounds[filled[0]], len(self.inputs))

        if self.division.summed:
            own = self._piece(self.number - 1, self.sharded, logged=True)
            stream = self.portions.logged(self.sharded, begun(own, Replay(whole)))
        else:
            stream = replace(whole(), beginning=None)
        pieces = Pieces(
            list(summaries.values()), lambda index: self._piece(filled[index], self.sharded)
        )
        call = self.calls[self.sharded]
        call = replace(call, params={**call.params, "pieces": pieces})
        stream = replace(self.portions.applied(self.sharded, stream, call), gather_log=None)
        for index in range(self.sharded + 1, len(self.calls)):
            stream = self.portions.applied(index, stream)
        return stream

    def part(self) -> None:
        with self._result(PART) as descriptor, suppress(EmptyError):
            if self.division.shards:
                stream = self._shard()
            else:
                stream = self._piece(self.number - 1, len(self.calls), logged=True)
            output.write(writing.as_segy(stream.not_empty()), descriptor)


def run_task(folder: Path, number: int, step: str = PART) -> None:
    job = Job.load(folder)
    os.chdir(job.directory)
    division = divide(pipeline.parse(job.pipeline))
    calls = division.fingerprinted(job.in_place)
    if job.version != __version__ or (
        step in job.steps and list(jobs.fingerprints(calls, job.format)) != job.depends_on[1:]
    ):
        raise InputError(
            "a file that the pipeline reads, or seisflow itself, has changed since the job was made"
        )
    if step == JOIN:
        joining.join(folder, job, division, number)
    elif step == FINISH:
        joining.finish(folder, job, division)
    elif job.format == jobs.PIPED:
        _piped_part(folder, job, division, number)
    elif step == SCAN:
        _Task(folder, job, division, number).scan()
    else:
        _Task(folder, job, division, number).part()
