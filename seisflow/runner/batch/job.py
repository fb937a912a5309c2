"""A batch job's folder.

WORK/ID/ holds job.json, and each task's result with its log. ID is a digest of all that the result
depends on, so a part made from other input or options is never found. A result appears whole or
not at all, so the folder alone says which tasks are done.
"""

from __future__ import annotations

import hashlib
import json
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from seisflow import __version__
from seisflow.commands.types import InputFile
from seisflow.core.errors import InputError
from seisflow.formats import output
from seisflow.runner.arguments import Call
from seisflow.runner.batch.inputs import Stamp

#: The format of a job whose input came down a pipe, and of one whose input is in named files.
PIPED, NAMED = 1, 2
#: The copy of an input that tasks cannot read where it lies.
STORED = "input.sgy"
#: The steps of a job, in order. Each is an array of tasks, which waits for the one before.
SCAN, PART, JOIN, FINISH = "scan", "part", "join", "finish"
_SUFFIXES = {SCAN: "npz", PART: "sgy", JOIN: "done", FINISH: "done"}
#: A larger file that a stage reads, such as a second survey, is known by its stamp.
_DIGESTED_BYTES = 2**26


def fingerprints(calls: Sequence[Call], job_format: int) -> Iterator[str]:
    """Each stage's options, and a digest of every file that it reads."""
    for call in calls:
        yield call.text
        for name in call.files(InputFile):
            path = next((p for p in (name, name.rpartition(":")[0]) if os.path.exists(p)), None)
            if path and not os.path.isfile(path):
                raise InputError(f"{path} is not a regular file, and every task must read it")
            if path and job_format == NAMED and os.path.getsize(path) > _DIGESTED_BYTES:
                yield identity(Stamp.of(path))
            elif path:
                with open(path, "rb") as file:
                    yield hashlib.file_digest(file, "sha256").hexdigest()


def identity(*facts: object) -> str:
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:20]


def save_json(value: object, path: Path) -> None:
    output.save(output.as_text(json.dumps(value, indent=1)), path)


def load_json(path: Path) -> Any:
    """None if there is no such file."""
    try:
        return json.loads(path.read_text())
    except FileNotFoundError:
        return None
    except ValueError:
        raise InputError(f"{path} is damaged; remove its folder to start again") from None


@dataclass(frozen=True)
class Job:
    """What the tasks read.

    In a PIPED job, part n takes the stored input's bytes from bounds[n - 1] to bounds[n], or with
    no bounds a shard. In a NAMED one the bounds are those of pieces, in traces of the `files`, and
    these have `counts` traces of up to `samples`. They are the user's, unless those had to be
    stored. `stamps` are always those of the user's files.
    """

    pipeline: str
    directory: str
    parts: int
    bounds: list[int]
    depends_on: list[str]
    format: int = PIPED
    version: str = __version__
    files: list[str] = field(default_factory=list)
    counts: list[int] = field(default_factory=list)
    samples: int = 0
    stamps: list[Stamp] = field(default_factory=list)
    scans: int = 0

    @property
    def in_place(self) -> bool:
        return self.format == NAMED and self.files != [STORED]

    @property
    def steps(self) -> dict[str, int]:
        """The number of tasks in each step, up to the one that makes the parts."""
        return {SCAN: self.scans, PART: self.parts} if self.scans else {PART: self.parts}

    def save(self, folder: Path) -> None:
        save_json(asdict(self), folder / "job.json")

    @classmethod
    def load(cls, folder: Path) -> Job:
        fields = load_json(folder / "job.json")
        if fields is None:
            raise InputError(f"{folder} holds no job; can every node see it?")
        if fields["format"] > NAMED:
            raise InputError(f"{folder} has format {fields['format']}; upgrade seisflow to use it")
        return cls(**fields | {"stamps": [Stamp(*each) for each in fields.get("stamps", ())]})


def result_file(folder: Path, step: str, number: int) -> Path:
    """What a finished task leaves. A part is empty if it has no traces."""
    return folder / f"{step}-{number}.{_SUFFIXES[step]}"


def gathers_file(folder: Path, number: int) -> Path:
    return folder / f"gathers-{number}.npz"


def log_file(folder: Path, step: str, number: int | str) -> Path:
    return folder / f"{step}-{number}.log"


def logged(folder: Path, step: str, number: int) -> list[str]:
    """The lines that a task wrote."""
    with suppress(OSError):
        lines = log_file(folder, step, number).read_text(errors="replace").splitlines()
        return [line for line in lines if line.strip()]
    return []


def warnings_in(folder: Path, steps: dict[str, int]) -> list[str]:
    """What the tasks of these steps warned of."""
    tasks = ((step, n) for step, count in steps.items() for n in range(1, count + 1))
    lines = (line for task in tasks for line in logged(folder, *task))
    return list(dict.fromkeys(filter(None, (line.partition(": warning: ")[2] for line in lines))))


def unfinished(folder: Path, step: str, count: int) -> list[int]:
    # One listing is quicker than a question for each task, and makes a network disk look again.
    names = set(os.listdir(folder))
    return [n for n in range(1, count + 1) if result_file(folder, step, n).name not in names]


def task_command(folder: Path, step: str) -> list[str]:
    """To be followed by the task's number."""
    return [sys.executable, "-m", "seisflow", "--task", str(folder), step]
