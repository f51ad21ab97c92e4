"""The command line."""

import argparse
import os
import re
from pathlib import Path

from bench.change_costs.parts import PARTS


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
    add("--irregular", type=int, nargs="?", const=200_000, metavar="N",
        help="generate irregular data of N entities, at about twelve triples each (default: 200000)")
    add("--clients", nargs="+", type=int, metavar="N", help="count queries a second from so many clients")
    add("--beside", metavar="NAME", help="time the queries from one client while this one runs without pause")
    add("--seconds", type=float, default=3, help="of each run from several clients (default: 3)")
    add("--cluster", nargs="+", type=int, metavar="N", help="compare so many workers with embedded Diplo")
    add("--apply", type=Path, metavar="FILE", help="with --cluster, the config whose layout the workers get")
    add("--plans", type=int, metavar="N",
        help="with all data on each of N workers, compare each query's plans, and the schedulers of a batch")
    add("--search", action="store_true", help="time keyword search, for words that are drawn from the data")
    add("--paths", action="store_true", help="build the full-path index, and time each kind of question")
    add("--xpath", type=int, nargs="?", const=10_000, metavar="N",
        help="time XPath on N generated documents, through each index and by a scan (default: 10000)")
    add("--growth", type=float, nargs="?", const=1, metavar="SHARE",
        help="time huge queries, terms and subjects, or that share of them, against a tenth of it")
    add("--advise", action="store_true", help="time the workload before and after the advice for it")
    add("--weight", type=float, default=0.5, help="with --advise, from 0 for money to 1 for time")
    add("--scale", nargs=2, metavar=("LOAD", "QUERY"),
        help="compare LUBM data with ten copies of it, with so much memory to load and to query")
    add("--change-costs", nargs="+", choices=list(PARTS), metavar="PART",
        help=f"measure what changes to a loaded database cost; the parts are {', '.join(PARTS)}")
    add("--trials", type=int, default=3, metavar="N", help="with --change-costs, for a median (default: 3)")
    add("--quiet-seconds", type=float, default=2, metavar="S",
        help="with --change-costs, the idle time after which background work counts as done (default: 2)")
    add("--copies", type=int, default=1, metavar="N",
        help="of LUBM data, up to 10, in the database of the part graph (default: 1)")
    add("--pieces", type=int, default=50, metavar="N", help="loads of the part appends (default: 50)")
    add("--stream-triples", type=int, default=20_000_000, metavar="N",
        help="that the part stream inserts (default: 20000000)")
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
    modes = ["writes", "answers-only", "layouts", "clients", "beside", "cluster", "scale", "plans",
             "search", "paths", "xpath", "advise", "growth", "change-costs"]
    if sum(bool(getattr(options, mode.replace("-", "_"))) for mode in modes) > 1:
        parser.error("give only one of " + ", ".join(f"--{mode}" for mode in modes))
    if min([*(options.clients or []), *(options.cluster or []), options.seconds]) <= 0:
        parser.error("--clients, --cluster and --seconds must be positive")
    if options.irregular is not None and (options.data or options.irregular < 100):
        parser.error("--irregular takes no data file, and needs 100 entities or more")
    if options.layouts and (options.workers < 2 or options.epoch_seconds < 1):
        parser.error("--layouts needs --workers 2 or more, and --epoch-seconds must be positive")
    if options.plans is not None and options.plans < 2:
        parser.error("--plans needs 2 workers or more")
    if min(options.trials, options.quiet_seconds, options.pieces, options.stream_triples) <= 0:
        parser.error("--trials, --quiet-seconds, --pieces and --stream-triples must be positive")
    if not 1 <= options.copies <= 10:
        parser.error("--copies is from 1 to 10")
    if "layout" in (options.change_costs or []) and options.workers < 2:
        parser.error("the part layout needs --workers 2 or more")
    return options
