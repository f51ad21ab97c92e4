"""ETags, If-Match and If-None-Match on graphs and documents, by RFC 9110."""
import random
import shutil
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import diplo, dipload, wait_until
from metrics import metric

GRAPH, OTHER, DOCUMENT = "/store?graph=urn:g", "/store?graph=urn:other", "/documents?name=d"
COPIES = 'strategy = "scope"\nscope = 2\nmax_copy_ratio = 9\n'
AS_LINES = {"Accept": "application/n-triples"}


def content(path, number):
    return (f"<n>{number}</n>" if path == DOCUMENT else f'<urn:a> <urn:p> "{number}" .').encode()


def put(server, path, number, headers=None, method="PUT"):
    return server.request(method, path, content(path, number), headers).status


def tag_of(server, path, headers=None):
    reply = server.request("HEAD", path, headers=headers)
    assert reply.status == 200 and reply.headers["ETag"].startswith('"')
    return reply.headers["ETag"]


def holds(server, path, number):
    return server.request("GET", path, headers=AS_LINES).body.strip() == content(path, number)


@pytest.mark.parametrize("path", [GRAPH, "/store/direct", DOCUMENT])
def test_a_write_happens_only_if_its_preconditions_hold(master, path):
    assert put(master, path, 0, {"If-Match": "*"}) == put(master, path, 0, {"If-Match": '"x"'}) == 412
    assert master.request("DELETE", path, headers={"If-Match": '"x"'}).status == 404
    assert master.request("GET", path, headers={"If-Match": '"x"'}).status == 404
    assert put(master, path, 1, {"If-None-Match": "*"}) in (200, 201)
    stale = tag_of(master, path)
    assert put(master, path, 2, {"If-Match": f'"a,b", {stale}'}) == 200
    tag = tag_of(master, path)
    for headers in ({"If-None-Match": "*"}, {"If-Match": stale}, {"If-Match": "W/" + tag}, {"If-Match": ""},
                    {"If-Match": tag.strip('"')}, {"If-None-Match": tag}, {"If-None-Match": f'"x", W/{tag}'},
                    {"If-Match": tag, "If-None-Match": "*"}):
        for method in ("PUT", "POST", "DELETE"):
            assert put(master, path, 3, headers, method) == 412, (method, headers)
    assert put(master, path, 3, {"If-None-Match": tag.strip('"')}) == 400
    assert holds(master, path, 2) and tag_of(master, path) == tag
    assert put(master, path, 4, {"If-Match": "*", "If-None-Match": stale}) == 200
    assert master.request("DELETE", path, headers={"If-Match": tag_of(master, path)}).status in (200, 204)
    assert master.request("GET", path).status == 404


@pytest.mark.parametrize("path", [GRAPH, "/store?default", "/store", DOCUMENT])
def test_a_read_gives_304_or_412(server, path):
    put(server, path, 1)
    tag = server.request("GET", path).headers["ETag"]
    assert tag == tag_of(server, path)
    connection = server.connect()  # A body after a 304 would spoil the next answer on it.
    for method, headers, status in [
        ("GET", {"If-None-Match": tag}, 304), ("HEAD", {"If-None-Match": tag}, 304),
        ("GET", {"If-None-Match": f'"x", W/{tag}'}, 304), ("GET", {"If-None-Match": "*"}, 304),
        ("GET", {"If-None-Match": '"x"'}, 200), ("GET", {"If-Match": tag}, 200),
        ("GET", {"If-Match": '"x"', "If-None-Match": tag}, 412),
        ("GET", {"If-Modified-Since": "Fri, 01 Jan 2100 00:00:00 GMT"}, 200),
    ]:
        connection.request(method, path, headers=headers)
        reply = connection.getresponse()
        reply.read()
        assert (reply.status, reply.headers["ETag"]) == (status, None if status == 412 else tag), headers
        assert status != 304 or (reply.headers["Vary"] and "Content-Length" not in reply.headers)
    assert metric(server, "diplo_answers_broken_off_total") == 0
    put(server, path, 2)
    assert server.request("GET", path, headers={"If-None-Match": tag}).status == 200
    assert put(server, path, 3, {"If-Match": tag}) == put(server, path, 3, {"If-None-Match": "*"}) == 412


def test_each_representation_has_its_own_tag_and_a_write_takes_any(server):
    put(server, GRAPH, 1)
    ways = [{"Accept": kind, "Accept-Encoding": coding} for coding in ("identity", "gzip")
            for kind in ("text/turtle", "application/n-triples", "application/trig", "application/n-quads")]
    tags = [tag_of(server, GRAPH, way) for way in ways]
    assert len(set(tags)) == len(ways)
    assert server.request("GET", GRAPH, headers={**ways[0], "If-None-Match": tags[1]}).status == 200
    assert [put(server, GRAPH, 1, {"If-Match": tag}) for tag in tags] == [200] * len(tags)


def test_routes_without_tags_refuse_a_precondition(server):
    assert server.update("INSERT DATA { <urn:a> <urn:p> 1 }", {"If-Match": '"x"'}).status == 412
    assert server.request("POST", "/documents", b"4 x\n<a/>", {"If-Match": '"x"'}).status == 412
    assert server.status()["triples"] == server.get("/documents").json()["total"] == 0


def test_a_retry_succeeds_although_its_first_try_changed_the_tag(server):
    once = {"If-None-Match": "*", "Idempotency-Key": "k"}
    assert [put(server, GRAPH, 1, once), put(server, GRAPH, 1, once)] == [201, 201]
    assert put(server, GRAPH, 1, {**once, "Idempotency-Key": "other"}) == 412


@pytest.mark.parametrize("path", [GRAPH, DOCUMENT])
def test_writers_that_race_through_two_masters_lose_no_increment(leader_and_standby, path):
    def count_up(server):
        for _ in range(10):
            status = 412
            while status == 412:
                reply = server.request("GET", path, headers=AS_LINES)
                number = int("".join(filter(str.isdigit, reply.text)))
                status = put(server, path, number + 1, {"If-Match": reply.headers["ETag"] or '"none"'})
            assert status == 200

    racers = leader_and_standby * 3
    with ThreadPoolExecutor(len(racers)) as pool:
        created = list(pool.map(lambda server: put(server, path, 0, {"If-None-Match": "*"}), racers))
        assert created.count(412) == len(racers) - 1
        list(pool.map(count_up, racers))
    leader, standby = leader_and_standby
    assert holds(leader, path, 60) and put(standby, path, 0, {"If-Match": ""}) == 412
    tag = tag_of(leader, path)
    leader.stop(signal.SIGKILL)
    wait_until(lambda: standby.status()["epoch"] == 2)
    assert [put(standby, path, number, {"If-Match": tag}) for number in (61, 62)] == [200, 412]


def test_a_tag_outlasts_all_that_leaves_its_graph_alone(services, master, tmp_path):
    put(master, GRAPH, 1)
    tag, whole = tag_of(master, GRAPH), tag_of(master, "/store")
    for step in (lambda: put(master, OTHER, 1), lambda: put(master, "/store?default", 1),
                 lambda: master.load("".join(f"<urn:s{n}> <urn:p> {n} .\n" for n in range(5000))),
                 lambda: diplo("compact", *master.target),
                 lambda: (master.stop(signal.SIGKILL), master.start())):
        step()
        assert tag_of(master, GRAPH) == tag
    assert tag_of(master, "/store") != whole
    diplo("backup", *master.target, tmp_path / "backup")
    restored = services.master()
    diplo("restore", *restored.target, tmp_path / "backup")
    assert tag_of(restored, GRAPH) == tag
    put(restored, GRAPH, 2), put(master, GRAPH, 3)
    assert len({tag, tag_of(restored, GRAPH), tag_of(master, GRAPH)}) == 3


def test_a_folder_that_went_back_in_time_gives_no_tag_twice(server, tmp_path):
    put(server, GRAPH, 1)
    server.stop()
    shutil.copytree(server.folder, tmp_path / "copy")
    server.start()
    put(server, GRAPH, 2)
    lost = tag_of(server, GRAPH)
    server.stop()
    shutil.rmtree(server.folder)
    shutil.copytree(tmp_path / "copy", server.folder)
    server.start()
    put(server, GRAPH, 3)
    assert put(server, GRAPH, 4, {"If-Match": lost}) == 412 and holds(server, GRAPH, 3)


@pytest.mark.parametrize("config", ["", COPIES + "[maintenance]\nfold_changes = 200"],
                         ids=["plain", "copies and folds"])
def test_the_tag_of_a_large_graph_follows_its_changes(services, config):
    """Such a tag is kept up to date from the log. A server that is given the quads computes it afresh."""
    master, witness, chance = services.cluster(config), services.master(), random.Random(1)

    def triple():
        n = chance.randrange(40)
        value = chance.choice([f"<urn:s{n}>", str(n), f'"{n}"', f'"{n}"@en', f'"{n}"@de', f"{n}.5e0"])
        return f"<urn:s{chance.randrange(40)}> <urn:p> {value} ."

    start = " ".join(triple() for _ in range(1500))
    master.load(f"{{ {start} }} <urn:g> {{ {start} }}")
    seen = set()
    for step in range(25):
        some = [" ".join(triple() for _ in range(8)) for _ in range(4)]
        master.change(f"INSERT DATA {{ {some[0]} GRAPH <urn:g> {{ {some[1]} <urn:n> <urn:p> {step} }} }} ; "
                      f"DELETE DATA {{ {some[2]} GRAPH <urn:g> {{ {some[3]} }} }}")
        undone = f"INSERT DATA {{ GRAPH <urn:g> {{ {triple()} }} }} ; DROP GRAPH <urn:none>"
        assert master.update(undone).status == 400
        witness.request("PUT", "/store", master.get("/store").body).json()
        for path in (GRAPH, "/store?default", "/store"):
            assert tag_of(master, path) == tag_of(witness, path), (step, path)
        seen.add(tag_of(master, GRAPH))
    assert len(seen) == 25


def test_a_plain_get_of_a_huge_graph_does_not_wait_for_its_tag(server):
    values = ", ".join(map(str, range(1001)))
    dipload(*server.target, "--graph", "urn:g", "-",
            stdin="".join(f"<urn:s{n}> <urn:p> {values} .\n" for n in range(2000)).encode())
    for path in (GRAPH, "/store"):
        assert server.request("GET", path).headers["ETag"] is None
        tag = tag_of(server, path)
        assert put(server, path, f"more in {path}", {"If-Match": tag}, "POST") in (200, 201)
        assert server.request("GET", path).headers["ETag"] not in (None, tag)
