"""How far a job has come, from its folder and from Slurm."""

from __future__ import annotations

import fcntl
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seisflow.commands.base import Report
from seisflow.core.errors import InputError
from seisflow.formats.tables import as_csv
from seisflow.runner.batch import job as jobs
from seisflow.runner.batch import slurm
from seisflow.runner.batch.inputs import Stamp
from seisflow.runner.batch.job import FINISH, JOIN, PART, Job
from seisflow.runner.batch.runs import Run

QUEUED, RUNNING, FAILED, STOPPED, FINISHED = "queued", "running", "failed", "stopped", "finished"
#: The most tasks that a message lists.
_LISTED = 8


class Status(NamedTuple):
    """A row of --status. `done` of the `tasks` in its first unfinished `step` have ended well."""

    state: str
    step: str
    done: int
    tasks: int
    slurm_jobs: str
    out: str
    folder: str
    message: str


class BusyError(InputError):
    """Another process holds a job's lock."""


@contextmanager
def locked(folder: Path, kind: int = fcntl.LOCK_EX) -> Iterator[None]:
    with open(folder / "lock", "w+" if kind == fcntl.LOCK_EX else "r") as lock:
        try:
            fcntl.flock(lock, kind | fcntl.LOCK_NB)
        except BlockingIOError:
            raise BusyError(f"another sf-batch is running this very job, in {folder}") from None
        except OSError:
            pass  # Some shared disks have no locks, and parts are written whole in any case.
        yield


def failure(folder: Path, step: str, count: int, failed: Mapping[int, str]) -> str:
    """The tasks that failed, and how the first did, with its last words."""
    first, *others = sorted(failed)
    lines = [line for line in jobs.logged(folder, step, first) if ": warning: " not in line]
    words = re.sub(r"^sf[\w-]*: ", "", lines[-1]) if lines else "it left no message"
    more = f" (and tasks {', '.join(map(str, others[:_LISTED]))})" if others else ""
    kind = "task" if step == PART else f"{step} task"
    return f"{kind} {first} of {count}{more} {failed[first]}: {words}"


def _in_slurm(run: Run | None) -> tuple[str, dict[str, dict[int, str]]]:
    """Whether the run is queued or running, and its tasks' states by step."""
    found = {}
    for step in run.submitted if run else ():
        assert run
        if (states := slurm.states(run, step)) is None:
            raise InputError(f"squeue does not answer about job {run.submitted[step]}; try again")
        found[step] = states
        if live := set(states.values()) - slurm.ENDED:
            return QUEUED if live == {"PENDING"} else RUNNING, found
        if set(states.values()) - {slurm.COMPLETED}:
            # Later steps may still be listed, but they will never start.
            break
    return "", found


def _finished(folder: Path, run: Run | None) -> Status | None:
    record = jobs.result_file(folder, FINISH, 1)
    if not record.exists():
        return None
    stamp = jobs.load_json(record)
    if stamp and not Stamp(*stamp).holds():
        changed = f"{stamp[0]} was changed or removed after the job had finished"
        return Status(STOPPED, FINISH, 0, 1, "", stamp[0], str(folder), changed)
    warnings = "; ".join(jobs.warnings_in(folder, {FINISH: 1})) if run else ""
    return Status(FINISHED, FINISH, 1, 1, "", stamp[0] if stamp else "", str(folder), warnings)


def status_of(folder: Path, job: Job, held: bool = False) -> Status:
    """`held` says that another process has the job's lock."""
    run = Run.load(folder)
    if finished := _finished(folder, run):
        return finished
    state, known = _in_slurm(run)
    # The files are looked at after Slurm, so that a task which has just ended has its result.
    steps = job.steps | {JOIN: max(1, run.joiners) if run else 1, FINISH: 1}
    left = {step: jobs.unfinished(folder, step, count) for step, count in steps.items()}
    if finished := _finished(folder, run):
        return finished
    step, missing = next((step, numbers) for step, numbers in left.items() if numbers)
    state = state or (RUNNING if held else "")
    failed = {}
    for number in missing:
        ended = known.get(step, {}).get(number, "")
        if run and ended in slurm.ENDED - {slurm.COMPLETED}:
            failed[number] = slurm.how_it_ended(run, step, number, ended)
        elif not state and jobs.logged(folder, step, number):
            failed[number] = "failed"
    messages = [
        f"{each.name} has changed since the job began" for each in job.stamps if not each.holds()
    ][:1]
    if failed:
        messages.append(failure(folder, step, steps[step], failed))
    return Status(
        state or (FAILED if failed else STOPPED),
        step,
        steps[step] - len(missing),
        steps[step],
        " ".join(run.submitted.values()) if run else "",
        run.out if run else "",
        str(folder),
        "; ".join(messages),
    )


def report(rows: Sequence[Status]) -> Report:
    table = {name: np.array([getattr(row, name) for row in rows]) for name in Status._fields}
    return Report(as_csv(table).chunks, binary=False)


def of_all(work: Path) -> list[Status]:
    """Of each job in a work folder, the oldest first."""
    rows = []
    for file in sorted(work.glob("*/job.json"), key=lambda file: file.stat().st_mtime_ns):
        folder = file.parent.resolve()
        try:
            with locked(folder, fcntl.LOCK_SH):
                held = False
        except (BusyError, FileNotFoundError) as error:
            held = isinstance(error, BusyError)
        rows.append(status_of(folder, Job.load(folder), held))
    if not rows:
        raise InputError(f"{work} holds no job; name the folder with --work")
    return rows
