"""A data set of people who borrow books, and a workload whose answers are worked out here."""

import random
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from bench.workload import Answer, Query

_NS = "http://example.org/library/"
_TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"
_INTEGER = "<http://www.w3.org/2001/XMLSchema#integer>"
_INSTANCES = 4


def _query(name: str, text: str, rows: Iterable[Sequence[object]]) -> Query:
    return Query(name, f"PREFIX : <{_NS}> {text}", Answer.of_rows(rows))


class Library:
    """About ten triples for each reader. The same size always gives the same data."""

    def __init__(self, readers: int) -> None:
        dice = random.Random(readers)
        books = readers // 2 + _INSTANCES
        self._towns = readers // 500 + _INSTANCES
        self._shelved_in = [dice.randrange(self._towns) for _ in range(books)]
        self._pages = [dice.randrange(20, 1000) for _ in range(books)]
        self._lives_in = [dice.randrange(self._towns) for _ in range(readers)]
        self._borrowed = [sorted({int(books * dice.random() ** 2) for _ in range(dice.randrange(10))})
                          for _ in range(readers)]

    def write(self, path: Path) -> None:
        with path.open("w", encoding="utf-8") as file:
            file.writelines(self._lines())

    def workload(self) -> list[Query]:
        return [*self._look_ups(), *self._joins(), *self._aggregates()]

    def _lines(self) -> Iterator[str]:
        for book, town in enumerate(self._shelved_in):
            subject = f"<{_NS}book{book}>"
            yield f"{subject} {_TYPE} <{_NS}Book> .\n"
            yield f'{subject} <{_NS}title> "Volume {book}" .\n'
            yield f'{subject} <{_NS}pages> "{self._pages[book]}"^^{_INTEGER} .\n'
            yield f"{subject} <{_NS}shelvedIn> <{_NS}town{town}> .\n"
        for reader, town in enumerate(self._lives_in):
            subject = f"<{_NS}reader{reader}>"
            yield f"{subject} {_TYPE} <{_NS}Reader> .\n"
            yield f'{subject} <{_NS}name> "Reader {reader}" .\n'
            yield f"{subject} <{_NS}livesIn> <{_NS}town{town}> .\n"
            for book in self._borrowed[reader]:
                yield f"{subject} <{_NS}borrowed> <{_NS}book{book}> .\n"

    def _loans(self) -> Iterator[tuple[int, int]]:
        return ((reader, book) for reader, books in enumerate(self._borrowed) for book in books)

    def _look_ups(self) -> Iterator[Query]:
        for n in range(_INSTANCES):
            yield _query("L1", f"SELECT ?title {{ :book{n} :title ?title }}", [[f"Volume {n}"]])
            yield _query("L2", f"SELECT ?name {{ ?r :borrowed :book{n} ; :name ?name }}",
                         ([f"Reader {reader}"] for reader, book in self._loans() if book == n))
            yield _query("L3", f"SELECT ?b ?p {{ ?b :shelvedIn :town{n} ; :pages ?p FILTER(?p > 900) }}",
                         ([f"{_NS}book{book}", pages] for book, pages in enumerate(self._pages)
                          if pages > 900 and self._shelved_in[book] == n))
        yield _query("L4", "SELECT ?b { ?b a :Book }", ([f"{_NS}book{n}"] for n in range(len(self._pages))))

    def _joins(self) -> Iterator[Query]:
        count = "SELECT (COUNT(*) AS ?n)"
        yield _query("J1", count + " { ?r :livesIn ?t ; :borrowed ?b . ?b :shelvedIn ?t }",
                     [[sum(self._lives_in[r] == self._shelved_in[b] for r, b in self._loans())]])
        yield _query("J2", count + " { ?r :borrowed ?b . ?b :pages ?p FILTER(?p < 100) }",
                     [[sum(self._pages[book] < 100 for _, book in self._loans())]])
        yield _query("J3", count + " { ?r a :Reader FILTER NOT EXISTS { ?r :borrowed ?b } }",
                     [[self._borrowed.count([])]])

    def _aggregates(self) -> Iterator[Query]:
        loans = Counter(f"{_NS}book{book}" for _, book in self._loans())
        yield _query("A1", "SELECT ?b (COUNT(*) AS ?n) { ?r :borrowed ?b } GROUP BY ?b "
                     "ORDER BY DESC(?n) ?b LIMIT 10",
                     sorted(loans.items(), key=lambda row: (-row[1], row[0]))[:10])
        pages: Counter[int] = Counter()
        for reader, book in self._loans():
            pages[self._lives_in[reader]] += self._pages[book]
        yield _query("A2", "SELECT (SUM(?p) AS ?n) ?t { ?r :livesIn ?t ; :borrowed ?b . ?b :pages ?p } "
                     "GROUP BY ?t", ([total, f"{_NS}town{town}"] for town, total in pages.items()))
        yield _query("A3", 'SELECT (COUNT(*) AS ?n) { ?r :name ?name FILTER CONTAINS(?name, "77") }',
                     [[sum("77" in str(reader) for reader in range(len(self._lives_in)))]])
