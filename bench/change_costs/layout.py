"""The part `layout`: an adaptive step and one more worker, each against a full rebuild."""

import math
import time
from collections.abc import Iterator, Sequence

from bench import BenchError, report
from bench.change_costs.cost import Cost, watch
from bench.change_costs.rig import Rig
from bench.diplo import Diplo
from bench.workload import Query

_MOST_PASSES = 20
_MOST_DISCARDED = 8
# So that few steps begin while the queries run.
_PASSES_IN_AN_EPOCH = 5


def _run(rig: Rig, diplo: Diplo, queries: Sequence[Query]) -> None:
    for query in queries:
        diplo.endpoint.median_seconds(query, rig.timing.timer, 1, 0)


def _adaptive_step(rig: Rig, diplo: Diplo) -> Cost | None:
    """Runs the queries that join across shards, and pauses, until a step is made.

    Returns None if that began while they ran, since its cost could not be told from theirs.
    """
    endpoint = diplo.endpoint
    firsts = {query.name: query for query in reversed(rig.queries)}
    queries = [query for query in firsts.values() if endpoint.totals(query)["cross_shard_joins"]]
    if not queries:
        raise BenchError("no query of the workload joins across shards")
    start = time.perf_counter()
    _run(rig, diplo, queries)
    epoch = max(rig.options.epoch_seconds, math.ceil(_PASSES_IN_AN_EPOCH * (time.perf_counter() - start)))
    config = diplo.folder / "adaptive.toml"
    config.write_text(f'layout.strategy = "adaptive"\nlayout.adaptive.epoch_seconds = {epoch}\n')
    diplo.apply_layout(config)
    for _ in range(_MOST_PASSES):
        _run(rig, diplo, queries)
        time.sleep(0.05)  # The workers free what the last query used.
        cpu = sum(diplo.cpu_seconds())
        if (layout := endpoint.layout())["phase"] or layout["paths"]:
            return None
        activity = watch(diplo, epoch * 0.6)
        if endpoint.layout()["paths"]:
            if (after := watch(diplo, rig.options.quiet_seconds)).first is None:
                after = activity if activity.first else after
            seconds = after.last - (activity.first or after.last)
            return Cost(seconds, seconds, after.cpu - cpu)
    raise BenchError(f"the layout made no step in {_MOST_PASSES} passes over the queries")


def _step_lines(rig: Rig) -> Iterator[str]:
    rebuilds: list[Cost] = []
    steps: list[Cost] = []
    while len(steps) < rig.options.trials:
        if len(rebuilds) - len(steps) > _MOST_DISCARDED:
            raise BenchError("the steps keep beginning while queries run; raise --epoch-seconds")
        with rig.servers(1) as diplo:
            rebuilds.append(rig.cost(diplo, lambda: diplo.command("compact")))
            if not (step := _adaptive_step(rig, diplo)):
                continue
            steps.append(step)
            layout = diplo.endpoint.layout()
            rig.check_total("after the adaptive step", diplo, rig.triples())
            if len(steps) == 1:
                rig.check_workload("after the adaptive step", diplo)
    costs = [Cost.median(rebuilds), Cost.median(steps)]
    yield report.heading("an adaptive step", ["compact", "step"])
    yield report.line("until quiet, s", report.figures([cost.until_quiet for cost in costs], 2, 2))
    yield report.line("CPU, s", report.figures([cost.cpu for cost in costs], 2, 2))
    yield f"It copied {layout['copied_triples']:,} triples: {'; '.join(layout['steps'])}"


def _triples_of_workers(diplo: Diplo) -> list[str]:
    return [f"{worker['triples']:,}" for worker in diplo.endpoint.json("GET", "/status")["workers"]]


def _worker_lines(rig: Rig) -> Iterator[str]:
    with rig.servers(1) as diplo:
        rebuild = rig.cost(diplo, lambda: diplo.command("compact"))
        rebuilt = diplo.bytes_written_by_workers()
    with rig.servers(1) as diplo:
        stored, before = diplo.disk_bytes("worker*"), _triples_of_workers(diplo)
        address = diplo.start_spare_worker()
        growth = rig.cost(diplo, lambda: diplo.command("workers", "add", address))
        written = diplo.bytes_written_by_workers()
        yield report.heading("one more worker", ["compact", "workers add"])
        yield report.line("until quiet, s", report.figures([rebuild.until_quiet, growth.until_quiet], 2, 2))
        yield report.line("CPU, s", report.figures([rebuild.cpu, growth.cpu], 2, 2))
        yield report.line("written by workers, MiB", report.figures([rebuilt / 2**20, written / 2**20], 2, 2))
        yield report.line("  for each byte that they held", [f"{each / stored:.2f}"
                                                             for each in (rebuilt, written)])
        yield report.line("triples of each worker before", before)
        yield report.line("triples of each worker after", _triples_of_workers(diplo))
        rig.check_total("with one more worker", diplo, rig.triples())
        rig.check_workload("with one more worker", diplo)


def lines(rig: Rig) -> Iterator[str]:
    yield from _step_lines(rig)
    yield from _worker_lines(rig)
