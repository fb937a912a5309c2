"""Who may see the page, and what stops sf-view before it serves."""

import http.client
import os
import signal
import socket
import time
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from bokeh.util.token import generate_jwt_token

from tests.helpers import noise, put, refusal, segy
from tests.viewer.browser import serving

UPGRADE = {
    "Upgrade": "websocket",
    "Connection": "Upgrade",
    "Sec-WebSocket-Key": "c2Vpc2Zsb3cgdGVzdHMuLg==",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Protocol": f"bokeh, {generate_jwt_token('a tab', expiration=86400)}",
}


def traces(name="a.sgy"):
    return put(name, segy(noise(4, 50), fldr=1, tracf=[1, 2, 3, 4], gx=[1, 2, 3, 4]))


def status(address, path, **headers):
    connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=30)
    connection.request("GET", path, headers=headers)
    return connection.getresponse().status


def test_only_a_request_with_the_token_and_its_own_host_and_origin_is_served():
    # Tests that run as a background job inherit an ignored Ctrl-C.
    heard = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with serving(traces(), **heard) as (process, address):
        parts = urlsplit(address)
        query = f"?{parts.query}"
        assert parts.hostname == "127.0.0.1"
        assert status(address, f"/{query}") == 200
        assert status(address, f"/{query}", Host="localhost:9000") == 200
        assert status(address, f"/ws{query}", **UPGRADE) == 101
        for path in ("/", "/?token=", f"/{query}x", f"/a.sgy{query}", f"/static/js/a.js{query}"):
            assert status(address, path) == 403
        assert status(address, "/ws", **UPGRADE) == 403
        for foreign in ({"Host": "example.org"}, {"Origin": "http://localhost:1"}):
            assert status(address, f"/{query}", **foreign) == 403
            assert status(address, f"/ws{query}", **UPGRADE, **foreign) == 403
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate(timeout=30)[1]


@pytest.mark.skipif(not os.path.exists("/proc/net/tcp"), reason="needs Linux's list of sockets")
def test_it_listens_on_loopback_alone_and_the_browsers_token_serves_once():
    Path(put("browser", '#!/bin/sh\necho "$1" > part; mv part opened\n')).chmod(0o755)
    environment = os.environ | {"BROWSER": os.path.abspath("browser")}
    with serving(f"{traces()} no-browser=0", env=environment) as (_, address):
        rows = [line.split() for line in Path("/proc/net/tcp").read_text().splitlines()]
        port = f"{urlsplit(address).port:04X}"
        listening = [row[1] for row in rows if row[1].endswith(port) and row[3] == "0A"]
        assert listening == [f"0100007F:{port}"]
        deadline = time.monotonic() + 30
        while not os.path.exists("opened") and time.monotonic() < deadline:
            time.sleep(0.02)
        path = "/?" + urlsplit(Path("opened").read_text().strip()).query
        assert [status(address, path), status(address, path)] == [302, 403]


def test_a_port_that_is_taken_gets_one_line():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "another --port" in refusal(f"view {traces()} port={taken.getsockname()[1]}")


@pytest.mark.parametrize(
    ("options", "content", "cause"),
    [
        ("pick=top", "", "go together"),
        ("t.csv", "not seismic\n" * 400, "t.csv"),
        ("f=600,700,800,900", "", "Nyquist"),
        ("pick=top table=t.csv", "offset,time\n1,soon\n", "soon"),
        ("pick=top table=a.sgy", "", "a.sgy"),
        ("pick=top table=t.xlsx", "", "saved as CSV"),
        ("pick=top table=missing/t.csv", "", "missing"),
        ("pick=edits table=t.csv", "fldr,tracf\n1,2\n", "column action"),
        ("pick=velocities table=t.csv", "offset,time\n1,0.1\n", "RMS velocities"),
        ("pick=top table=t.csv", "fldr,tracf,offset,time,sigma\n1,1,1,0.1,0.01\n", "--pick breaks"),
    ],
)
def test_bad_input_gets_one_line_before_any_server_starts(options, content, cause):
    put("t.csv", content)
    assert cause in refusal(f"view {traces()} {options}")
    assert Path("t.csv").read_text() == content
