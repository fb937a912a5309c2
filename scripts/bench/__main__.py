"""python -m scripts.bench [NAME ...] prints Markdown tables. It needs 10 GB in TMPDIR."""

from __future__ import annotations

import sys
from collections.abc import Callable
from contextlib import chdir
from functools import partial
from tempfile import TemporaryDirectory

from scripts.bench import alone, lines, repeats, sections, streams, surveys, viewer, waves
from scripts.bench.harness import Suite, best, installed, row, table

_SUITES = (
    streams.pipe,
    streams.semblance,
    sections.deconvolution,
    sections.time_migration,
    surveys.interferometry,
    waves.same_grid,
    waves.equal_error,
    surveys.migration,
    surveys.marchenko,
    streams.sort,
)
_COLUMNS = (
    "Case",
    "Peer",
    "Ours, s",
    "Peer, s",
    "Ratio",
    "Target",
    "Ours, MB",
    "Peer, MB",
    "Misfit",
)


def _compare(suite: Suite) -> bool:
    """Print a row for each contest. Returns whether the outputs agreed."""
    agreed = True
    for contest in suite():
        if not installed(contest.peer):
            row(contest.name, contest.peer, "skipped: the peer is not installed")
            continue
        ours, theirs = best([contest.ours, contest.theirs])
        ratio, misfit = theirs.seconds / ours.seconds, contest.misfit()
        agreed &= misfit <= contest.within
        row(
            *(contest.name, contest.peer, ours.seconds, theirs.seconds, ratio),
            f"{contest.target:g}{', missed' * (ratio < contest.target)}",
            *(ours.megabytes, theirs.megabytes),
            f"{misfit:.2%}{'' if misfit <= contest.within else ', TOO LARGE'}",
        )
    return agreed


def main(names: list[str]) -> int:
    known: dict[str, Callable[[], bool | None]] = {
        **{suite.__name__: partial(_compare, suite) for suite in _SUITES},
        **{
            each.__name__: each
            for each in (
                alone.limits,
                alone.growth,
                alone.first_run,
                alone.batch,
                lines.section,
                repeats.timelapse,
                viewer.view,
            )
        },
    }
    if unknown := set(names) - set(known):
        sys.exit(f"bench: there is no {min(unknown)}; choose from {', '.join(known)}")
    if not names or set(names) & {suite.__name__ for suite in _SUITES}:
        table(*_COLUMNS)
    failed = False
    for name in (name for name in known if name in names or not names):
        with TemporaryDirectory() as folder, chdir(folder):
            failed |= known[name]() is False
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
