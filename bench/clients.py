"""The client mode: many queries at once."""

import statistics
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from threading import Event

from bench import report
from bench.measure import Timing
from bench.system import System
from bench.workload import Query


def _times(system: System, queries: Sequence[Query], timing: Timing, clients: int,
           seconds: float) -> list[float]:
    """Runs the whole mix again and again for about so long. The last time is that of all runs together."""
    mixes = -(-clients // len(queries))
    trial = system.endpoint.time_mix(queries, timing.timer, mixes * len(queries), clients)[-1]
    mixes *= max(round(seconds / trial), 1)
    return system.endpoint.time_mix(queries, timing.timer, mixes * len(queries), clients)


def rate_table(systems: Sequence[System], queries: Sequence[Query], timing: Timing, counts: Sequence[int],
               seconds: float) -> Iterator[str]:
    """Any error ends the benchmark."""
    yield report.heading("queries a second", [system.name for system in systems])
    for clients in counts:
        runs = [_times(system, queries, timing, clients, seconds) for system in systems]
        yield report.rate_line(f"{clients} clients", [(len(times) - 1) / times[-1] for times in runs])


def latency_table(diplo: System, small: Sequence[Query], heavy: Query, timing: Timing,
                  seconds: float) -> Iterator[str]:
    def percentiles() -> list[float]:
        times = _times(diplo, [*small] * 100, timing, 1, seconds)[:-1]
        return [statistics.median(times), statistics.quantiles(times, n=100)[-1]]

    def repeat_heavy() -> None:
        batch = max(round(0.5 / diplo.endpoint.median_seconds(heavy, timing.timer, 1, 0)), 1)
        while not done.is_set():
            diplo.endpoint.median_seconds(heavy, timing.timer, batch, 0)

    idle = percentiles()
    done = Event()
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(repeat_heavy)
        try:
            busy = percentiles()
        finally:
            done.set()
        running.result()
    yield report.heading("one client, ms", ["idle", f"beside {heavy.name}"])
    for label, *pair in zip(["median", "99th percentile"], idle, busy):
        yield report.line(label, report.figures([each * 1000 for each in pair], 3))
