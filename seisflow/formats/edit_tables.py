"""Tables of traces to kill or reverse."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from seisflow.core.stream import Stream
from seisflow.core.trace_kinds import is_data
from seisflow.core.traces import Traces
from seisflow.core.types import Array
from seisflow.formats.lookup import Lookup, keyed_numbers
from seisflow.formats.tables import TextTable

Chooser = Callable[[Traces], Array]

KILL, REVERSE = "kill", "reverse"


def actions_in(table: TextTable) -> Array:
    """Each row's action, which may have been typed as a sentence."""
    return np.array([cell.lower().rstrip(".") for cell in table.cells["action"]], object)


def chooser_of_action(table: TextTable, action: str, stream: Stream) -> tuple[Chooser, Stream]:
    """Chooses the traces that a table of findings gives this action.

    An empty cell matches any value, and a trace that is reversed twice stays as it is.
    """
    actions = actions_in(table)
    if not (known := np.isin(actions, (KILL, REVERSE))).all():
        raise table.error(int(known.argmin()), f"the action is neither {KILL} nor {REVERSE}")
    columns = keyed_numbers(table, gaps=True)
    names = list(columns)
    given = ~np.isnan(np.reshape([columns[name] for name in names], (len(names), len(actions))).T)
    if not (named := given.any(axis=1)).all():
        raise table.error(int(named.argmin()), "no key names a trace; give fldr, tracf or the like")
    lookups = []
    for pattern in np.unique(given[actions == action], axis=0):
        rows = (given == pattern).all(axis=1) & (actions == action)
        wanted = {name: columns[name][rows] for name in np.array(names)[pattern].tolist()}
        lookups.append(Lookup(table, wanted, unique=False))
    keyed = stream.with_keys(names)

    def choose(block: Traces) -> Array:
        matches = np.zeros(len(block), int)
        for lookup in lookups:
            matches += lookup.rows(keyed, block) >= 0
        return matches > 0 if action == KILL else (matches % 2 == 1) & is_data(block.headers)

    return choose, keyed
