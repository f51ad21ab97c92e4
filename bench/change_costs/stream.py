"""The part `stream`: the memory that many inserts beside a slow reader take, and one large update."""

import itertools
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from bench import BenchError, report
from bench.change_costs.content import Content
from bench.change_costs.cost import watch
from bench.change_costs.rig import Rig, count
from bench.diplo import Diplo

_DEFAULT_MEMORY = "256M"
_REQUEST_TRIPLES = 5000
_PATTERN_TRIPLES = 500_000
_SIP_BYTES, _SIP_SECONDS = 16 << 10, 0.1
# The copies of the first half of the stream have the first name, and the update changes those.
_CHANGED, _KEPT = "bench-changed", "bench-kept"
_IS_CHANGED = f"FILTER CONTAINS(STR(?s), '{_CHANGED}')"
_UPDATE = (f"DELETE {{ ?s ?p ?o }} INSERT {{ ?s ?q ?o }} "
           f"WHERE {{ ?s ?p ?o {_IS_CHANGED} BIND(IRI(CONCAT(STR(?p), '-renamed')) AS ?q) }}")


def _bytes_of(size: str) -> float:
    """Of a size such as 256M."""
    number = size.upper().rstrip("KMGTIB")
    unit = size.upper()[len(number):][:1]
    return float(number) * float(1024 ** ("KMGT".find(unit) + 1 if unit else 0))


def _requests(content: Content, name: str, triples: int) -> Iterator[tuple[str, int]]:
    """Each with its number of triples."""
    for copy in itertools.count():
        for start in range(0, len(content), _REQUEST_TRIPLES):
            size = min(_REQUEST_TRIPLES, len(content) - start, triples)
            if size == 0:
                return
            triples -= size
            yield f"INSERT DATA {{ {content.text(f'{name}{copy}', slice(start, start + size))} }}", size


def _read_slowly(diplo: Diplo, opened: threading.Event, hurry: threading.Event) -> int:
    """Reads all triples, at a trickle until `hurry` is set. Returns the number of rows."""
    try:
        with diplo.endpoint.tsv("SELECT * { ?s ?p ?o }") as answer:
            lines = 0
            while piece := answer.read(1 << 20 if hurry.is_set() else _SIP_BYTES):
                lines += piece.count(b"\n")
                opened.set()
                hurry.wait(_SIP_SECONDS)
            return lines - 1
    finally:
        opened.set()


def _memory_lines(diplo: Diplo, memory: str) -> list[str]:
    return [report.line(f"  peak of {name}, MiB",
                        [f"{peak / 2**20:,.0f}", f"{peak / _bytes_of(memory):.2f}x"])
            for name, peak in diplo.peak_memories().items()]


def _insert(rig: Rig, diplo: Diplo, content: Content, size: int) -> list[str]:
    total, longest = rig.triples(), 0.0
    start = time.perf_counter()
    for text, triples in itertools.chain(_requests(content, _CHANGED, size // 2),
                                         _requests(content, _KEPT, size - size // 2)):
        sent = time.perf_counter()
        total += triples
        if (found := diplo.endpoint.update(text)) != total:
            raise BenchError(f"an insert left {found} triples, not {total}")
        longest = max(longest, time.perf_counter() - sent)
    seconds = time.perf_counter() - start
    return [report.line("inserts, s", [f"{seconds:.2f}"]),
            report.line("  triples/s", [f"{size / seconds:,.0f}"]),
            report.line("  longest request, s", [f"{longest:.2f}"])]


def lines(rig: Rig) -> Iterator[str]:
    size, memory = rig.options.stream_triples, rig.options.memory or _DEFAULT_MEMORY
    content = Content(rig.data, _PATTERN_TRIPLES)
    yield f"\n{size:,} triples in requests of {_REQUEST_TRIPLES:,}, beside {rig.triples():,}, in {memory}"
    with rig.servers(1, memory) as diplo, ThreadPoolExecutor(1) as pool:
        opened, hurry = threading.Event(), threading.Event()
        rows = pool.submit(_read_slowly, diplo, opened, hurry)
        try:
            opened.wait()
            figures = _insert(rig, diplo, content, size)
            if rows.done():
                figures.append("The reader ended before the inserts did.")
        finally:
            hurry.set()
        try:
            rig.expect("rows of the slow reader", rows.result(), rig.triples())
        except BenchError as error:
            rig.faults.append(f"the slow reader: {error}")
        watch(diplo, rig.options.quiet_seconds)
        yield from figures + _memory_lines(diplo, memory)
        rig.check_total("after the inserts", diplo, rig.triples() + size)

        diplo.reset_peak_memory()
        cost = rig.cost(diplo, lambda: diplo.endpoint.update(_UPDATE))
        yield report.line(f"update of {size // 2:,}, s", [f"{cost.seconds:.2f}"])
        yield report.line("  until quiet, s", [f"{cost.until_quiet:.2f}"])
        yield from _memory_lines(diplo, memory)
        rig.check_total("after the update", diplo, rig.triples() + size)
        rig.expect("triples that the update changed",
                   count(diplo, f"?s ?p ?o {_IS_CHANGED} FILTER STRENDS(STR(?p), '-renamed')"), size // 2)
