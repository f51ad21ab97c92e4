"""The paths mode: the build of the full-path index, and each kind of question from many clients."""

import random
import statistics
import time
from collections.abc import Iterator
from urllib.parse import quote

from bench import BenchError, report
from bench.endpoint import Endpoint
from bench.measure import Timing

_CLIENTS = 20
_SAMPLES = 500
# Of the system that the index follows, on 40 workers and 1.3 million paths.
_PUBLISHED_PATHS_A_SECOND = 519


def _questions(endpoint: Endpoint, total: int) -> dict[str, list[str]]:
    """About paths drawn evenly from all, so a node is asked about as often as it lies on one."""
    draw = random.Random(1)
    paths = [endpoint.json("GET", f"/paths/{draw.randrange(total)}") for _ in range(_SAMPLES)]
    picks = [(path["id"], quote(draw.choice(path["nodes"])), quote(path["nodes"][-1])) for path in paths]
    return {
        "1 through a node": [f"/paths?through={node}" for _, node, _ in picks],
        "2 nodes of a path": [f"/paths/{one}" for one, _, _ in picks],
        "3 ending at a node": [f"/paths?ending={sink}" for _, _, sink in picks],
        "4 intersection of two": [f"/paths/{one}/intersection/{draw.randrange(total)}"
                                  for one, _, _ in picks],
        "5 crossing a path": [f"/paths?crossing={one}" for one, _, _ in picks],
        "6 cut at a node": [f"/paths/{one}?{draw.choice(['from', 'to'])}={node}" for one, node, _ in picks],
        "7 templates": ["/paths/templates"],
    }


def table(endpoint: Endpoint, timing: Timing, seconds: float) -> Iterator[str]:
    """Any error ends the benchmark."""
    start = time.perf_counter()
    index = endpoint.json("POST", "/paths")
    took = time.perf_counter() - start
    if not (total := index["paths"]):
        raise BenchError("the data has no full-paths")
    yield report.heading("full-paths", ["Diplo"])
    for name in ("sources", "sinks", "paths", "edges", "templates", "bytes"):
        yield report.line(name, [f"{index[name]:,}"])
    yield report.line("bytes a path", [f"{index['bytes'] / total:.2f}"])
    yield report.line("build, s", [f"{took:.2f}"])
    yield report.line("paths a second", [f"{total / took:,.0f}"])
    yield report.line("times the published rate", [f"{total / took / _PUBLISHED_PATHS_A_SECOND:,.0f}"])
    yield "\n" + report.line(f"first page, {_CLIENTS} clients, ms", ["mean", "99th perc."])
    for kind, targets in _questions(endpoint, total).items():
        trial = endpoint.time_gets(targets, timing.timer, _SAMPLES, _CLIENTS)[-1]
        runs = _SAMPLES * max(round(seconds / trial), 1)
        times = endpoint.time_gets(targets, timing.timer, runs, _CLIENTS)[:-1]
        figures = statistics.fmean(times), statistics.quantiles(times, n=100)[-1]
        yield report.line(kind, [f"{figure * 1000:.3f}" for figure in figures])
