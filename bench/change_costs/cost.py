"""The time and the CPU time of a change, with the background work that it causes."""

import resource
import statistics
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from bench import BenchError
from bench.diplo import Diplo

_TICK_SECONDS = 0.05
_BUSY_SHARE = 0.1  # Of one core. Idle servers use less for their heartbeats.
_MOST_SECONDS = 3600


@dataclass(frozen=True)
class Cost:
    seconds: float  # Until the change is acknowledged.
    until_quiet: float  # Until the background work has ended too.
    cpu: float  # Of all servers and commands, until then.

    @staticmethod
    def median(costs: Sequence["Cost"]) -> "Cost":
        return Cost(statistics.median(cost.seconds for cost in costs),
                    statistics.median(cost.until_quiet for cost in costs),
                    statistics.median(cost.cpu for cost in costs))


@dataclass(frozen=True)
class Activity:
    """When the servers worked during a watch, by time.perf_counter(), and their CPU clocks at its end."""

    first: float | None  # None if they did nothing.
    last: float
    cpu: float


def watch(diplo: Diplo, quiet_seconds: float) -> Activity:
    """Waits until the servers have been idle for `quiet_seconds`, and have no work in hand."""
    start = last = before = time.perf_counter()
    first = None
    cpu = cpu_before = sum(diplo.cpu_seconds())
    while before - start < _MOST_SECONDS:
        time.sleep(_TICK_SECONDS)
        now, cpu_now = time.perf_counter(), sum(diplo.cpu_seconds())
        if cpu_now - cpu_before > _BUSY_SHARE * (now - before):
            first, last, cpu = first or before, now, cpu_now
        elif now - last >= quiet_seconds:
            if not diplo.endpoint.json("GET", "/status")["phase"]:
                return Activity(first, last, cpu)
            last, cpu = now, cpu_now
        before, cpu_before = now, cpu_now
    raise BenchError(f"the servers were still busy after {_MOST_SECONDS} seconds")


def _cpu_of_commands() -> float:
    """Of the child processes that have ended."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def cost_of(diplo: Diplo, change: Callable[[], object], quiet_seconds: float) -> Cost:
    """The servers must be idle when it is called."""
    cpu = sum(diplo.cpu_seconds()) + _cpu_of_commands()
    start = time.perf_counter()
    change()
    seconds = time.perf_counter() - start
    after = watch(diplo, quiet_seconds)
    return Cost(seconds, after.last - start, after.cpu + _cpu_of_commands() - cpu)
