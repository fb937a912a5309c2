"""Running a step's tasks as processes on this machine."""

from __future__ import annotations

import os
import subprocess
import time
from collections.abc import Generator, Sequence
from pathlib import Path

from seisflow.core.parallel import thread_count
from seisflow.runner.batch.job import log_file, task_command


def run(
    folder: Path, step: str, numbers: Sequence[int], cpus: int | None
) -> Generator[tuple[int, str], None, None]:
    """Each task as it ends, and how. Those still running are stopped if the caller is."""
    threads = cpus or max(1, thread_count() // len(numbers))
    waiting, environment = list(numbers), {**os.environ, "SEISFLOW_THREADS": str(threads)}
    running: dict[int, subprocess.Popen[bytes]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < max(1, thread_count() // threads):
                number = waiting.pop(0)
                with open(log_file(folder, step, number), "wb") as log:
                    command = [*task_command(folder, step), str(number)]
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
