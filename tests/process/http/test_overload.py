"""More queries, connections or bytes than a server takes, and clients that are slow on purpose."""
import gzip
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

import pytest

from harness import PATIENCE, dipload, wait_until
from metrics import metric
from samples import ENDLESS, numbered

DIRECT = {"Content-Type": "application/sparql-query"}
PRODUCT = b"GET /sparql?query=SELECT*{?a?b?c.?d?e?f.?g?h?i} HTTP/1.1\r\n\r\n"


@pytest.fixture
def client():
    """Opens a connection, and sends some bytes on it."""
    def connect(server, sent=b""):
        connection = opened.enter_context(socket.create_connection(("127.0.0.1", server.port), PATIENCE))
        connection.sendall(sent)
        return connection

    with ExitStack() as opened:
        yield connect


def post(length, body=b"", path="/sparql", kind="application/sparql-query"):
    return f"POST {path} HTTP/1.1\r\nContent-Type: {kind}\r\nContent-Length: {length}\r\n\r\n".encode() + body


def test_past_the_limit_comes_a_short_queue_and_then_503(services, client):
    server = services.master("query = { max_concurrent = 2, max_waiting = 1, wait_seconds = 50 }")
    server.load(numbered(3000))
    running = [client(server, post(len(ENDLESS), ENDLESS.encode())) for _ in range(2)]
    wait_until(lambda: metric(server, "diplo_queries_running") == 2)
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(server.query, "ASK {}")
        wait_until(lambda: metric(server, "diplo_queries_waiting") == 1)
        assert [query["state"] for query in server.get("/queries").json()["queries"]][-1] == "waiting"
        for reply in (server.query("ASK {}"), server.get("/store"), server.get("/search", {"q": "v1"})):
            assert (reply.status, reply.headers["Retry-After"]) == (503, "1") and "concurrent" in reply.text
        assert server.change("INSERT DATA { <urn:a> <urn:p> 1 }").get("/health").status == 200
        running[0].close()
        assert waiting.result().status == 200
    assert metric(server, "diplo_queries_refused_total") == 3


def test_a_wait_ends(services, client):
    server = services.master("[query]\nmax_concurrent = 1\nwait_seconds = 0.5").load(numbered(3000))
    client(server, post(len(ENDLESS), ENDLESS.encode()))
    wait_until(lambda: metric(server, "diplo_queries_running") == 1)
    assert (server.query("ASK {}").status, server.query("ASK {}", timeout=0.1).status) == (503, 504)


def test_a_client_that_does_not_read_keeps_its_place_only_until_another_wants_it(services, client):
    server = services.master("[query]\nmax_concurrent = 1\nwait_seconds = 50").load(numbered(3000))
    slow = client(server, PRODUCT)
    time.sleep(2.5)
    assert metric(server, "diplo_queries_running") == 1
    assert server.query("ASK {}").status == 200
    with pytest.raises(ConnectionResetError):
        slow.makefile("rb").read()


def test_the_timeout_ends_a_query_whose_client_does_not_read(services, client):
    server = services.master("query.timeout_seconds = 1").load(numbered(3000))
    client(server, PRODUCT).recv(1)
    wait_until(lambda: metric(server, "diplo_answers_broken_off_total") == 1)


@pytest.mark.parametrize("sent", [b"", b"GET / HTTP/1.1\r\nX: ", post(99, b"ASK"), b"GET / HTTP/1.1\r\n\r\n"])
def test_slow_and_idle_clients_cannot_fill_a_server(services, client, sent):
    server = services.master("http.max_connections = 20\nquery.max_concurrent = 1")
    upload = client(server, post(25, b"<urn:a> ", "/store?default", "text/turtle"))
    server.get("/health")
    for _ in range(100):
        client(server, sent)
    assert server.query("ASK {}").status == 200 and metric(server, "diplo_connections") <= 21
    upload.sendall(b"<urn:b> <urn:c> .")
    assert upload.recv(12) == b"HTTP/1.1 200"


@pytest.mark.parametrize("start, answer", [(b"GET / HTTP/1.1\r\nX: ", b""), (post(9999), b"HTTP/1.1 408")])
def test_a_client_that_drips_is_dropped(services, client, start, answer):
    connection = client(services.master("http.idle_seconds = 1"), start)
    connection.settimeout(0.1)

    def response():
        with suppress(TimeoutError, ConnectionError):
            connection.send(b"a")
            return [connection.recv(12)]

    assert wait_until(response) == [answer]


def test_a_long_request_is_refused_before_it_is_sent(server, client):
    assert client(server, post(257 << 20)).recv(12) == b"HTTP/1.1 413"
    assert client(server, post(1 << 41, path="/store", kind="text/turtle")).recv(12) == b"HTTP/1.1 413"
    assert server.request("POST", "/sparql", b" " * (33 << 20), DIRECT).status == 413


def test_the_limits_hold_for_chunks_and_for_what_a_body_expands_to(services):
    server = services.master("[http]\nmax_request_megabytes = 1\nmax_upload_megabytes = 2")
    bomb = gzip.compress(b" " * (200 << 20), 1)
    for path in ("/sparql", "/batch"):
        assert server.request("POST", path, iter([b" " * 9999] * 150), DIRECT).status == 413
        reply = server.request("POST", path, bomb, {**DIRECT, "Content-Encoding": "gzip"})
        assert reply.status == 413 and "max_request_megabytes" in reply.text
    refused = dipload(*server.target, "-", stdin=numbered(50_000).encode(), status=1)
    assert "max_upload_megabytes" in refused.stderr
    assert server.load(numbered(20_000)).status()["triples"] == 20_000


def test_short_requests_do_not_swell(server):
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    assert "parameters" in server.request("POST", "/sparql", b"a&" * 1_000_000, form).text
    for item in (b'{"query": ""},', b"0,"):
        assert "10,000" in server.request("POST", "/batch", b'{"queries": [' + item * 1_000_000).text
    assert server.query("ASK {}", base="urn:" + "a" * 100_000).status in (200, 400)
    assert server.stop() == 0 and (server.folder / "workload").stat().st_size < 10_000


def test_unfinished_long_requests_take_only_so_much_memory(services, client):
    server = services.master("http.max_request_megabytes = 1")
    long = b"ASK {}" + b" " * 900_000
    held = [client(server, post(len(long) + 1, long)) for _ in range(2)]
    time.sleep(0.5)  # Or the request below may be the one that gets the room.
    wait_until(lambda: server.request("POST", "/sparql", long, DIRECT).status == 503)
    assert server.query("ASK {}").status == 200
    for connection in held:
        connection.close()
    wait_until(lambda: server.request("POST", "/sparql", long, DIRECT).status == 200)
