"""sf-batch --in. The tasks run in this process, where it is quick and their reading is seen."""

import gzip
import os
from pathlib import Path

import numpy as np
import pytest

from seisflow.core import stream, traces
from seisflow.core.errors import InputError
from seisflow.formats import sample_formats
from seisflow.runner.batch import control, joining, local, portions, tasks
from tests.helpers import (
    Read,
    attempt,
    file_header,
    misfit,
    noise,
    put,
    records,
    refusal,
    segy,
    sf,
    trace_headers,
)
from tests.modelling.exact import model_text
from tests.runner.batch.watching import jobs

STACK = "nmo velocity=200|stack"
COPIED = "one process first writes"


class Engine:
    """`read` has the bytes of in.sgy that each task read, and at None those of sf-batch itself."""

    def __init__(self):
        self.read = {None: 0}
        self.task = None
        self.before = lambda step, number: None

    def run(self, folder, step, numbers, cpus):
        for number in numbers:
            self.task = (step, number)
            self.read[self.task] = 0
            try:
                self.before(step, number)
                tasks.run_task(folder, number, step)
            except InputError as error:
                put(folder / f"{step}-{number}.log", f"sf: {error}\n")
            self.task = None
            yield number, "failed"

    def counting(self, read):
        def counted(descriptor, *more):
            found = read(descriptor, *more)
            if os.path.exists("in.sgy") and os.path.samestat(
                os.fstat(descriptor), os.stat("in.sgy")
            ):
                self.read[self.task] += found if isinstance(found, int) else len(found)
            return found

        return counted


@pytest.fixture(autouse=True)
def engine(monkeypatch):
    engine = Engine()
    monkeypatch.setattr(local, "run", engine.run)
    for name in ("pread", "preadv"):
        monkeypatch.setattr(os, name, engine.counting(getattr(os, name)))
    return engine


@pytest.fixture
def in_miniature(monkeypatch):
    """Blocks and first traces that are as small a share of a test's file as of a large survey."""
    monkeypatch.setattr(traces, "BLOCK_BYTES", 2**13)
    monkeypatch.setattr(stream, "_HEAD_TRACES", 24)
    monkeypatch.setenv("SEISFLOW_THREADS", "1")


def rolling(shots=24, channels=8, samples=100, hills=0.0, **more):
    """Another program's file, with no line or bins, of a rolling spread on a map grid."""
    shot, channel = np.divmod(np.arange(shots * channels), channels)
    s, g = 1.0 * shot, 1.0 * shot + 1 + channel
    fields = {"fldr": shot + 1, "tracf": channel + 1, "trid": 1}
    for end, x in (("s", s), ("g", g)):
        fields |= {f"{end}x": 3e4 + 0.6 * x, f"{end}y": 5e4 + 0.8 * x + 0.05 * np.sin(x)}
        fields[f"{end}elev"] = 20 + hills * np.sin(x / 7)
    times = np.arange(samples) * 0.002 - 0.06
    data = noise(len(s), samples) / 10 + np.cos(300 * times) * np.exp(-((60 * times) ** 2))
    return segy(data, dt=0.002, **fields | more)


def batch(pipeline, data, options="tasks=5", warns=None):
    assert not sf(f"batch '{pipeline}' in={put('in.sgy', data)} out=out.sgy {options}", warns=warns)
    return Path("out.sgy").read_bytes()


def plain(pipeline, data, warns=None):
    return sf(pipeline.replace("|", " | "), data, warns)


def by_midpoint(data):
    """Sorted, and still without bins in its text header."""
    return data[:3600] + sf("sort cdp", data)[3600:]


@pytest.mark.parametrize(
    "pipeline",
    [
        "gain agc=0.02",
        "fk velocity=100,150|window key=fldr min=15",
        "fk velocity=100,150|sethdr cdpt=cdp|nmo velocity=v.csv",
        "window key=fldr min=9|window key=cdp max=30",
        "window key=x min=1 tmin=0.01|static shift=0.004|pef",
        "gain tpow=1|interferometry side=stationary|mute top=0.01",
        "window key=fldr min=9|fk velocity=100,150|interferometry remove-wavelet=1 aperture=6",
        "interferometry sum-over=receivers memory=20K",
        "interferometry method=mdd incident=in.sgy",
    ],
)
def test_the_output_is_the_plain_pipes_byte_for_byte(pipeline, in_miniature):
    put("v.csv", "x,time,velocity\n0,0.1,150\n30,0.1,250\n")
    assert batch(pipeline, rolling(), warns="") == plain(pipeline, rolling(), warns="")
    assert sorted(os.listdir()) == ["in.sgy", "out.sgy", "v.csv"]


@pytest.mark.parametrize("tasks", [1, 2, 7, 500])
def test_gathers_stay_whole_however_many_tasks_there_are(tasks):
    data = by_midpoint(rolling(4))
    assert batch(STACK, data, f"tasks={tasks}") == plain(STACK, data)


@pytest.mark.parametrize("fldr", [0, np.arange(192)])
def test_shots_without_record_numbers_are_told_apart_by_their_positions(fldr):
    data = rolling(fldr=fldr)
    assert batch("fk velocity=100,150", data, "tasks=5 work=w") == sf("fk velocity=100,150", data)
    assert len(list(Path("w").glob("*/part-*.sgy"))) == 5


def test_traces_that_start_at_other_times_are_stacked_on_the_first_ones_axis():
    data = by_midpoint(rolling(delrt=4 * (np.arange(192) // 64)))
    warns = "start at different times"
    assert batch(STACK, data, warns=warns) == plain(STACK, data, warns)


@pytest.mark.parametrize(
    ("pipeline", "hills"),
    [
        ("migrate velocity=200 depth=8", 0),
        ("gain tpow=1|migrate velocity=200 depth=8 imaging=deconvolution|gain scale=2", 2),
        ("window key=fldr min=12|migrate velocity=v.csv", 2),
    ],
)
def test_images_are_summed_by_several_tasks(pipeline, hills, in_miniature, monkeypatch):
    monkeypatch.setenv("SEISFLOW_THREADS", "3")
    monkeypatch.setattr(control, "JOINER_BYTES", 1)
    monkeypatch.setattr(joining, "_PAGE", 1000)
    put("v.csv", "x,time,velocity\n0,0.1,150\n30,0.1,250\n")
    data = rolling(hills=hills)
    found, expected = Read(batch(pipeline, data, warns="")), Read(plain(pipeline, data, warns=""))
    assert found.bytes[:3600] == expected.bytes[:3600]
    assert np.array_equal(found.headers, expected.headers)
    assert found["gdel"].any() == bool(hills)
    assert misfit(found.samples, expected.samples) < 1e-5


def stored_as(order=">", kind="f4", code=5, before=b"", after=b"", count=60, **binary):
    """Gathers of five traces."""
    samples = np.rint(1000 * noise(count, 50))
    headers = trace_headers(count, order, ns=50, dt=1000, cdp=1 + np.arange(count) // 5, trid=1)
    samples = sample_formats.to_ibm(samples) if code == 1 else samples
    head = file_header(order, H3217=1000, H3221=50, H3225=code, **binary)
    return head + before + records(samples, headers, order + kind) + after


STANZA = "((SEG: Location Data ver 1.0))".ljust(3200).encode()
FILES = {
    "IBM floats": stored_as(kind="u4", code=1),
    "little-endian": stored_as("<"),
    "16-bit integers": stored_as(kind="i2", code=3),
    "extended text headers": stored_as(before=2 * STANZA, B3501=1, h3505=2),
    "a trailer": stored_as(after=STANZA, B3501=2, i3529=1, Q3513=60),
    "a tape label": b"   1SY1.0RECORD".ljust(128) + stored_as(),
    "padding": stored_as(after=bytes(2768)),
    "feet": stored_as(h3255=2),
    "Seismic Unix": stored_as("<")[3600:],
}


@pytest.mark.parametrize("name", FILES)
def test_files_as_others_store_them_are_read_in_place(name):
    for pipeline in ("stack", "gain scale=2"):
        found = batch(pipeline, FILES[name], "tasks=5 work=w")
        assert found == sf(pipeline, FILES[name])
    assert len(Read(found)) == 60
    assert not list(Path("w").glob("*/input.sgy"))


def test_a_gather_may_span_files_of_unlike_formats_and_lengths():
    whole = stored_as("<", h3255=2, count=23)
    rest = sf("window skip=23 tmax=0.04", stored_as())
    names = [put("a.sgy", whole), put("none.sgy", rest[:3600]), put("b.sgy", rest)]
    for options in (f"--in {' '.join(names)}", " ".join(f"in={name}" for name in names)):
        found = sf(f"batch stack tasks=6 {options}", warns="padded")
        assert found[3200:] == sf(f"cat {' '.join(names)} | stack", warns="padded")[3200:]
    assert Read(found)["nhs"].tolist() == [5] * 12


def test_a_later_file_takes_the_first_ones_bins():
    data = sf("sort cdp", rolling())
    put("a.sgy", sf("window count=70", data))
    put(
        "b.sgy",
        by_midpoint(data[:3600] + data[3600 + 70 * 640 :]).replace(
            data[:3200], file_header()[:3200]
        ),
    )
    found = sf(f"batch '{STACK}' tasks=4 --in a.sgy b.sgy")
    assert found[3200:] == plain(f"cat a.sgy b.sgy|{STACK}", b"")[3200:]


def test_what_tasks_cannot_read_in_place_is_copied_once(engine):
    data = rolling()
    expected = plain(f"sort cdp|{STACK}", data)
    assert batch(STACK, gzip.compress(sf("sort cdp", data)), warns=COPIED) == expected
    assert batch(f"sort cdp|{STACK}", data, "work=w", warns=COPIED) == expected
    engine.read[None] = 0
    assert sf(f"batch 'sort cdp|{STACK}' in=in.sgy work=w") == expected
    assert engine.read[None] == 0


def spoilt(data, at, mark):
    return data[:at] + mark + data[at + len(mark) :]


PLAIN = stored_as(B3501=1, H3503=1)
TWICE = segy(noise(40, 20), cdp=1 + np.arange(40) // 5 % 4)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (PLAIN[:-100], "after 59 whole traces"),
        (spoilt(PLAIN, 3592, b"UNFINISH"), "cut short"),
        (spoilt(PLAIN, 3600 + 47 * 440 + 240, b"\x7f\xc0"), "trace 48 has NaN"),
        (spoilt(PLAIN, 3600 + 30 * 440 + 116, b"\x07\xd0"), "trace 31 has dt=2000"),
        (PLAIN[:3600], "no traces"),
        (TWICE, "cdp=1 lies in two parts; run sf-sort cdp"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_the_plain_pipe_refuses_is_refused_and_leaves_no_output(data, cause):
    refusal("stack", data)
    assert cause in refusal(f"batch stack in={put('in.sgy', data)} tasks=2 out=out.sgy")
    assert not list(Path().glob("*out.sgy*"))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        ("stack --in a.sgy coarse.sgy", "coarse.sgy"),
        ("stack in=missing.sgy", "missing.sgy: no such file"),
        ("stack in=a.sgy out=a.sgy", "also an input"),
        ("stack --in coarse.sgy a.sgy out=a.sgy", "also an input"),
        ("stack --in a.sgy a.sgy --in a.sgy", "order is not clear"),
        ("stack in=a.sgy out=nowhere/out.sgy", "no folder nowhere"),
        ("'cat coarse.sgy|stack' in=a.sgy", "input of its own"),
        ("stack in=a.sgy out=out.sgy --detach", "--engine slurm"),
        ("stack in=a.sgy engine=slurm --detach", "--out"),
        ("--status", "holds no job"),
        ("in=a.sgy", "PIPELINE is required"),
    ],
)
def test_a_wrong_call_is_refused_before_any_task_runs(call, cause, engine):
    put("a.sgy", PLAIN)
    put("coarse.sgy", sf("resample dt=0.002", PLAIN))
    assert cause in refusal(f"batch {call}")
    assert list(engine.read) == [None]


def test_bins_are_never_guessed_from_other_traces_than_the_plain_pipe_takes(monkeypatch):
    monkeypatch.setattr(portions, "BEGINNING_BYTES", 10_000)
    pipeline = "window key=fldr min=12|window key=cdp max=9"
    assert "no line or bins" in refusal(f"batch '{pipeline}' in={put('a.sgy', rolling())} tasks=3")
    data = sf("sort cdp | sort fldr", rolling())
    pipeline = "window key=fldr min=12|nmo velocity=200"
    assert batch(pipeline, data) == plain(pipeline, data)


@pytest.mark.parametrize(
    ("pipeline", "order"),
    [
        (STACK, "cdp"),
        ("gain tpow=1|migrate velocity=200 depth=2", "fldr"),
        ("interferometry", "fldr"),
    ],
)
def test_each_process_reads_little_more_than_its_share(pipeline, order, engine, in_miniature):
    data = sf(f"sort cdp | sort {order}", rolling(400))
    batch(pipeline, data, "tasks=10")
    assert engine.read.pop(None) < 0.1 * len(data)
    assert len(engine.read) == (10 if order == "cdp" else 20)
    assert 0.09 * len(data) < min(engine.read.values())
    # A virtual source also needs the shots around it, and every task the first traces.
    assert max(engine.read.values()) < (0.4 if pipeline == "interferometry" else 0.25) * len(data)


def failing(number):
    def before(*task):
        if task == ("part", number):
            raise InputError("the disk is full")

    return before


def test_a_resumed_job_reads_only_what_its_unfinished_tasks_need(engine):
    call = f"batch stack in={put('in.sgy', PLAIN)} tasks=4"
    engine.before = failing(3)
    assert "task 3 of 4 failed: the disk is full" in refusal(call)
    (row,) = jobs()
    assert (row["state"], row["done"], row["tasks"]) == ("failed", "3", "4")
    assert "the disk is full" in row["message"]
    engine.__init__()
    assert sf(call) == sf("stack", PLAIN)
    assert list(engine.read) == [None, ("part", 3)]
    assert engine.read[None] == 0


def rewrite(name, data):
    """As cp -p would: the size and the time of modification stay."""
    old = os.stat(name)
    while os.stat(name).st_ctime_ns == old.st_ctime_ns:
        put(name, data)
        os.utime(name, ns=(old.st_atime_ns, old.st_mtime_ns))


CHANGED = spoilt(PLAIN, 3600 + 240, b"\x46\x00")


def test_an_input_that_changed_is_not_resumed(engine):
    call = f"batch stack in={put('in.sgy', PLAIN)} tasks=2"
    engine.before = failing(2)
    refusal(call)
    engine.__init__()
    rewrite("in.sgy", CHANGED)
    assert "in.sgy has changed" in jobs()[0]["message"]
    assert sf(call, warns="starts again") == sf("stack", CHANGED) != sf("stack", PLAIN)


@pytest.mark.parametrize("names", ["a.sgy", "b.sgy a.sgy b.sgy"])
def test_an_input_that_changes_under_a_running_job_fails_it(names, engine):
    put("a.sgy", PLAIN)
    put("b.sgy", PLAIN)
    engine.before = lambda step, number: number == 3 and rewrite("a.sgy", CHANGED)
    message = refusal(f"batch 'gain scale=2' tasks=3 out=out.sgy --in {names}")
    assert "a.sgy has changed since the job began" in message
    assert not list(Path().glob("*out.sgy*"))


def test_a_part_that_was_cut_short_is_not_joined():
    batch("stack", PLAIN, "tasks=3 work=w")
    (part,) = Path("w").glob("*/part-2.sgy")
    os.truncate(part, part.stat().st_size - 8)
    outcome = attempt("batch stack in=in.sgy tasks=3 work=w")
    assert "part-2.sgy is cut short" in outcome.err
    assert not outcome.out


def test_a_model_may_be_named():
    model = model_text((0, 200, 1800), x=(0, 10), depth=4)
    call = "fdmod sources=2,8 receivers=5 tmax=0.05"
    assert batch(call, model, "tasks=2")[3200:] == sf(call, model)[3200:]
