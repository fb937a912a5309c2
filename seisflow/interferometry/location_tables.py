"""Located scatterers as tables: positions with their bounds, errors, and lags."""

from __future__ import annotations

import numpy as np

from seisflow.core.table import Table
from seisflow.core.types import Array
from seisflow.interferometry.location import Z95, Location


def _positions(found: list[Location]) -> Array:
    return np.array([each.position for each in found]).reshape(-1, 3)


def location_table(found: list[Location]) -> Table:
    """A row for each scatterer, with sf-locate's columns."""
    covariances = np.array([each.covariance for each in found]).reshape(-1, 3, 3)
    sigmas = np.sqrt(np.maximum(np.einsum("ijj->ij", covariances), 0))
    table = dict(zip("xyz", _positions(found).T.round(9), strict=True))
    for name, sigma in zip("xyz", sigmas.T, strict=True):
        table[f"{name}_95"] = (Z95 * sigma).astype(np.float32)
    table["misfit"] = np.array([each.misfit for each in found], np.float32)
    with np.errstate(invalid="ignore", divide="ignore"):
        for axis, name in ((1, "xy"), (2, "xz")):
            correlation = covariances[:, 0, axis] / sigmas[:, 0] / sigmas[:, axis]
            table[f"{name}_correlation"] = np.nan_to_num(correlation).round(4)
    table["velocity"] = np.array([each.velocity for each in found], np.float32)
    table["velocity_95"] = np.array([Z95 * each.velocity_sigma for each in found], np.float32)
    table["outliers"] = np.array([np.sum(~each.used) for each in found], int)
    table["ambiguity"] = np.array([each.ambiguity for each in found], object)
    return table


def error_table(found: list[Location], true: Array) -> Table:
    """Errors against the nearest of the `true` positions (n, 3): in metres, and in percent."""
    positions = _positions(found)
    true = true[np.linalg.norm(positions[:, None] - true, axis=2).argmin(axis=1)]
    table = {"miss": np.linalg.norm(positions - true, axis=1).astype(np.float32)}
    for name, actual, estimate in zip("xyz", true.T, positions.T, strict=True):
        error = 100 * np.abs(actual - estimate) / np.where(actual != 0, np.abs(actual), np.nan)
        table |= {f"true_{name}": actual, f"{name}_error": error.astype(np.float32)}
    return table


def lag_tables(found: list[Location]) -> list[Table]:
    """For each scatterer, the observed and calculated lag in seconds at each receiver."""
    tables = []
    for number, each in enumerate(found, 1):
        lines = each.picks.lines
        line_starts = np.searchsorted(lines, lines)
        table = {
            "scatterer": np.full(len(each.used), number),
            "line": lines + 1,
            "receiver": np.arange(len(each.used)) + 1 - line_starts,
            "observed": each.picks.lags.astype(np.float32),
            "calculated": each.calculated.astype(np.float32),
            "used": each.used,
        }
        tables.append(table)
    return tables
