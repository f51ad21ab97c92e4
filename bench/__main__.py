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

from bench import BenchError, changes, report, writes
from bench.diplo import Diplo
from bench.generate import Library
from bench.layouts import Comparison, LayoutFile
from bench.measure import Outcome, Timing, measure
from bench.options import parse_options
from bench.prepare import bring_up, data_set_name
from bench.system import System
from bench.virtuoso import Virtuoso
from bench.workload import Query, read_workload

# These have small answers, so that the speed of writing results does not decide their times.
_JOINS_AND_AGGREGATES = re.compile(r"Q2|[JA]\d+")


def _show(*lines: str) -> None:
    for line in lines:
        print(line, flush=True)


def _inputs(options: argparse.Namespace, folder: Path) -> tuple[Path, dict[str, list[Query]]]:
    data = options.data or folder / f"library-{options.readers}.nt"
    workloads = {path.name: read_workload(path, data_set_name(data)) for path in options.workloads}
    if not options.data:
        library = Library(options.readers)
        library.write(data)
        workloads["library"] = library.workload()
    if not data.is_file():
        raise BenchError(f"there is no file {data}")
    chosen = {title: [query for query in queries if options.only.fullmatch(query.name)]
              for title, queries in workloads.items()}
    if workloads and not any(chosen.values()):
        raise BenchError(f"no query has a name that matches {options.only.pattern}")
    return data, {title: queries for title, queries in chosen.items() if queries}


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


def _run(options: argparse.Namespace, stack: ExitStack) -> int:
    timing = None if options.answers_only else Timing(options.bin / "http_timer", options.runs)
    for program in [options.bin / "diplo", options.bin / "dipload", *([timing.timer] if timing else [])]:
        if not program.exists():
            raise BenchError(f"{program} is missing: `make bench` builds it")
    folder = options.keep or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="diplo-bench-")))
    folder.mkdir(parents=True, exist_ok=True)
    data, workloads = _inputs(options, folder)
    layouts = [LayoutFile.read(path) for path in options.layouts or []]
    if layouts and not workloads:
        raise BenchError("--layouts needs a workload")
    name = data_set_name(data)
    shape = f"{options.workers}-workers" if options.workers else "embedded"
    diplo = Diplo(folder / f"{name}.diplo-{shape}", options.bin, options.workers, options.memory)
    systems = [stack.enter_context(diplo)]
    if not options.diplo_only and not layouts:
        systems.append(stack.enter_context(Virtuoso(folder / f"{name}.virtuoso")))

    loads = [bring_up(system, data, options.reload and system is diplo) for system in systems]
    _show(report.heading(f"{name}, {shape}", [system.name for system in systems]),
          *report.load_lines([load for load, _ in loads]),
          *(f"{system.name}'s load is that of an earlier run."
            for system, (_, reused) in zip(systems, loads) if reused))
    if layouts and timing:
        queries = [query for workload in workloads.values() for query in workload]
        comparison = Comparison(diplo, queries, timing, options.epoch_seconds)
        for line in comparison.lines(layouts):
            _show(line)
        wrong = comparison.faults
    elif options.writes and timing:
        wrong = _run_writes(options, workloads, systems, loads[0][0].triples, timing)
    else:
        wrong = sum(_run_workload(title, queries, systems, timing) for title, queries in workloads.items())
    _show(f"\nWrong answers from Diplo: {wrong}")
    return 1 if wrong else 0


def main() -> int:
    options = parse_options()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that the servers are stopped.
    try:
        with ExitStack() as stack:
            return _run(options, stack)
    except (BenchError, OSError, subprocess.CalledProcessError) as error:
        print(f"bench: {error}", file=sys.stderr)
    except KeyboardInterrupt:
        print("bench: interrupted", file=sys.stderr)
    return 1


if __name__ == "__main__":
    sys.exit(main())
