"""The part `appends`: the data in many loads, against the data in one."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

from bench import report
from bench.change_costs.cost import Cost
from bench.change_costs.pieces import cut
from bench.change_costs.rig import Rig
from bench.diplo import Diplo
from bench.measure import measure
from bench.prepare import read_into_page_cache

_COLUMNS = ["one load", "appends"]


def _load(rig: Rig, diplo: Diplo, files: Sequence[Path]) -> Cost:
    for file in files:
        read_into_page_cache(file)
    return rig.cost(diplo, lambda: [diplo.dipload(file) for file in files])


def _line(label: str, values: Sequence[float]) -> str:
    return report.line(label, ["", *report.figures(values, 2, 2)])


def _workload_lines(rig: Rig, systems: Sequence[Diplo]) -> Iterator[str]:
    templates = []
    for name in dict.fromkeys(query.name for query in rig.queries):
        templates.append(measure(systems, [query for query in rig.queries if query.name == name], rig.timing))
        rig.faults += [f"{name} after {column}: {fault}"
                       for column, outcome in zip(_COLUMNS, templates[-1]) for fault in outcome.faults]
        yield report.template_lines(f"{name}, ms", _COLUMNS, templates[-1], 2)[0]
    yield from report.mean_lines("geometric mean", templates, 2)


def lines(rig: Rig) -> Iterator[str]:
    ways = [[rig.data], cut(rig.data, rig.options.pieces, rig.folder)]
    yield report.heading(f"{rig.name} in {rig.options.pieces} appends", _COLUMNS, "rows")
    trials = []
    with ExitStack() as running:
        for _ in range(rig.options.trials):
            running.close()
            systems = [running.enter_context(rig.servers(0)) for _ in ways]
            trials.append([_load(rig, diplo, files) for diplo, files in zip(systems, ways)])
            rig.check_total("after the appends", systems[1],
                            systems[0].endpoint.json("GET", "/status")["triples"])
        costs = [Cost.median(each) for each in zip(*trials)]
        yield _line("time, s", [cost.seconds for cost in costs])
        yield _line("until quiet, s", [cost.until_quiet for cost in costs])
        yield _line("CPU, s", [cost.cpu for cost in costs])
        yield _line("disk, MiB", [diplo.disk_bytes() / 2**20 for diplo in systems])
        yield from _workload_lines(rig, systems)
        for diplo in systems:
            diplo.stop()
        yield _line("disk once stopped, MiB", [diplo.disk_bytes() / 2**20 for diplo in systems])
