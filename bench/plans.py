"""The plans mode: one shard on every worker. Runs each candidate of each query, and then a batch of all."""

import dataclasses
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from bench import report
from bench.diplo import Diplo
from bench.measure import Timing
from bench.workload import Query

_ALLOWED_RATIO = 1.5
_ROUNDS = 3
_HOPELESS = 5  # A candidate that is so many times worse than the best is run no more.
_LEAST_SECONDS = 0.02  # Of a round, so that the workers' heartbeats do not count for much.
_BATCHES = 9


def config(workers: int) -> str:
    return f"[layout]\nshards = 1\nreplicas = {workers}\n"


@dataclass
class _Run:
    kind: str
    workers: int
    seconds: float = float("inf")
    busiest: float = float("inf")  # CPU seconds of the worker that took most.


class Plans:
    def __init__(self, diplo: Diplo, queries: Sequence[Query], timing: Timing) -> None:
        self._diplo = diplo
        self._queries = list({query.name: query for query in reversed(queries)}.values())[::-1]
        self._timing = timing
        self.faults = 0

    def _busiest_since(self, before: list[float]) -> float:
        return max(end - start for start, end in zip(before[:-1], self._diplo.cpu_seconds()))

    def _measure(self, query: Query, candidate: int, run: _Run) -> None:
        endpoint = dataclasses.replace(self._diplo.endpoint, candidate=candidate)
        runs = max(int(_LEAST_SECONDS / run.seconds), 1)
        before = self._diplo.cpu_seconds()
        *times, _ = endpoint.time_mix([query], self._timing.timer, runs, 1)
        run.busiest = min(run.busiest, self._busiest_since(before) / runs)
        run.seconds = min(run.seconds, statistics.median(times))

    def _candidates(self, query: Query) -> tuple[list[_Run], _Run]:
        """All, and the chosen one."""
        listed = self._diplo.endpoint.explain(query)["candidates"]
        runs = [_Run(one["kind"], len(one["workers"])) for one in listed]
        expected = query.expected or self._diplo.endpoint.answer(query)
        for number in range(len(runs)):
            self.faults += not dataclasses.replace(self._diplo.endpoint,
                                                   candidate=number).answer(query).meets(expected)
        for _ in range(_ROUNDS + 1):
            best = min(run.busiest for run in runs)
            for number, run in enumerate(runs):
                if run.busiest <= _HOPELESS * best or listed[number]["chosen"]:
                    self._measure(query, number, run)
        return runs, next(run for run, one in zip(runs, listed) if one["chosen"])

    def _plan_lines(self) -> Iterator[str]:
        yield report.heading("plans, ms", ["candidates", "chosen", "time", "busiest", "best", "its busiest",
                                           "ratio", "best cut's"])
        near = 0
        for query in self._queries:
            faults = self.faults
            runs, chosen = self._candidates(query)
            best = min(runs, key=lambda run: run.busiest)
            cuts = [run.busiest * 1000 for run in runs if run.kind in ("base", "compact")]
            near += chosen.busiest <= _ALLOWED_RATIO * best.busiest
            yield report.line(query.name, [
                str(len(runs)), f"{chosen.kind} on {chosen.workers}", f"{chosen.seconds * 1000:,.3f}",
                f"{chosen.busiest * 1000:,.3f}", f"{best.kind} on {best.workers}",
                f"{best.busiest * 1000:,.3f}",
                f"{chosen.busiest / best.busiest:.2f}x", f"{min(cuts):,.3f}" if cuts else "-"])
            if self.faults > faults:
                yield f"  {query.name} is WRONG under {self.faults - faults} candidates"
        yield (f"For {near} of {len(self._queries)} queries, the chosen plan's busiest worker is within "
               f"{_ALLOWED_RATIO}x of the best candidate's.")

    def _batch_lines(self) -> Iterator[str]:
        figures: dict[str, list[tuple[float, float]]] = {"greedy": [], "random": []}
        for _ in range(_BATCHES):
            for scheduler, samples in figures.items():
                before = self._diplo.cpu_seconds()
                outcomes = self._diplo.endpoint.batch(self._queries, scheduler)
                samples.append((max(one["end_ms"] for one in outcomes), self._busiest_since(before) * 1000))
                self.faults += sum(bool(one["error"] or query.expected and one["rows"] != query.expected.rows)
                                   for query, one in zip(self._queries, outcomes))
        yield report.heading(f"a batch of {len(self._queries)} queries, ms", list(figures))
        for place, label in enumerate(["until the last ends", "CPU of the busiest worker"]):
            medians = [statistics.median(one[place] for one in samples) for samples in figures.values()]
            yield report.line(label, report.figures(medians, 1, 2))

    def lines(self) -> Iterator[str]:
        yield from self._plan_lines()
        yield from self._batch_lines()
