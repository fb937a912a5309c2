import itertools

import numpy as np
import pytest

from tests.helpers import Read, misfit, noise, put, refusal, result, ricker, segy, sf, survey, table

N = 24


def brute_force(traces, side, least=1):
    """{(xA, xB): trace} from {(source, receiver): trace}, by the rules as the papers word them."""
    receivers = sorted({receiver for _, receiver in traces})
    expected = {}
    for a in receivers:
        for b in receivers:
            sources = [s for s, receiver in traces if receiver == a and (s, b) in traces]
            full = {
                s: np.correlate(traces[s, b], traces[s, a], "full").astype(float) for s in sources
            }
            if side == "stationary" and a != b:
                outside = [s for s in sources if not min(a, b) < s < max(a, b)]
                full = {s: full[s] if abs(s - a) < abs(s - b) else full[s][::-1] for s in outside}
            if len(full) < least:
                continue
            both = sum(full.values()) / len(full)
            sides = {"positive": both[N - 1 :], "negative": both[N - 1 :: -1], "both": both}
            sides |= {"sum": sides["positive"] + sides["negative"], "stationary": sides["positive"]}
            if a == b or sum(s < a < b or s > a > b for s in sources) * 3 >= 2 * len(sources):
                sides["mixed"] = sides["positive"]
            elif sum(s < b < a or s > b > a for s in sources) * 3 >= 2 * len(sources):
                sides["mixed"] = sides["negative"]
            expected[a, b] = sides.get(side, sides["sum"])
    return expected


def spread(rolling):
    random = np.random.default_rng(5)
    pairs = [
        (s, g)
        for s in np.arange(-2.0, 13)
        for g in (s + np.arange(-3, 3.1, 0.5) if rolling else np.arange(0, 10, 0.5))
    ]
    return {
        pair: random.standard_normal(N).astype(np.float32)
        for pair in pairs
        if random.random() > 0.1
    }


def as_file(traces, **more):
    (sx, gx) = np.array(list(traces)).T
    return segy(list(traces.values()), sx=sx, gx=gx, **more)


def check(out, expected):
    assert list(zip(out["sx"], out["gx"], strict=True)) == list(expected)
    assert out.samples == pytest.approx(np.array(list(expected.values())), abs=2e-5)


@pytest.mark.parametrize("side", ["positive", "negative", "sum", "mixed", "stationary", "both"])
@pytest.mark.parametrize("rolling", [False, True])
@pytest.mark.parametrize("memory", ["1G", "20K"])
def test_every_side_equals_the_brute_force_sum(side, rolling, memory):
    traces = spread(rolling)
    out = result(
        f"interferometry side={side} min-sources=2 memory={memory}", as_file(traces, t0=-0.004)
    )
    check(out, brute_force(traces, side, 2))
    assert out.t0 == (-0.023 if side == "both" else 0)


def test_the_two_thirds_rule_on_the_papers_geometry():
    traces = {
        (s, g): noise(N, seed=int(100 * s + 2 * g))
        for s in np.arange(33.0)
        for g in (9.5, 10, 10.5, 11, 21, 21.5, 22, 27.5)
    }
    check(result("interferometry", as_file(traces)), brute_force(traces, "mixed"))


def test_trace_order_does_not_matter_and_dead_traces_do_not_count():
    traces = spread(False)
    dead = list(traces)[::7]
    data = as_file({pair: trace * (pair not in dead) for pair, trace in traces.items()})
    check(
        result("sort gx sx:desc | interferometry", data),
        brute_force({p: t for p, t in traces.items() if p not in dead}, "mixed"),
    )


def test_chosen_virtual_sources_and_lags():
    traces = spread(True)
    expected = {
        pair: trace[:6] for pair, trace in brute_force(traces, "sum").items() if pair[0] in (1, 4.5)
    }
    check(
        result("interferometry side=sum virtual-sources=1.1,4.5 tmax=0.005", as_file(traces)),
        expected,
    )


TIMES = 0.001 * np.arange(500)
RECEIVERS = np.array([10.0, 14.0, 20.0])


def passing_waves(frequencies):
    return survey(
        np.array(
            [
                ricker(TIMES - 0.05 - (RECEIVERS[:, None] - s) / 200, f)
                for s, f in enumerate(frequencies)
            ]
        ),
        np.arange(len(frequencies)),
        RECEIVERS,
    )


@pytest.mark.parametrize("method", ["correlation", "coherence", "deconvolution"])
def test_a_later_arrival_has_a_positive_lag(method):
    out = result(f"interferometry method={method} side=both", passing_waves([30, 40, 50]))
    assert out.peak_times() == pytest.approx((out["gx"] - out["sx"]) / 200, abs=1e-4)


def test_deconvolution_and_coherence_by_their_formulas():
    a = noise(2, 64)
    a[:, 0] += 30
    data = survey(
        np.stack([a, 3 * np.roll(a * (np.arange(64) < 59), 5, axis=1)], axis=1),
        [0.0, 1.0],
        [5.0, 6.0],
    )
    for method, peak in (("deconvolution", 3), ("coherence", 1)):
        trace = result(
            f"interferometry method={method} side=positive water-level=1e-6", data
        ).samples[1]
        assert trace[5] == pytest.approx(peak, rel=0.03)
        assert np.abs(np.delete(trace, 5)).max() < 0.07 * peak


def test_removing_the_wavelet_sharpens_the_pulse_and_keeps_its_time():
    data = passing_waves([30, 30])
    plain, sharp = (
        result(f"interferometry side=both {more}", data) for more in ("", "remove-wavelet=1")
    )
    assert sharp.peak_times()[2] == pytest.approx(0.05, abs=1e-4)
    widths = [np.sum(out.samples[2] > 0.5 * out.samples[2].max()) for out in (plain, sharp)]
    assert widths[1] < widths[0]
    assert np.abs(sharp.samples[2]).max() < 1


def test_tiny_amplitudes_do_not_underflow():
    traces = spread(False)
    tiny = result("gain scale=1e-25 | interferometry method=coherence", as_file(traces))
    assert (
        misfit(tiny.samples, result("interferometry method=coherence", as_file(traces)).samples)
        < 1e-5
    )


def test_fold_on_the_papers_geometry_peaks_at_24_and_48():
    data = sf(
        "geom",
        survey(
            noise(33, 48, 8),
            np.arange(33.0),
            4 + 0.5 * np.arange(48),
            azimuth=33,
            origin=(1000, 2000),
        ),
    )
    assert result("sort cdp | stack", data)["nhs"].max() == 24
    virtual = sf("interferometry | sort cdp | stack", data)
    assert Read(virtual)["nhs"].max() == 48
    assert table(sf("gethdr x", virtual))["x"] == pytest.approx(4 + 0.25 * np.arange(95), abs=0.002)


@pytest.mark.parametrize("side", ["mixed", "stationary"])
def test_convolution_equals_the_brute_force_sum(side):
    traces, expected = spread(True), {}
    for a, b in itertools.product(sorted({g for _, g in traces}), repeat=2):
        sources = [
            s
            for s, g in traces
            if g == a and (s, b) in traces and (side == "mixed" or min(a, b) <= s <= max(a, b))
        ]
        if sources:
            expected[a, b] = np.mean(
                [np.convolve(traces[s, a], traces[s, b])[4 : 4 + N] for s in sources], axis=0
            )
    check(
        result(f"interferometry method=convolution side={side}", as_file(traces, t0=-0.002)),
        expected,
    )


@pytest.mark.parametrize("rolling", [False, True])
def test_shards_join_to_the_whole(rolling):
    data = as_file(spread(rolling))
    call = "interferometry side=stationary min-sources=3"
    names = [put(f"{n}.sgy", sf(f"{call} shard={n}/3", data)) for n in (1, 2, 3)]
    assert sf(f"cat {' '.join(names)}")[3200:] == sf(call, data)[3200:]


def test_too_few_common_sources_and_doubled_traces():
    assert "lower --min-sources" in refusal("interferometry min-sources=99", as_file(spread(True)))
    assert "several traces at the receiver" in refusal(
        "interferometry", segy(noise(3, 9), sx=1, gx=[2, 3, 3])
    )
