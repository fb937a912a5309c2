"""python -m scripts.bench [NAME ...] prints Markdown tables. It needs 10 GB in TMPDIR."""

from __future__ import annotations

import sys
from collections.abc import Callable
from contextlib import chdir
from functools import partial
from tempfile import TemporaryDirectory

from scripts.bench import streams, surveys, waves
from scripts.bench.harness import Suite, best, installed

_HEAD = (
    "| Case | Peer | Ours, s | Peer, s | Ratio | Target | Ours, MB | Peer, MB | Misfit |\n"
    "| --- | --- | --- | --- | --- | --- | --- | --- | --- |"
)


def _compare(suite: Suite) -> bool:
    """Print a row for each contest. Returns whether the outputs agreed."""
    agreed = True
    for contest in suite():
        if not installed(contest.peer):
            print(f"| {contest.name} | {contest.peer} | skipped: the peer is not installed |")
            continue
        ours, theirs = best([contest.ours, contest.theirs])
        ratio, misfit = theirs.seconds / ours.seconds, contest.misfit()
        agreed &= misfit <= contest.within
        print(
            f"| {contest.name} | {contest.peer} | {ours.seconds:.2f} | {theirs.seconds:.2f} "
            f"| {ratio:.1f} | {contest.target:g}{' missed' * (ratio < contest.target)} "
            f"| {ours.megabytes:.0f} | {theirs.megabytes:.0f} "
            f"| {misfit:.2%}{'' if misfit <= contest.within else ' DISAGREE'} |",
            flush=True,
        )
    return agreed


def main(names: list[str]) -> int:
    suites = (
        streams.pipe,
        streams.semblance,
        surveys.interferometry,
        waves.same_grid,
        waves.equal_error,
        surveys.migration,
        surveys.marchenko,
        streams.sort,
    )
    known: dict[str, Callable[[], bool]] = {
        suite.__name__: partial(_compare, suite) for suite in suites
    }
    if unknown := set(names) - set(known):
        sys.exit(f"bench: there is no {min(unknown)}; choose from {', '.join(known)}")
    print(_HEAD)
    passed = True
    for name in names or known:
        with TemporaryDirectory() as folder, chdir(folder):
            passed &= known[name]()
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
