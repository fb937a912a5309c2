"""Taking a job through its steps: waiting for each, or leaving them all to Slurm."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from seisflow.commands.base import Report, Result, StandardInput
from seisflow.core import progress
from seisflow.core.errors import InputError, warn
from seisflow.core.joining import add_streams, join_streams
from seisflow.core.parallel import for_each, thread_count
from seisflow.core.traces import Traces
from seisflow.formats import output, segy
from seisflow.formats.reading import open_stream
from seisflow.runner import execution
from seisflow.runner.batch import job as jobs
from seisflow.runner.batch import joining, local, slurm, status
from seisflow.runner.batch.division import Division
from seisflow.runner.batch.job import FINISH, JOIN, SCAN, Job
from seisflow.runner.batch.runs import Run

#: More joining tasks than this would only queue for the disk.
_MOST_JOINERS = 100
#: The least that is worth a joining task of its own, in bytes: about a second's copying.
JOINER_BYTES = 2**29
#: A scan of no more samples and tasks than these is done here sooner than Slurm would start it.
_QUICK_SAMPLES, _QUICK_TASKS = 2**24, 32


@dataclass(frozen=True)
class Control:
    """`sbatch` holds its options, or is None to run the tasks here, on `cpus` cores each."""

    folder: Path
    job: Job
    division: Division
    sbatch: Sequence[str] | None
    cpus: int | None

    def _begin(self, out: str | None, keep: bool, detached: bool) -> Run:
        """Clear away what an earlier run left, all but its finished scans and parts."""
        folder = self.folder
        if earlier := Run.load(folder):
            if earlier.submitted and not jobs.result_file(folder, FINISH, 1).exists():
                slurm.cancel(earlier)
            earlier.remove_target()
        for pattern in (".*.part", f"{JOIN}-*", f"{FINISH}-*"):
            for file in folder.glob(pattern):
                file.unlink(missing_ok=True)
        for step, count in self.job.steps.items():
            for number in jobs.unfinished(folder, step, count):
                jobs.log_file(folder, step, number).unlink(missing_ok=True)
        streamed = self.job.format == jobs.PIPED and not detached
        direct = bool(out and output.is_replaced(out) and not (streamed or self.division.after))
        run = Run(os.path.abspath(out) if out else "", keep, detached, direct)
        run.target = output.partial_name(run.out) if direct else str(folder / "joined.sgy")
        self.job.save(folder)
        run.save(folder)
        return run

    def _make_target(self, run: Run) -> None:
        with output.naming(run.out if run.direct else run.target):
            Path(run.target).touch()

    def _scan_is_quick(self) -> bool:
        job = self.job
        return sum(job.counts) * job.samples <= _QUICK_SAMPLES and job.scans <= _QUICK_TASKS

    def _complete(self, run: Run, step: str, count: int) -> None:
        """Run a step's unfinished tasks. Raises InputError, naming the first, if any fails."""
        folder = self.folder
        if not (numbers := jobs.unfinished(folder, step, count)):
            return
        if self.sbatch is None:
            tasks = local.run(folder, step, numbers, self.cpus)
        elif step == SCAN and self._scan_is_quick():
            tasks = local.run(folder, step, numbers, 1)
        else:
            tasks = slurm.run_step(folder, run, step, numbers, self.sbatch)
        with closing(tasks):
            ended = dict(progress.track(tasks, len(numbers), "task"))
        if failed := {number: ended[number] for number in jobs.unfinished(folder, step, count)}:
            raise InputError(
                f"{status.failure(folder, step, count, failed)}; "
                f"run this again to redo the unfinished parts in {folder}"
            )

    def _join(self, run: Run, joined: joining.Joined) -> None:
        most = thread_count() if self.sbatch is None else min(self.job.parts, _MOST_JOINERS)
        run.joiners = min(most, 1 + joined.work // JOINER_BYTES)
        run.save(self.folder)
        if self.sbatch is None or run.joiners == 1:
            numbers = range(1, run.joiners + 1)
            for_each(lambda number: joining.write_share(self.folder, run, joined, number), numbers)
        else:
            self._complete(run, JOIN, run.joiners)
        joining.complete_target(self.folder, run, joined)

    def _streamed(self, run: Run) -> Result:
        """The parts of a piped job, which may differ as the files of sf-cat do."""
        files = [str(file) for file in joining.part_files(self.folder, self.job)]
        joined = (add_streams if self.division.summed else join_streams)(files, open_stream)

        def blocks() -> Iterator[Traces]:
            yield from joined
            self._close_streamed(run)

        result = joined.with_blocks(blocks())
        after = self.division.after
        return execution.chain(after, StandardInput(result)) if after else result

    def _close_streamed(self, run: Run) -> None:
        run.out = ""  # The runner has yet to give the file its name, so it has no stamp.
        joining.close(self.folder, run)

    def _output(self, run: Run) -> Result:
        if self.job.format == jobs.PIPED:
            return self._streamed(run)
        joined = joining.checked(self.folder, self.job, self.division.summed)
        if run.direct or self.division.summed:
            self._join(run, joined)
        if run.direct:
            output.put_in_place(run.target, run.out)
            joining.close(self.folder, run)
            return Report([], binary=False)
        if self.division.summed:
            data = joining.after_the_join(run, self.division)
        else:
            whole = chain([joined.header], joined.chunks(segy.HEADER_BYTES, joined.size))
            data = output.Encoded(whole, unfinished=(segy.UNFINISHED_AT, segy.UNFINISHED))

        def chunks() -> Iterator[output.Chunk]:
            yield from data.chunks
            self._close_streamed(run)

        return output.Encoded(chunks(), data.binary, data.unfinished, data.live)

    def wait(self, out: str | None, keep: bool) -> Result:
        """Do all that is left of the job."""
        with status.locked(self.folder), ExitStack() as leaving:
            found = status.status_of(self.folder, self.job)
            if found.state in (status.QUEUED, status.RUNNING):
                raise InputError(
                    f"Slurm still has this very job, as {found.slurm_jobs}; "
                    "follow it with --status, or end it with scancel"
                )
            run = self._begin(out, keep, detached=False)
            leaving.callback((self.folder / "run.json").unlink, missing_ok=True)
            if run.direct:
                leaving.callback(run.remove_target)
            if run.direct or self.division.summed:
                self._make_target(run)
            for step, count in self.job.steps.items():
                self._complete(run, step, count)
            for message in jobs.warnings_in(self.folder, self.job.steps):
                warn(message)
            return self._output(run)

    def _submit(self, out: str, keep: bool) -> None:
        assert self.sbatch is not None
        run = self._begin(out, keep, detached=True)
        run.joiners = min(self.job.parts, _MOST_JOINERS)
        run.save(self.folder)
        try:
            self._make_target(run)
            for step, count in (self.job.steps | {JOIN: run.joiners, FINISH: 1}).items():
                if numbers := jobs.unfinished(self.folder, step, count):
                    slurm.submit(self.folder, run, step, numbers, self.sbatch)
        except BaseException:
            slurm.cancel(run)
            run.remove_target()
            (self.folder / "run.json").unlink()
            raise

    def detach(self, out: str, keep: bool) -> Report:
        """Submit what is left of the job, unless Slurm has it already, and say how it stands."""
        with status.locked(self.folder):
            found = status.status_of(self.folder, self.job)
            ours = found.out == os.path.abspath(out)
            if found.state in (status.QUEUED, status.RUNNING) and not ours:
                raise InputError(
                    f"Slurm still has this very job, as {found.slurm_jobs}, for another output; "
                    "wait for it, or end it with scancel"
                )
            if found.state in (status.FAILED, status.STOPPED) or not ours:
                if found.state == status.FAILED:
                    warn(f"{found.message}; the unfinished tasks are submitted again")
                self._submit(out, keep)
                found = status.status_of(self.folder, self.job)
            elif found.state == status.FINISHED and not keep:
                (self.folder / jobs.STORED).unlink(missing_ok=True)
        return status.report([found])
