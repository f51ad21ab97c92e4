"""The search mode: words that are drawn from the data, found by Diplo and by Virtuoso's bif:contains."""

import dataclasses
import random
import re
import time
from collections import Counter
from collections.abc import Iterator, Sequence

from bench import BenchError, report
from bench.endpoint import Endpoint
from bench.measure import Outcome, Timing, measure
from bench.system import System
from bench.workload import Query

_INSTANCES = 10
_LITERAL = re.compile(rb'> "(.*)"\S* \.$')
_WORD = re.compile(r"[a-z]{6,}")  # Virtuoso drops short words as noise.
# For Diplo and for Virtuoso.
_FORMS = {
    "triples": ("SELECT ?s ?p ?o {{ ?o <urn:diplo:search> '{}' . ?s ?p ?o FILTER isLiteral(?o) }}",
                "SELECT ?s ?p ?o {{ ?s ?p ?o . ?o bif:contains '{}' }}"),
    "subjects": ("SELECT ?s {{ ?o <urn:diplo:search> '{}' . ?s ?p ?o FILTER isLiteral(?o) }}",
                 "SELECT ?s {{ ?s ?p ?o . ?o bif:contains '{}' }}"),
    "best 10": ("SELECT ?s ?n {{ ?o <urn:diplo:search> '{}' ; <urn:diplo:score> ?n . ?s ?p ?o "
                "FILTER isLiteral(?o) }} ORDER BY DESC(?n) LIMIT 10",
                "SELECT ?s ?n {{ ?s ?p ?o . ?o bif:contains '{}' OPTION (score ?n) }} "
                "ORDER BY DESC(?n) LIMIT 10"),
}


def _searches(endpoint: Endpoint) -> dict[str, list[list[str]]]:
    """Each instance is a list of things that a literal must all have."""
    counts: Counter[str] = Counter()
    pairs = []
    for line in endpoint.default_graph_lines():
        if literal := _LITERAL.search(line):
            words = literal[1].decode().lower().split()
            counts.update({word for word in words if _WORD.fullmatch(word)})
            if len(words) > 1 and all(map(_WORD.fullmatch, words[:2])):
                pairs.append(words[:2])
    if not pairs:
        raise BenchError("the data has no literal that starts with two words of six letters or more")
    draw = random.Random(1)
    ranked = sorted(counts, key=lambda word: (-counts[word], word))
    pairs = draw.choices(sorted(pairs), k=_INSTANCES)
    return {"common word": [[f'"{word}"'] for word in ranked[:_INSTANCES]],
            "any word": [[f'"{word}"'] for word in draw.choices(ranked, k=_INSTANCES)],
            "two words": [[f'"{word}"' for word in pair] for pair in pairs],
            "phrase": [[f'"{one} {other}"'] for one, other in pairs],
            "prefix": [[f'"{word[:4]}*"'] for word, _ in pairs]}


class Search:
    """The first system is Diplo, and must give as many rows as the second."""

    def __init__(self, systems: Sequence[System], timing: Timing) -> None:
        self._systems, self._timing = systems, timing
        self.faults = 0

    def lines(self) -> Iterator[str]:
        names = [system.name for system in self._systems]
        yield report.heading("word index", names)
        yield report.line("build, s", report.figures([self._build(system) for system in self._systems], 2))
        yield report.heading("search, ms", names, "rows")
        templates = []
        for kind, instances in _searches(self._systems[0].endpoint).items():
            for form, texts in _FORMS.items():
                templates.append(self._measure(texts, instances))
                self.faults += len(templates[-1][0].faults)
                yield from report.template_lines(f"{kind}, {form}", names, templates[-1])
        yield from report.mean_lines("geometric mean", templates)

    @staticmethod
    def _build(system: System) -> float:
        system.load_record.unlink(missing_ok=True)
        start = time.perf_counter()
        system.index_words()
        return time.perf_counter() - start

    def _measure(self, texts: Sequence[str], instances: list[list[str]]) -> list[Outcome]:
        outcomes = [measure([system], [Query("", text.format(glue.join(parts)), None) for parts in instances],
                            self._timing)[0]
                    for system, text, glue in zip(self._systems, texts, [" ", " AND "])]
        if outcomes[0].rows != outcomes[-1].rows:
            fault = f"{outcomes[0].rows} rows, not {outcomes[-1].rows} as {self._systems[-1].name} gives"
            outcomes[0] = dataclasses.replace(outcomes[0], faults=[*outcomes[0].faults, fault])
        return outcomes
