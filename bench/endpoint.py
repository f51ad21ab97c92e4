"""The one client of both systems."""

import http.client
import io
import json
import statistics
import subprocess
import urllib.parse
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bench import BenchError
from bench.workload import Answer, Query

RUN_MARK = "RUNNUMBER"
_FORM = "application/x-www-form-urlencoded"
_TIMEOUT_SECONDS = 1800


def _time(requests: Sequence[bytes], timer: Path, *arguments: int) -> list[float]:
    done = subprocess.run([timer, *map(str, arguments)], input=b"\0".join(requests), capture_output=True,
                          check=False)
    if done.returncode != 0:
        raise BenchError(done.stderr.decode(errors="replace").strip())
    return [int(nanoseconds) / 1e9 for nanoseconds in done.stdout.split()]


@dataclass(frozen=True)
class Endpoint:
    """A server on a port of this machine."""

    port: int
    default_graph: str | None = None
    candidate: int | None = None  # Of Diplo's plans.

    def answer(self, query: Query) -> Answer:
        """Runs the query once."""
        with self._response("POST", "/sparql", self._form(query), self._headers(query)) as response:
            body = response.read()
            return Answer.of_ntriples(body) if query.gives_graph else Answer.of_json(body)

    def median_seconds(self, query: Query, timer: Path, runs: int, warm_ups: int) -> float:
        """Times the query with the program `timer`, which costs far less than Python would."""
        times = _time([self._request(self._form(query), self._headers(query))], timer, self.port,
                      warm_ups + runs)
        return statistics.median(times[warm_ups:])

    def time_mix(self, queries: Sequence[Query], timer: Path, runs: int, clients: int) -> list[float]:
        """Sends the queries in turn. Returns the seconds of each run, and last those of all together."""
        requests = [self._request(self._form(query), self._headers(query)) for query in queries]
        return _time(requests, timer, self.port, runs, clients)

    def time_gets(self, targets: Sequence[str], timer: Path, runs: int, clients: int) -> list[float]:
        """As time_mix, for other routes."""
        requests = [f"GET {target} HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n".encode() for target in targets]
        return _time(requests, timer, self.port, runs, clients)

    def csv(self, query: Query) -> bytes:
        """The rows, without the line that names the variables."""
        headers = {"Content-Type": _FORM, "Accept": "text/csv"}
        with self._response("POST", "/sparql", self._form(query), headers) as response:
            return response.read().partition(b"\n")[2]

    def tsv(self, text: str) -> AbstractContextManager[http.client.HTTPResponse]:
        """The answer as a stream, which the caller reads at its own pace."""
        headers = {"Content-Type": "application/sparql-query", "Accept": "text/tab-separated-values"}
        return self._response("POST", "/sparql", text.encode(), headers)

    def column(self, text: str) -> list[str]:
        """The values of a query's one variable."""
        headers = {"Content-Type": "application/sparql-query"}
        with self._response("POST", "/sparql", text.encode(), headers) as response:
            return [term["value"] for row in json.load(response)["results"]["bindings"]
                    for term in row.values()]

    def time_updates(self, update: str, timer: Path, runs: int, clients: int) -> tuple[float, float]:
        """The median seconds of a run, and those of all together. RUN_MARK becomes each run's number."""
        form = urllib.parse.urlencode({"update": update}).encode()
        headers = {"Content-Type": _FORM, "Accept": "application/sparql-results+json"}
        *times, together = _time([self._request(form, headers)], timer, self.port, runs, clients)
        return statistics.median(times), together

    def update(self, text: str) -> int:
        """Returns the number of triples afterwards. Only Diplo tells it."""
        headers = {"Content-Type": "application/sparql-update", "Accept": "application/json"}
        with self._response("POST", "/sparql", text.encode(), headers) as response:
            return int(json.load(response)["total"])

    def totals(self, query: Query) -> dict[str, Any]:
        """Runs the query once, for the figures of Diplo's /explain."""
        form = self._form(query) + b"&analyze=true"
        with self._response("POST", "/explain", form, {"Content-Type": _FORM}) as response:
            return dict(json.load(response)["totals"])

    def explain(self, query: Query) -> dict[str, Any]:
        with self._response("POST", "/explain", self._form(query), {"Content-Type": _FORM}) as response:
            return dict(json.load(response))

    def batch(self, queries: Sequence[Query], scheduler: str) -> list[dict[str, Any]]:
        """Diplo's report on each query, which is the last part of its answer."""
        items = [{"query": query.text, "accept": "text/csv, application/n-triples"} for query in queries]
        body = json.dumps({"queries": items, "scheduler": scheduler}).encode()
        with self._response("POST", "/batch", body, {"Content-Type": "application/json"}) as response:
            last = response.read().rpartition(b'filename="report"')[2]
        return list(json.loads(last.rpartition(b"\r\n--")[0])["queries"])

    def layout(self) -> dict[str, Any]:
        return self.json("GET", "/layout")

    def json(self, method: str, target: str, body: bytes | None = None) -> dict[str, Any]:
        with self._response(method, target, body, {}) as response:
            return dict(json.load(response))

    def default_graph_lines(self) -> Iterator[bytes]:
        with self._response("GET", "/store?default", None, {"Accept": "application/n-triples"}) as response:
            yield from io.BufferedReader(response, 1 << 20)  # type: ignore[arg-type]

    @contextmanager
    def _response(self, method: str, path: str, body: bytes | None,
                  headers: dict[str, str]) -> Iterator[http.client.HTTPResponse]:
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=_TIMEOUT_SECONDS)
        try:
            connection.request(method, path, body, headers)
            response = connection.getresponse()
            if response.status != 200:
                cause = response.read(300).decode(errors="replace").strip()
                raise BenchError(f"status {response.status}: {cause}")
            yield response
        except (OSError, http.client.HTTPException, ValueError) as error:
            raise BenchError(f"no whole answer: {error!r}") from error
        finally:
            connection.close()

    def _request(self, form: bytes, headers: dict[str, str]) -> bytes:
        fields = {"Host": f"127.0.0.1:{self.port}", "Content-Length": len(form), **headers}
        head = "".join(f"{name}: {value}\r\n" for name, value in fields.items())
        return f"POST /sparql HTTP/1.1\r\n{head}\r\n".encode() + form

    def _form(self, query: Query) -> bytes:
        named = self.default_graph and not query.reads_named_graphs
        graph = {"default-graph-uri": self.default_graph} if named else {}
        plan = {} if self.candidate is None else {"candidate": self.candidate}
        return urllib.parse.urlencode({"query": query.text, **graph, **plan}).encode()

    @staticmethod
    def _headers(query: Query) -> dict[str, str]:
        # Virtuoso knows N-Triples only by its older media type.
        graph = "application/n-triples, text/plain;q=0.9"
        return {"Content-Type": _FORM,
                "Accept": graph if query.gives_graph else "application/sparql-results+json"}
