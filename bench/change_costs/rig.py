"""What all parts of the mode share: the data, fresh servers, and the count of wrong answers."""

import argparse
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from bench import BenchError
from bench.change_costs.cost import Cost, cost_of, watch
from bench.diplo import Diplo
from bench.measure import Timing, measure
from bench.prepare import bring_up, data_set_name, unpacked
from bench.scale import write_copies
from bench.workload import Query

# The layout is fixed, so that the queries which check an answer start no adaptive step.
_CONFIG = 'query.timeout_seconds = 0\nlayout.strategy = "scope"\nlayout.scope = 1\n'


def _copy_durably(source: str, target: str) -> None:
    """Or the first commit of a trial would wait for the disk to take the copy."""
    shutil.copy2(source, target)
    with open(target, "rb") as file:
        os.fsync(file.fileno())


class Rig:
    def __init__(self, options: argparse.Namespace, folder: Path, data: Path, queries: Sequence[Query],
                 timing: Timing) -> None:
        self.options, self.folder, self.queries, self.timing = options, folder, queries, timing
        self.name = data_set_name(data)
        self.data = unpacked(data, folder)
        if self.data.suffix != ".nt":
            raise BenchError("--change-costs needs N-Triples, in a file named .nt")
        self.faults: list[str] = []
        self._bases: dict[int, tuple[Path, int]] = {}

    def triples(self, copies: int = 1) -> int:
        """Of a database that holds so many copies of the data."""
        return self._base(copies)[1]

    @contextmanager
    def servers(self, copies: int, memory: str | None = None) -> Iterator[Diplo]:
        """Idle servers that hold so many copies of the data, perhaps none. Their files go afterwards."""
        base = self._base(copies)[0] if copies else None
        with tempfile.TemporaryDirectory(dir=self.folder, prefix="trial-") as own:
            if base:
                shutil.copytree(base, own, copy_function=_copy_durably, dirs_exist_ok=True)
            with (diplo := self._diplo(Path(own), memory or self.options.memory)):
                diplo.start()
                watch(diplo, min(self.options.quiet_seconds, 0.5))
                yield diplo

    def cost(self, diplo: Diplo, change: Callable[[], object]) -> Cost:
        return cost_of(diplo, change, self.options.quiet_seconds)

    def expect(self, what: str, found: object, expected: object) -> None:
        if found != expected:
            self.faults.append(f"{what}: {found!s:.300}, not {expected!s:.300}")

    def check_total(self, when: str, diplo: Diplo, expected: int) -> None:
        """Both as the server reports it and as a query counts it."""
        self.expect(f"triples in /status {when}", diplo.endpoint.json("GET", "/status")["triples"], expected)
        self.expect(f"triples {when}", count(diplo, "{ ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } }"), expected)

    def check_workload(self, when: str, diplo: Diplo) -> None:
        for query in self.queries:
            if query.expected:
                outcome, = measure([diplo], [query], None)
                self.faults += [f"{query.name} {when}: {fault}" for fault in outcome.faults]

    def _diplo(self, folder: Path, memory: str | None) -> Diplo:
        return Diplo(folder, self.options.bin, self.options.workers, memory, _CONFIG)

    def _base(self, copies: int) -> tuple[Path, int]:
        """A stopped database that no trial changes, and its triples."""
        if copies not in self._bases:
            shape = f"{self.options.workers}-workers" if self.options.workers else "embedded"
            base = self._diplo(self.folder / f"{self.name}-times-{copies}.base-{shape}", self.options.memory)
            file = self.data if copies == 1 else write_copies(self.data, copies, self.folder,
                                                              self.options.bin / "lubm_copy")
            with base:
                load, _ = bring_up(base, file, self.options.reload, unpack=False)
                watch(base, self.options.quiet_seconds)
            self._bases[copies] = base.folder, load.triples
        return self._bases[copies]


def count(diplo: Diplo, pattern: str) -> int:
    return int(diplo.endpoint.column(f"SELECT (COUNT(*) AS ?n) {{ {pattern} }}")[0])
