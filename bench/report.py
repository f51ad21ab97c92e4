"""The tables. Diplo comes first, and a ratio is its peer's figure divided by Diplo's."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from bench.measure import Outcome
from bench.system import Load


@dataclass(frozen=True)
class InsertTimes:
    alone: float  # Median seconds, from one client.
    together: float  # The same, among several.
    rate: float  # Inserts a second, from those.


def line(label: str, cells: Sequence[str]) -> str:
    return f"{label:<32}" + "".join(f"{cell:>14}" for cell in cells)


def figures(values: Sequence[float | None], digits: int, ratio_digits: int = 1) -> list[str]:
    cells = ["-" if value is None else f"{value:,.{digits}f}" for value in values]
    if len(values) == 2 and values[0] and values[1]:
        cells.append(f"{values[1] / values[0]:.{ratio_digits}f}x")
    return cells


def heading(title: str, systems: Sequence[str], *before: str) -> str:
    return "\n" + line(title, [*before, *systems, *(["ratio"] if len(systems) == 2 else [])])


def load_lines(loads: Sequence[Load]) -> list[str]:
    return [
        line("triples", [f"{load.triples:,}" for load in loads]),
        line("load, s", figures([load.seconds for load in loads], 2)),
        line("load, triples/s", [f"{load.triples / load.seconds:,.0f}" for load in loads]),
        line("peak memory of the load, MiB", figures([load.peak_memory / 2**20 for load in loads], 0)),
        line("bytes a triple on disk",
             figures([load.disk_bytes / max(load.triples, 1) for load in loads], 1)),
    ]


def rate_line(label: str, rates: Sequence[float]) -> str:
    """The ratio is Diplo's rate divided by its peer's."""
    ratios = [f"{rates[0] / peer:.1f}x" for peer in rates[1:]]
    return line(label, [*(f"{rate:,.0f}" for rate in rates), *ratios])


def insert_lines(times: Sequence[InsertTimes], clients: int, sync_seconds: float) -> list[str]:
    return [
        line("1 client, ms each", figures([one.alone * 1000 for one in times], 3)),
        line(f"{clients} clients, ms each", figures([one.together * 1000 for one in times], 3)),
        rate_line(f"{clients} clients, inserts/s", [one.rate for one in times]),
        line("fdatasync of the disk, ms", figures([sync_seconds * 1000], 3)),
        line("inserts in that time", [f"{one.rate * sync_seconds:.2f}" for one in times]),
    ]


def memory_line(peaks: Sequence[int]) -> str:
    return line("peak memory of the servers, MiB", ["", *figures([peak / 2**20 for peak in peaks], 0)])


def template_lines(name: str, systems: Sequence[str], outcomes: Sequence[Outcome],
                   ratio_digits: int = 1) -> list[str]:
    times = [outcome.seconds * 1000 if outcome.seconds else None for outcome in outcomes]
    faults = [f"  {system} is WRONG: {fault}"
              for system, outcome in zip(systems, outcomes) for fault in outcome.faults]
    return [line(name, [f"{outcomes[0].rows:,}", *figures(times, 3, ratio_digits)]), *faults]


def mean_lines(label: str, templates: Sequence[Sequence[Outcome]], ratio_digits: int = 1) -> list[str]:
    """The geometric mean over the templates that every system answered rightly; no line if there is none."""
    times = [[outcome.seconds or 0 for outcome in outcomes] for outcomes in templates]
    timed = [row for row in times if all(row)]
    if not timed:
        return []
    means = [statistics.geometric_mean(column) * 1000 for column in zip(*timed)]
    return [line(f"{label} ({len(timed)} of {len(templates)})", ["", *figures(means, 3, ratio_digits)])]
