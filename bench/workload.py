"""Queries, and the answers that are expected of them."""

import hashlib
import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from bench import BenchError

_PROLOGUE = re.compile(r"(?:\s|#.*|(?:BASE|PREFIX)[^<]*<[^>]*>)*", re.IGNORECASE)


@dataclass(frozen=True)
class Answer:
    """What is kept of a result. A graph has no digest, and an expected answer need not have one."""

    rows: int
    digest: str | None = None

    @staticmethod
    def of_rows(rows: Iterable[Sequence[object]]) -> "Answer":
        """Each row holds its bound values in the order of their variables' names."""
        count = total = 0
        for row in rows:
            count += 1
            total += int.from_bytes(hashlib.sha256("\t".join(map(str, row)).encode()).digest()[:8], "big")
        return Answer(count, f"{total % 2**64:016x}")

    @staticmethod
    def of_json(body: bytes) -> "Answer":
        """An ASK has one empty row for true, and none for false."""
        result = json.loads(body)
        if "boolean" in result:
            return Answer.of_rows([()] if result["boolean"] else [])
        bindings = result["results"]["bindings"]
        return Answer.of_rows([row[name]["value"] for name in sorted(row)] for row in bindings)

    @staticmethod
    def of_ntriples(body: bytes) -> "Answer":
        lines = {line.strip() for line in body.splitlines()}
        return Answer(sum(1 for line in lines if line and not line.startswith(b"#")))

    def meets(self, expected: "Answer") -> bool:
        return self.rows == expected.rows and expected.digest in (None, self.digest)

    def __str__(self) -> str:
        return f"{self.rows} rows" + (f" with digest {self.digest}" if self.digest else "")


@dataclass(frozen=True)
class Query:
    """One instance of the template called `name`."""

    name: str
    text: str
    expected: Answer | None

    @property
    def form(self) -> str:
        """SELECT, ASK, CONSTRUCT or DESCRIBE."""
        return re.split("[^A-Z]", _PROLOGUE.sub("", self.text, count=1).upper(), maxsplit=1)[0]

    @property
    def gives_graph(self) -> bool:
        return self.form in ("CONSTRUCT", "DESCRIBE")

    @property
    def reads_named_graphs(self) -> bool:
        """Naming a default graph in the request would hide those."""
        return re.search(r"\bGRAPH\b", self.text) is not None


def read_workload(path: Path, data_set: str) -> list[Query]:
    """Reads one JSON object a line, and keeps the answers that are expected on `data_set`."""
    queries = []
    for number, line in enumerate(path.read_text(encoding="utf-8-sig").split("\n"), 1):
        if not line.strip():
            continue
        try:
            entry = json.loads(line)
            expected = entry.get("expected", {}).get(data_set)
            answer = Answer(expected["rows"], expected.get("digest")) if expected else None
            queries.append(Query(entry["name"], entry["query"], answer))
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise BenchError(f"{path}, line {number}: expected an object with a name and a query") from error
    return queries
