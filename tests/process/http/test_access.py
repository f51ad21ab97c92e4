"""Who may do what over HTTP: tokens, --read-only, and web pages of other origins."""
import base64
import re
import subprocess

import pytest
from SPARQLWrapper import POST, SPARQLWrapper

from credentials import READ_TOKEN, TOKEN, WRONG_TOKEN, bearer, token_flags
from harness import ROOT, Services, diplo, dipload, one_sentence, quads, rows
from network import island
from samples import NAME_ROWS, NAMES, PEOPLE

INSERT = "INSERT DATA { <urn:a> <urn:p> 1 }"
ASK = "query=ASK%7B%7D"
UPDATE = "update=INSERT+DATA%7B%3Curn:a%3E%3Curn:p%3E1%7D"
OPEN, READ, ADMINISTER, WRITE = range(4)

# Each request, with the right that it needs. HEAD goes with GET.
REQUESTS = {
    OPEN: ["GET /health", "GET /", "GET /console/main.js"],
    READ: ["GET /sparql", f"GET /sparql?{ASK}", f"POST /sparql?{ASK}", f"GET /explain?{ASK}",
           f"POST /explain?{ASK}", "GET /store", "GET /store?default", "GET /store/g", "GET /status",
           "GET /metrics", "GET /layout", "GET /workers", f"GET /graphs?{ASK}", f"POST /graphs?{ASK}",
           "GET /search?q=ada", "GET /xpath?query=/a", "GET /documents", "GET /paths", "GET /paths/1",
           "GET /templates", "POST /batch"],
    ADMINISTER: ["GET /cost", "GET /advice", "GET /jobs", "GET /jobs/1", "GET /queries",
                 "DELETE /queries/99999", "POST /verify", "GET /backup"],
    WRITE: [f"POST /sparql?{UPDATE}", "POST /store", "PUT /store?graph=urn:g", "DELETE /store/g",
            "POST /layout", "POST /workers?add=127.0.0.1:1", "POST /documents", "PUT /documents?name=a",
            "DELETE /documents?name=a", "POST /jobs", "POST /jobs/work", "DELETE /jobs/1", "POST /paths",
            "DELETE /paths", "POST /compact", "POST /restore"],
}
ALL = [(right, method, line.split()[1]) for right, lines in REQUESTS.items() for line in lines
       for method in (["GET", "HEAD"] if line.startswith("GET") else [line.split()[0]])]


def refusals(server, headers):
    """For each right, the codes of its requests: 401, 403, or None for any other."""
    codes = [set() for _ in REQUESTS]
    for right, method, path in ALL:
        code = server.request(method, path, headers=headers).status
        codes[right].add(code if code in (401, 403) else None)
    return [each.pop() if len(each) == 1 else each for each in codes]


def test_the_requests_cover_every_route_and_method():
    table = re.findall(r'\{"(/\w*)", Serve\w+, "(.*)"', (ROOT / "master/http/routes/routes.cc").read_text())
    assert {(method, re.match(r"/\w*", path)[0]) for _, method, path in ALL} == {
        (method, path) for path, methods in table for method in methods.split(", ")}


@pytest.mark.parametrize("read_token, token, expected", [
    (READ_TOKEN, None, [None, 401, 401, 401]),
    (READ_TOKEN, WRONG_TOKEN, [None, 401, 401, 401]),
    (READ_TOKEN, TOKEN[:-1], [None, 401, 401, 401]),
    (READ_TOKEN, READ_TOKEN, [None, None, 403, 403]),
    (None, None, [None, None, 401, 401]),
    (None, WRONG_TOKEN, [None, 401, 401, 401]),
])
def test_every_route_refuses_what_lacks_its_token(services, save, monkeypatch, read_token, token, expected):
    server = services.master(flags=token_flags(save, read_token=read_token))
    monkeypatch.setenv("DIPLO_TOKEN", TOKEN)
    before = quads(server.load(PEOPLE).target)
    assert refusals(server, bearer(token)) == expected
    assert refusals(server, {**bearer(token), "Diplo-Forwarded": "true"}) == expected
    assert quads(server.target) == before
    assert refusals(server, bearer(TOKEN)) == [None] * 4


def test_a_server_with_only_a_read_token_has_no_owner(services, save):
    server = services.master(flags=token_flags(save, token=None))
    assert refusals(server, {}) == [None, 401, 403, {401, 403}]  # An update comes by a route for reading.
    assert refusals(server, bearer(READ_TOKEN)) == [None, None, 403, 403]


def test_read_only(services, save):
    server = services.master().load(PEOPLE)
    server.stop()
    server.flags = ["--read-only", *token_flags(save, read_token=None)]
    server.start()
    assert refusals(server, bearer(TOKEN)) == [None, None, None, 403]
    assert "--read-only" in one_sentence(diplo("update", *server.target, INSERT, status=1))
    assert rows(server.target, NAMES) == NAME_ROWS and server.status()["version"] == 1


def test_on_another_address_than_loopback_writes_need_a_token(tmp_path, save):
    def codes(server, *flags):
        lines = ["GET /health", f"GET /sparql?{ASK}", "GET /backup", f"POST /sparql?{UPDATE}"]
        return [int(subprocess.check_output([
            *machine.prefix, "curl", "--noproxy", "*", "-so", "/dev/null", "-w", "%{http_code}", *flags, "-X",
            line.split()[0], f"http://127.0.0.1:{server.port}{line.split()[1]}"])) for line in lines]

    with island() as machine, Services(tmp_path) as services:
        bare = services.start("serve", machine=machine)
        assert codes(bare) == codes(bare, "-H", "Host: data.example") == [200, 200, 403, 403]
        guarded = services.start("serve", *token_flags(save, read_token=None), machine=machine)
        assert codes(guarded) == [200, 200, 401, 401]
        assert codes(guarded, "--anyauth", "-u", f"anybody:{TOKEN}") == [200, 200, 200, 204]
        assert "Writes are refused" in bare.log.read_text() and "in the clear" in guarded.log.read_text()


def test_ways_to_give_a_token(services, save, monkeypatch):
    monkeypatch.setenv("DIPLO_TOKEN", TOKEN)
    server = services.master().load(PEOPLE)
    monkeypatch.delenv("DIPLO_TOKEN")
    assert "DIPLO_TOKEN" in one_sentence(diplo("update", *server.target, INSERT, status=1))
    assert "DIPLO_TOKEN" in one_sentence(dipload(*server.target, "-", stdin=PEOPLE.encode() * 9999, status=1))
    for text in (TOKEN, f" {TOKEN}\r\n", f"\ufeff{TOKEN}\n\n", f"{TOKEN}\r\n".encode("utf-16")):
        diplo("update", *server.target, "--token-file", save("token", text), INSERT)
    for header in (f"bearer  {TOKEN}", "Basic " + base64.b64encode(f":{TOKEN}".encode()).decode()):
        assert server.update(INSERT, {"Authorization": header}).status == 204
    for header in ("Bearer", "Basic !", "Basic " + base64.b64encode(f"{TOKEN}:".encode()).decode(), TOKEN):
        assert server.update(INSERT, {"Authorization": header}).status == 401
    client = SPARQLWrapper(server.url + "/sparql")
    client.setCredentials("diplo", TOKEN)
    client.setMethod(POST)
    client.setQuery(INSERT)
    assert client.query().response.status in (200, 204)
    assert TOKEN not in server.log.read_text()


@pytest.mark.parametrize("text, cause", [("\n", "is empty"), ("two words", "one word"), ("a\nb", "one word")])
def test_a_bad_token_file_is_refused(db, save, text, cause):
    assert cause in one_sentence(diplo("serve", *db, "--token-file", save("token", text), status=1))


def test_the_two_tokens_must_differ(db, save):
    assert "the same" in one_sentence(diplo("serve", *db, *token_flags(save, read_token=TOKEN), status=1))


@pytest.mark.parametrize("origin", ["http://elsewhere.example", "http://127.0.0.1:1", "null"])
def test_a_page_of_another_origin_changes_nothing(services, origin):
    server = services.master('http.cors_origins = ["*"]')
    assert refusals(server, {"Origin": origin}) == [None, None, 403, 403]
    form = {"Origin": origin, "Content-Type": "application/x-www-form-urlencoded"}
    assert server.request("POST", "/sparql", UPDATE, form).status == 403
    assert server.query(INSERT).status == server.get("/sparql", {"update": INSERT}).status == 400
    assert server.status()["version"] == 0


def test_a_password_that_the_browser_remembers_does_not_help_another_origin(services, save):
    server = services.master(flags=token_flags(save))
    basic = {"Authorization": "Basic " + base64.b64encode(f"me:{TOKEN}".encode()).decode()}
    assert refusals(server, {**basic, "Origin": "http://elsewhere.example"}) == [None, None, 403, 403]


@pytest.mark.parametrize("host, allowed", [
    ("rebound.example:7878", False), ("127.0.0.1.example", False), ("localhost.example", False),
    ("localhost:7878", True), ("[::1]:7878", True), ("Listed.example:7878", True)])
def test_a_name_that_was_pointed_at_a_local_server_gets_nothing(services, host, allowed):
    server = services.master('http.hosts = ["listed.example"]')
    for headers in ({"Host": host}, {"Host": host, "Origin": f"http://{host}"}):
        assert refusals(server, headers) == ([None] * 4 if allowed else [None, 403, 403, 403])
