"""The one client of both systems."""

import http.client
import statistics
import subprocess
import urllib.parse
from dataclasses import dataclass
from pathlib import Path

from bench import BenchError
from bench.workload import Answer, Query

_TIMEOUT_SECONDS = 1800


@dataclass(frozen=True)
class Endpoint:
    """/sparql on a port of this machine."""

    port: int
    default_graph: str | None = None

    def answer(self, query: Query) -> Answer:
        """Runs the query once."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=_TIMEOUT_SECONDS)
        try:
            connection.request("POST", "/sparql", self._form(query), self._headers(query))
            response = connection.getresponse()
            body = response.read()
            if response.status != 200:
                raise BenchError(f"status {response.status}: {body[:300].decode(errors='replace').strip()}")
            return Answer.of_ntriples(body) if query.gives_graph else Answer.of_json(body)
        except (OSError, http.client.HTTPException, ValueError) as error:
            raise BenchError(f"no whole answer: {error!r}") from error
        finally:
            connection.close()

    def median_seconds(self, query: Query, timer: Path, runs: int, warm_ups: int) -> float:
        """Times the query with the program `timer`, which costs far less than Python would."""
        form = self._form(query)
        headers = {"Host": f"127.0.0.1:{self.port}", "Content-Length": len(form), **self._headers(query)}
        head = "".join(f"{name}: {value}\r\n" for name, value in headers.items())
        request = f"POST /sparql HTTP/1.1\r\n{head}\r\n".encode() + form
        done = subprocess.run([timer, str(self.port), str(warm_ups + runs)], input=request,
                              capture_output=True, check=False)
        if done.returncode != 0:
            raise BenchError(done.stderr.decode(errors="replace").strip())
        return statistics.median(map(int, done.stdout.split()[warm_ups:])) / 1e9

    def _form(self, query: Query) -> bytes:
        graph = {"default-graph-uri": self.default_graph} if self.default_graph else {}
        return urllib.parse.urlencode({"query": query.text, **graph}).encode()

    @staticmethod
    def _headers(query: Query) -> dict[str, str]:
        # Virtuoso knows N-Triples only by its older media type.
        graph = "application/n-triples, text/plain;q=0.9"
        return {"Content-Type": "application/x-www-form-urlencoded",
                "Accept": graph if query.gives_graph else "application/sparql-results+json"}
