"""The monitor's server. It answers only its own page, on loopback."""

from __future__ import annotations

import json
import secrets
import socket
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from werkzeug import Request, Response
from werkzeug.exceptions import RequestEntityTooLarge
from werkzeug.serving import WSGIRequestHandler, make_server

from petri.errors import InputError, PetriError
from petri.monitor.document import document
from petri.monitor.sources import Source
from petri.monitor.watch import Watch

HOST = "127.0.0.1"
_HEADERS = {
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",
}
_LARGEST_REQUEST = 100_000
_CALLS: dict[str, dict[str, type]] = {
    "opening": {},
    "frames": {"start": int, "count": int},
    "moment": {"position": int},
    "fire": {"position": int, "number": int},
    "restart": {},
    "query": {"position": int, "text": str},
}


class _Quiet(WSGIRequestHandler):
    def log(self, type: str, message: str, *args: Any) -> None:
        """Requests are not news."""


class Monitor:
    """One worker thread owns the run, since neither the engine nor SQLite is to be shared between threads.

    The token is in the address's fragment, which a browser sends nowhere; the page puts it in a header.
    """

    def __init__(self, source: Callable[[], Source], port: int = 0) -> None:
        self._token, self._page = secrets.token_urlsafe(24), document()
        self._worker = ThreadPoolExecutor(1)
        try:
            listener = socket.create_server((HOST, port))
        except OSError as error:
            cause = str(error.strerror).partition(" (")[0].lower()
            raise InputError(
                f"cannot listen on port {port}: {cause}", hint="leave out --port to get a free one"
            ) from None
        with listener:
            self._watch = self._worker.submit(lambda: Watch(source())).result()
            self.port = listener.getsockname()[1]
            application = Request.application(self._answer)
            self._server = make_server(HOST, self.port, application, True, request_handler=_Quiet, fd=listener.fileno())
        self.address = f"http://{HOST}:{self.port}/#{self._token}"

    def serve(self) -> None:
        """Until `stop`, or Ctrl-C."""
        try:
            self._server.serve_forever(poll_interval=0.05)
        finally:
            self._worker.submit(self._watch.source.close).result()
            self._worker.shutdown()

    def stop(self) -> None:
        self._server.shutdown()

    def _answer(self, request: Request) -> Response:
        host = request.headers.get("Host", "")
        addressed = host if ":" in host else f"{host}:80"  # browsers leave the default port out
        if addressed not in (f"{HOST}:{self.port}", f"localhost:{self.port}"):
            return _json({"error": "unknown host"}, 403)
        if request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            return _json({"error": "another site may not call the monitor"}, 403)
        if request.path == "/" and request.method == "GET":
            return Response(self._page, mimetype="text/html", headers=_HEADERS)
        if not secrets.compare_digest(request.headers.get("X-Token", "").encode(), self._token.encode()):
            return _json({"error": "the token is missing or wrong: open the whole address that was printed"}, 403)
        name = request.path.removeprefix("/")
        if name not in _CALLS or request.method != "POST":
            return _json({"error": "there is no such call"}, 404)
        request.max_content_length = _LARGEST_REQUEST
        try:
            arguments = _arguments(request.get_data(), _CALLS[name])
            return _json(self._worker.submit(getattr(self._watch, name), **arguments).result(), 200)
        except RequestEntityTooLarge:
            return _json({"error": f"a request may have at most {_LARGEST_REQUEST:,} bytes"}, 413)
        except PetriError as error:
            return _json({"error": error.problems[0].message}, 400)


def _arguments(body: bytes, kinds: dict[str, type]) -> dict[str, Any]:
    try:
        given = json.loads(body or b"{}")
    except (ValueError, RecursionError):
        given = None
    if type(given) is not dict or {name: type(value) for name, value in given.items()} != kinds:
        raise InputError(f"expected a JSON object with {', '.join(kinds) or 'no keys'}")
    if any(type(value) is int and value < 0 for value in given.values()):
        raise InputError("a number cannot be negative")
    return given


def _json(value: object, status: int) -> Response:
    return Response(json.dumps(value, separators=(",", ":")), status, _HEADERS, mimetype="application/json")
