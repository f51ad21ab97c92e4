"""Checks and times the instances of one template on each system."""

import statistics
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from bench import BenchError
from bench.system import System
from bench.workload import Answer, Query

# Beside a query that takes longer, the cost of a new connection is lost in the noise.
_WARM_UP_BELOW_SECONDS = 1.0


@dataclass(frozen=True)
class Timing:
    timer: Path
    runs: int


@dataclass
class Outcome:
    """One template on one system."""

    medians: list[float] = field(default_factory=list)
    rows: int = 0
    faults: list[str] = field(default_factory=list)

    @property
    def seconds(self) -> float | None:
        """A wrong answer has no time."""
        return statistics.fmean(self.medians) if self.medians and not self.faults else None


def _run(system: System, query: Query, timing: Timing | None, outcome: Outcome) -> Answer | None:
    try:
        start = time.monotonic()
        answer = system.endpoint.answer(query)
        if timing:
            warm_ups = int(time.monotonic() - start < _WARM_UP_BELOW_SECONDS)
            outcome.medians.append(system.endpoint.median_seconds(query, timing.timer, timing.runs, warm_ups))
    except BenchError as error:
        outcome.faults.append(str(error))
        return None
    outcome.rows += answer.rows
    return answer


def measure(systems: Sequence[System], instances: Sequence[Query], timing: Timing | None) -> list[Outcome]:
    """The first system is Diplo. Where no answer is expected, it must give as many rows as its peer."""
    outcomes = [Outcome() for _ in systems]
    for number, query in enumerate(instances, 1):
        answers = [_run(system, query, timing, outcome) for system, outcome in zip(systems, outcomes)]
        if query.form == "DESCRIBE":
            del answers[1:]  # Each system may describe in its own way.
        peer = answers[-1]
        expected = query.expected or (Answer(peer.rows) if peer else None)
        for answer, outcome in zip(answers, outcomes):
            if answer and expected and not answer.meets(expected):
                source = "" if query.expected else f" as {systems[-1].name} does"
                outcome.faults.append(f"instance {number} gives {answer}, not {expected}{source}")
    return outcomes
