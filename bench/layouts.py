"""The layout mode: one loaded database, rebuilt to one layout after another."""

import dataclasses
import json
import time
import tomllib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bench import BenchError, layout_report
from bench.diplo import Diplo
from bench.layout_report import Figures, Traffic
from bench.measure import Timing, measure
from bench.workload import Answer, Query

_BASELINE = '[layout]\nstrategy = "scope"\nscope = 1\nallocation = "round-robin"\n'
_KEPT_IF_LEFT_OUT = ("allocation", "shards", "block_size")
_MOST_EPOCHS = 20
_POLL_SECONDS = 0.05
# It needs no copy, and is so quick that it soon fills the adaptive strategy's window.
_OTHER_QUERY = Query("other", "SELECT * { ?s ?p ?o } LIMIT 1", None)
_OTHER_RUNS = 100


@dataclass(frozen=True)
class LayoutFile:
    path: Path
    table: dict[str, Any]  # Its [layout].

    @staticmethod
    def read(path: Path) -> "LayoutFile":
        try:
            table = tomllib.loads(path.read_text(encoding="utf-8-sig")).get("layout")
        except ValueError as error:
            raise BenchError(f"{path}: {error}") from error
        if not isinstance(table, dict):
            raise BenchError(f"{path} has no [layout]")
        return LayoutFile(path, table)

    @property
    def adapts(self) -> bool:
        return bool(self.table.get("strategy", "adaptive" if "adaptive" in self.table else "") == "adaptive")

    def with_epochs_of(self, seconds: int) -> str:
        """The TOML of an adaptive layout, without the tables of the other strategies."""
        keys = {name: value for name, value in self.table.items() if not isinstance(value, (dict, list))}
        keys |= {f"adaptive.{name}": value for name, value in self.table.get("adaptive", {}).items()}
        keys["adaptive.epoch_seconds"] = seconds
        return "".join(f"layout.{name} = {json.dumps(value)}\n" for name, value in keys.items())


class Comparison:
    """Runs the queries under scope 1 and round-robin, which is the baseline, and then under other layouts."""

    def __init__(self, diplo: Diplo, queries: Sequence[Query], timing: Timing, epoch_seconds: int) -> None:
        self._diplo = diplo
        self._queries = queries
        self._timing = timing
        self._epoch_seconds = epoch_seconds
        self._loaded = diplo.endpoint.layout()
        self._figures: list[Figures] = []

    @property
    def faults(self) -> int:
        return sum(len(outcome.faults) for figures in self._figures for outcome in figures.outcomes.values())

    def lines(self, files: Sequence[LayoutFile]) -> Iterator[str]:
        seconds = self._apply_baseline()
        self._queries = [self._with_expected_rows(query) for query in self._queries]
        yield from self._measure("baseline", seconds)
        for file in files:
            now = self._diplo.endpoint.layout()
            if any(key not in file.table and now[key] != self._loaded[key] for key in _KEPT_IF_LEFT_OUT):
                self._apply_baseline()
            if file.adapts:
                yield from self._adapt(file)
            else:
                yield from self._measure(file.path.stem, self._diplo.apply_layout(file.path))
        yield from layout_report.summary(self._figures)

    def _apply(self, text: str) -> float:
        path = self._diplo.folder / "layout.toml"
        path.write_text(text)
        return self._diplo.apply_layout(path)

    def _apply_baseline(self) -> float:
        sizes = "".join(f"{key} = {self._loaded[key]}\n" for key in ("shards", "block_size"))
        return self._apply(_BASELINE + sizes)

    def _with_expected_rows(self, query: Query) -> Query:
        if query.expected:
            return query
        return dataclasses.replace(query, expected=Answer(self._diplo.endpoint.answer(query).rows))

    def _traffic(self, queries: Sequence[Query]) -> Traffic:
        totals = [self._diplo.endpoint.totals(query) for query in queries]
        return Traffic(sum(each["network_bytes"] for each in totals) / len(totals),
                       max(each["cross_shard_joins"] for each in totals))

    def _measure(self, name: str, apply_seconds: float) -> list[str]:
        layout = self._diplo.endpoint.layout()
        figures = Figures(name, apply_seconds, layout["copied_triples"], layout["shard_triples"])
        for template in dict.fromkeys(query.name for query in self._queries):
            instances = [query for query in self._queries if query.name == template]
            figures.outcomes[template], = measure([self._diplo], instances, self._timing)
            if not figures.outcomes[template].faults:
                figures.traffic[template] = self._traffic(instances)
        figures.disk_bytes = self._diplo.disk_bytes()
        self._figures.append(figures)
        return layout_report.table(figures, self._figures[0])

    def _adapt(self, file: LayoutFile) -> Iterator[str]:
        seconds = self._apply(file.with_epochs_of(self._epoch_seconds))
        endpoint = self._diplo.endpoint
        earlier = endpoint.layout()["steps"]
        learnt = self._epochs_until(lambda: self._traffic(self._queries).joins == 0, self._queries, 1)
        yield from self._measure(file.path.stem, seconds)
        yield layout_report.epochs_line("No query joined across shards", learnt, _MOST_EPOCHS)
        gone = self._epochs_until(lambda: not endpoint.layout()["paths"], [_OTHER_QUERY], _OTHER_RUNS)
        yield layout_report.epochs_line("Under other queries, the copies were gone", gone, _MOST_EPOCHS)
        yield from (f"  {step}" for step in endpoint.layout()["steps"] if step not in earlier)

    def _epochs_until(self, reached: Callable[[], bool], queries: Sequence[Query], runs: int) -> int | None:
        """Repeats the queries. The wait for a rebuild belongs to the epoch that began it."""
        endpoint = self._diplo.endpoint
        for epochs in range(_MOST_EPOCHS):
            if reached():
                return epochs
            end = time.monotonic() + self._epoch_seconds
            while time.monotonic() < end:
                for query in queries:
                    endpoint.median_seconds(query, self._timing.timer, runs, 0)
            while endpoint.layout()["phase"]:
                time.sleep(_POLL_SECONDS)
        return _MOST_EPOCHS if reached() else None
