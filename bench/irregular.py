"""The queries on the irregular data set, and their answers, which are worked out here."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from bench.irregular_data import NS, Web, category, entity, graph
from bench.workload import Answer, Query

_INSTANCES = 4
_COUNT = "SELECT (COUNT(*) AS ?n)"


def _query(name: str, text: str, rows: Iterable[Sequence[object]]) -> Query:
    return Query(name, f"PREFIX : <{NS}> {text}", Answer.of_rows(rows))


def _top(counts: Mapping[str, int]) -> list[tuple[str, int]]:
    return sorted(counts.items(), key=lambda row: (-row[1], row[0]))[:10]


def _reach(start: int, edges: Sequence[Iterable[int]]) -> set[int]:
    found, frontier = {start}, {start}
    while frontier:
        frontier = {end for node in frontier for end in edges[node]} - found
        found |= frontier
    return found


class Irregular(Web):
    def workload(self) -> list[Query]:
        return [*self._look_ups(), *self._joins(), *self._aggregates(), *self._paths(), *self._graphs()]

    def _objects(self, predicate: int, subject: int) -> set[int]:
        return self.links[predicate].get(subject, set())

    def _pairs(self, predicate: int) -> Iterator[tuple[int, int]]:
        return ((subject, each) for subject, objects in self.links[predicate].items() for each in objects)

    def _look_ups(self) -> Iterator[Query]:
        hubs = sorted(self.links[0], key=lambda each: (-len(self.links[0][each]), each))
        for n, hub in enumerate(hubs[:_INSTANCES]):
            yield _query("L1", f"SELECT ?l {{ <{entity(n)}> :label ?l }}",
                         ([text] for text in self.labels[n].values()))
            yield _query("L2",
                         f'SELECT ?l ?s {{ ?s :p0 <{entity(n + 5)}> ; :label ?l FILTER(LANG(?l) = "en") }}',
                         ([self.labels[s]["en"], entity(s)] for s, o in self._pairs(0)
                          if o == n + 5 and "en" in self.labels[s]))
            yield _query("L3", f"SELECT ?d {{ <{entity(hub)}> :p0 ?a . ?a :p1 ?b . ?b :p0 ?c . ?c :p2 ?d }}",
                         ([entity(d)] for a in self._objects(0, hub) for b in self._objects(1, a)
                          for c in self._objects(0, b) for d in self._objects(2, c)))
            yield _query("L4", f"SELECT ?s ?v {{ ?s a :T{n + 20}, :T0 OPTIONAL {{ ?s :score ?v }} }}",
                         ([entity(s), self.scores[s]] if s in self.scores else [entity(s)]
                          for s, types in enumerate(self.types) if 0 in types and n + 20 in types))
            yield _query("L5", f"SELECT (COUNT(*) AS ?n) ?p {{ ?s ?p <{entity(n + 50)}> }} GROUP BY ?p",
                         ([count, f"{NS}p{p}"] for p, subjects in self.links.items()
                          if (count := sum(n + 50 in objects for objects in subjects.values()))))

    def _joins(self) -> Iterator[Query]:
        objects = self._objects
        yield _query("J1", _COUNT + " { ?a :p0 ?b . ?b :p1 ?c . ?c :p2 ?d . ?d :p3 ?e . ?e :p0 ?f }",
                     [[sum(len(objects(0, e)) for _, b in self._pairs(0) for c in objects(1, b)
                           for d in objects(2, c) for e in objects(3, d))]])
        yield _query("J2", _COUNT + " { ?a :p0 ?b . ?b :p0 ?c . ?a :p1 ?c }",
                     [[sum(len(objects(0, b) & objects(1, a)) for a, b in self._pairs(0))]])
        yield _query("J3", _COUNT + " { ?s a :T0 ; :p0 ?a ; :p1 ?b . ?a a :T1 ; :score ?x . "
                     "?b :category ?c ; :label ?l FILTER(?x > 1000) }",
                     [[sum(len(self.labels[b]) for s, a in self._pairs(0)
                           if 0 in self.types[s] and 1 in self.types[a] and self.scores.get(a, 0) > 1000
                           for b in objects(1, s) if b in self.categories)]])
        yield _query("J4", _COUNT + " { ?s :score ?v FILTER NOT EXISTS { ?s a ?t } }",
                     [[sum(not self.types[s] for s in self.scores)]])
        degrees = Counter(s for subjects in self.links.values() for s, ends in subjects.items() for _ in ends)
        for each in range(self.size):
            degrees[each] += (len(self.types[each]) + len(self.labels[each]) + (each in self.scores)
                              + (each in self.categories))
        yield _query("J5", _COUNT + " { ?s a :T9 ; ?p ?o . ?o ?q ?x }",
                     [[sum(degrees[o] for p in self.links for s, o in self._pairs(p)
                           if 9 in self.types[s])
                       + sum(len(self.broader[c]) for s, c in self.categories.items()
                             if 9 in self.types[s])]])
        yield self._fifty_patterns()

    def _fifty_patterns(self) -> Query:
        """A chain of 25 edges, whose inner nodes must have a score."""
        ends = Counter({s: 1 for s, types in enumerate(self.types) if 40 in types})
        patterns = ["?x0 a :T40 ."]
        for step in range(25):
            patterns.append(f"?x{step} :p{step % 3} ?x{step + 1} .")
            patterns += [f"?x{step} :score ?v{step} ."] if step else []
            ends, before = Counter(), ends
            for s, count in before.items():
                for o in self._objects(step % 3, s) if step == 0 or s in self.scores else ():
                    ends[o] += count
        return _query("J6", f"{_COUNT} {{ {' '.join(patterns)} }}", [[ends.total()]])

    def _aggregates(self) -> Iterator[Query]:
        yield _query("A1", "SELECT ?g (COUNT(*) AS ?n) { ?s :label ?l BIND(LANG(?l) AS ?g) } GROUP BY ?g",
                     Counter(tag for labels in self.labels for tag in labels).items())
        yield _query("A2", "SELECT ?e (COUNT(*) AS ?n) { ?s :p0 ?e } GROUP BY ?e "
                     "ORDER BY DESC(?n) ?e LIMIT 10",
                     _top(Counter(entity(o) for _, o in self._pairs(0))))
        totals: Counter[int] = Counter()
        for s, score in self.scores.items():
            totals.update(dict.fromkeys(self.types[s], score))
        yield _query("A3", "SELECT ?k (SUM(?v) AS ?n) { ?s a ?k ; :score ?v } GROUP BY ?k",
                     ([f"{NS}T{kind}", total] for kind, total in totals.items()))
        yield _query("A4", _COUNT + ' { ?s :label ?l FILTER CONTAINS(?l, "lomi") }',
                     [[sum("lomi" in text for labels in self.labels for text in labels.values())]])

    def _paths(self) -> Iterator[Query]:
        narrower: list[list[int]] = [[] for _ in self.broader]
        for child, parents in enumerate(self.broader):
            for parent in parents:
                narrower[parent].append(child)
        members = Counter(self.categories.values())
        for n in range(_INSTANCES):
            leaf, inner = max(len(self.broader) - 1 - n, 0), len(self.broader) // (1000 * (n + 1))
            yield _query("P1", f"SELECT DISTINCT ?c {{ <{category(leaf)}> :broader+ ?c }}",
                         ([category(each)] for each in _reach(leaf, self.broader) - {leaf}))
            yield _query("P2",
                         f"SELECT (COUNT(DISTINCT ?s) AS ?n) "
                         f"{{ ?s :category/:broader* <{category(inner)}> }}",
                         [[sum(members[each] for each in _reach(inner, narrower))]])

    def _graphs(self) -> Iterator[Query]:
        citing = defaultdict(list)
        for number, claims in enumerate(self.claims):
            for s, o in claims:
                citing[s].append((number, o))
        for n in range(_INSTANCES):
            yield _query("G1", f"SELECT ?g ?o {{ GRAPH ?g {{ <{entity(n + 100)}> :cites ?o }} }}",
                         ([graph(number), entity(o)] for number, o in citing[n + 100]))
            yield _query("G2", f"SELECT ?o ?s {{ GRAPH <{graph(n)}> {{ ?s ?p ?o }} }}",
                         ([entity(o), entity(s)] for s, o in self.claims[n]))
        yield _query("G3", "SELECT ?g (COUNT(*) AS ?n) { GRAPH ?g { ?s :cites ?o } } GROUP BY ?g "
                     "ORDER BY DESC(?n) ?g LIMIT 10",
                     _top({graph(number): len(claims) for number, claims in enumerate(self.claims)}))
        yield _query("G4", _COUNT + " { GRAPH ?g { ?a :cites ?b . ?b :cites ?c } }",
                     [[sum(b == s for claims in self.claims for _, b in claims for s, _ in claims)]])
