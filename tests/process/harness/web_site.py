"""A web server on loopback whose answers a test chooses."""
import threading
import time
from collections import namedtuple
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs

Head = namedtuple("Head", "method headers time")


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        path, _, query = self.path.partition("?")
        form = parse_qs(self.rfile.read(int(self.headers.get("Content-Length", 0))).decode() or query)
        self.server.requests.append((self.path, form))
        self.server.heads.append(Head(self.command, self.headers, time.time()))
        page = self.server.pages.get(path, (404, {}, b""))
        status, headers, body = page(form) if callable(page) else page
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    do_POST = do_GET

    def log_message(self, *arguments):
        """The test reads `requests` instead."""


class Site(ThreadingHTTPServer):
    """`pages` maps a path to (status, headers, body), or to a function from a form to those."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.pages, self.requests, self.heads = {}, [], []
        self.address = f"127.0.0.1:{self.server_port}"
        self.url = f"http://{self.address}"
        threading.Thread(target=self.serve_forever, args=(0.01,)).start()

    def __exit__(self, *error):
        self.shutdown()
        self.server_close()
