"""The cluster mode: one workload embedded and on several numbers of workers, and what it costs."""

import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from bench import report
from bench.diplo import Diplo
from bench.measure import Outcome, Timing, measure
from bench.workload import Query

_ALLOWANCE_SECONDS = 0.0005


@dataclass(frozen=True)
class Cost:
    """Of one run of a template."""

    outcome: Outcome
    master_cpu: float
    worker_cpus: list[float]
    network_bytes: float


def measure_costs(diplo: Diplo, queries: Sequence[Query], timing: Timing) -> dict[str, Cost]:
    costs = {}
    for name in dict.fromkeys(query.name for query in queries):
        instances = [query for query in queries if query.name == name]
        outcome, = measure([diplo], instances, timing)
        runs = timing.runs * len(instances)
        before = diplo.cpu_seconds()
        diplo.endpoint.time_mix(instances, timing.timer, runs, 1)
        *workers, master = [(end - start) / runs for start, end in zip(before, diplo.cpu_seconds())]
        moved = statistics.fmean(diplo.endpoint.totals(query)["network_bytes"] for query in instances)
        costs[name] = Cost(outcome, master, workers, moved)
    return costs


def _cells(costs: Sequence[Cost]) -> list[str]:
    workers = [sum(each) for each in zip(*(cost.worker_cpus for cost in costs))]
    seconds = [sum(cost.master_cpu for cost in costs), sum(workers), max(workers, default=0)]
    moved = sum(cost.network_bytes for cost in costs)
    return [*(f"{each * 1000:,.2f}" for each in seconds), f"{moved:,.0f}"]


def table(title: str, costs: dict[str, Cost], embedded: dict[str, Cost]) -> Iterator[str]:
    yield "\n" + report.line(f"{title}, ms", ["time", "to embedded", "master CPU", "workers' CPU",
                                              "busiest one", "bytes moved"])
    ratios, near = [], 0
    for name, cost in costs.items():
        seconds, base = cost.outcome.seconds, embedded[name].outcome.seconds
        if seconds and base:
            ratios.append(seconds / base)
            near += seconds <= 2 * base + _ALLOWANCE_SECONDS
            yield report.line(name, [f"{seconds * 1000:,.3f}", f"{ratios[-1]:.2f}x", *_cells([cost])])
        yield from (f"  {name} is WRONG: {fault}" for fault in cost.outcome.faults)
    mean = f"{statistics.geometric_mean(ratios):.2f}x" if ratios else "-"
    yield report.line("geometric mean, and sums", ["", mean, *_cells(list(costs.values()))])
    yield f"{near} of {len(costs)} templates take at most twice as long as embedded, plus 0.5 ms."
