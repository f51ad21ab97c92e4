"""The tables of the layout mode. A gain is the baseline's figure divided by the layout's."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field

from bench.measure import Outcome
from bench.report import line


@dataclass(frozen=True)
class Traffic:
    """Of one template: the mean of its instances' bytes, and the most joins across shards in any."""

    network_bytes: float
    joins: int


@dataclass
class Figures:
    """One layout."""

    name: str
    apply_seconds: float
    copied_triples: int
    shard_triples: list[int]
    disk_bytes: int = 0
    outcomes: dict[str, Outcome] = field(default_factory=dict)
    traffic: dict[str, Traffic] = field(default_factory=dict)  # Of the templates with right answers.

    @property
    def spread(self) -> float:
        """By how much the largest shard exceeds the smallest, as a share of the largest."""
        return 1 - min(self.shard_triples) / max(self.shard_triples) if any(self.shard_triples) else 0

    def means(self, templates: Sequence[str]) -> tuple[float, float]:
        """Geometric, of the milliseconds and of the bytes. No bytes count as one."""
        times = [1000 * statistics.fmean(self.outcomes[name].medians) for name in templates]
        sizes = [max(self.traffic[name].network_bytes, 1) for name in templates]
        return statistics.geometric_mean(times), statistics.geometric_mean(sizes)


_QUERY_COLUMNS = ["ms", "gain", "network bytes", "gain", "joins across"]


def _cells(figures: Figures, baseline: Figures, templates: Sequence[str]) -> list[str]:
    right = [name for name in templates if name in figures.traffic and name in baseline.traffic]
    if not right:
        return ["-"] * len(_QUERY_COLUMNS)
    (time, size), (old_time, old_size) = figures.means(right), baseline.means(right)
    return [f"{time:,.3f}", f"{old_time / time:.2f}x", f"{size:,.0f}", f"{old_size / size:,.1f}x",
            str(sum(figures.traffic[name].joins for name in right))]


def table(figures: Figures, baseline: Figures) -> list[str]:
    lines = ["\n" + line(figures.name, ["rows", *_QUERY_COLUMNS])]
    for name, outcome in figures.outcomes.items():
        lines.append(line(name, [f"{outcome.rows:,}", *_cells(figures, baseline, [name])]))
        lines += [f"  WRONG: {fault}" for fault in outcome.faults]
    return lines


def epochs_line(event: str, epochs: int | None, most: int) -> str:
    return f"{event}: " + (f"not within {most} epochs." if epochs is None else f"after {epochs} epochs.")


def summary(layouts: Sequence[Figures]) -> list[str]:
    """The first is the baseline."""
    baseline = layouts[0]
    return [
        "\n" + line("geometric means", _QUERY_COLUMNS),
        *(line(each.name, _cells(each, baseline, list(each.outcomes))) for each in layouts),
        "\n" + line("storage", ["apply, s", "copies", "for a triple", "disk, MiB", "spread"]),
        *(line(each.name, [f"{each.apply_seconds:.2f}", f"{each.copied_triples:,}",
                           f"{each.copied_triples / max(sum(each.shard_triples), 1):.3f}",
                           f"{each.disk_bytes / 2**20:,.1f}", f"{each.spread:.1%}"]) for each in layouts),
    ]
