"""Loads and queries that are left to the masters."""
import gzip
import json
import signal
import threading

import pytest

from etcd import Etcd, settled
from harness import PATIENCE, diplo, one_sentence, quads, wait_until
from s3 import CONFIG, SECRET, error

OBJECTS = 2500
COUNT = "SELECT (COUNT(*) AS ?n) (COUNT(DISTINCT ?g) AS ?graphs) { GRAPH ?g { ?s ?p ?o } }"


def post(server, job, headers=None):
    return server.request("POST", "/jobs", json.dumps(job).encode(), headers)


def submit(server, **job):
    reply = post(server, job)
    assert reply.status == 202, reply.text
    return json.loads(reply.body)["id"]


def show(server, job):
    return server.get(f"/jobs/{job}").json()


def ended(server, job):
    return wait_until(lambda: (shown := show(server, job))["state"] not in ("queued", "running") and shown)


class Gate:
    """Holds the downloads of objects after the first few, until it is opened."""

    def __init__(self, s3, free=0):
        self.free, self.reached, self.opened = free, threading.Event(), threading.Event()
        s3.meddle = self

    def __call__(self, request, ask):
        self.free -= 1
        if self.free < 0 and "list-type" not in request.path:
            self.reached.set()
            self.opened.wait(PATIENCE)
        return ask()


def test_many_objects_load_once_although_the_master_is_killed(s3, services, tmp_path):
    """Blank nodes would show a second load."""
    s3.put({f"many/{n:04}.ttl": f"<urn:s{n}> <urn:p> [ <urn:n> {n} ] ." for n in range(OBJECTS)})
    server, gate = services.master(CONFIG), Gate(s3, free=1200)
    job = submit(server, load="s3://data/many/")
    assert gate.reached.wait(PATIENCE)
    wait_until(lambda: 0.3 < show(server, job).get("progress", {}).get("done", 0) < 1)
    server.stop(signal.SIGKILL)
    gate.opened.set()
    server.start()
    done = ended(server, job)
    assert (done["state"], done["attempts"], done["summary"]["files"]) == ("done", 2, OBJECTS)
    assert server.select(COUNT) == [(str(2 * OBJECTS), str(OBJECTS))]
    assert server.get("/graphs",
                      {"query": "ASK { <urn:s7> ?p ?o }"}).json()["graphs"] == ["s3://data/many/0007.ttl"]

    diplo("jobs", *server.target, "submit", "--wait", "--query", COUNT, "--result", "s3://data/count.csv")
    assert s3.get("count.csv") == b"n,graphs\r\n5000,2500\r\n"
    diplo("backup", *server.target, "s3://data/many.backup")
    copy = services.cluster()
    diplo("restore", *copy.target, "s3://data/many.backup")
    assert copy.select(COUNT) == server.select(COUNT)


def test_the_meter_counts_the_requests_that_the_server_does(s3, services):
    s3.put({f"some/{n}.nt": f'<urn:s{n}> <urn:p> "{"x" * 300_000}" .' for n in range(40)})
    server = services.master(CONFIG + "[prices]\ncpu_hour = 0\nsent_gb = 0\ns3_thousand_gets = 1000\n"
                                      "s3_thousand_puts = 10000")
    before = s3.count()
    load = ended(server, submit(server, load="s3://data/some", graph="urn:all"))["cost"]
    query = ended(server,
                  submit(server, query="SELECT * { GRAPH ?g { ?s ?p ?o } }", result="s3://data/all"))["cost"]
    assert (load["s3_gets"], load["s3_puts"], load["price"]) == (41, 1, 51) and load["bytes_read"] > 12e6
    cost = server.get("/cost").json()
    assert cost["total"]["s3_requests"] == len(s3.requests) == 42 + query["s3_puts"]
    assert len(cost["jobs"]) == 2
    wait_until(lambda: s3.count() - before == cost["total"]["s3_requests"])
    assert query["bytes_sent"] == len(s3.get("all")) and query["cpu_seconds"] > 0


@pytest.mark.parametrize("job, cause", [
    ({"load": "s3://missing/"}, "NoSuchBucket"), ({"load": "s3://data/cut/"}, "cut/b.nt.gz"),
    ({"load": "s3://data/wrong/"}, "wrong/b.nt, line 2"),
    ({"load": "s3://data/xml/", "format": "xml"}, "xml/b.xml, line 2"),
    ({"query": "ASK {}", "result": "s3://missing/a"}, "NoSuchBucket")])
def test_bad_input_fails_the_job_with_its_cause_and_stores_nothing(s3, services, job, cause):
    good = "<urn:a> <urn:p> <urn:b> .\n"
    s3.put({"cut/a.nt": good, "cut/b.nt.gz": gzip.compress(good.encode())[:-6], "wrong/a.nt": good,
            "wrong/b.nt": good + "<urn:a> <urn:p", "xml/a.xml": "<a/>", "xml/b.xml": "<a>\n</b>"})
    server = services.master(CONFIG)
    failed = ended(server, submit(server, **job))
    assert (failed["state"], failed["attempts"]) == ("failed", 1) and cause in failed["error"]
    assert quads(server.target) == [] and server.get("/documents").json()["total"] == 0


def test_retries_are_bounded_and_no_secret_is_kept(s3, services):
    s3.meddle = lambda request, ask: error(500, SECRET)
    server = services.master(CONFIG + "[jobs]\nattempts = 2")
    done = diplo("jobs", *server.target, "submit", "--wait", "s3://data/any/", status=1)
    assert "S3 answered 500" in done.stderr and show(server, 1)["attempts"] == 2 and len(s3.requests) == 6
    assert diplo("jobs", *server.target, "list").stdout.startswith("1\tfailed\ts3://data/any/\t")
    files = [server.log, *(file for file in server.folder.rglob("*") if file.is_file())]
    assert not any(SECRET.encode() in file.read_bytes() for file in files)


def test_a_job_can_be_cancelled_and_a_stop_gives_it_back(s3, services):
    s3.put({"slow/a.xml": "<a/>"})
    server, gate = services.master(CONFIG + "[jobs]\nat_once = 1\nattempts = 1"), Gate(s3)
    running, waiting, last = (submit(server, load="s3://data/slow/", format="xml") for _ in range(3))
    assert gate.reached.wait(PATIENCE) and show(server, waiting)["state"] == "queued"
    for job in (waiting, running):
        assert "cancelled" in diplo("jobs", *server.target, "cancel", job).stdout
    wait_until(lambda: show(server, last)["state"] == "running")
    assert server.stop() == 0
    gate.opened.set()
    server.start()
    assert [ended(server, job)["state"] for job in (running, waiting, last)] == ["cancelled"] * 2 + ["done"]
    assert server.request("DELETE", f"/jobs/{last}").status == 409
    assert server.get("/documents").json()["documents"] == ["s3://data/slow/a.xml"]


def test_only_what_the_config_allows_is_reached(s3, services, site):
    server = services.master(CONFIG + f'allow = ["{site.address}"]')
    site.pages["/a.ttl"] = 200, {}, b"<a> <urn:p> 1 ."
    site.pages["/away"] = 302, {"Location": f"http://127.0.0.1:{s3.server_port}/data/a"}, b""
    for job, status in [({"load": "s3://other/"}, 403),
                        ({"load": f"http://127.0.0.1:{s3.server_port}/"}, 403),
                        ({"load": "s3://data/../other/a"}, 403), ({"load": "a.ttl"}, 400), ({"load": 1}, 400),
                        ({"load": f"{site.url}/a?token=x"}, 400), ({"query": "ASK {}"}, 400), ([], 400),
                        ({"query": "ASK {", "result": "s3://data/a"}, 400),
                        ({"load": site.url, "x": ""}, 400),
                        ({"query": "ASK {}", "result": "s3://other/a"}, 403)]:
        assert post(server, job).status == status, job
    job = {"load": site.url + "/a.ttl"}
    assert post(server, job, {"Origin": "http://elsewhere.example"}).status == 403
    assert len({post(server, job, {"Idempotency-Key": "k"}).headers["Location"] for _ in range(2)}) == 1
    assert ended(server, 1)["state"] == "done" and quads(server.target)[0].endswith(f"<{site.url}/a.ttl> .")
    assert "may not be contacted" in ended(server, submit(server, load=site.url + "/away"))["error"]
    assert s3.requests == [] and "no job 9" in one_sentence(diplo("jobs", *server.target, "show", "9",
                                                                  status=1))


@pytest.mark.parametrize("victim", [0, 1, None], ids=["leader", "standby", "nobody"])
def test_every_master_runs_jobs_and_takes_over_those_of_another(s3, services, victim):
    s3.put({"pair/a.ttl": "<urn:a> <urn:p> [] .", "page/a.xml": "<a>text</a>"})
    etcd, config = Etcd(services.folder / "etcd"), services.folder / "team.toml"
    config.write_text(CONFIG + "[jobs]\nat_once = 2\n[cluster]\nlease_seconds = 2")
    flags = ["--config", config, "--etcd", etcd.url, "--workers", services.worker().address]
    try:
        masters, gate = settled([services.start("serve", *flags) for _ in range(2)]), Gate(s3)
        masters[1].request("PUT", "/documents?name=early", b"<a/>").json()
        jobs = [submit(masters[1], load="s3://data/pair/") for _ in range(3)]
        jobs.append(submit(masters[1], load="s3://data/page/", format="xml"))
        wait_until(lambda: all(show(masters[1], job)["state"] == "running" for job in jobs))
        assert {show(masters[0], job)["master"] for job in jobs} == {master.url for master in masters}
        other, killed = masters[victim == 0], [] if victim is None else [masters[victim]]
        for master in killed:
            master.stop(signal.SIGKILL)
        gate.opened.set()
        wait_until(lambda: other.get("/jobs").status == 200)
        assert [ended(other, job)["state"] for job in jobs] == ["done"] * 4 and len(quads(other.target)) == 3
        for master in killed:
            master.start()
        for master in settled(masters):
            assert master.get("/xpath", {"query": "/a"}).json()["total"] == 2
    finally:
        etcd.stop()
