"""Writes that are made of the data's own terms, so that they suit any data set."""

import random
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from bench import BenchError
from bench.endpoint import RUN_MARK, Endpoint

_BATCH = 100
_LEAST_SAMPLE = 1000


class Triple(NamedTuple):
    """Terms as in N-Triples."""

    subject: str
    predicate: str
    object: str


def sample(endpoint: Endpoint, total: int, size: int) -> list[Triple]:
    """About `size` of the `total` triples, spread evenly, the same in every run, without blank nodes."""
    limit = 2**32 * max(size, _LEAST_SAMPLE) // max(total, 1)
    lines = sorted((line for line in endpoint.default_graph_lines() if zlib.crc32(line) < limit))
    triples = [Triple(*line.decode().removesuffix(" .\n").split(" ", 2)) for line in lines]
    triples = [triple for triple in triples if not any(term.startswith("_:") for term in triple)]
    if not triples:
        raise BenchError("the default graph has no triple without blank nodes to model writes on")
    random.Random(0).shuffle(triples)
    return triples


def _block(triples: Iterable[Triple]) -> str:
    return " . ".join(" ".join(triple) for triple in triples)


def small_insert(triples: Sequence[Triple], series: str, graph: str | None) -> str:
    """Three triples about a new subject: two with the data's predicates and objects, one with a new text."""
    subject = f"<urn:bench:{series}:{RUN_MARK}>"
    block = _block([triples[0]._replace(subject=subject), triples[-1]._replace(subject=subject),
                    Triple(subject, "<urn:bench:note>", f'"{series} {RUN_MARK}"')])
    return f"INSERT DATA {{ GRAPH <{graph}> {{ {block} }} }}" if graph else f"INSERT DATA {{ {block} }}"


def _variations(triples: Sequence[Triple], most: int) -> Iterator[Triple]:
    """Gives a subject, under a predicate that it has, another of that predicate's objects."""
    objects = defaultdict(list)
    for triple in triples:
        objects[triple.predicate].append(triple.object)
    chance, known = random.Random(0), set(triples)
    for _ in range(most):
        model = chance.choice(triples)
        varied = model._replace(object=chance.choice(objects[model.predicate]))
        if varied not in known:
            yield varied


def change(endpoint: Endpoint, triples: Sequence[Triple], total: int, count: int) -> tuple[int, int]:
    """Changes up to `count` triples in batches. Returns how many were really deleted, and how many added."""
    half = min(count // 2, len(triples))
    doomed, new = iter(triples[:half]), _variations(triples, 10 * count)
    deleted = inserted = 0
    while True:
        deletes, inserts = list(islice(doomed, _BATCH)), list(islice(new, min(_BATCH, half - inserted)))
        if not deletes and not inserts:
            return deleted, inserted
        fewer = endpoint.update(f"DELETE DATA {{ {_block(deletes)} }}")
        if total - fewer != len(deletes):
            raise BenchError(f"deleting {len(deletes)} triples removed {total - fewer}")
        total = endpoint.update(f"INSERT DATA {{ {_block(inserts)} }}")
        deleted, inserted = deleted + len(deletes), inserted + total - fewer
