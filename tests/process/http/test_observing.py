"""Metrics and logs."""
import re
import signal
from urllib.error import HTTPError

import pytest

from credentials import READ_TOKEN, WRONG_TOKEN, bearer, token_flags
from harness import PATIENCE, spawn, wait_until
from metrics import WITH_METRICS, fetch, metric, metrics_url
from samples import ENDLESS, EVERYTHING, numbered


def lines_of(service, word):
    return [line for line in service.log.read_text().split("\n") if word in line]


def test_metrics_count_what_happens(services):
    master = services.cluster(worker_flags=WITH_METRICS)
    master.load(numbered(30)).change("INSERT DATA { <urn:a> <urn:p> 1 }")
    for query in (EVERYTHING, EVERYTHING, "SELECT"):
        master.query(query)
    assert [metric(master, "diplo_requests_total", route=route, code=code) for route, code in
            [("/sparql", "200"), ("/sparql", "400"), ("update", "204"), ("/store", "200")]] == [2, 1, 1, 1]
    assert metric(master, "diplo_request_seconds_bucket", route="/sparql", le="+Inf") == 3
    assert 0 < metric(master, "diplo_request_seconds_sum", route="/sparql") < PATIENCE
    assert (metric(master, "diplo_triples"), metric(master, "diplo_worker_up")) == (31, 3)
    assert metric(master, "diplo_query_memory_bytes") == metric(master, "diplo_queries_running") == 0
    for worker in master.workers:
        assert metric(worker, "diplo_worker_subquery_seconds_count") >= 2
        assert metric(worker, "diplo_cache_bytes") > 0
        assert 0.8 < metric(worker, "process_resident_memory_bytes") / 2**20 / worker.megabytes() < 1.2
    master.workers[0].stop(signal.SIGKILL)
    assert metric(master, "diplo_worker_up", worker=master.workers[0].address) == 0
    assert metric(master, "diplo_live_replicas") == 2
    assert " warning " in wait_until(lambda: lines_of(master, "A worker is down"))[0]


def test_strangers_cannot_add_labels(server):
    for number in range(20):
        server.get(f"/absent-{number}")
    assert "absent" not in server.get("/metrics").text
    assert metric(server, "diplo_requests_total", route="unknown", code="404") == 20


def test_the_metrics_of_a_worker_need_the_read_token_and_its_health_does_not(services, save):
    url = metrics_url(services.worker(*WITH_METRICS, *token_flags(save)))
    for token in (None, WRONG_TOKEN):
        with pytest.raises(HTTPError, match="401"):
            fetch(url, bearer(token))
    assert fetch(url, bearer(READ_TOKEN)).status == fetch(url.replace("metrics", "health")).status == 200


def test_one_id_names_a_query_in_the_response_and_in_every_log(services):
    debug = ["--log-level", "debug"]
    master = services.cluster(flags=debug, worker_flags=debug).load(numbered(30))
    number = master.query(EVERYTHING).headers["Diplo-Query-Id"]
    line, = wait_until(lambda: lines_of(master, f" id={number} "))
    assert re.fullmatch(r'\d{4}-\d\d-\d\dT[\d:.]+Z debug request id=\d+ client=127.0.0.1 method="GET" '
                        r'path="/sparql" code=200 seconds=[\d.]+ rows=30 text="SELECT \* \{.*\}"', line)
    for worker in master.workers:
        wait_until(lambda: lines_of(worker, f"subquery id={number} "))


def test_only_slow_queries_are_logged_by_default(services):
    server = services.master("log.slow_query_seconds = 0.3").load(numbered(1000))
    server.query("ASK { <urn:quick> ?p ?o }")
    server.query(ENDLESS, timeout=0.4)
    line, = wait_until(lambda: lines_of(server, " warning slow-query "))
    assert "code=504" in line and ENDLESS in line and not lines_of(server, "urn:quick")
    assert metric(server, "diplo_slow_queries_total") == 1


def test_a_request_cannot_forge_a_line_of_the_log(services):
    server = services.master('log.level = "debug"')
    server.query('"\n2030-01-01T00:00:00.000Z error forged\r\x1b[2J\u2028\u0085\x00" code=200')
    server.request("POST", "/sparql", b"ASK \xff\n",
                   {"Content-Type": "application/sparql-query; charset=\x9b"})
    server.stop()
    lines = server.log.read_bytes().decode().splitlines()[3:]
    assert len(lines) == 2 and all(line.isprintable() and " debug request " in line for line in lines)
    assert re.findall(r"code=\d+", re.sub(r'"(\\.|[^"\\])*"', "", lines[0])) == ["code=400"]


def test_a_log_that_nobody_reads_holds_nothing_up(db):
    with spawn("diplo", "serve", *db, "--listen", "127.0.0.1:0", "--log-level", "debug") as server:
        try:
            url = server.stderr.readline().split()[-1].decode()
            for _ in range(200):
                assert fetch(f"{url}?query=ASK%7B%7D%23{'x' * 1900}").status == 200
        finally:
            server.terminate()
        assert server.wait(PATIENCE) == 0
