"""Writes through /sparql, /store and the commands."""
import socket

import pytest

from harness import PATIENCE, diplo, dipload, graph_names, one_sentence, quads, rows, status_of, wait_until
from samples import GRAPHS, NAME_ROWS, NAMES, PEOPLE, PEOPLE_TRIPLES, numbered

INSERT = "INSERT DATA { <urn:a> <urn:p> <urn:b> }"
TRIPLE = "<urn:a> <urn:p> <urn:b> ."
TURTLE = {"Content-Type": "text/turtle"}
G1 = "http://example.org/g1"


def test_the_command_creates_and_changes(target):
    assert "holds 1 triple." in one_sentence(diplo("update", *target, INSERT))
    diplo("update", *target, "-", stdin=b"DELETE { ?s ?p ?o } INSERT { ?o ?p ?s } WHERE { ?s ?p ?o }")
    assert quads(target) == ["<urn:b> <urn:p> <urn:a> ."]


def test_an_empty_request_is_pointed_out(db, save):
    assert "no operation" in diplo("update", *db, "--file", save("empty.ru", "")).stderr


def test_a_failing_operation_undoes_its_request(people):
    before = quads(people)
    done = diplo("update", *people, f"CLEAR ALL ; {INSERT} ; DROP GRAPH <urn:absent>", status=1)
    assert "no graph <urn:absent>" in one_sentence(done) and quads(people) == before


def test_a_syntax_error_is_shown_and_creates_nothing(db, save):
    done = diplo("update", *db, "--file", save("u.ru", "INSERT DATA {\n  ?s <urn:p> 1 }"), status=1)
    assert "u.ru, line 2" in done.stderr and done.stderr.endswith("^\n") and not db[1].exists()


def test_relative_iris_mean_the_same_in_updates_and_queries(target, server):
    diplo("update", *target, "INSERT DATA { <a> <p> 'x' }")
    assert rows(target, "SELECT ?o { <a> <p> ?o }") == ['"x"'] and quads(target)[0].startswith("<file:///")
    assert server.change("INSERT DATA { <a> <p> <b> }").select("SELECT ?o { <a> <p> ?o }") == [
        (server.url + "/b",)]


def test_an_update_answers_with_its_version_if_asked(server):
    asked = {"Accept": "application/json"}
    first = server.update(INSERT, asked).json()
    assert first == {"total": 1, "version": status_of(server.target)["version"]}
    assert server.update(INSERT, asked).json() == first
    assert server.update("").status == 204


def test_an_update_obeys_its_timeout(server):
    server.load(numbered(3000))
    slow = "INSERT { ?a ?b ?i } WHERE { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i FILTER(CONCAT(?c, ?f, ?i) = '') }"
    assert server.update(f"{INSERT} ; {slow}", timeout=0.05).status == 504
    assert "out of time" in diplo("update", *server.target, "--timeout", 0.05, slow, status=1).stderr
    assert status_of(server.target)["triples"] == 3000


@pytest.mark.parametrize("origins", [[], ["*"], ["https://other.test"]])
def test_a_page_writes_only_if_its_origin_is_listed(services, origins):
    page = {"Origin": "https://app.test"}
    server = services.master(f"http.cors_origins = {origins}").change(INSERT)
    assert server.update("CLEAR ALL", page).status == 403
    for method, path in [("POST", "/sparql?update=CLEAR+ALL"), ("PUT", "/store"), ("POST", "/compact"),
                         ("DELETE", "/store?default"), ("POST", "/verify"), ("POST", "/restore")]:
        assert server.request(method, path, headers=page).status == 403
    assert quads(server.target) == [TRIPLE]

    trusting = services.master(f"http.cors_origins = {origins + [page['Origin']]}")
    assert trusting.update(INSERT, page).status == 204
    preflight = trusting.request("OPTIONS", "/store", headers=page)
    assert "PUT" in preflight.headers["Access-Control-Allow-Methods"]


def test_the_life_of_a_graph(master):
    def status(method, body=None):
        return master.request(method, "/store?graph=urn:g", body, TURTLE).status

    assert [status(method) for method in ("GET", "HEAD", "DELETE")] == [404, 404, 404]
    assert [status("PUT", ""), status("GET")] == [201, 200]
    assert [status("POST", numbered(5000)), status("HEAD")] == [200, 200]
    assert [status("PUT", TRIPLE), status("PUT", "<urn:a> <urn:p> .")] == [200, 400]
    for media_type in ("application/n-triples", "application/n-quads"):
        assert master.get("/store", {"graph": "urn:g"}, {"Accept": media_type}).text == TRIPLE + "\n"
    assert [status("DELETE"), status("GET")] == [204, 404]


def test_the_bare_store_is_the_dataset(server):
    server.load(PEOPLE)
    assert server.request("PUT", "/store", GRAPHS + TRIPLE).json()["removed"] == PEOPLE_TRIPLES
    assert server.request("DELETE", "/store?default").status == 204
    assert len(quads(server.target)) == 4 and len(graph_names(server.target)) == 2
    assert server.request("DELETE", "/store").status == 204
    assert quads(server.target) == graph_names(server.target) == []


def test_a_posted_graph_gets_a_url(server):
    url = server.request("POST", "/store", TRIPLE, TURTLE).headers["Location"]
    assert quads(server.target) == [TRIPLE[:-1] + f"<{url}> ."]
    assert server.request("DELETE", url.removeprefix(server.url)).status == 204


def test_the_parts_of_a_body_commit_together_with_their_own_blank_nodes(server):
    part = "--Edge\r\nContent-Type: text/turtle\r\n\r\n_:x <urn:p> '--Edge' .\r\n"
    parts = {"Content-Type": 'multipart/mixed; boundary="Edge"'}
    assert "last boundary" in server.request("POST", "/store?default", part * 2, parts).text
    assert server.request("POST", "/store?default", f"Hi\r\n{part * 2}--Edge--", parts).json()["total"] == 2


def test_a_stalled_upload_holds_up_no_writer(server):
    body = numbered(40_000).encode()
    with socket.create_connection(("127.0.0.1", server.port), PATIENCE) as slow:
        slow.sendall(b"POST /store HTTP/1.1\r\nContent-Length: %d\r\n\r\n" % len(body) + body[:-1])
        assert quads(server.change(INSERT).target) == [TRIPLE]
        slow.sendall(body[-1:])
        assert slow.recv(100).startswith(b"HTTP/1.1 200")
    assert status_of(server.target)["triples"] == 40_001


@pytest.mark.parametrize("size", [0, 1, 5000])
def test_replace_swaps_one_graph_or_everything(people, size):
    dipload(*people, "-", stdin=GRAPHS.encode())
    version = status_of(people)["version"]
    done = dipload(*people, "--replace", "--graph", G1, "-", stdin=numbered(size).encode())
    assert "Removed 2 triples" in done.stderr and status_of(people)["version"] == version + 1
    assert len(rows(people, f"SELECT * {{ GRAPH <{G1}> {{ ?s ?p ?o }} }}")) == size
    assert rows(people, NAMES) == NAME_ROWS and len(graph_names(people)) == 2

    dipload(*people, "--replace", "-", stdin=numbered(size).encode() + b"<urn:bad>", status=1)
    assert rows(people, NAMES) == NAME_ROWS
    dipload(*people, "--replace", "-", stdin=numbered(size).encode())
    assert quads(people) == sorted(numbered(size).splitlines()) and graph_names(people) == []


def test_compact_drops_dead_terms_and_changes_no_answer(target):
    dipload(*target, "-", stdin=numbered(100).encode())
    diplo("update", *target, "DELETE { ?s ?p ?o } WHERE { ?s ?p ?o FILTER(?o != 'v7') }")
    before = quads(target)
    diplo("compact", *target)
    assert status_of(target)["terms"] < 10 and quads(target) == before
    assert diplo("verify", *target).stdout == "ok\n"


def test_maintenance_follows_the_config(services, db, save):
    config = "[maintenance]\nrebuild_changes = 50\nrebuild_share = 0.1\n"
    server = services.master(config)
    for target in (server.target, db):
        dipload(*target, "-", stdin=numbered(100).encode())
        diplo("update", *target, "--config", save("c.toml", config), "DELETE WHERE { ?s ?p ?o } ; " + INSERT)
    assert status_of(db)["terms"] < 10
    assert wait_until(lambda: status_of(server.target)["terms"] < 10)


@pytest.mark.parametrize("line",
                         ["fold_changes = 0", "rebuild_share = -1", 'rebuild_share = "0.5"', "fold = 1"])
def test_a_bad_maintenance_key_is_named(db, save, line):
    done = diplo("update", *db, "--config", save("c.toml", f"[maintenance]\n{line}"), INSERT, status=1)
    assert "line 2" in done.stderr and "maintenance." + line.split()[0] in done.stderr
