"""The SPARQL protocol and the other routes, on the wire."""
import gzip
import http.client
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import quote, urlencode

import pytest
import rdflib

from harness import PATIENCE, diplo, quads, wait_until
from samples import EVERYTHING, GRAPH_OF_EVERYTHING, GRAPHS, NAMES, PEOPLE, PEOPLE_TRIPLES, numbered

DIRECT = {"Content-Type": "application/sparql-query"}
FORM = {"Content-Type": "application/x-www-form-urlencoded"}
FINDS_ZOE = 'ASK { ?s ?p "Zoë"@fr }'
ENDLESS = "SELECT * { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i }"
SLOW = ENDLESS[:-1] + "FILTER(CONCAT(?c, ?f, ?i) = 'none') }"
MANY = 20_000


@pytest.fixture(scope="module")
def large(module_services):
    return module_services.master().load(numbered(MANY))


def talk(server, request):
    """Sends raw bytes, and returns all that comes back."""
    with socket.create_connection(("127.0.0.1", server.port), PATIENCE) as connection:
        connection.sendall(request)
        connection.shutdown(socket.SHUT_WR)
        return connection.makefile("rb").read()


@pytest.mark.parametrize("body, headers", [
    (FINDS_ZOE.encode(), DIRECT),
    (FINDS_ZOE.encode(), {"Content-Type": 'Application/SPARQL-Query ; Charset="UTF-8"'}),
    (FINDS_ZOE.encode("utf-8-sig"), DIRECT),
    (gzip.compress(FINDS_ZOE.encode()), {**DIRECT, "Content-Encoding": "gzip"}),
    ([bytes([byte]) for byte in FINDS_ZOE.encode()], DIRECT),
    (urlencode({"format": "x", "query": FINDS_ZOE, "default-graph-uri": "", "timeout": ""}), FORM),
    (urlencode({"query": FINDS_ZOE}, encoding="latin-1"),
     {"Content-Type": FORM["Content-Type"] + "; charset=ISO-8859-1"}),
], ids=["direct", "charset", "bom", "gzip", "chunked", "form", "latin-1"])
def test_ways_to_post(people_server, body, headers):
    assert people_server.request("POST", "/sparql?unknown=1", body, headers).json()["boolean"]


def test_a_long_query_in_the_url(people_server):
    assert people_server.query(FINDS_ZOE + " " * 500_000).json()["boolean"]
    assert people_server.query(FINDS_ZOE + " " * 2_000_000).status == 431


def test_expect_continue(people_server):
    with socket.create_connection(("127.0.0.1", people_server.port), PATIENCE) as connection:
        connection.sendall(b"POST /sparql HTTP/1.1\r\nContent-Type: application/sparql-query\r\n"
                           b"Content-Length: 5\r\nExpect: 100-continue\r\nConnection: close\r\n\r\n")
        assert connection.recv(100) == b"HTTP/1.1 100 Continue\r\n\r\n"
        connection.sendall(b"ASK{}")
        assert connection.makefile("rb").read().endswith(b'"boolean":true}\n')


def test_one_connection_takes_pipelined_requests_and_survives_errors(people_server):
    replies = talk(people_server, b"GET /sparql?query=bad HTTP/1.1\r\n\r\nHEAD /health HTTP/1.1\r\n\r\n\r\n"
                                  b"GET /health HTTP/1.0\r\n\r\nGET /never HTTP/1.1\r\n\r\n")
    replies = replies.split(b"HTTP/1.1 ")[1:]
    assert [reply[:3] for reply in replies] == [b"400", b"200", b"200"]
    assert replies[1].endswith(b"\r\n\r\n") and replies[2].endswith(b"\r\n\r\nok\n")


@pytest.mark.parametrize("query, accept, expected", [
    (NAMES, "*/*", "application/sparql-results+json"),
    (NAMES, "text/csv;q=0.5, application/sparql-results+xml", "application/sparql-results+xml"),
    (NAMES, "text/*", "text/csv"),
    (NAMES, "application/json, text/plain, */*", "application/json"),
    (GRAPH_OF_EVERYTHING, "*/*", "text/turtle"),
    (GRAPH_OF_EVERYTHING, "application/sparql-results+xml, application/rdf+xml", "application/rdf+xml"),
])
def test_accept(people_server, query, accept, expected):
    assert people_server.query(query, {"Accept": accept}).headers.get_content_type() == expected


def test_the_dataset_of_the_request_overrides_that_of_the_query(people_server):
    def count(query, *graphs):
        parameters = [(f"{kind}-graph-uri", f"http://example.org/{name}") for kind, name in graphs]
        answer = people_server.get("/sparql", [("query", query), *parameters]).json()
        return len(answer["results"]["bindings"])

    assert count(EVERYTHING) == PEOPLE_TRIPLES
    assert count(EVERYTHING, ("default", "g1"), ("default", "g2")) == 3
    assert count("SELECT * FROM <http://example.org/g1> { ?s ?p 1 }", ("default", "g2")) == 0
    assert count("SELECT * { GRAPH ?g { ?s ?p ?o } }", ("named", "g2")) == 2
    assert count(EVERYTHING, ("named", "g2")) == 0


@pytest.mark.parametrize("method, path, body, headers, code, says", [
    ("GET", "/sparql?query=SELECT+*%0A{+?s+?p+}", None, {}, 400, "line 2, column 9"),
    ("GET", "/sparql?query=ASK{}&query=ASK{}", None, {}, 400, "more than one"),
    ("GET", "/sparql?query=", None, {}, 400, "line 1"),
    ("GET", "/sparql?query=ASK{?s?p'%E9'}", None, {}, 400, "UTF-8"),
    ("GET", "/sparql?query=ASK{}&timeout=-1", None, {}, 400, "timeout"),
    ("GET", "/sparql?query=ASK{}&default-graph-uri=g", None, {}, 400, "absolute IRI"),
    ("GET", "/sparql?query=ASK{}", None, {"Accept": "image/png"}, 406, "text/csv"),
    ("POST", "/sparql", "", FORM, 400, "no query"),
    ("POST", "/sparql", "ASK{}", {"Content-Type": "text/plain"}, 415, "Content-Type"),
    ("POST", "/sparql", "update=CLEAR+ALL&query=ASK{}", FORM, 400, "both"),
    ("POST", "/explain", "update=CLEAR+ALL", FORM, 400, "only a query"),
    ("PATCH", "/store?default", "x" * 3_000_000, {}, 405, "not PATCH"),
    ("GET", "/compact", None, {}, 405, "takes POST"),
    ("DELETE", "/store?grpah=urn:g", None, {}, 400, "unknown parameter 'grpah'"),
    ("PUT", "/store?graph=urn:g&default", "", {}, 400, "one graph"),
    ("POST", "/store", "--b", {"Content-Type": "multipart/form-data"}, 400, "no boundary"),
    ("POST", "/restore", "x", {}, 409, "holds data"),
    ("POST", "/store", "{}", {"Content-Type": "application/ld+json"}, 415, "Turtle"),
    ("POST", "/store", "<urn:a> <urn:b> .", {"Content-Type": "text/turtle"}, 400, "line 1, column 17"),
    ("POST", "/store", numbered(1), {"Origin": "http://page.test"}, 403, "web pages"),
    ("GET", "/store?graph=urn:absent", None, {}, 404, "no graph"),
    ("GET", "/store?graph=", None, {}, 400, "one graph"),
    ("GET", "/elsewhere", None, {}, 404, "/sparql"),
], ids=lambda value: str(value)[:20])
def test_refusals(people_server, method, path, body, headers, code, says):
    reply = people_server.request(method, path, body, headers)
    assert reply.status == code and says in reply.text


@pytest.mark.parametrize("request_bytes", [
    b"hello there\r\n\r\n",
    b"POST /sparql HTTP/1.1\r\nContent-Length: -1\r\n\r\n",
    b"POST /sparql HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\nzz\r\n"])
def test_what_is_not_http_gets_a_400(people_server, request_bytes):
    assert talk(people_server, request_bytes).startswith(b"HTTP/1.1 400")


@pytest.mark.parametrize("encoding", ["identity", "gzip", "gzip;q=0"])
@pytest.mark.parametrize("limit", [50, MANY])
def test_answers_arrive_whole(large, encoding, limit):
    reply = large.query(f"{EVERYTHING} LIMIT {limit}", {"Accept": "text/csv", "Accept-Encoding": encoding})
    assert (reply.headers["Transfer-Encoding"] == "chunked") == (limit == MANY)
    assert (reply.headers["Content-Encoding"] == "gzip") == (encoding == "gzip")
    assert len(set((gzip.decompress(reply.body) if encoding == "gzip" else reply.body).split())) == limit + 1


def test_http_1_0_gets_no_chunks(large):
    reply = talk(large, b"GET /store HTTP/1.0\r\n\r\n")
    body = reply.partition(b"\r\n\r\n")[2].decode()
    assert sorted(body.splitlines()) == sorted(numbered(MANY).splitlines())


def test_a_timeout_before_the_answer_is_a_504(large):
    assert large.query(SLOW, timeout=0.05).status == 504
    assert large.query("ASK {}", timeout=1e30).json()["boolean"]


def test_an_error_in_mid_stream_does_not_look_like_the_end(large):
    connection = large.connect()
    connection.request("GET", f"/sparql?timeout=0.3&query={quote(ENDLESS)}")
    response = connection.getresponse()
    assert response.status == 200
    with pytest.raises(http.client.IncompleteRead):
        while response.read(1 << 20):
            pass


def test_the_command_reports_a_broken_answer(services):
    server = services.master().load(numbered(MANY) + '<urn:z> <http://example.org/p> "z\\u0001" .')
    done = diplo("query", *server.target, "--format", "xml", EVERYTHING + " ORDER BY ?o", status=1)
    assert "incomplete" in done.stderr and "XML" in done.stderr and "</sparql>" not in done.stdout


def test_a_client_that_leaves_cancels_its_query(large):
    def busy():
        def processor_time():
            return Path(f"/proc/{large.process.pid}/stat").read_text().rpartition(") ")[2].split()[11:13]

        before = processor_time()
        time.sleep(0.2)
        return processor_time() != before

    connection = large.connect()
    connection.request("GET", f"/sparql?query={quote(SLOW)}")
    wait_until(busy)
    connection.close()
    assert wait_until(lambda: not busy())


def test_many_clients_at_once(people_server):
    with ThreadPoolExecutor(32) as pool:
        counts = pool.map(lambda _: len(people_server.query(NAMES).json()["results"]["bindings"]), range(300))
        assert set(counts) == {2}


def test_cors_is_for_configured_origins_only(services, people_server):
    server = services.master('http.cors_origins = ["https://app.test"]')
    asked = {"Origin": "https://app.test", "Access-Control-Request-Headers": "content-type"}
    preflight = server.request("OPTIONS", "/sparql", headers=asked)
    assert preflight.status == 204 and preflight.headers["Access-Control-Allow-Headers"] == "content-type"
    allowed = "Access-Control-Allow-Origin"
    for query in ("ASK {}", "not a query"):
        assert server.query(query, asked).headers[allowed] == asked["Origin"]
    assert allowed not in server.query("ASK {}", {"Origin": "https://other.test"}).headers
    assert allowed not in people_server.query("ASK {}", asked).headers


@pytest.mark.parametrize("media_type", ["text/turtle", "application/rdf+xml"])
def test_the_service_description(people_server, media_type):
    sd = rdflib.Namespace("http://www.w3.org/ns/sparql-service-description#")
    graph = rdflib.Graph().parse(data=people_server.get("/sparql", headers={"Accept": media_type}).text,
                                 format=media_type)
    service = graph.value(predicate=rdflib.RDF.type, object=sd.Service)
    assert str(graph.value(service, sd.endpoint)) == people_server.url + "/sparql"
    assert (service, sd.supportedLanguage, sd.SPARQL11Query) in graph


def test_explain(people_server):
    assert list(people_server.get("/explain", {"query": NAMES}).json()) == ["candidates", "graph_lookups",
                                                                            "patterns", "plan"]
    totals = people_server.get("/explain", {"query": NAMES, "analyze": "true"}).json()["totals"]
    assert (totals["rows"], totals["subqueries"], totals["cross_shard_joins"]) == (2, 1, 0)
    assert {"workers", "network_bytes", "plan_ms", "execute_ms", "network_ms"} < set(totals)


def test_store_adds_to_and_returns_each_graph(server):
    def size(path):
        return server.request("GET", path, headers={"Accept": "application/n-triples"}).text.count("\n")

    turtle = {"Content-Type": "text/turtle; charset=utf-8"}
    assert server.request("POST", "/store?default", PEOPLE.encode(), turtle).json()["added"] == PEOPLE_TRIPLES
    assert server.request("POST", "/store?graph=urn:g", numbered(2), turtle).status == 201
    assert server.request("POST", "/store", gzip.compress(GRAPHS.encode())).json()["added"] == 4
    assert (size("/store?default"), size("/store?graph=urn:g")) == (PEOPLE_TRIPLES, 2)
    assert server.get("/store", headers={"Accept": "text/turtle"}).status == 406


@pytest.mark.parametrize("framing",
                         [b"Content-Length: 999\r\n\r\n", b"Transfer-Encoding: chunked\r\n\r\n3e7\r\n"])
def test_an_upload_that_breaks_off_adds_nothing(server, framing):
    reply = talk(server, b"POST /store HTTP/1.1\r\n" + framing + numbered(3).encode())
    assert b"broke off" in reply and quads(server.target) == []
