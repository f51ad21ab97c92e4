"""The scale mode: a LUBM data set beside ten copies of it.

No query reaches from one copy into another, so the answers on the copies follow from those on the original.
"""

import dataclasses
import re
import shutil
import statistics
import subprocess
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from bench import report
from bench.diplo import Diplo
from bench.measure import Outcome, Timing, measure
from bench.system import Load
from bench.workload import Query

_COPIES = 10
_TYPE = b"http://www.w3.org/1999/02/22-rdf-syntax-ns#type"
_TOP = re.compile(r"ORDER BY DESC.* LIMIT (\d+)\s*$")


def write_copies(data: Path, count: int, folder: Path, copier: Path) -> Path:
    """A zstd file in `folder` with so many copies of a plain LUBM file. It is made once."""
    path = folder / f"{data.stem}-times-{count}.nt.zst"
    if not path.exists():
        script = 'set -e -o pipefail; for k in $(seq 0 $1); do "$2" $k < "$3"; done | zstd -q -T0 > "$4"'
        partial = folder / "copying"
        subprocess.run(["bash", "-c", script, "bash", str(count - 1), copier, data, partial], check=True)
        partial.rename(path)
    return path


class Scale:
    """Both are loaded from zstd files into `folder`, and then served with less memory."""

    def __init__(self, folder: Path, programs: Path, timing: Timing) -> None:
        self._folder, self._timing = folder, timing
        self._copier = programs / "lubm_copy"
        self.original = Diplo(folder / "original.diplo", programs)
        self.copies = Diplo(folder / "copies.diplo", programs)
        self.faults = 0

    def lines(self, data: Path, queries: Sequence[Query], load_memory: str, memory: str) -> Iterator[str]:
        systems = [self.original, self.copies]
        columns = ["original", "ten copies"]
        files = [write_copies(data, count, self._folder, self._copier) for count in (1, _COPIES)]
        loads = [self._load(system, file, load_memory) for system, file in zip(systems, files)]
        yield report.heading(f"with --memory {load_memory}", columns)
        yield from report.load_lines(loads)
        yield report.heading(f"with --memory {memory}, ms", columns, "rows")
        opening = []
        for system in systems:
            system.memory = memory
            opening.append(statistics.median(system.query_seconds(queries[0].text) for _ in range(5)) * 1000)
            system.start()
        yield report.line(f"diplo query, {queries[0].name}", ["", *report.figures(opening, 3)])
        pairs = []
        for query in queries:
            pairs.append([*measure([self.original], [query], self._timing), self._measure(query, loads[1])])
            self.faults += sum(len(outcome.faults) for outcome in pairs[-1])
            yield from report.template_lines(query.name, columns, pairs[-1])
        yield from report.mean_lines("geometric mean", pairs)
        yield report.memory_line([system.peak_memory() for system in systems])

    @staticmethod
    def _load(system: Diplo, file: Path, memory: str) -> Load:
        shutil.rmtree(system.folder, ignore_errors=True)
        system.folder.mkdir()
        system.memory = memory
        with system:
            return system.load(file)

    def _copy(self, text: bytes, number: int) -> bytes:
        return subprocess.run([self._copier, str(number)], input=text, capture_output=True, check=True).stdout

    def _rows_of_each_copy(self, query: Query) -> Iterator[bytes]:
        for number in range(_COPIES):
            text = self._copy(_TOP.sub("", query.text).encode(), -number % _COPIES).decode()
            rows = self.original.endpoint.csv(dataclasses.replace(query, text=text))
            yield from self._copy(rows, number).splitlines()

    def _is_right(self, query: Query, rows: list[bytes], triples: int) -> bool:
        parts = self._rows_of_each_copy(query)
        if top := _TOP.search(query.text):  # By the last column, descending, and then by the first.
            cells = sorted(row.split(b",") for row in parts)
            cells.sort(key=lambda row: row[-1].zfill(12) if row[-1].isdigit() else row[-1], reverse=True)
            return rows == [b",".join(row) for row in cells[:int(top[1])]]
        if "COUNT(" not in query.text:
            return sum(map(hash, rows)) == sum(map(hash, parts))
        counts: Counter[bytes] = Counter()
        for key, _, count in (row.rpartition(b",") for row in parts):
            counts[key] += int(count)
        if _TYPE in counts:  # The copies all state that each university is one.
            counts[_TYPE] -= counts.total() - triples
        return sorted(rows) == sorted((b"%b,%d" % pair).removeprefix(b",") for pair in counts.items())

    def _measure(self, query: Query, load: Load) -> Outcome:
        rows = self.copies.endpoint.csv(query).splitlines()
        if not self._is_right(query, rows, load.triples):
            return Outcome(faults=[f"its {len(rows)} rows are not those of the copies together"])
        return Outcome([self.copies.endpoint.median_seconds(query, self._timing.timer, self._timing.runs, 1)])
