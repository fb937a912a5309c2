"""Serving the page on loopback, to whoever holds its token and nobody else."""

from __future__ import annotations

import asyncio
import logging
import os
import re
import secrets
import sys
import threading
import webbrowser
from collections.abc import Callable
from typing import Any

from bokeh.document import Document
from bokeh.resources import Resources
from bokeh.server.tornado import BokehTornado
from tornado.httpserver import HTTPServer
from tornado.httputil import HTTPServerRequest
from tornado.ioloop import IOLoop
from tornado.netutil import bind_sockets
from tornado.web import ErrorHandler, RedirectHandler

from seisflow.core.errors import InputError

_LOOPBACK = "127.0.0.1"
#: Any port, since `ssh -L` may forward from another. A name that DNS could rebind is foreign.
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:\d+)?")
_PATHS = ("/", "/ws")

#: In some versions of Bokeh the socket does not carry the query of the address, with the token.
TEMPLATE = """
{% block preamble %}
<meta name="referrer" content="no-referrer">
<link rel="icon" href="data:,">
<style>body { font-family: sans-serif; overflow: hidden; }</style>
<script>
window.WebSocket = class extends WebSocket {
  constructor(url, protocols) {
    super(url.split("?")[0] + location.search, protocols);
    this.addEventListener("close", () => {
      document.body.textContent = "sf-view has ended or is out of reach. Each pick was saved.";
    });
  }
};
</script>
{% endblock %}
"""


def _has(request: HTTPServerRequest, token: str) -> bool:
    given = request.query_arguments.get("token", [b""])[0]
    return bool(token) and secrets.compare_digest(given, token.encode())


class _Guarded(BokehTornado):
    """Refuses every request that lacks the token or comes from elsewhere, before it is routed."""

    token = ""
    #: Others can read a browser's command line, so it is started with a token that serves once.
    first_token = ""

    def find_handler(self, request: HTTPServerRequest, **options: Any) -> Any:
        host = request.headers.get("Host", "")
        origin = request.headers.get("Origin", f"http://{host}")
        if _OWN_HOST.fullmatch(host) and origin == f"http://{host}" and request.path in _PATHS:
            if _has(request, self.token):
                return super().find_handler(request, **options)
            if _has(request, self.first_token):
                self.first_token = ""
                where = {"url": f"/?token={self.token}", "permanent": False}
                return self.get_handler_delegate(request, _Redirect, where)
        return self.get_handler_delegate(request, ErrorHandler, {"status_code": 403})

    def resources(self, absolute_url: str | bool | None = None) -> Resources:
        return Resources(mode="inline", components=["bokeh", "bokeh-widgets"], log_level="warn")

    def log_request(self, handler: Any) -> None:
        """A log would hold the token."""


class _Redirect(RedirectHandler):
    def get(self, *args: Any, **kwargs: Any) -> None:
        """Without the old query, which Tornado's own would keep."""
        self.redirect(self._url)


class Server:
    """Raises InputError at once if the port is taken. Port 0 is any that is free."""

    def __init__(self, port: int) -> None:
        try:
            self._sockets = bind_sockets(port, _LOOPBACK)
        except OSError as error:
            cause = (error.strerror or str(error)).lower()
            raise InputError(
                f"cannot listen on port {port} ({cause}); give another --port"
            ) from None
        self._root = f"http://{_LOOPBACK}:{self._sockets[0].getsockname()[1]}/?token="
        self._token, self._first_token = secrets.token_urlsafe(24), secrets.token_urlsafe(24)
        self.address = self._root + self._token
        self._ended = threading.Event()

    def end(self) -> None:
        self._ended.set()

    def open_browser(self) -> None:
        """Only where there is a screen: elsewhere a text browser would take over the terminal."""
        screens = ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")
        if sys.platform == "darwin" or any(os.environ.get(name) for name in screens):
            address = self._root + self._first_token
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    async def _serve(self, build: Callable[[Document], Any]) -> None:
        application = _Guarded(
            build, extra_websocket_origins=[f"{_LOOPBACK}:*", "localhost:*"], ico_path="none"
        )
        application.token, application.first_token = self._token, self._first_token
        application.initialize(IOLoop.current())
        server = HTTPServer(application, max_body_size=2**16)
        server.add_sockets(self._sockets)
        application.start()
        while not self._ended.is_set():
            await asyncio.sleep(0.05)
        server.stop()
        application.stop()

    def run(self, build: Callable[[Document], Any]) -> None:
        """Serve until `end`, or a signal. `build` fills the document of each tab that opens."""
        for library in ("bokeh", "tornado", "asyncio"):
            logging.getLogger(library).setLevel(logging.ERROR)
        # On its own thread, a save is never cut short by Ctrl-C, and a notebook's loop is free.
        thread = threading.Thread(target=lambda: asyncio.run(self._serve(build)), daemon=True)
        thread.start()
        try:
            while thread.is_alive() and not self._ended.wait(0.2):
                pass
        finally:
            self.end()
            thread.join()
