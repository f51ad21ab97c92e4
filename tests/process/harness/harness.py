"""Runs Diplo's programs as a user would. DIPLO_BIN names their folder, DIPLO_TEST_DATA the outside data."""
import ctypes
import http.client
import json
import os
import re
import signal
import ssl
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlencode

import pytest

ROOT = Path(__file__).parents[3]
BIN = Path(os.environ.get("DIPLO_BIN", ROOT / "build" / "bin")).resolve()
SLOWNESS = int(os.environ.get("DIPLO_SLOWNESS", 1))  # Of the programs, as under a sanitizer.
PATIENCE = 60 * SLOWNESS  # Seconds.
PR_SET_PDEATHSIG = 1
LIBC = ctypes.CDLL(None)


def outside_data(relative):
    """The path of `relative` under DIPLO_TEST_DATA. Skips the test if it is not there."""
    folder = os.environ.get("DIPLO_TEST_DATA")
    if not folder or not (Path(folder) / relative).exists():
        pytest.skip(f"set DIPLO_TEST_DATA to a folder that holds {relative}")
    return (Path(folder) / relative).resolve()


def command(program, *arguments):
    return [str(BIN / program), *map(str, arguments)]


def run(program, *arguments, status=0, stdin=b"", cwd=None):
    """Runs a program to its end and checks its exit status. Output is text, with line ends untouched."""
    done = subprocess.run(command(program, *arguments), input=stdin, cwd=cwd, capture_output=True,
                          timeout=PATIENCE)
    done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode(errors="replace")
    assert done.returncode == status, done.stderr
    return done


def die_with_parent():
    LIBC.prctl(PR_SET_PDEATHSIG, signal.SIGKILL)


def spawn(program, *arguments):
    """Starts a program with pipes for its input and its messages."""
    return subprocess.Popen(command(program, *arguments), stdin=subprocess.PIPE, stderr=subprocess.PIPE,
                            preexec_fn=die_with_parent)


def dipload(*arguments, **options):
    return run("dipload", *arguments, **options)


def diplo(*arguments, **options):
    return run("diplo", *arguments, **options)


def one_sentence(done):
    """The message of a failed program, which must be all that it printed."""
    assert done.stdout == "" and done.stderr.count("\n") == 1, done.stderr
    return done.stderr


def rows(target, query, *flags):
    """The sorted TSV lines of an answer. `target` is ["--db", DIR] or ["--server", URL]."""
    return sorted(diplo("query", *target, *flags, query).stdout.split("\n")[1:-1])


def quads(target):
    return sorted(diplo("dump", *target).stdout.split("\n")[:-1])


def status_of(target):
    return json.loads(diplo("status", *target, "--json").stdout)


def graph_names(target):
    return rows(target, "SELECT ?g { GRAPH ?g {} }")


def wait_until(condition, patience=PATIENCE):
    deadline = time.monotonic() + patience
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.005)
    return result


@contextmanager
def alongside(*steps):
    """Repeats each step on a thread of its own until the block ends. The error of a step is raised then.

    Gives a function that says whether a step has failed."""
    stop = threading.Event()

    def repeat(step):
        while not stop.is_set():
            step()

    with ThreadPoolExecutor(len(steps)) as pool:
        running = [pool.submit(repeat, step) for step in steps]
        try:
            yield lambda: any(thread.done() for thread in running)
        finally:
            stop.set()
            for thread in running:
                thread.result()


@dataclass
class Reply:
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def text(self):
        return self.body.decode()

    def json(self):
        assert self.status == 200, self.text
        return json.loads(self.body)


@dataclass
class Machine:
    """An address, and the words that run a program where that address is."""
    host: str
    prefix: tuple = ()


LOOPBACK = Machine("127.0.0.1")


class Process:
    """A server that a test may signal. `process` is its Popen."""

    def stop(self, how=signal.SIGTERM):
        """Returns the exit status."""
        self.process.send_signal(how)
        return self.process.wait(PATIENCE)

    def pause(self):
        self.process.send_signal(signal.SIGSTOP)

    def resume(self):
        self.process.send_signal(signal.SIGCONT)

    def megabytes(self, field="VmRSS"):
        """In memory now, or with "VmHWM" at the most."""
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(re.search(field + r":\s*(\d+)", status)[1]) / 1024


class Service(Process):
    """A `diplo serve` or `diplo worker` on a free port of loopback. It dies with the test run."""

    def __init__(self, role, folder, *flags, machine=LOOPBACK, log=None):
        self.role, self.folder, self.flags = role, folder, flags
        self.log = log or folder.with_suffix(".log")
        self.machine = machine
        self.port = 0
        self.workers = []
        self.headers = {}  # For every request.
        self.start()

    def start(self):
        """After a stop, it comes back on the same port."""
        words = [*self.machine.prefix, *command("diplo", *self.arguments)]
        with self.log.open("wb") as log:
            self.process = subprocess.Popen(words, stderr=log, preexec_fn=die_with_parent)
        self.port = int(wait_until(self._announcement)[1])

    def _announcement(self):
        assert self.process.poll() is None, self.log.read_text()
        return re.search(r"istening on \S*\d:(\d+)\D", self.log.read_text())

    @property
    def arguments(self):
        return [self.role, "--db", self.folder, "--listen", self.address, *self.flags]

    @property
    def address(self):
        return f"{self.machine.host}:{self.port}"

    @property
    def url(self):
        return f"{'https' if '--tls-cert' in self.flags else 'http'}://{self.address}"

    @property
    def target(self):
        return ["--server", self.url]

    def connect(self):
        if "--tls-cert" in self.flags:
            trust = ssl.create_default_context(cafile=self.flags[self.flags.index("--tls-cert") + 1])
            return http.client.HTTPSConnection(self.address, timeout=PATIENCE, context=trust)
        return http.client.HTTPConnection(self.address, timeout=PATIENCE)

    def request(self, method, path, body=None, headers=None):
        connection = self.connect()
        try:
            connection.request(method, path, body, {**self.headers, **(headers or {})})
            response = connection.getresponse()
            return Reply(response.status, response.headers, response.read())
        finally:
            connection.close()

    def get(self, path, parameters=(), headers=None):
        return self.request("GET", f"{path}?{urlencode(parameters)}", headers=headers)

    def query(self, text, headers=None, **parameters):
        return self.get("/sparql", {"query": text, **parameters}, headers)

    def update(self, text, headers=None, **parameters):
        headers = {"Content-Type": "application/sparql-update", **(headers or {})}
        return self.request("POST", f"/sparql?{urlencode(parameters)}", text.encode(), headers)

    def change(self, text):
        """An update that must succeed."""
        reply = self.update(text)
        assert reply.status == 204, reply.text
        return self

    def status(self):
        return self.get("/status").json()

    def select(self, text):
        """The rows of an answer, as tuples of values."""
        answer = self.query(text).json()
        return [tuple(row[name]["value"] if name in row else None for name in answer["head"]["vars"])
                for row in answer["results"]["bindings"]]

    def load(self, text):
        dipload(*self.target, "-", stdin=text.encode())
        return self


class Services:
    """Starts servers in folders of their own, and ends them all."""

    def __init__(self, folder):
        self.folder = folder
        self.started = []

    def start(self, role, *flags, machine=LOOPBACK):
        folder = self.folder / f"{role}-{len(self.started)}"
        self.started.append(Service(role, folder, *flags, machine=machine))
        return self.started[-1]

    def worker(self, *flags):
        return self.start("worker", *flags)

    def master(self, config="", workers=0, flags=(), worker_flags=()):
        """`config` is TOML. Without workers the master is embedded."""
        path = self.folder / f"config-{len(self.started)}.toml"
        path.write_text(config)
        team = [self.worker(*worker_flags) for _ in range(workers)]
        listed = ["--workers", ",".join(worker.address for worker in team)] if team else []
        master = self.start("serve", "--config", path, *listed, *flags)
        master.workers = team
        return master

    def cluster(self, config="", **options):
        """A master with three worker processes, and blocks so small that any data spreads over them."""
        return self.master("[layout]\nblock_size = 1\n" + config, workers=3, **options)

    def of_shape(self, shape, config=""):
        return self.cluster(config) if shape == "cluster" else self.master(config)

    def __enter__(self):
        return self

    def __exit__(self, *error):
        crashed = [service for service in self.started
                   if service.stop(signal.SIGKILL) not in (0, -signal.SIGKILL)]
        assert not crashed, "a server crashed: " + crashed[0].log.read_text()
