"""The Fontaines Salées line (data and first-break picks: Hermann Zeyen), and a measure on it."""

import numpy as np

from tests.helpers import Read, decibels, ricker, sf


def repaired(shared):
    folder = shared / "fontaines-salees"
    files = " ".join(f"'{file}'" for file in sorted(folder.glob("*.seg2")))
    geometry = f"'shots={folder}/shots.geo' 'receivers={folder}/receivers.geo'"
    return sf(
        f"read {files} renumber=1 | geom {geometry} | static fix-triggers=1", warns="shifted 4"
    )


def prepared(shared):
    return sf("window tmin=0 tmax=0.7 | resample dt=0.002 | gain balance=1", repaired(shared))


def with_samples(data, samples):
    rows = np.frombuffer(data, np.uint8, offset=3600).reshape(len(samples), -1).copy()
    rows[:, 240:] = samples.astype(">f4").view(np.uint8)
    return data[:3600] + rows.tobytes()


def measure(process, data, events=((0.18, 600, 50), (0.30, 800, 25))):
    """Suppression in dB, the share kept of added reflections, and the net gain in dB.

    All three are taken inside the surface-wave cone.
    """
    line = Read(data)
    offset, times = np.abs(line["gx"] - line["sx"])[:, None], line.times
    added = sum(
        ricker(times - np.hypot(time, offset / velocity), peak) for time, velocity, peak in events
    )
    cone = (offset > 4) & (times > offset / 300) & (times < offset / 100 + 0.1)
    alone, together = (
        Read(process(each)).samples for each in (data, with_samples(data, line.samples + added))
    )
    suppression = decibels(line.samples[cone], alone[cone])
    kept = np.sum(((together - alone) * added)[cone]) / np.sum(added[cone] ** 2)
    return suppression, kept, suppression + 20 * np.log10(kept)
