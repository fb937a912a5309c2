"""Running a job's tasks: as processes here, or as a Slurm job array."""

from __future__ import annotations

import os
import shlex
import shutil
import subprocess
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisflow.core.errors import InputError
from seisflow.core.parallel import thread_count
from seisflow.runner.batch.job import log_file, part_file, task_command

_ENDED = {
    "BOOT_FAIL",
    "CANCELLED",
    "COMPLETED",
    "DEADLINE",
    "FAILED",
    "NODE_FAIL",
    "OUT_OF_MEMORY",
    "PREEMPTED",
    "TIMEOUT",
}
#: How long a busy controller may go unanswering, and a shared disk may take to show a part.
_PATIENCE, _DISK_DELAY = 600.0, 60.0


def local(folder: Path, numbers: Sequence[int], cpus: int | None) -> Iterator[tuple[int, str]]:
    """Each task as it ends, and how. Those still running are stopped if the caller is."""
    threads = cpus or max(1, thread_count() // len(numbers))
    waiting, environment = list(numbers), {**os.environ, "SEISFLOW_THREADS": str(threads)}
    running: dict[int, subprocess.Popen[bytes]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < max(1, thread_count() // threads):
                number = waiting.pop(0)
                with open(log_file(folder, number), "wb") as log:
                    command = [*task_command(folder), str(number)]
                    running[number] = subprocess.Popen(
                        command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, env=environment
                    )
            time.sleep(0.005)
            for number in [
                number for number, process in running.items() if process.poll() is not None
            ]:
                status = running.pop(number).returncode
                yield number, f"was killed by signal {-status}" if status < 0 else "failed"
    finally:
        for process in running.values():
            process.terminate()
        for process in running.values():
            process.wait()


@dataclass(frozen=True)
class Slurm:
    """`options` are sbatch's."""

    options: Sequence[str]

    def _submit(self, folder: Path, numbers: Sequence[int], name: str) -> str:
        # The script names its own log: Slurm would expand a % in the name of the folder.
        number = "$SLURM_ARRAY_TASK_ID"
        script = (
            f"#!/bin/sh\nunset SEISFLOW_THREADS\ncd {shlex.quote(str(folder))} || exit\n"
            f"exec {shlex.join(task_command(folder))} {number} > {log_file(Path(), number)} 2>&1\n"
        )
        runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
        ours = [
            f"--array={','.join(f'{run[0]}-{run[-1]}' for run in runs)}",
            f"--job-name={name}",
            "--output=/dev/null",
        ]
        done = subprocess.run(
            ["sbatch", *self.options, "--parsable", *ours],
            input=script,
            capture_output=True,
            text=True,
            cwd=folder,
        )
        if done.returncode or not done.stdout.strip():
            raise InputError(
                f"sbatch refused the job: {'; '.join(done.stderr.strip().splitlines()[-2:])}"
            )
        return done.stdout.strip().splitlines()[-1].split(";")[0]

    def _states(self, job: str) -> dict[int, str] | None:
        """Each task that Slurm still knows of; None if it does not answer."""
        done = subprocess.run(
            ["squeue", "--noheader", "--array", "--states=all", f"--jobs={job}", "--format=%K %T"],
            capture_output=True,
            text=True,
        )
        if done.returncode:
            return {} if "Invalid job id" in done.stderr else None
        rows = (line.split() for line in done.stdout.splitlines())
        return {int(row[0]): row[1] for row in rows if len(row) == 2 and row[0].isdecimal()}

    def run(self, folder: Path, numbers: Sequence[int]) -> Iterator[tuple[int, str]]:
        """Each task as it ends, and how. This run's jobs are cancelled if the caller is stopped."""
        if not shutil.which("sbatch"):
            raise InputError(
                "sbatch is not on PATH; run this on a cluster's login node, or use --engine local"
            )
        # The name is known before the job's number is, so there is always a way to cancel.
        name, left = f"sf-batch-{os.urandom(6).hex()}", set(numbers)
        try:
            job = self._submit(folder, numbers, name)
            answered = started = time.monotonic()
            while left:
                time.sleep(min(10.0, 0.2 + (time.monotonic() - started) / 30))
                if (states := self._states(job)) is None:
                    if time.monotonic() - answered > _PATIENCE:
                        raise InputError(
                            f"squeue does not answer about job {job}; run this again to resume"
                        )
                    continue
                answered = time.monotonic()
                for number in sorted(left):
                    if (state := states.get(number, "")) in _ENDED or not state:
                        while (
                            state == "COMPLETED"
                            and not part_file(folder, number).exists()
                            and time.monotonic() - answered < _DISK_DELAY
                        ):
                            time.sleep(1)
                        left.remove(number)
                        yield number, f"ended as {state or 'unknown'} (Slurm job {job}_{number})"
        finally:
            if left:
                subprocess.run(["scancel", f"--name={name}"], capture_output=True)
