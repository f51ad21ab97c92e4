"""Queries that would run for hours, or take all memory. With -s, it prints how soon each stopped."""
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from credentials import TOKEN, bearer, token_flags
from harness import SLOWNESS, wait_until
from metrics import WITH_METRICS, metric
from samples import ENDLESS, numbered

NODES = 60_000
RING = "".join(f"<urn:s{n}> <urn:next> <urn:s{(n + 1) % NODES}> ; <urn:in> <urn:g{n % 2}> ; <urn:n> {n} ; "
               f"<urn:name> 'name {n}' .\n" for n in range(NODES))
PAIRS = "?a <urn:in> ?g ; <urn:n> ?x . ?b <urn:in> ?g ; <urn:n> ?y"
TRIPLETS = PAIRS + " . ?c <urn:in> ?g ; <urn:n> ?z"
NAMED_PAIRS = "?a <urn:name> ?x . ?b <urn:name> ?y"
LONG = "BIND('" + "a" * 200 + "' AS ?l0) " + "".join(
    f"BIND(REPLACE(?l{n}, 'a', '{'a' * 10}') AS ?l{n + 1}) " for n in range(4))

# None gives a row, or more than a few, before its end.
RUNAWAYS = {
    "product": "SELECT (SUM(?x * ?y * ?z) AS ?n) { ?a <urn:n> ?x . ?b <urn:n> ?y . ?c <urn:n> ?z }",
    "join": f"SELECT * {{ {TRIPLETS} FILTER(?x + ?y + ?z < 0) }}",
    "optional": "SELECT (COUNT(?b) AS ?n) { ?a <urn:n> ?x OPTIONAL { ?b <urn:n> ?y FILTER(?x * ?y = -1) } }",
    "exists": "SELECT * { ?a <urn:n> ?x FILTER EXISTS { ?b <urn:n> ?y FILTER(?x * ?y = -1) } }",
    "minus": f"SELECT * {{ {PAIRS} MINUS {{ ?a <urn:in> ?g OPTIONAL {{ ?b <urn:none> ?a }} }} }}",
    "union": f"SELECT * {{ {{ {PAIRS} }} UNION {{ {NAMED_PAIRS} }} FILTER(?x * ?y = -1) }}",
    "distinct": f"SELECT (COUNT(*) AS ?n) {{ SELECT DISTINCT ?a ?b {{ {PAIRS} }} }}",
    "count distinct": f"SELECT (COUNT(DISTINCT ?x * 100000 + ?y) AS ?n) {{ {PAIRS} }}",
    "group": f"SELECT ?a ?b {{ {PAIRS} }} GROUP BY ?a ?b HAVING(SUM(?x) < 0)",
    "sort": f"SELECT * {{ {PAIRS} }} ORDER BY ?y ?x",
    "sort text": f"SELECT * {{ {NAMED_PAIRS} }} ORDER BY DESC(?y) ?x",
    "top": f"SELECT * {{ {PAIRS} }} ORDER BY (?y * ?x) LIMIT 3",
    "offset": f"SELECT * {{ {TRIPLETS} }} OFFSET 1000000000000000",
    "path": "SELECT (COUNT(*) AS ?n) { ?a <urn:next>+ ?b }",
    "path of paths": "SELECT (COUNT(*) AS ?n) { <urn:s0> (<urn:next>+/<urn:next>+)* ?b }",
    "regex": f"SELECT * {{ {NAMED_PAIRS} FILTER REGEX(CONCAT(?x, ?y), CONCAT(?y, '(a|b)+', ?x)) }}",
    "long text": f"SELECT ?a {{ {LONG} ?a <urn:name> ?x FILTER(SHA512(IF(?x = '', ?x, ?l4)) = '') }}",
    "long regex": f"SELECT ?a {{ {LONG} ?a <urn:name> ?x FILTER REGEX(?l4, CONCAT('(a|', ?x, ')+b')) }}",
    "values": "SELECT * { " + "".join(f"VALUES ?v{n} {{ 1 2 3 4 5 6 7 8 9 }} " for n in range(20))
              + "FILTER(" + " + ".join(f"?v{n}" for n in range(20)) + " < 0) }",
    "planning": "SELECT * { {} " + ("UNION { ?a ?b ?c" + ", ?c" * 2000 + " }") * 100 + " }",
    "long list": f"SELECT * {{ {PAIRS} FILTER(?x + ?y IN ({'0.5e0, ' * 300_000} -1)) }}",
    "operations": "DELETE DATA {} ;" + "".join(f"INSERT DATA {{ <urn:a> <urn:p{n}> 1 }};"
                                               for n in range(60_000)),
    "construct": f"CONSTRUCT {{ ?g ?g ?g }} {{ {TRIPLETS} FILTER(?x + ?y + ?z > 0) }}",
    "update": f"DELETE {{ ?a ?a ?b }} WHERE {{ {TRIPLETS} FILTER(?x + ?y + ?z < 0) }}",
}


@pytest.fixture(scope="module", params=[0, 3], ids=["embedded", "cluster"])
def ring(module_services, request):
    return module_services.master(workers=request.param, worker_flags=WITH_METRICS).load(RING)


def is_quiet(master):
    return master.get("/queries").json()["total"] == 0 and all(
        metric(worker, "diplo_worker_subqueries_running") == 0 for worker in master.workers)


def send(master, text, path="/sparql"):
    connection = master.connect()
    kind = "update" if text.startswith("DELETE") else "query"
    connection.request("POST", path, text, {"Content-Type": f"application/sparql-{kind}"})
    return connection


def stop(master, text, how):
    """Returns how long the work went on after it should have stopped."""
    connection = send(master, text, "/sparql?timeout=0.4" if how == "timeout" else "/sparql")
    time.sleep(0.4)
    start = time.monotonic()
    if how != "timeout":
        running, = master.get("/queries").json()["queries"]
    if how == "cancel":
        assert master.request("DELETE", f"/queries/{running['id']}").status == 204
    if how != "close":
        response = connection.getresponse()
        assert response.status == (504 if how == "timeout" else 503), response.read()
    connection.close()
    wait_until(lambda: is_quiet(master))
    return time.monotonic() - start


@pytest.mark.parametrize("name, how", [(name, "timeout") for name in RUNAWAYS] + [
    (name, how) for name in ("join", "path", "sort", "update") for how in ("cancel", "close")])
def test_the_work_stops_everywhere(ring, name, how):
    seconds = stop(ring, RUNAWAYS[name], how)
    print(f"{name}, {how}: {seconds:.2f} s")
    assert seconds < 3 * SLOWNESS  # The promise is one second. The rest is for a busy machine.
    assert metric(ring, "diplo_query_memory_bytes") == 0 and ring.status()["version"] == 1


def test_only_the_owner_may_ask_for_more_than_the_timeout_of_the_server(services, save, monkeypatch):
    monkeypatch.setenv("DIPLO_TOKEN", TOKEN)
    server = services.master("query.timeout_seconds = 0.2", flags=token_flags(save, read_token=None))
    server.load(numbered(3000))
    for headers, timeout in (({}, ""), ({}, 0), ({}, 1e6), (bearer(TOKEN), "")):
        assert server.query(ENDLESS, headers, timeout=timeout).status == 504
    start = time.monotonic()
    assert server.query(ENDLESS, bearer(TOKEN), timeout=0.7).status == 504 and time.monotonic() - start >= 0.7


def test_a_write_does_not_wait_for_another_past_its_timeout(server):
    first = send(server.load(numbered(3000)), "DELETE { ?n ?n ?n } WHERE { " + ENDLESS + " }")
    wait_until(lambda: not is_quiet(server))
    time.sleep(0.1)
    assert server.update("INSERT DATA { <urn:a> <urn:p> 1 }", timeout=0.2).status == 504
    first.close()
    assert server.change("CREATE GRAPH <urn:g>").status()["triples"] == 3000


GREEDY = "SELECT (COUNT(DISTINCT CONCAT(?c, ?f, '" + "x" * 200 + "')) AS ?n) { ?a ?b ?c . ?d ?e ?f }"
NUMBERS = "VALUES ?i { " + " ".join(map(str, range(1, 1025))) + " }"
# Each makes much of little.
SWELLING = [GREEDY, "SELECT (GROUP_CONCAT(?c) AS ?all) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i }",
            "ASK { " + LONG + "FILTER(STRLEN(REPLACE(?l4, 'a', ?l4)) < 0) }",
            "ASK { " + LONG + "FILTER(STRLEN(CONCAT(" + "?l4, " * 2000 + "'')) < 0) }",
            "ASK { " + LONG + "?a ?b ?c FILTER(UCASE(CONCAT(?l4, ?c)) = LCASE(CONCAT(?c, ?l4))) }",
            "SELECT ?i { " + LONG + NUMBERS + "} ORDER BY SUBSTR(?l4, ?i)",
            "SELECT (MAX(SUBSTR(?l4, ?i)) AS ?m) { " + LONG + NUMBERS + "} GROUP BY ?i",
            "SELECT " + "".join(f"(?l4 AS ?c{n}) " for n in range(500)) + "{ " + LONG + "}",
            "SELECT * { ?s ?p ?o" + "".join(f", ?o{n}" for n in range(1000)) + " }"]


@pytest.mark.parametrize("query", SWELLING, ids=["distinct", "group", "replace", "concat", "rows", "sort",
                                                 "max", "columns", "steps"])
def test_the_memory_budget_of_one_query(services, query):
    server = services.master("[query]\nmemory_megabytes = 32").load(numbered(3000))
    reply = server.query(query)
    assert (reply.status == 500 and "32 MB" in reply.text) or reply.json()["boolean"] is False
    assert server.megabytes("VmHWM") < 300 * SLOWNESS and server.query("ASK {}").status == 200


def test_an_answer_of_long_terms_streams(server):
    connection = send(server, "SELECT ?l4 { " + LONG + NUMBERS + " }")
    response = connection.getresponse()
    assert sum(map(len, iter(lambda: response.read(1 << 20), b""))) > 2_000_000 * 1024
    assert server.megabytes("VmHWM") < 300 * SLOWNESS


def test_many_greedy_queries_share_one_budget(services):
    server = services.master(flags=["--memory", "300M"]).load(numbered(3000))
    with ThreadPoolExecutor(16) as pool:
        replies = list(pool.map(server.query, [GREEDY] * 16))
    assert all(reply.status == 500 and "of memory" in reply.text for reply in replies)
    assert server.megabytes("VmHWM") < 500 * SLOWNESS and metric(server, "diplo_query_memory_bytes") == 0
