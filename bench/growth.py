"""The growth mode: inputs of a usual size and of ten times that, each on new servers."""

import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from bench import report
from bench.endpoint import Endpoint
from bench.diplo import Diplo

_SUBJECTS = "".join(f"<urn:s{n}> <urn:p{n % 1000}> {n} ; <urn:name> 'name {n}' .\n" for n in range(100_000))

# Prepares its input, and gives the work to time. That says whether the answers were right.
Work = Callable[[], bool]


def _load(endpoint: Endpoint, text: str) -> None:
    endpoint.json("POST", "/store?default", text.encode())


def _values(endpoint: Endpoint, size: int) -> Work:
    _load(endpoint, _SUBJECTS)
    query = "SELECT ?name { VALUES ?s { " + " ".join(f"<urn:s{n}>"
                                                     for n in range(size)) + "} ?s <urn:name> ?name }"
    return lambda: len(endpoint.column(query)) == size


def _unions(endpoint: Endpoint, size: int) -> Work:
    """The branches differ in shape, so that they do not become one pattern over a list."""
    _load(endpoint, _SUBJECTS)
    branches = (f"{{ ?s <urn:p{n}> ?o ; <urn:name> ?name FILTER(?o >= {n + 1000}) }}" for n in range(size))
    query = f"SELECT ?name {{ {' UNION '.join(branches)} }}"
    return lambda: len(endpoint.column(query)) == 99 * size


def _literal(endpoint: Endpoint, size: int) -> Work:
    text = "0123456789" * (size // 10)

    def work() -> bool:
        endpoint.update(f"INSERT DATA {{ <urn:a> <urn:inserted> 'a{text}' }}")
        _load(endpoint, f"<urn:a> <urn:loaded> 'b{text}' .")
        return endpoint.column("SELECT ?o { ?s ?p ?o FILTER CONTAINS(?o, '90') } ORDER BY ?o") == [
            "a" + text, "b" + text]
    return work


def _subject(endpoint: Endpoint, size: int) -> Work:
    text = "".join(f"<urn:hub> <urn:p{n % 10}> <urn:o{n}> .\n" for n in range(size))

    def work() -> bool:
        _load(endpoint, text)
        left = endpoint.update("DELETE DATA { <urn:hub> <urn:p7> <urn:o7> }")
        counts = endpoint.column("SELECT (COUNT(DISTINCT ?o) AS ?n) { <urn:hub> ?p ?o }")
        return left == size - 1 and counts == [str(left)]
    return work


_CASES = {"VALUES": (_values, 100_000), "UNIONs": (_unions, 1000), "bytes of a literal": (_literal, 10**8),
          "triples of one subject": (_subject, 10**7)}


@dataclass
class Growth:
    folder: Path
    programs: Path
    workers: int
    faults: int = 0

    def lines(self, share: float) -> Iterator[str]:
        yield report.line("", ["a tenth, s", "all, s", "ratio", "a tenth, MiB", "all, MiB", "ratio"])
        for name, (case, full) in _CASES.items():
            size = round(full * share)
            seconds, memory = zip(self._measure(case, size // 10), self._measure(case, size))
            yield report.line(f"{size:,} {name}", report.figures(seconds, 3) + report.figures(memory, 0))

    def _measure(self, case: Callable[[Endpoint, int], Work], size: int) -> tuple[float, float]:
        """Seconds, and the peak memory of all servers."""
        with tempfile.TemporaryDirectory(dir=self.folder) as own:
            with (diplo := Diplo(Path(own), self.programs, self.workers)):
                diplo.start()
                work = case(diplo.endpoint, size)
                start = time.perf_counter()
                self.faults += not work()
                return time.perf_counter() - start, diplo.peak_memory() / 2**20
