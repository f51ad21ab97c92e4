"""A real S3 server on loopback, behind a relay through which a test can slow, break or throttle it."""
import http.client
import re
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import quote

import pytest

from etcd import free_ports
from harness import PATIENCE, die_with_parent, wait_until

S3RVER = Path(__file__).parents[3] / "node_modules/s3rver/bin/s3rver.js"
SECRET = "a-secret-that-nothing-may-show"
CONFIG = '[remote]\nbuckets = ["data", "missing"]\n'


def error(status, code):
    return status, {}, f"<Error><Code>{code}</Code><Message>as the test wants</Message></Error>".encode()


class Relay(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        self.body = body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.requests.append((self.command, self.path, self.headers["Range"]))
        status, headers, reply = self.server.meddle(
            self, lambda: self.server.send(self.command, self.path, body, dict(self.headers)))
        self.send_response(status)
        for name, value in {"content-length": len(reply), **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(reply)
        self.close_connection = len(reply) < int(headers.get("content-length", 0))

    do_PUT = do_POST = do_DELETE = do_GET

    def log_message(self, *arguments):
        """The test reads `requests` instead."""


class S3(ThreadingHTTPServer):
    """It has the bucket "data". `meddle` gives each answer, from the request and a way to pass that on."""
    request_queue_size = 128

    def __init__(self, folder):
        if not S3RVER.exists():
            pytest.skip("`make test` installs s3rver")
        super().__init__(("127.0.0.1", 0), Relay)
        self.reset()
        self.port, self.log = free_ports(1)[0], folder / "s3rver.log"
        with self.log.open("wb") as log:
            # Its continuation tokens use DES.
            self.process = subprocess.Popen(
                ["node", "--openssl-legacy-provider", S3RVER, "-d", folder / "objects", "-a", "127.0.0.1",
                 "-p", str(self.port), "--configure-bucket", "data"], stdout=log, preexec_fn=die_with_parent)
        wait_until(lambda: self.process.poll() is not None or "listening" in self.log.read_text())
        threading.Thread(target=self.serve_forever, args=(0.01,)).start()
        self.environment = {"AWS_ENDPOINT_URL_S3": f"http://127.0.0.1:{self.server_port}",
                            "AWS_ACCESS_KEY_ID": "S3RVER", "AWS_SECRET_ACCESS_KEY": SECRET,
                            "AWS_MAX_ATTEMPTS": "3"}

    def reset(self):
        self.requests, self.meddle = [], lambda request, ask: ask()

    def handle_error(self, request, address):
        """A client that is killed breaks its connections."""

    def send(self, method, path, body=None, headers=None):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)
        try:
            connection.request(method, path, body, headers or {})
            reply = connection.getresponse()
            kept = {name.lower(): value for name, value in reply.getheaders()
                    if name.lower() not in ("connection", "keep-alive", "transfer-encoding")}
            return reply.status, kept, reply.read()
        finally:
            connection.close()

    def put(self, objects):
        def put_one(key):
            body = objects[key].encode() if isinstance(objects[key], str) else objects[key]
            assert self.send("PUT", "/data/" + quote(key), body)[0] == 200

        with ThreadPoolExecutor(4) as pool:
            list(pool.map(put_one, objects))

    def get(self, key):
        """None if it is missing."""
        status, _, body = self.send("GET", "/data/" + quote(key))
        return body if status == 200 else None

    def count(self):
        """The requests that the server has logged."""
        return len(re.findall(r" \d{3} [\d,]+m?s ", self.log.read_text()))

    def __exit__(self, *error):
        self.shutdown()
        self.server_close()
        self.process.kill()
        self.process.wait()
