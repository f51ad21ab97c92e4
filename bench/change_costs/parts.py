"""The parts of the mode, by their names on the command line."""

from collections.abc import Iterator, Sequence

from bench import BenchError
from bench.change_costs import appends, graph, layout, stream
from bench.change_costs.rig import Rig

PARTS = {"graph": graph.lines, "appends": appends.lines, "stream": stream.lines, "layout": layout.lines}


def lines(rig: Rig, names: Sequence[str]) -> Iterator[str]:
    """A part that fails counts as a wrong answer, and the next one still runs."""
    for name in names:
        known = len(rig.faults)
        try:
            yield from PARTS[name](rig)
        except BenchError as error:
            rig.faults.append(f"the part {name} failed: {error}")
        yield from (f"  WRONG: {fault}" for fault in rig.faults[known:])
