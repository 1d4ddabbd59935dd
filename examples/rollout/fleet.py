"""A pretend fleet on loopback. PUT /HOST sets a host's version, and GET /HOST is its health check."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


def start(sick_host=None):
    """Start the server and return its address. Version v2 is unhealthy on `sick_host`."""
    versions, handled = {}, set()

    class Handler(BaseHTTPRequestHandler):
        def do_PUT(self):
            version = self.rfile.read(int(self.headers["Content-Length"])).decode()
            if (key := self.headers["Idempotency-Key"]) not in handled:  # a retry changes nothing
                handled.add(key)
                versions[self.path[1:]] = version
            self.answer(200, version)

        def do_GET(self):
            version = versions.get(self.path[1:], "v1")
            self.answer(503 if (self.path[1:], version) == (sick_host, "v2") else 200, version)

        def answer(self, status, text):
            self.send_response(status)
            self.end_headers()
            self.wfile.write(text.encode())

        def log_message(self, *_):
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    return server.server_address
