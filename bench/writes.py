"""The write mode: what small inserts cost, and what many changes do to queries."""

import dataclasses
import os
import statistics
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from bench import BenchError, changes, report
from bench.measure import Outcome, Timing, measure
from bench.system import System
from bench.workload import Query

_CLIENTS = 8
_SYNCS = 500


def sync_seconds(folder: Path) -> float:
    """The median time to append a small record to a file and fdatasync it."""
    times = []
    with tempfile.TemporaryFile(dir=folder, buffering=0) as file:
        for _ in range(_SYNCS):
            start = time.perf_counter()
            file.write(bytes(256))
            os.fdatasync(file.fileno())
            times.append(time.perf_counter() - start)
    return statistics.median(times)


def _count_notes(system: System) -> int:
    endpoint = dataclasses.replace(system.endpoint, default_graph=system.scratch_graph)
    return endpoint.answer(Query("", "SELECT ?s { ?s <urn:bench:note> ?note }", None)).rows


def _time_inserts(system: System, triples: Sequence[changes.Triple], timing: Timing,
                  count: int) -> report.InsertTimes:
    def run(series: str, runs: int, clients: int) -> tuple[float, float]:
        update = changes.small_insert(triples, series, system.scratch_graph)
        return system.endpoint.time_updates(update, timing.timer, runs, clients)

    few = max(count // 10, 1)
    with system.writable():
        run("warm", few, _CLIENTS)
        alone, _ = run("alone", few, 1)
        together, seconds = run("together", count, _CLIENTS)
        if (found := _count_notes(system)) != 2 * few + count:
            raise BenchError(f"{system.name} acknowledged {2 * few + count} inserts, and holds {found}")
    return report.InsertTimes(alone, together, count / seconds)


def insert_table(systems: Sequence[System], triples: Sequence[changes.Triple], timing: Timing,
                 count: int) -> Iterator[str]:
    yield report.heading("small durable inserts", [system.name for system in systems])
    sync = sync_seconds(systems[0].folder)
    yield from report.insert_lines([_time_inserts(system, triples, timing, count) for system in systems],
                                   _CLIENTS, sync)


class Ageing:
    """Times Diplo's queries when it is made, and again in `table`, after the data has changed."""

    def __init__(self, diplo: System, queries: Sequence[Query], timing: Timing) -> None:
        self._diplo, self._timing = diplo, timing
        self._templates = {name: [query for query in queries if query.name == name]
                           for name in dict.fromkeys(query.name for query in queries)}
        self._before = [self._measure(instances) for instances in self._templates.values()]
        self.faults = sum(len(outcome.faults) for outcome in self._before)

    def table(self, title: str) -> Iterator[str]:
        """The answers have changed too, so they are no longer checked."""
        columns = ["before", "after"]
        yield report.heading(f"{title}, ms", columns, "rows before")
        pairs = []
        for (name, instances), before in zip(self._templates.items(), self._before):
            after = self._measure([dataclasses.replace(query, expected=None) for query in instances])
            self.faults += len(after.faults)
            pairs.append([before, after])
            yield from report.template_lines(name, columns, pairs[-1], ratio_digits=2)
        yield from report.mean_lines("geometric mean", pairs, ratio_digits=2)

    def _measure(self, instances: Sequence[Query]) -> Outcome:
        return measure([self._diplo], instances, self._timing)[0]
