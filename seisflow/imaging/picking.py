"""Automatic velocity picks."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from seisflow.core.arrays import parabolic_peak, ratio
from seisflow.core.fourier import analytic
from seisflow.imaging.semblance import Panel

#: Noise reaches a semblance of about this over the fold, somewhere in a panel.
_NOISE = 5.0
#: An event weaker than this share of the panel's strongest is taken for rounding or a side lobe.
_WEAKEST = 0.02
#: Interval velocity lies within these multiples of the RMS velocity above it.
_SLOWEST, _FASTEST = 0.75, 3.5
_MOST_CANDIDATES = 200
#: A pick is averaged with up to this many on each side, until it is this precise.
_NEIGHBOURS, _PRECISION = 12, 0.005
#: A pick is dropped if it stays less precise than this, or differs this much from those beside it.
_USABLE, _LATERAL_CHANGE = 0.02, 0.12
#: An event picked in this share of the panels is carried through the rest.
_THROUGHGOING = 0.4


@dataclass(frozen=True)
class Pick:
    """`error` is the velocity's standard error, as a share of it."""

    time: float
    velocity: float
    error: float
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
    found: list[Pick] = []
    for row, column in sorted(np.argwhere(peaks).tolist(), key=lambda at: -strength[*at])[
        :_MOST_CANDIDATES
    ]:
        across = envelope[:, column] * coherence[:, column]
        # Fold changes with velocity through the stretch mute, and must not pull the peak.
        row = max(0, row - 2) + int(np.argmax(across[max(0, row - 2) : row + 3]))
        fallen = np.flatnonzero(across < 0.7 * across[row])
        time = panel.axis.start + panel.axis.step * float(parabolic_peak(envelope[row], column))
        if time <= 0 or not len(fallen) or not fallen[0] < row < fallen[-1]:
            continue
        velocity = float(
            np.interp(parabolic_peak(across, row), np.arange(len(across)), panel.velocities)
        )
        slower, faster = panel.velocities[[fallen[fallen < row][-1], fallen[fallen > row][0]]]
        share = np.clip(coherence[row, column], 0.01, 0.99)
        error = (
            0.6
            * (faster - slower)
            / velocity
            * np.sqrt((1 - share) / share / max(fold[row, column], 1))
        )
        pick = Pick(time, velocity, float(error), float(strength[row, column]))
        if not any(
            abs(p.time - time) < 2 * period and p.strength > 3 * pick.strength for p in found
        ):
            found.append(pick)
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


def _events(chains: list[list[Pick]], period: float) -> list[dict[int, Pick]]:
    """Picks linked from panel to panel, each event by the numbers of its panels."""
    events: list[dict[int, Pick]] = []
    for number, chain in enumerate(chains):
        for pick in sorted(chain, key=lambda pick: -pick.strength):
            recent = [list(event.values())[-3:] for event in events]
            gaps = [abs(float(np.median([p.time for p in picks])) - pick.time) for picks in recent]
            near = [
                e
                for e, gap in zip(events, gaps, strict=True)
                if gap < 0.75 * period and number not in e
            ]
            if near:
                max(near, key=lambda event: (min(len(event), 3), max(event)))[number] = pick
            else:
                events.append({number: pick})
    return events


def _smoothed(event: dict[int, Pick]) -> dict[int, Pick]:
    """Each pick averaged with as few of its neighbours as make it precise."""
    numbers = np.array(list(event))
    times, velocities, errors = np.array([(p.time, p.velocity, p.error) for p in event.values()]).T
    smoothed = {}
    for number, pick in event.items():
        around = np.argsort(np.abs(numbers - number), kind="stable")[: 2 * _NEIGHBOURS + 1]
        usual = np.median(velocities[around[:7]])
        around = around[np.abs(velocities[around] / usual - 1) <= _LATERAL_CHANGE]
        weights = errors[around] ** -2
        combined = np.cumsum(weights) ** -0.5
        count = min(len(around), int(np.sum(combined > _PRECISION)) + 1)
        if count and combined[count - 1] <= _USABLE:
            time, velocity = (
                np.average(v[around[:count]], weights=weights[:count]) for v in (times, velocities)
            )
            smoothed[number] = replace(
                pick, time=time, velocity=velocity, error=combined[count - 1]
            )
    return smoothed


def along_line(chains: list[list[Pick]], period: float) -> list[list[Pick]]:
    """Chains from panels in order along a line, made to support each other.

    Stray picks are dropped and imprecise ones averaged. A panel that misses a throughgoing event
    takes it from those beside it, since its velocities would otherwise be wrong at that time.
    """
    picked = [number for number, chain in enumerate(chains) if chain]
    if len(picked) < 5:
        return chains
    found: list[list[Pick]] = [[] for _ in chains]
    events = [event for event in map(_smoothed, _events(chains, period)) if len(event) >= 3]
    supported = sorted({number for event in events for number in event})
    for event in events:
        values = np.array([(p.time, p.velocity, p.error, p.strength) for p in event.values()]).T
        for number in supported if len(event) >= _THROUGHGOING * len(picked) else event:
            found[number].append(
                Pick(*(float(np.interp(number, list(event), value)) for value in values))
            )
    if not supported:
        return chains
    return [best_chain(sorted(picks, key=lambda pick: pick.time), period) for picks in found]
