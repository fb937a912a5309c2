"""sf-edit."""

from __future__ import annotations

import os
from collections.abc import Iterator

import click

from seisflow.commands.base import command
from seisflow.commands.inputs import edits
from seisflow.commands.inputs.edits import Edits
from seisflow.commands.splitting import ByGather, ByTrace, Split, Unsplit
from seisflow.commands.types import InputFile, Key, Number, OutputFile, Selection, within
from seisflow.core import keys
from seisflow.core.errors import NothingToDoError, warn
from seisflow.core.stream import Stream
from seisflow.core.traces import Traces
from seisflow.formats.edit_tables import KILL, REVERSE, Chooser, chooser_of_action
from seisflow.formats.lookup import Lookup, keyed_numbers
from seisflow.formats.output import save
from seisflow.formats.tables import as_csv, bare_header, parse_table
from seisflow.formats.text import read_text


def _chooser(spec: str, key: str, action: str, stream: Stream) -> tuple[Chooser | None, Stream]:
    """There is none for a table of no findings, or of picks that were all taken back."""
    if spec[:1] in "+-.0123456789" and not os.path.exists(spec) and "/" not in spec:
        ranges = Selection().parse(spec)
        keyed = stream.with_keys([key])
        return lambda block: within(keyed.key(block, key), ranges), keyed
    text = read_text(spec, columns=(key,))
    if {"action", "reason"} & set(bare_header(text)):
        return None, stream
    table = parse_table(text, spec, keys.NAMES, order=(key,))
    if "action" in table.cells:
        return chooser_of_action(table, action, stream)
    lookup = Lookup(table, keyed_numbers(table), unique=False)
    keyed = stream.with_keys(lookup.names)
    return lambda block: lookup.rows(keyed, block) >= 0, keyed


def _edited(stream: Stream, spec: str, key: str, action: str) -> Stream:
    choose, stream = _chooser(spec, key, action, stream)
    if choose is None:
        return stream
    edit = edits.killed if action == KILL else edits.flipped

    def blocks() -> Iterator[Traces]:
        matched = False
        for block in stream:
            chosen = choose(block)
            matched = matched or bool(chosen.any())
            yield edit(block, chosen)
        if not matched:
            warn(f"no trace matches {spec}; is --key {key} the right key?")

    return stream.with_blocks(blocks())


def _told(stream: Stream, found: Edits, report: str | None, polarity: bool) -> Iterator[Traces]:
    """The traces; and once they have all passed, what was found in them."""
    yield from stream
    if report:
        save(as_csv(found.table(with_actions=polarity)), report)
        return
    if zeroed := found.reasons(KILL).total():
        warn(f"{zeroed} dead or noisy traces were zeroed; --report lists them")
    if reasons := found.reasons(REVERSE):
        counts = ", ".join(f"{count} x {reason}" for reason, count in reasons.items())
        warn(f"reversed {counts}; --report lists them")


@command
@click.option("--key", type=Key(), default="tracf", help="The key that the lists hold values of.")
@click.option("--kill", type=InputFile("LIST|TABLE"), help="Traces to zero, such as 4,17,20-25.")
@click.option(
    "--reverse", type=InputFile("LIST|TABLE"), help="Traces to flip, such as 31 or 2:120:2."
)
@click.option(
    "--auto", is_flag=True, help="Find dead and noisy channels in each gather, and zero them."
)
@click.option(
    "--ratio",
    type=Number(least=1.5),
    default=edits.NOISY_RATIO,
    help="How many times its neighbours' background level makes a channel noisy.",
)
@click.option(
    "--polarity",
    is_flag=True,
    help="Find opposite strikes, and reversed shot points and geophones, and flip them.",
)
@click.option(
    "--report",
    type=OutputFile(),
    help="Write what --auto and --polarity found, and why, as a table for --kill and --reverse.",
)
def edit(
    stream: Stream,
    key: str,
    kill: str | None,
    reverse: str | None,
    auto: bool,
    ratio: float,
    report: str | None,
    polarity: bool = False,
) -> Stream:
    """Zero traces or flip their polarity.

    A table's columns are header keys, such as fldr,tracf, and each row names the traces that
    match it. With a column action, --kill and --reverse each take their own rows, and an empty
    cell matches all.

    --auto compares each trace with its neighbours in the gather. It is noisy if even its quietest
    stretches are far louder than theirs, dead if it is constant or fifty times weaker, and noise
    only if they plainly show the shot and it shows none.

    --polarity needs the geometry. It gives all records one sign, so that sf-stack key=sx,gx
    subtracts the opposite strikes of a shear source, and adds repeated blows as before.

    Reads: trid; for --polarity fldr, tracf, sx, sy, gx, gy. Sets: trid, to 2 on zeroed traces.

    Example: sf-edit kill=4,20-25 reverse=31 < shots.sgy > edited.sgy
             sf-edit auto=1 polarity=1 report=edits.csv < strikes.sgy | sf-stack key=sx,gx > sh.sgy
    """
    if not (kill or reverse or auto or polarity or report):
        raise NothingToDoError("nothing to edit; give --kill, --reverse, --auto or --polarity")
    if reverse:
        stream = _edited(stream, reverse, key, REVERSE)
    if kill:
        stream = _edited(stream, kill, key, KILL)
    if not (auto or polarity or report):
        return stream
    found = Edits()
    if auto or not polarity:
        stream = stream.with_blocks(edits.without_bad_channels(stream, ratio, found))
    if polarity:
        stream = stream.with_blocks(edits.with_one_polarity(stream, found))
    return stream.with_blocks(_told(stream, found, report, polarity))


@edit.splits
def _split(auto: bool, polarity: bool) -> Split:
    if polarity:
        return Unsplit("--polarity compares all shots")
    return ByGather() if auto else ByTrace()
