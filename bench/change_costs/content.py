"""New triples that resemble those of a data set."""

import itertools
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

_MARK = "\0"  # No line of the data may hold it.


def _triples(data: Path, count: int) -> Iterator[list[str]]:
    with data.open(encoding="utf-8", newline="\n") as file:
        statements = (line for line in file if line.startswith(("<", "_")))
        for line in itertools.islice(statements, count):
            yield line.rstrip().removesuffix(".").rstrip().split(None, 2)


def _marked(term: str) -> str:
    """A blank node becomes an IRI, so that several requests can name it."""
    if term.startswith("_"):
        return f"<urn:bench:{_MARK}{term[2:]}>"
    if term.startswith('"'):
        return f'"{_MARK}{term[1:]}'
    separator = "://" if "://" in term else ":"
    return term.replace(separator, separator + _MARK, 1)


class Content:
    """The first triples of an N-Triples file, as a pattern for any number of copies that share no triple.

    Each copy has its own subjects, its own links among them, and its own strings where the file has a string
    only once. It shares the rest with the file: predicates, classes, repeated and typed literals, and IRIs
    about which the file says at most one thing, such as LUBM's universities or the terms of a thesaurus.
    """

    def __init__(self, data: Path, count: int) -> None:
        subjects: Counter[str] = Counter()
        strings: Counter[str] = Counter()
        for subject, _, value in _triples(data, count):
            subjects[subject] += 1
            if value.startswith('"') and not value.endswith(">"):
                strings[value] += 1

        def renamed(value: str) -> str:
            is_own = value.startswith("_") or subjects[value] > 1 or strings[value] == 1
            return _marked(value) if is_own else value
        self._lines = list(dict.fromkeys(f"{_marked(subject)} {predicate} {renamed(value)} .\n"
                                         for subject, predicate, value in _triples(data, count)))

    def __len__(self) -> int:
        return len(self._lines)

    def text(self, name: str, lines: slice) -> str:
        """Some lines of the copy called `name`. Each of their subjects contains that name and a dot."""
        return "".join(self._lines[lines]).replace(_MARK, name + ".")
