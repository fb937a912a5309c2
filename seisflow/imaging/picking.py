"""Automatic velocity picks."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from seisflow.core.arrays import parabolic_peak, ratio
from seisflow.core.fourier import analytic
from seisflow.core.types import Array
from seisflow.imaging.semblance import Panel

#: Noise reaches a semblance of about this over the fold, somewhere in a panel.
_NOISE = 5.0
#: An event weaker than this share of the panel's strongest is taken for rounding or a side lobe.
_WEAKEST = 0.02
#: Interval velocity lies within these multiples of the RMS velocity above it.
_SLOWEST, _FASTEST = 0.75, 3.5
_MOST_CANDIDATES = 200
_NEIGHBOURS, _LATERAL_CHANGE = 4, 0.12


@dataclass(frozen=True)
class Pick:
    time: float
    velocity: float
    semblance: float
    strength: float


def candidates(panel: Panel, period: float, threshold: float) -> list[Pick]:
    """The peaks of stacked amplitude that are coherent, and that resolve their velocity.

    Semblance alone is as high on a wavelet's tails as at its centre, so times come from the
    stack's envelope.
    """
    from scipy.ndimage import maximum_filter

    semblance, fold = panel.semblance, panel.fold
    coherence = np.maximum(ratio(semblance * fold - 1, np.maximum(fold - 1, 0)), 0)
    envelope = np.abs(analytic(panel.stack))
    strength = envelope * coherence * np.sqrt(fold)
    reach = 2 * max(1, round(period / panel.axis.step / 2)) + 1
    peaks = (strength == maximum_filter(strength, (3, reach))) & (
        strength > _WEAKEST * strength.max()
    )
    peaks &= (
        (coherence >= threshold)
        & (semblance * fold >= np.minimum(_NOISE, 0.9 * fold))
        & (fold >= 4)
    )
    found = []
    for row, column in sorted(np.argwhere(peaks).tolist(), key=lambda at: -strength[*at])[
        :_MOST_CANDIDATES
    ]:
        across = envelope[:, column] * coherence[:, column]
        if (
            row in (0, len(across) - 1)
            or max(across[:row].min(), across[row + 1 :].min()) > 0.7 * across[row]
        ):
            continue
        # Fold changes with velocity through the stretch mute, and must not pull the peak.
        row = max(0, row - 2) + int(np.argmax(across[max(0, row - 2) : row + 3]))
        velocity = np.interp(parabolic_peak(across, row), np.arange(len(across)), panel.velocities)
        time = panel.axis.start + panel.axis.step * float(parabolic_peak(envelope[row], column))
        if time > 0:
            found.append(
                Pick(
                    time,
                    float(velocity),
                    float(semblance[row, column]),
                    float(strength[row, column]),
                )
            )
    return sorted(found, key=lambda pick: pick.time)


def _can_follow(upper: Pick, lower: Pick, period: float) -> bool:
    gap = lower.time - upper.time
    if gap < period:
        return False
    square = (lower.velocity**2 * lower.time - upper.velocity**2 * upper.time) / gap
    return (_SLOWEST * upper.velocity) ** 2 <= square <= (_FASTEST * upper.velocity) ** 2


def best_chain(picks: list[Pick], period: float) -> list[Pick]:
    """Of picks in time order, the strongest set whose interval velocities are all plausible."""
    chains: list[tuple[float, list[Pick]]] = [(0.0, [])]
    for pick in picks:
        usable = (c for c in chains if not c[1] or _can_follow(c[1][-1], pick, period))
        score, chain = max(usable, key=lambda c: c[0])
        chains.append((score + pick.strength**2, [*chain, pick]))
    return max(chains, key=lambda c: c[0])[1]


def consistent(chains: list[list[Pick]]) -> list[list[Pick]]:
    """Chains in order along the line, without the picks that their neighbours contradict."""
    picked = [index for index, chain in enumerate(chains) if chain]
    if len(picked) <= _NEIGHBOURS:
        return chains
    kept = list(chains)
    for place, index in enumerate(picked):
        first = int(np.clip(place - _NEIGHBOURS, 0, max(0, len(picked) - 2 * _NEIGHBOURS - 1)))
        times = np.array([pick.time for pick in chains[index]])
        around: Array = np.array(
            [
                np.interp(
                    times, [p.time for p in chains[other]], [p.velocity for p in chains[other]]
                )
                for other in picked[first : first + 2 * _NEIGHBOURS + 1]
            ]
        )
        usual = np.median(around, axis=0)
        kept[index] = [
            p
            for p, v in zip(chains[index], usual, strict=True)
            if abs(p.velocity / v - 1) <= _LATERAL_CHANGE
        ]
    return kept
