"""Joining a job's parts into one file, of which several tasks each write a range of bytes."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from seisflow.commands.base import StandardInput
from seisflow.commands.types import Shard
from seisflow.core.errors import EmptyError, InputError, warn
from seisflow.core.headers import SIZE
from seisflow.core.parallel import ordered_map
from seisflow.core.types import Array
from seisflow.formats import output, sample_formats
from seisflow.formats.reading import open_stream
from seisflow.formats.segy import HEADER_BYTES
from seisflow.runner import execution
from seisflow.runner.batch import job as jobs
from seisflow.runner.batch.division import Division
from seisflow.runner.batch.inputs import Stamp
from seisflow.runner.batch.job import FINISH, JOIN, PART, Job, result_file
from seisflow.runner.batch.runs import Run

#: Tasks share no page of the file, since a network disk may write a whole page for a part of one.
_PAGE = 2**16
_CHUNK = 2**22


def part_files(folder: Path, job: Job) -> list[Path]:
    """Those that have traces. Raises EmptyError if none has."""
    files = (result_file(folder, PART, number) for number in range(1, job.parts + 1))
    if filled := [file for file in files if file.stat().st_size]:
        return filled
    raise EmptyError("no part gave any traces; is the selection empty?")


def _read(file: Path, start: int, stop: int) -> bytes:
    with open(file, "rb") as opened:
        opened.seek(start)
        data = opened.read(stop - start)
    if len(data) < stop - start:
        raise InputError(f"{file} is cut short; remove it, and it will be made again")
    return data


class Joined:
    """The bytes of the whole output: the parts' traces in turn, or if `summed` their sum."""

    def __init__(self, folder: Path, job: Job, summed: bool) -> None:
        self._summed = summed
        self._files = part_files(folder, job)
        self._sizes = [file.stat().st_size - HEADER_BYTES for file in self._files]
        self.header = _read(self._files[0], 0, HEADER_BYTES)
        self._record = SIZE + 4 * open_stream(self._files[0]).axis.n
        self.size = HEADER_BYTES + (self._sizes[0] if summed else sum(self._sizes))
        #: How many bytes it takes reading to make them.
        self.work = sum(self._sizes)

    def check(self) -> None:
        """Raises InputError unless the parts are whole, and have one sampling and line."""
        headers = ordered_map(lambda file: _read(file, 0, HEADER_BYTES), self._files)
        for file, size, header in zip(self._files, self._sizes, headers, strict=True):
            if header != self.header or (self._summed and size != self._sizes[0]):
                raise InputError(
                    f"{self._files[0]} and {file.name} differ in their sampling, line or extent, "
                    "so a stage goes by its first traces; run that stage outside the batch"
                )
            if size % self._record:
                raise InputError(f"{file} is cut short; remove it, and it will be made again")

    def chunks(self, start: int, stop: int) -> Iterator[output.Chunk]:
        """The file's bytes in this range, which lies past its header."""
        first, last = start - HEADER_BYTES, stop - HEADER_BYTES
        return self._sums(first, last) if self._summed else self._copies(first, last)

    def _copies(self, first: int, last: int) -> Iterator[output.Chunk]:
        for file, size in zip(self._files, self._sizes, strict=True):
            for at in range(max(0, first), min(last, size), _CHUNK):
                yield _read(file, HEADER_BYTES + at, HEADER_BYTES + min(at + _CHUNK, last, size))
            first -= size
            last -= size

    def _sums(self, first: int, last: int) -> Iterator[output.Chunk]:
        record = self._record
        step = max(1, _CHUNK // record) * record
        for at in range(first // record * record, last, step):
            span = HEADER_BYTES + at, HEADER_BYTES + min(at + step, -(-last // record) * record)
            parts = (
                np.frombuffer(_read(file, *span), ">f4").reshape(-1, record // 4)
                for file in self._files
            )
            records = next(parts).copy()
            total = records[:, SIZE // 4 :].astype(float)
            for part in parts:
                total += part[:, SIZE // 4 :]
            if not sample_formats.all_finite(samples := total.astype(np.float32)):
                raise InputError("the summed image overflows float32; scale the data down")
            records[:, SIZE // 4 :] = samples
            yield records.tobytes()[max(0, first - at) : last - at]


def _check_gathers(folder: Path, job: Job) -> None:
    """Each task saw that its own gathers were in order; this sees that no two shared one."""
    found: dict[str, list[Array]] = {}
    for number in range(1, job.parts + 1):
        with suppress(FileNotFoundError), np.load(jobs.gathers_file(folder, number)) as arrays:
            for name, labels in arrays.items():
                found.setdefault(name, []).append(labels)
    for name, parts in found.items():
        labels = np.concatenate(parts)
        labels = labels[np.lexsort(labels.T)]
        if len(twice := labels[1:][(labels[1:] == labels[:-1]).all(axis=1)]):
            names = name.split()[1:]
            which = " ".join(
                f"{key}={value:.10g}" for key, value in zip(names, twice[0], strict=True)
            )
            raise InputError(
                f"the traces are not sorted: the gather {which} lies in two parts; "
                f"run sf-sort {' '.join(names)} first"
            )


def checked(folder: Path, job: Job, summed: bool) -> Joined:
    """Raises InputError unless the parts make up what the plain pipe would now give."""
    for stamp in job.stamps:
        stamp.check()
    _check_gathers(folder, job)
    joined = Joined(folder, job, summed)
    joined.check()
    return joined


def write_share(folder: Path, run: Run, joined: Joined, number: int) -> None:
    """Write one joining task's range of the run's target, and note that it is on disk."""
    pages = Shard(number, run.joiners).of(-(-joined.size // _PAGE))
    start, stop = max(HEADER_BYTES, pages.start * _PAGE), min(joined.size, pages.stop * _PAGE)
    # It is never made here: what other tasks wrote to a file that has gone would be missing.
    with open(run.target, "r+b") as file:
        file.seek(start)
        file.writelines(joined.chunks(start, stop) if start < stop else ())
        file.flush()
        output.close_on_disk(os.dup(file.fileno()))
    jobs.save_json(run.name, result_file(folder, JOIN, number))


def complete_target(folder: Path, run: Run, joined: Joined) -> None:
    """Give the target its file header, without which nothing reads it as SEG-Y."""
    writers = {jobs.load_json(result_file(folder, JOIN, n + 1)) for n in range(run.joiners)}
    if writers != {run.name} or os.path.getsize(run.target) != joined.size:
        raise InputError("the parts were not all joined; run this again")
    with open(run.target, "r+b", buffering=0) as file:
        file.write(joined.header)
        output.close_on_disk(os.dup(file.fileno()))


def after_the_join(run: Run, division: Division) -> output.Encoded:
    """The output, from a target that is not yet it."""
    stream = open_stream(run.target)
    after = division.after
    return execution.encoded(execution.chain(after, StandardInput(stream)) if after else stream)


def close(folder: Path, run: Run) -> None:
    """Note that the output is whole, and remove what is not to be kept.

    A detached job leaves its records, so that it can still be asked about.
    """
    stamp = Stamp.of(run.out) if run.out and os.path.isfile(run.out) else None
    jobs.save_json(stamp, result_file(folder, FINISH, 1))
    run.remove_target()
    if run.keep:
        return
    if run.detached:
        for file in [*folder.glob("*.sgy"), *folder.glob("*.npz"), *folder.glob(".*.part")]:
            file.unlink(missing_ok=True)
        return
    shutil.rmtree(folder, ignore_errors=True)
    with suppress(OSError):
        folder.parent.rmdir()


def _current_run(folder: Path) -> Run:
    run = Run.load(folder)
    if run is None:
        raise InputError("the run that this task belongs to has ended")
    return run


def join(folder: Path, job: Job, division: Division, number: int) -> None:
    """A joining task."""
    write_share(folder, _current_run(folder), Joined(folder, job, division.summed), number)


def finish(folder: Path, job: Job, division: Division) -> None:
    """The last task of a detached job."""
    run = _current_run(folder)
    for message in jobs.warnings_in(folder, job.steps):
        warn(message)
    if result_file(folder, FINISH, 1).exists():
        return  # Slurm requeued it after its work was done.
    complete_target(folder, run, checked(folder, job, division.summed))
    if run.direct:
        output.put_in_place(run.target, run.out)
    else:
        output.save(after_the_join(run, division), run.out)
    close(folder, run)
