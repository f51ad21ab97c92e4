"""What web servers, endpoints and S3 expect of a client."""
import base64
import hashlib
import json
import re
import time
from email.utils import formatdate

import pytest

from harness import diplo, dipload, one_sentence, quads
from s3 import error
from samples import numbered

TRIPLE = "<urn:s> <urn:p> <urn:o> ."
FILE = (200, {}, TRIPLE.encode())
ANSWER = (200, {"Content-Type": "application/sparql-results+json"}, json.dumps(
    {"head": {"vars": ["o"]}, "results": {"bindings": [{"o": {"type": "uri", "value": "urn:o"}}]}}).encode())


def in_turn(*pages):
    """Gives the last one from then on."""
    left = list(pages)
    return lambda form: left.pop(0) if len(left) > 1 else left[0]


def ask(site):
    return f"SELECT ?o {{ SERVICE <{site.url}/sparql> {{ <urn:s> <urn:p> ?o }} }}"


@pytest.fixture
def caller(services, site):
    return services.master(f'[remote]\nallow = ["{site.address}"]\n')


@pytest.mark.parametrize("form", ["seconds", "date"])
def test_a_download_waits_as_long_as_it_is_asked_to(db, site, form):
    until = int(time.time()) + 3
    asked = formatdate(until, usegmt=True) if form == "date" else 2
    site.pages["/a.nt"] = in_turn((429, {"Retry-After": asked}, b""), FILE)
    dipload(*db, site.url + "/a.nt")
    first, second = (head.time for head in site.heads)
    assert second >= (until if form == "date" else first + 2) and quads(db) == [TRIPLE]


def test_s3_is_waited_for_too(s3, db):
    times = []

    def throttle(request, ask):
        times.append(time.time())
        return (503, {"Retry-After": 1}, error(503, "SlowDown")[2]) if len(times) == 1 else ask()

    s3.put({"slow.nt": TRIPLE})
    s3.meddle = throttle
    dipload(*db, "s3://data/slow.nt")
    assert times[1] >= times[0] + 1


def test_a_wait_that_is_too_long_is_named(db, site, caller):
    site.pages["/a.nt"] = site.pages["/sparql"] = (429, {"Retry-After": 86400}, b"")
    assert "wait 86400 s" in one_sentence(dipload(*db, site.url + "/a.nt", status=1))
    reply = caller.query(ask(site))
    assert reply.status == 503 and "wait 86400 s" in reply.text and len(site.requests) == 2


def test_a_download_resumes_from_its_first_url(db, site):
    data, tickets = numbered(5000).encode(), []

    def sign(form):
        tickets.append(str(len(site.requests)))
        return 302, {"Location": f"/signed?ticket={tickets[-1]}"}, b""

    def serve(form):
        if form["ticket"] != tickets:
            return 403, {}, b"expired"
        tickets.clear()
        start = int(re.search(r"\d+", site.heads[-1].headers.get("Range", "0"))[0])
        part = {"Content-Range": f"bytes {start}-{len(data) - 1}/{len(data)}"} if start else {}
        headers = {"ETag": '"1"', "Content-Length": len(data) - start, **part}
        return 206 if start else 200, headers, data[start:start + 100_000]

    site.pages.update({"/a.nt": sign, "/signed": serve})
    dipload(*db, site.url + "/a.nt")
    assert quads(db) == sorted(numbered(5000).splitlines()) and len(site.requests) > 4


@pytest.mark.parametrize("status", [202, 204, 206])
def test_a_success_that_is_not_the_file_replaces_nothing(db, site, status):
    dipload(*db, "-", stdin=TRIPLE.encode())
    site.pages["/a.nt"] = (status, {}, b"")
    assert f"answered {status}" in dipload(*db, "--replace", site.url + "/a.nt", status=1).stderr
    assert quads(db) == [TRIPLE]


@pytest.mark.parametrize("agent", [None, "Atlas/2 (mailto:atlas@example.org)"])
def test_the_user_agent(services, site, agent):
    site.pages.update({"/a.nt": FILE, "/sparql": ANSWER})
    setting = f'user_agent = "{agent}"' if agent else ""
    master = services.master(f'[remote]\nallow = ["{site.address}"]\n{setting}')
    master.change(f"LOAD <{site.url}/a.nt>").select(ask(site))
    diplo("jobs", *master.target, "submit", site.url + "/a.nt", "--wait")
    version = re.search(r"[\d.]+\d", diplo("--version").stdout)[0]
    assert [head.headers["User-Agent"] for head in site.heads] == [agent or f"Diplo/{version}"] * 3


def test_a_user_agent_is_one_line(db, save):
    config = save("c.toml", '[remote]\nuser_agent = "a\\r\\nCookie: b"\n')
    assert "one line of ASCII" in one_sentence(dipload(*db, "--config", config, "-", status=1))


def test_a_busy_endpoint_is_asked_again(site, caller):
    site.pages["/sparql"] = in_turn((429, {}, b""), (503, {"Retry-After": 1}, b""), ANSWER)
    assert caller.select(ask(site)) == [("urn:o",)]
    assert site.heads[2].time >= site.heads[1].time + 1
    site.pages["/a.nt"] = in_turn((429, {}, b""), FILE)
    assert quads(caller.change(f"LOAD <{site.url}/a.nt>").target) == [TRIPLE]


def test_the_wait_for_an_endpoint_ends(site, caller):
    site.pages["/sparql"] = (429, {}, b"")
    assert "status 429" in caller.query(ask(site)).text and len(site.requests) == 5
    site.pages["/sparql"] = (429, {"Retry-After": 50}, b"")
    assert "out of time" in caller.query(ask(site), timeout=1).text and len(site.requests) == 6


@pytest.mark.parametrize("status, method", [(303, "GET"), (301, "POST"), (307, "POST")])
def test_the_method_after_a_redirect(site, caller, status, method):
    site.pages.update({"/sparql": (status, {"Location": "/there"}, b""), "/there": ANSWER})
    assert caller.select(ask(site)) == [("urn:o",)]
    assert [head.method for head in site.heads] == ["POST", method]
    assert ("query" in site.requests[1][1]) == (method == "POST")


def test_an_endpoint_that_takes_only_get(services, site, caller):
    remote = services.master().load(numbered(600))

    def relay(form):
        if site.heads[-1].method == "POST":
            return 405, {"Allow": "GET"}, b""
        if len(site.requests[-1][0]) > 8000 or form["set"] != ["1"]:
            return 414, {}, b""
        return 200, {}, remote.query(form["query"][0]).body

    site.pages["/sparql"] = relay
    caller.load(numbered(600))
    joined = caller.select(f"SELECT ?a ?b {{ ?s ?p ?a SERVICE <{site.url}/sparql?set=1> {{ ?s ?q ?b }} }}")
    assert sorted(joined) == sorted((f"v{n}", f"v{n}") for n in range(600))
    assert [head.method for head in site.heads].count("POST") == 1


def test_parts_are_equal_and_every_put_has_its_checksum(s3, db):
    lines = [f'<urn:s{n}> <urn:p> "{"x" * (100_000 + n)}" .' for n in range(400)]
    dipload(*db, "-", stdin="\n".join(lines).encode())
    puts = []

    def note(request, ask):
        if request.command == "PUT":
            checksum = base64.b64encode(hashlib.md5(request.body).digest()).decode()
            puts.append((len(request.body), request.headers["Content-MD5"] == checksum))
        return ask()

    s3.meddle = note
    diplo("dump", *db, "--to", "s3://data/parts.nq")
    *sizes, last = (size for size, _ in puts)
    assert len(sizes) >= 2 and len(set(sizes)) == 1 and last <= sizes[0]
    assert sorted(s3.get("parts.nq").decode().splitlines()) == sorted(lines)
    diplo("query", *db, "--to", "s3://data/small.csv", "ASK {}")
    assert len(puts) == len(sizes) + 2 and all(right for _, right in puts)
