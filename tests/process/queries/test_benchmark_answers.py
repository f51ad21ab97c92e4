"""The outside workloads give their expected answers, embedded and on three workers, and after a restart."""
import pytest

from bench.endpoint import Endpoint
from bench.workload import read_workload
from harness import dipload, outside_data

WORKLOADS = {"lubm-1": ["lubm"], "bsbm-1m": ["bsbm-explore", "bsbm-bi"]}


def wrong_answers(server, queries):
    answers = [(query, Endpoint(server.port).answer(query)) for query in queries]
    return [f"{query.name} gives {answer}, not {query.expected}"
            for query, answer in answers if not answer.meets(query.expected)]


@pytest.mark.parametrize("workers", [0, 3])
@pytest.mark.parametrize("data_set", WORKLOADS)
def test_every_query_gives_its_answer(services, data_set, workers):
    data = outside_data(f"benchmarks/{data_set}.nt.zst")
    queries = [query for name in WORKLOADS[data_set]
               for query in read_workload(outside_data(f"benchmarks/{name}.jsonl"), data_set)]
    assert queries
    server = services.master(workers=workers)
    dipload(*server.target, data)
    assert wrong_answers(server, queries) == []

    for service in [server, *server.workers]:
        assert service.stop() == 0
    for service in [*server.workers, server]:
        service.start()
    assert wrong_answers(server, queries) == []
