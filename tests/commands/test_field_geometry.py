"""Rolling lines, record numbers and geometry tables as crews leave them."""

import numpy as np
import pytest

from tests.helpers import noise, put, refusal, result, segy, sf, table

SHOTS, CHANNELS = np.repeat(np.arange(1, 7), 8), np.tile(np.arange(1, 9), 6)
RAW = segy(noise(48, 20), fldr=SHOTS, tracf=CHANNELS)


def rows(name, key, x, y=0.0):
    lines = (f"{n},{a:.6f},{b:.6f}\n" for n, (a, b) in enumerate(np.broadcast(x, y), 1))
    return put(name, f"{key},x,y\n{''.join(lines)}")


@pytest.mark.parametrize("azimuth", [37, 143, 270])
def test_a_rolling_spread_leads_its_shots_and_shares_stations(azimuth):
    along = 3 * np.arange(6) + 0.01 * noise(6)
    east, north = np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))
    rows("s.csv", "fldr", 654321 + east * along, 5812345 + north * along)
    data = sf("geom shots=s.csv receivers=6:27:3 rolling=1", RAW)
    keys = table(sf("gethdr gx gy sx sy x", data))
    ahead = (keys["gx"] - keys["sx"]) * east + (keys["gy"] - keys["sy"]) * north
    assert ahead == pytest.approx(3 + 3 * CHANNELS, abs=0.02)
    assert np.diff(np.unique(keys["x"])) == pytest.approx(1.5)
    # Of 13 stations, those up to 7 apart are in one spread.
    pairs = np.abs(np.subtract.outer(np.arange(13), np.arange(13))) <= 7
    assert len(result("interferometry", data)) == pairs.sum()


def test_degrees_are_refused():
    rows("s.csv", "fldr", 5.1 + 3e-5 * np.arange(6), 52.7)
    assert "degrees" in refusal("geom shots=s.csv receivers=1:8:1", RAW)


def test_a_mistyped_row_is_named():
    rows("r.csv", "tracf", [1, 2, 3, 400, 5, 6, 7, 8])
    assert sf("geom shots=0:5:1 receivers=r.csv", RAW, warns="line 5")


def test_tables_in_different_coordinates_are_warned_of():
    rows("s.csv", "fldr", 654321 + np.arange(6), 5812345)
    assert sf("geom shots=s.csv receivers=1:8:1", RAW, warns="same coordinates")


@pytest.mark.parametrize("known", [{"tracf": CHANNELS}, {"fldr": SHOTS + 100}])
def test_renumbering_fills_in_records_or_channels(known):
    out = result("read renumber=1", segy(noise(48, 20), **known))
    assert np.array_equal(out["fldr"], SHOTS)
    assert np.array_equal(out["tracf"], CHANNELS)


def test_renumbering_warns_of_records_out_of_order():
    names = " ".join(put(f"{n}.sgy", segy(noise(2, 9), fldr=n, tracf=[1, 2])) for n in (10, 2))
    assert sf(f"read {names} renumber=1", warns="out of shot order")


@pytest.mark.parametrize(("shots", "warning"), [("0:6:1", "7 shots"), ("0:5:1", None)])
def test_a_record_short_of_the_table_is_warned_of(shots, warning):
    assert sf(f"geom shots={shots} receivers=1:8:1", RAW, warns=warning)
