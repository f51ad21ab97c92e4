"""The advice mode: a workload before and after what the advisor makes of it."""

from collections.abc import Iterator, Sequence

from bench import report
from bench.diplo import Diplo
from bench.measure import Outcome, Timing, measure
from bench.workload import Query


class Advice:
    def __init__(self, diplo: Diplo, queries: Sequence[Query], timing: Timing) -> None:
        self._diplo, self._timing = diplo, timing
        self._templates = {name: [query for query in queries if query.name == name]
                           for name in dict.fromkeys(query.name for query in queries)}
        self.faults = 0

    def lines(self, weight: float) -> Iterator[str]:
        before, held = self._measure(), self._held()
        advice = self._diplo.endpoint.json("GET", f"/advice?weight={weight}")
        yield "\n" + advice["config"]
        (config := self._diplo.folder / "advice.toml").write_text(advice["config"])
        yield report.line("applied in, s", [f"{self._diplo.apply_layout(config):.1f}"])
        yield report.heading("added", ["predicted", "measured"])
        for name, old, new in zip(["triples", "bytes"], held, self._held()):
            yield report.line(name, report.figures([advice[name], new - old], 0, ratio_digits=2))
        columns = ["after", "before"]
        pairs = list(zip(self._measure(), before))
        yield report.heading("ms", columns, "rows")
        for name, pair in zip(self._templates, pairs):
            yield from report.template_lines(name, columns, pair, ratio_digits=2)
        yield from report.mean_lines("geometric mean", pairs, ratio_digits=2)

    def _held(self) -> tuple[int, int]:
        status = self._diplo.endpoint.json("GET", "/status")
        triples = status["layout"]["replicas"] * (status["triples"] + status["copied_triples"])
        return triples, self._diplo.disk_bytes()

    def _measure(self) -> list[Outcome]:
        outcomes = [measure([self._diplo], instances, self._timing)[0]
                    for instances in self._templates.values()]
        self.faults += sum(len(outcome.faults) for outcome in outcomes)
        return outcomes
