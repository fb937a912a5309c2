"""Running a step's tasks as a Slurm job array."""

from __future__ import annotations

import os
import re
import shlex
import shutil
import subprocess
import time
from collections.abc import Generator, Sequence
from pathlib import Path

import numpy as np

from seisflow.core.errors import InputError
from seisflow.runner.batch.job import log_file, task_command, unfinished
from seisflow.runner.batch.runs import Run

COMPLETED = "COMPLETED"
ENDED = {
    "BOOT_FAIL",
    "CANCELLED",
    COMPLETED,
    "DEADLINE",
    "FAILED",
    "NODE_FAIL",
    "OUT_OF_MEMORY",
    "PREEMPTED",
    "TIMEOUT",
}
#: How long a busy controller may go unanswering, and a shared disk may take to show a part.
_PATIENCE, _DISK_DELAY = 600.0, 60.0
#: A user's defaults that would hide our tasks from squeue and scancel, or keep sbatch waiting.
_UNWANTED = re.compile(r"SQUEUE_.*|SCANCEL_.*|SBATCH_WAIT")


def _call(
    words: list[str], cluster: str, script: str = "", folder: Path | None = None
) -> subprocess.CompletedProcess[str]:
    if not shutil.which(words[0]):
        raise InputError(
            f"{words[0]} is not on PATH; run this on a cluster's login node, or use --engine local"
        )
    environment = {key: value for key, value in os.environ.items() if not _UNWANTED.fullmatch(key)}
    return subprocess.run(
        [*words, *([f"--clusters={cluster}"] if cluster else [])],
        input=script,
        capture_output=True,
        text=True,
        errors="surrogateescape",
        cwd=folder,
        env=environment,
    )


def _clusters_asked(options: Sequence[str]) -> str:
    """Those among which sbatch will choose, if any are named."""
    named = re.findall(r"(?:^| )(?:-M ?|--clusters?[= ])(\S+)", " ".join(options))
    return named[-1] if named else os.environ.get("SBATCH_CLUSTERS", "")


def submit(
    folder: Path, run: Run, step: str, numbers: Sequence[int], options: Sequence[str]
) -> None:
    """Submit these tasks with sbatch's `options`, and note their job in the run.

    In a detached run they wait for the step before, and are cancelled if that fails.
    """
    # The script names its own log: Slurm would expand a % in the name of the folder.
    number = "$SLURM_ARRAY_TASK_ID"
    script = (
        f"#!/bin/sh\nunset SEISFLOW_THREADS\ncd {shlex.quote(str(folder))} || exit\n"
        f"exec {shlex.join(task_command(folder, step))} {number} "
        f"> {log_file(Path(), step, number)} 2>&1\n"
    )
    spans = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
    ours = [
        f"--array={','.join(f'{span[0]}-{span[-1]}' for span in spans)}",
        f"--job-name={run.name}",
        "--output=/dev/null",
    ]
    if run.detached and run.submitted:
        earlier = list(run.submitted.values())[-1]
        ours += [f"--dependency=afterok:{earlier}", "--kill-on-invalid-dep=yes"]
    # With this and the run's name, even a job whose number never came back can be cancelled.
    run.cluster = run.cluster or _clusters_asked(options)
    done = _call(["sbatch", *options, "--parsable", *ours], run.cluster, script, folder)
    found = re.findall(r"(?m)^(\d+)(?:;(\S+))?$", done.stdout)
    if done.returncode or not found:
        cause = "; ".join(done.stderr.strip().splitlines()[-2:])
        raise InputError(f"sbatch refused the job: {cause or 'it gave no job number'}")
    run.submitted[step], run.cluster = found[-1]
    run.save(folder)


def states(run: Run, step: str) -> dict[int, str] | None:
    """Each task that Slurm still knows of; None if it does not answer."""
    job = run.submitted[step]
    done = _call(
        ["squeue", "--noheader", "--array", "--states=all", f"--jobs={job}", "--format=%K %T"],
        run.cluster,
    )
    if done.returncode:
        return {} if "Invalid job id" in done.stderr else None
    rows = re.findall(r"(?m)^ *(\d+) (\w+) *$", done.stdout)
    # In a federation, the clusters that did not start a task list it as revoked.
    return {int(number): state for number, state in rows if state != "REVOKED"}


def cancel(run: Run) -> None:
    if shutil.which("scancel"):
        for cluster in run.cluster.split(","):
            _call(["scancel", f"--name={run.name}"], cluster)


def how_it_ended(run: Run, step: str, number: int, state: str) -> str:
    job = f"{run.submitted[step]}_{number}{f' on {run.cluster}' * bool(run.cluster)}"
    return f"ended as {state or 'unknown'} (Slurm job {job})"


def run_step(
    folder: Path, run: Run, step: str, numbers: Sequence[int], options: Sequence[str]
) -> Generator[tuple[int, str], None, None]:
    """Each task as it ends, and how. This run's jobs are cancelled if the caller is stopped."""
    left = set(numbers)
    try:
        submit(folder, run, step, numbers, options)
        answered = started = time.monotonic()
        ended_at: dict[int, float] = {}
        while left:
            time.sleep(min(10.0, 0.1 + (time.monotonic() - started) / 30))
            if (known := states(run, step)) is None:
                if time.monotonic() - answered > _PATIENCE:
                    raise InputError(
                        f"squeue does not answer about job {run.submitted[step]}; "
                        "run this again to resume"
                    )
                continue
            answered = time.monotonic()
            ended = [number for number in sorted(left) if known.get(number, COMPLETED) in ENDED]
            ended_at = {number: ended_at.get(number, answered) for number in ended}
            missing = set(unfinished(folder, step, max(numbers))) if ended else set()
            for number in ended:
                state = known.get(number, "")
                # A failure must be seen twice, since Slurm may be about to requeue the task.
                grace = _DISK_DELAY if state == COMPLETED else 0.0
                if number not in missing or answered - ended_at[number] > grace:
                    left.remove(number)
                    yield number, how_it_ended(run, step, number, state)
    finally:
        if left:
            cancel(run)
