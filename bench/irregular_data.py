"""A data set with as little regularity as the open web. The same size always gives the same data."""

import itertools
import random
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

NS = "http://example.org/web/"
_TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"
_INTEGER = "<http://www.w3.org/2001/XMLSchema#integer>"
_PREDICATES = 3000
_TYPES = 500
_LANGUAGES = ("en de fr es ja ru it zh pt nl pl sv ar uk fa ca cs fi ko hu no tr ro id he da bg el vi sk "
              "eo eu lt et hr sl hi th lv ka").split()
_SYLLABLES = "ka lo mi ne su ta ri vo be du zé ño ла ми の 山 or an el ix".split()


def entity(number: int) -> str:
    """Its IRI, which tells nothing of its kind or its neighbours."""
    return f"{NS}{number * 0x9E3779B1 % 2**32:08x}"


def category(number: int) -> str:
    return f"{NS}category/{number}"


def graph(number: int) -> str:
    return f"{NS}graph/{number}"


class Web:
    """About twelve triples for each entity, and a named graph for every second. Low numbers are popular."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._dice = dice = random.Random(size)
        self.types = [self._zipf(_TYPES, dice.choice([0, 0, 1, 1, 1, 2, 4])) for _ in range(size)]
        self.labels = [{_LANGUAGES[language]: " ".join(self._word() for _ in range(dice.randint(1, 3)))
                        for language in self._zipf(len(_LANGUAGES), self._degree(1.6, 40))}
                       for _ in range(size)]
        self.scores = {each: self._skewed(100_000) for each in range(size) if dice.random() < 0.6}

        # By predicate, then by subject.
        self.links: dict[int, dict[int, set[int]]] = defaultdict(lambda: defaultdict(set))
        for subject in range(size):
            for _ in range(2 * self._degree(1.4, 2000)):
                predicate, = self._zipf(_PREDICATES, 1)
                near = (subject + dice.randint(-20, 20)) % size
                self.links[predicate][subject].add(near if dice.random() < 0.3 else self._skewed(size))

        # Each category is under one or two slightly earlier ones, so the hierarchy is dozens of levels deep.
        self.broader = [{dice.randrange(each * 3 // 4, each) for _ in range(dice.choice([1] * 9 + [2]))}
                        if each else set() for each in range(size // 10 + 2)]
        self.categories = {each: dice.randrange(len(self.broader))
                           for each in range(size) if dice.random() < 0.7}
        self.claims = [{(self._skewed(size), self._skewed(size)) for _ in range(self._degree(1.5, 500))}
                       for _ in range(size // 2)]

    def write(self, path: Path) -> None:
        with path.open("w", encoding="utf-8") as file:
            file.writelines(itertools.chain(self._attributes(), self._edges()))

    def _attributes(self) -> Iterator[str]:
        for each in range(self.size):
            subject = f"<{entity(each)}>"
            yield from (f"{subject} {_TYPE} <{NS}T{kind}> .\n" for kind in self.types[each])
            yield from (f'{subject} <{NS}label> "{text}"@{tag} .\n'
                        for tag, text in self.labels[each].items())
            if each in self.scores:
                yield f'{subject} <{NS}score> "{self.scores[each]}"^^{_INTEGER} .\n'
            if each in self.categories:
                yield f"{subject} <{NS}category> <{category(self.categories[each])}> .\n"

    def _edges(self) -> Iterator[str]:
        for predicate, subjects in self.links.items():
            for subject, objects in subjects.items():
                yield from (f"<{entity(subject)}> <{NS}p{predicate}> <{entity(each)}> .\n"
                            for each in objects)
        for child, parents in enumerate(self.broader):
            yield from (f"<{category(child)}> <{NS}broader> <{category(parent)}> .\n" for parent in parents)
        for number, claims in enumerate(self.claims):
            yield from (f"<{entity(s)}> <{NS}cites> <{entity(o)}> <{graph(number)}> .\n" for s, o in claims)

    def _skewed(self, count: int) -> int:
        return int(count * self._dice.random() ** 3)

    def _zipf(self, count: int, draws: int) -> list[int]:
        """The distinct ones of so many draws."""
        return sorted({int((count + 1) ** self._dice.random()) - 1 for _ in range(draws)})

    def _degree(self, exponent: float, most: int) -> int:
        return min(int(self._dice.paretovariate(exponent)), most)

    def _word(self) -> str:
        return "".join(self._dice.choices(_SYLLABLES, k=self._dice.randint(2, 4)))
