"""A write that repeats an id applies once. Another write under that id is refused, and never dropped."""
import gzip
import json
import signal

import pytest

from harness import diplo, dipload, one_sentence, quads, wait_until
from samples import numbered

ONE, TWO = b"<urn:a> <urn:p> 1 .", b"<urn:a> <urn:p> 2 ."
REFUSAL = "belongs to another write"
COPY = b"INSERT { <urn:copy> <urn:of> ?o } WHERE { ?s ?p ?o }"
RELATIVE = b"INSERT DATA { <s> <urn:p> 1 }"
G1, G2 = "/store?graph=urn:g1", "/store?graph=urn:g2"
D1, D2 = "/documents?name=one", "/documents?name=two"

PAIRS = {
    "another graph": (("PUT", G1, ONE), ("PUT", G2, ONE)),
    "another empty graph": (("POST", G1, b""), ("POST", G2, b"")),
    "other triples": (("PUT", G1, ONE), ("PUT", G1, TWO)),
    "one triple more": (("POST", G1, ONE), ("POST", G1, ONE + TWO)),
    "another datatype": (("POST", G1, ONE), ("POST", G1, b'<urn:a> <urn:p> "1"^^<urn:t> .')),
    "other blank nodes": (("POST", G1, b"_:a <urn:p> _:a ."), ("POST", G1, b"_:a <urn:p> _:b .")),
    "another base": (("POST", G1 + "&base=http://a/", b"<s> <p> 1 ."),
                     ("POST", G1 + "&base=http://b/", b"<s> <p> 1 .")),
    "a replace after an addition": (("POST", G1, ONE), ("PUT", G1, ONE)),
    "all data after the default graph": (("PUT", "/store?default", ONE), ("PUT", "/store", ONE)),
    "another new graph": (("POST", "/store", ONE), ("POST", "/store", TWO)),
    "another drop": (("DELETE", G1, None), ("DELETE", G2, None)),
    "another document": (("PUT", D1, b"<a/>"), ("PUT", D2, b"<a/>")),
    "other XML": (("PUT", D1, b"<a/>"), ("PUT", D1, b"<b/>")),
    "another bundle": (("POST", "/documents", b"4 x\n<a/>"), ("POST", "/documents", b"4 x\n<a/>4 y\n<a/>")),
    "another deletion": (("DELETE", D1, None), ("DELETE", D2, None)),
    "a deletion after a document": (("PUT", D1, b"<a/>"), ("DELETE", D1, None)),
    "a document after a graph": (("PUT", G1, ONE), ("PUT", D1, b"<a/>")),
    "another dataset": (("POST", "/sparql?using-graph-uri=urn:g1", COPY),
                        ("POST", "/sparql?using-graph-uri=urn:g2", COPY)),
    "another base of an update": (("POST", "/sparql?base=http://a/", RELATIVE),
                                  ("POST", "/sparql?base=http://b/", RELATIVE)),
}


def send(server, key, method, path, body, headers=None):
    kind = "application/sparql-update" if path.startswith("/sparql") else "text/turtle"
    headers = {"Idempotency-Key": key, "Content-Type": kind, **(headers or {})}
    return server.request(method, path, body, headers)


def everything(server):
    names = server.get("/documents").json()["documents"]
    return (server.status()["version"], sorted(server.get("/store").text.splitlines()),
            {name: server.get("/documents", {"name": name}).text for name in names})


@pytest.fixture(scope="module")
def shared(module_services):
    return module_services.cluster()


@pytest.mark.parametrize("case", PAIRS)
def test_another_write_under_the_same_id_is_refused(shared, case):
    shared.change("DROP ALL ; INSERT DATA { GRAPH <urn:g1> { <urn:x> <urn:p> 7 } "
                  "GRAPH <urn:g2> { <urn:x> <urn:p> 8 } }")
    for path in (D1, D2):
        shared.request("PUT", path, b"<old/>").json()
    key, (first, second) = case.replace(" ", "-"), PAIRS[case]
    answer = send(shared, key, *first)
    assert answer.status in (200, 201, 204), answer.text
    before = everything(shared)
    refused = send(shared, key, *second)
    assert refused.status == 400 and REFUSAL in refused.text
    again = send(shared, key, *first)
    assert (again.status, again.body) == (answer.status, answer.body) and everything(shared) == before


def test_another_job_under_the_same_id_is_refused(services, site):
    server = services.master(f'[remote]\nallow = ["{site.address}"]')
    replies = [send(server, "k", "POST", "/jobs", json.dumps({"load": site.url + path}).encode())
               for path in ("/a.nt", "/b.nt", "/a.nt")]
    assert [reply.status for reply in replies] == [202, 400, 202] and REFUSAL in replies[1].text
    assert server.get("/jobs").json()["total"] == 1


def test_a_retry_may_have_another_order_and_compression_and_reports_its_rejects(server):
    path, bad = G1 + "&lenient=true", b"\n<urn:a> <urn:p> .\n"
    first = send(server, "k", "POST", path, ONE + TWO + bad)
    again = send(server, "k", "POST", path, gzip.compress(TWO + ONE + bad), {"Content-Encoding": "gzip"})
    assert (again.status, again.body) == (201, first.body) and json.loads(again.body)["rejected"] == 1


def test_dipload_tells_a_retry_from_another_load(target, save):
    # Several threads parse so much, and their quads come in any order.
    text = numbered(150_000) + "".join(f"[] <urn:p> {n} .\n" for n in range(20_000))
    data, other = save("data.ttl", text), save("other.ttl", text + "<urn:one> <urn:more> 1 .")
    for _ in range(3):
        assert "now holds 170,000" in dipload(*target, "--id", "k", data).stderr
    assert REFUSAL in one_sentence(dipload(*target, "--id", "k", other, status=1))
    assert REFUSAL in one_sentence(dipload(*target, "--id", "k", "--replace", data, status=1))
    document = [*target, "--id", "d", "--format", "xml", "--name", "one", "-"]
    assert dipload(*document, stdin=b"<a/>").stderr == dipload(*document, stdin=b"<a/>").stderr
    assert REFUSAL in one_sentence(dipload(*document, stdin=b"<b/>", status=1))
    assert diplo("documents", *target, "get", "one").stdout.strip() == "<a/>"


def test_the_next_leader_tells_them_apart_too(leader_and_standby):
    leader, standby = leader_and_standby
    # Each master has another base, on which this update does not depend.
    update = ("POST", "/sparql", b"INSERT DATA { [] <urn:p> '<b>' } ; BASE <urn:x> CLEAR SILENT GRAPH <y>")
    assert send(standby, "put", "PUT", G1, ONE).status == 201 and send(leader, "up", *update).status == 204
    assert REFUSAL in send(standby, "put", "PUT", G1, TWO).text
    leader.stop(signal.SIGKILL)
    wait_until(lambda: standby.status()["epoch"] == 2)
    assert REFUSAL in send(standby, "put", "PUT", G1, TWO).text
    assert send(standby, "put", "PUT", G1, ONE).status == 201 and send(standby, "up", *update).status == 204
    assert len(quads(standby.target)) == 2
