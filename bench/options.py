"""The command line."""

import argparse
import os
import re
from pathlib import Path


def _pattern(text: str) -> re.Pattern[str]:
    try:
        return re.compile(text)
    except re.error as error:
        raise argparse.ArgumentTypeError(f"not a regular expression: {error}") from error


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python3 -m bench",
        description="Loads a data set into Diplo and Virtuoso, checks the answers, and prints times and "
                    "ratios. Given no data, it generates a data set and a workload.")
    add = parser.add_argument
    add("data", nargs="?", type=Path, help="an RDF file, plain or as .zst, .gz, .bz2 or .xz")
    add("workloads", nargs="*", type=Path, help="files of queries, one JSON object a line")
    add("--only", type=_pattern, default=".*", metavar="REGEX", help="run the queries with these names")
    add("--diplo-only", action="store_true", help="leave Virtuoso out")
    add("--answers-only", action="store_true", help="check the answers, and time no query")
    add("--writes", action="store_true", help="time small inserts, and queries before and after changes")
    add("--inserts", type=int, default=10_000, metavar="N", help="with --writes (default: 10000)")
    add("--changes", type=int, default=100_000, metavar="N", help="with --writes (default: 100000)")
    add("--layouts", nargs="+", type=Path, metavar="FILE",
        help="with --workers, compare the layouts of these configs with scope 1, on Diplo alone")
    add("--epoch-seconds", type=int, default=3, metavar="N", help="of an adaptive layout (default: 3)")
    add("--keep", type=Path, metavar="DIR", help="keep the databases here, and reuse those that are there")
    add("--reload", action="store_true", help="with --keep, load Diplo anew")
    add("--workers", type=int, default=0, metavar="N", help="worker processes (default: embedded)")
    add("--memory", metavar="SIZE", help="passed to each Diplo process")
    add("--runs", type=int, default=5, metavar="N", help="timed runs of each query (default: 5)")
    add("--readers", type=int, default=100_000, metavar="N",
        help="the size of the generated data, at about ten triples each (default: 100000)")
    add("--bin", type=Path, metavar="DIR", help="where diplo, dipload and http_timer are",
        default=os.environ.get("DIPLO_BIN", Path(__file__).parent.parent / "build" / "bin"))
    options = parser.parse_intermixed_args()
    if options.runs < 1 or options.readers < 1 or options.workers < 0:
        parser.error("--runs and --readers must be positive, and --workers must not be negative")
    if not 0 < options.inserts < 10**9 or options.changes < 0:
        parser.error("--inserts must be positive and below a billion, and --changes must not be negative")
    if options.writes + options.answers_only + bool(options.layouts) > 1:
        parser.error("give only one of --writes, --answers-only and --layouts")
    if options.layouts and (options.workers < 2 or options.epoch_seconds < 1):
        parser.error("--layouts needs --workers 2 or more, and --epoch-seconds must be positive")
    return options
