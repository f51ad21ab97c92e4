"""The data file and the workloads of a run, read or generated."""

import argparse
from pathlib import Path

from bench import BenchError
from bench.generate import Library
from bench.irregular import Irregular
from bench.prepare import data_set_name
from bench.workload import Query, read_workload


def read_inputs(options: argparse.Namespace, folder: Path) -> tuple[Path, dict[str, list[Query]]]:
    data = options.data
    if data:
        workloads = {path.name: read_workload(path, data_set_name(data)) for path in options.workloads}
    else:
        made: Irregular | Library
        made = Irregular(options.irregular) if options.irregular else Library(options.readers)
        data = folder / (f"irregular-{options.irregular}.nq" if options.irregular
                         else f"library-{options.readers}.nt")
        made.write(data)
        workloads = {data_set_name(data): made.workload()}
    if not data.is_file():
        raise BenchError(f"there is no file {data}")
    chosen = {title: [query for query in queries
                      if options.only.fullmatch(query.name) or query.name == options.beside]
              for title, queries in workloads.items()}
    if workloads and not any(chosen.values()):
        raise BenchError(f"no query has a name that matches {options.only.pattern}")
    return data, {title: queries for title, queries in chosen.items() if queries}
