"""The part `graph`: a new graph of a tenth of the data is appended, replaced, moved and dropped."""

import time
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from bench import report
from bench.change_costs.content import Content
from bench.change_costs.cost import Cost, watch
from bench.change_costs.rig import Rig, count
from bench.change_costs.small_writer import PREDICATE, SmallWriter
from bench.diplo import Diplo

_FIRST, _SECOND = "urn:bench:first", "urn:bench:second"
_CHANGED_ONE_IN = 100
_SAMPLE_SIZE = 200


class _GraphFile:
    """An N-Triples file, and what a graph that holds it must answer."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with path.open(encoding="utf-8", newline="\n") as file:
            lines = file.readlines()
        self.triples = len(lines)
        self.by_predicate = Counter(line.split(" ", 2)[1][1:-1] for line in lines)
        self.sample = lines[::len(lines) // _SAMPLE_SIZE + 1]


@dataclass(frozen=True)
class _Step:
    name: str
    change: Callable[[Diplo], object]
    graph: str  # The only named graph afterwards,
    content: _GraphFile | None  # and what it holds.


def _files(rig: Rig) -> tuple[_GraphFile, _GraphFile]:
    """The new graph, and one in which a hundredth of its triples have given way to others."""
    new, similar = (rig.folder / f"{rig.name}-{kind}-graph.nt" for kind in ("new", "similar"))
    if not similar.exists():
        content = Content(rig.data, max(rig.triples() // 10, 1))
        new.write_bytes(content.text("new", slice(None)).encode())
        lines = new.read_bytes().split(b"\n")[:-1]
        changed = slice(None, None, _CHANGED_ONE_IN)
        lines[changed] = content.text("other", changed).encode().split(b"\n")[:-1]
        (partial := rig.folder / "writing").write_bytes(b"\n".join(lines) + b"\n")
        partial.rename(similar)
    return _GraphFile(new), _GraphFile(similar)


def _check(rig: Rig, diplo: Diplo, step: _Step, other_triples: int) -> None:
    when, content = f"after {step.name}", step.content
    rig.check_total(when, diplo, other_triples + (content.triples if content else 0))
    rig.expect(f"graphs {when}", diplo.endpoint.column("SELECT ?g { GRAPH ?g {} }"),
               [step.graph] if content else [])
    if not content:
        return
    counts = diplo.endpoint.column(f"SELECT (CONCAT(STR(?p), ' ', STR(COUNT(*))) AS ?line) "
                                   f"{{ GRAPH <{step.graph}> {{ ?s ?p ?o }} }} GROUP BY ?p")
    rig.expect(f"triples by predicate {when}", sorted(counts),
               sorted(f"{predicate} {number}" for predicate, number in content.by_predicate.items()))
    rows = " ".join(f"({line[:-3]})" for line in content.sample)
    rig.expect(f"triples of a sample {when}",
               count(diplo, f"VALUES (?s ?p ?o) {{ {rows} }} GRAPH <{step.graph}> {{ ?s ?p ?o }}"),
               len(content.sample))


def _costs(rig: Rig, steps: list[_Step], copies: int) -> list[Cost]:
    trials = []
    for trial in range(rig.options.trials):
        with rig.servers(copies) as diplo:
            costs = []
            for step in steps:
                costs.append(rig.cost(diplo, lambda: step.change(diplo)))
                _check(rig, diplo, step, rig.triples(copies) if copies else 0)
            trials.append(costs)
            if copies == 1 and trial == 0:
                rig.check_workload("after the graph is gone", diplo)
    return [Cost.median(costs) for costs in zip(*trials)]


def _longest_waits(rig: Rig, steps: list[_Step], costs: list[Cost], copies: int) -> list[float]:
    """The inserts keep the servers busy, so they go on for as long as the background work took alone."""
    waits = []
    with rig.servers(copies) as diplo:
        writer = SmallWriter(diplo.endpoint)
        for step, cost in zip(steps, costs):
            with writer.running():
                step.change(diplo)
                time.sleep(cost.until_quiet - cost.seconds + rig.options.quiet_seconds)
                while diplo.endpoint.json("GET", "/status")["phase"]:
                    time.sleep(0.1)
            waits.append(writer.longest_wait)
            watch(diplo, rig.options.quiet_seconds)
            _check(rig, diplo, step, rig.triples(copies) + writer.inserted)
        rig.expect("small inserts", count(diplo, f"?s {PREDICATE} 1"), writer.inserted)
    return waits


def _cells(cost: Cost, baseline: Cost) -> list[str]:
    return [f"{cost.seconds:.2f}", f"{cost.until_quiet:.2f}", f"{cost.cpu:.2f}",
            f"{cost.cpu / baseline.cpu:.2f}x"]


def lines(rig: Rig) -> Iterator[str]:
    copies = rig.options.copies
    new, similar = _files(rig)
    steps = [
        _Step("append", lambda diplo: diplo.dipload("--graph", _FIRST, new.path), _FIRST, new),
        _Step("replace", lambda diplo: diplo.dipload("--graph", _FIRST, "--replace", similar.path),
              _FIRST, similar),
        _Step("MOVE", lambda diplo: diplo.endpoint.update(f"MOVE <{_FIRST}> TO <{_SECOND}>"),
              _SECOND, similar),
        _Step("DROP", lambda diplo: diplo.endpoint.update(f"DROP GRAPH <{_SECOND}>"), _SECOND, None)]
    yield f"\nA graph of {new.triples:,} triples, beside {rig.triples(copies):,}"
    yield report.line("", ["s", "to quiet, s", "CPU, s", "CPU ratio", "insert waits"])
    baseline, = _costs(rig, steps[:1], 0)
    yield report.line("load into an empty database", _cells(baseline, baseline))
    costs = _costs(rig, steps, copies)
    for step, cost, wait in zip(steps, costs, _longest_waits(rig, steps, costs, copies)):
        yield report.line(step.name, [*_cells(cost, baseline), f"{wait:.3f} s"])
