"""One run of the benchmark. The exit status is 1 if Diplo gave a wrong answer."""

import argparse
import re
import signal
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from bench import BenchError, changes, clients, cluster, paths, plans, report, writes
from bench.advice import Advice
from bench.change_costs import parts
from bench.change_costs.rig import Rig
from bench.diplo import Diplo
from bench.growth import Growth
from bench.inputs import read_inputs
from bench.layouts import Comparison, LayoutFile
from bench.measure import Outcome, Timing, measure
from bench.options import parse_options
from bench.prepare import bring_up, data_set_name, unpacked
from bench.scale import Scale
from bench.search import Search
from bench.system import System
from bench.virtuoso import Virtuoso
from bench.workload import Query
from bench.xpath import XPath

# These have small answers, so that the speed of writing results does not decide their times.
_JOINS_AND_AGGREGATES = re.compile(r"Q2|[JA]\d+")


def _show(*lines: str) -> None:
    for line in lines:
        print(line, flush=True)


def _run_workload(title: str, queries: list[Query], systems: Sequence[System], timing: Timing | None) -> int:
    """Prints its table, and returns how many of Diplo's answers were wrong."""
    names = [system.name for system in systems]
    _show(report.heading(f"{title}, ms", names, "rows"))
    templates: dict[str, list[Outcome]] = {}
    for name in dict.fromkeys(query.name for query in queries):
        templates[name] = measure(systems, [query for query in queries if query.name == name], timing)
        _show(*report.template_lines(name, names, templates[name]))
    heavy = [outcomes for name, outcomes in templates.items() if _JOINS_AND_AGGREGATES.fullmatch(name)]
    _show(*report.mean_lines("geometric mean", list(templates.values())),
          *report.mean_lines("joins and aggregates", heavy),
          report.memory_line([system.peak_memory() for system in systems]))
    if unknown := sum(query.expected is None for query in queries):
        _show(f"{unknown} queries have no expected answer for this data set, and are "
              + ("only compared by their numbers of rows." if len(systems) > 1 else "not checked."))
    return sum(len(outcomes[0].faults) for outcomes in templates.values())


def _run_writes(options: argparse.Namespace, workloads: dict[str, list[Query]], systems: Sequence[System],
                total: int, timing: Timing) -> int:
    """Prints its tables, and returns how many of Diplo's answers were wrong."""
    diplo = systems[0]
    triples = changes.sample(diplo.endpoint, total, options.changes)
    before = {title: writes.Ageing(diplo, queries, timing) for title, queries in workloads.items()}
    with diplo.writable():
        deleted, inserted = changes.change(diplo.endpoint, triples, total, options.changes)
    _show(f"\nDeleted {deleted:,} triples and inserted {inserted:,}.")
    for title, ageing in before.items():
        _show(*ageing.table(title))
    _show(*writes.insert_table(systems, triples, timing, options.inserts))
    return sum(ageing.faults for ageing in before.values())


def _run_clients(options: argparse.Namespace, queries: list[Query], systems: Sequence[System],
                 timing: Timing) -> int:
    wrong = _run_workload("answers", queries, systems, None)
    if options.clients:
        _show(*clients.rate_table(systems, queries, timing, options.clients, options.seconds))
        return wrong
    small = [query for query in queries if query.name != options.beside]
    heavy = [query for query in queries if query.name == options.beside]
    if not small or not heavy:
        raise BenchError(f"--beside needs a query named {options.beside}, and one more")
    _show(*clients.latency_table(systems[0], small, heavy[0], timing, options.seconds))
    return wrong


def _diplo(options: argparse.Namespace, folder: Path, data: Path, workers: int) -> Diplo:
    shape = f"{workers}-workers" if workers else "embedded"
    return Diplo(folder / f"{data_set_name(data)}.diplo-{shape}", options.bin, workers, options.memory)


def _run_cluster(options: argparse.Namespace, folder: Path, data: Path, queries: list[Query],
                 timing: Timing) -> int:
    costs = {}
    for workers in [0, *options.cluster]:
        with (diplo := _diplo(options, folder, data, workers)):
            bring_up(diplo, data, options.reload)
            if workers and options.apply:
                diplo.apply_layout(options.apply)
            costs[workers] = cluster.measure_costs(diplo, queries, timing)
        _show(*cluster.table(f"{workers} workers" if workers else "embedded", costs[workers], costs[0]))
    return sum(len(cost.outcome.faults) for each in costs.values() for cost in each.values())


def _run_scale(options: argparse.Namespace, folder: Path, data: Path, queries: list[Query],
               timing: Timing) -> int:
    scale = Scale(folder, options.bin, timing)
    with scale.original, scale.copies:
        for line in scale.lines(unpacked(data, folder), queries, *options.scale):
            _show(line)
    return scale.faults


def _run_plans(options: argparse.Namespace, folder: Path, data: Path, queries: list[Query],
               timing: Timing) -> int:
    diplo = Diplo(folder / f"{data_set_name(data)}.diplo-{options.plans}-replicas", options.bin,
                  options.plans, options.memory, plans.config(options.plans))
    with diplo:
        bring_up(diplo, data, options.reload)
        comparison = plans.Plans(diplo, queries, timing)
        for line in comparison.lines():
            _show(line)
    return comparison.faults


def _run_change_costs(options: argparse.Namespace, folder: Path, data: Path, queries: list[Query],
                      timing: Timing) -> int:
    rig = Rig(options, folder, data, queries, timing)
    for line in parts.lines(rig, options.change_costs):
        _show(line)
    return len(rig.faults)


def _run_xpath(options: argparse.Namespace, folder: Path, timing: Timing) -> int:
    with tempfile.TemporaryDirectory(dir=folder) as own, (diplo := Diplo(Path(own), options.bin)):
        diplo.start()
        xpath = XPath(diplo.endpoint, timing)
        for line in xpath.lines(options.xpath):
            _show(line)
    return xpath.faults


def _run(options: argparse.Namespace, stack: ExitStack) -> int:
    """Returns how many of Diplo's answers were wrong."""
    timing = None if options.answers_only else Timing(options.bin / "http_timer", options.runs)
    for program in [options.bin / "diplo", options.bin / "dipload", *([timing.timer] if timing else [])]:
        if not program.exists():
            raise BenchError(f"{program} is missing: `make bench` builds it")
    folder = options.keep or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="diplo-bench-")))
    folder.mkdir(parents=True, exist_ok=True)
    if options.xpath and timing:
        return _run_xpath(options, folder, timing)
    if options.growth:
        growth = Growth(folder, options.bin, options.workers)
        for line in growth.lines(options.growth):
            _show(line)
        return growth.faults
    data, workloads = read_inputs(options, folder)
    queries = [query for workload in workloads.values() for query in workload]
    for mode in ("layouts", "clients", "beside", "cluster", "scale", "plans", "advise"):
        if getattr(options, mode) and not queries:
            raise BenchError(f"--{mode} needs a workload")
    for wanted, run in ((options.cluster, _run_cluster), (options.scale, _run_scale),
                        (options.plans, _run_plans), (options.change_costs, _run_change_costs)):
        if wanted and timing:
            return run(options, folder, data, queries, timing)

    layouts = [LayoutFile.read(path) for path in options.layouts or []]
    diplo = _diplo(options, folder, data, options.workers)
    systems = [stack.enter_context(diplo)]
    if not (options.diplo_only or layouts or options.beside or options.paths or options.advise):
        systems.append(stack.enter_context(Virtuoso(folder / f"{data_set_name(data)}.virtuoso")))
    loads = [bring_up(system, data, options.reload and system is diplo) for system in systems]
    _show(report.heading(diplo.folder.name.replace(".diplo-", ", "), [system.name for system in systems]),
          *report.load_lines([load for load, _ in loads]),
          *(f"{system.name}'s load is that of an earlier run."
            for system, (_, reused) in zip(systems, loads) if reused))
    if layouts and timing:
        comparison = Comparison(diplo, queries, timing, options.epoch_seconds)
        for line in comparison.lines(layouts):
            _show(line)
        return comparison.faults
    if options.paths and timing:
        for line in paths.table(diplo.endpoint, timing, options.seconds):
            _show(line)
        return 0
    if options.advise and timing:
        advice = Advice(diplo, queries, timing)
        for line in advice.lines(options.weight):
            _show(line)
        return advice.faults
    if options.search and timing:
        search = Search(systems, timing)
        for line in search.lines():
            _show(line)
        return search.faults
    if options.writes and timing:
        return _run_writes(options, workloads, systems, loads[0][0].triples, timing)
    if (options.clients or options.beside) and timing:
        return _run_clients(options, queries, systems, timing)
    return sum(_run_workload(title, workload, systems, timing) for title, workload in workloads.items())


def main() -> int:
    options = parse_options()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that the servers are stopped.
    try:
        with ExitStack() as stack:
            wrong = _run(options, stack)
        _show(f"\nWrong answers from Diplo: {wrong}")
        return 1 if wrong else 0
    except (BenchError, OSError, subprocess.CalledProcessError) as error:
        print(f"bench: {error}", file=sys.stderr)
    except KeyboardInterrupt:
        print("bench: interrupted", file=sys.stderr)
    return 1


if __name__ == "__main__":
    sys.exit(main())
