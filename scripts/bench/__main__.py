"""python -m scripts.bench [NAME ...] prints Markdown tables. It needs 35 GB in TMPDIR."""

from __future__ import annotations

import sys
from collections.abc import Callable
from contextlib import chdir
from functools import partial
from statistics import median
from tempfile import TemporaryDirectory

from scripts.bench import alone, lines, repeats, sections, streams, surveys, viewer, waves
from scripts.bench.harness import Suite, in_turn, installed, row, run, summary, table

_SUITES = (
    streams.pipe,
    streams.semblance,
    sections.deconvolution,
    sections.residual_statics,
    sections.time_migration,
    surveys.interferometry,
    waves.same_grid,
    waves.equal_error,
    surveys.migration,
    surveys.marchenko,
    streams.sort,
)
#: A contest has this many rounds, or as few as three once it has taken so many seconds.
_ROUNDS, _PATIENCE = 7, 45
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
        run(contest.ours)  # compiles its kernels
        both = in_turn([contest.ours, contest.theirs], _ROUNDS, _PATIENCE)
        ratios = [theirs.seconds / ours.seconds for ours, theirs in zip(*both, strict=True)]
        misfit = contest.misfit()
        agreed &= misfit <= contest.within
        row(
            contest.name,
            contest.peer,
            *(median(cost.seconds for cost in costs) for costs in both),
            summary(ratios),
            f"{contest.target:g}{', missed' * (median(ratios) < contest.target)}",
            *(max(cost.megabytes for cost in costs) for costs in both),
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
