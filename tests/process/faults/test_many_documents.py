"""Loads and restores of more XML documents than fit into memory, through kills and changes of leader."""
import io
import json
import os
import signal
import tarfile
from concurrent.futures import ThreadPoolExecutor

from harness import SLOWNESS, alongside, diplo, one_sentence, wait_until

COUNT = int(os.environ.get("DIPLO_DOCUMENTS", "1500"))
LITTLE = ["--memory", "64M"]


def bundle(mark, numbers=range(COUNT)):
    documents = ((n, f"<order mark='{mark}'>" + "".join(f"<item n='{n}-{k}'>{mark} {k * n}</item>"
                                                        for k in range(12)) + "</order>") for n in numbers)
    return "".join(f"{len(text)} d{n}\n{text}" for n, text in documents).encode()


def store(server, body, **headers):
    return server.request("POST", "/documents", body, headers)


def marks(server, index=""):
    """How many documents are old and how many new, as one query sees them."""
    answer = server.get("/xpath", {"query": "/order[@mark = 'old' or @mark = 'new']/@mark", "index": index,
                                   "limit": 10 * COUNT}).json()
    old = sum("old" in match["xml"] for match in answer["matches"])
    assert answer["documents_opened"] == answer["total"]
    return old, answer["total"] - old


def written(server):
    """The bytes that it has written to files."""
    with open(f"/proc/{server.process.pid}/io") as counters:
        return int(dict(line.split(": ") for line in counters)["wchar"])


def kill_during(server, work, after_bytes):
    start = written(server)
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(work)
        wait_until(lambda: written(server) > start + after_bytes or running.done())
        server.stop(signal.SIGKILL)
        assert running.exception(), "it ended before the kill"


def test_a_load_is_bounded_and_atomic_while_other_writes_go_on(services, save):
    server = services.master(flags=LITTLE)
    assert store(server, bundle("old")).json() == {"stored": COUNT, "replaced": 0}
    seen, body = set(), bundle("new", range(COUNT // 2, COUNT + COUNT // 2))
    with alongside(lambda: seen.add(server.get("/documents").json()["total"]),
                   lambda: server.change("INSERT DATA { [] <urn:p> 1 }")):
        first = store(server, body, **{"Idempotency-Key": "k"}).json()
    assert first == {"stored": COUNT, "replaced": COUNT // 2} and seen <= {COUNT, COUNT + COUNT // 2}
    assert store(server, body, **{"Idempotency-Key": "k"}).json() == first
    assert store(server, bundle("old", [1]), **{"Idempotency-Key": "k"}).status == 400
    assert "bad, line 1" in store(server, bundle("old") + b"3 bad\n<a>").text
    for index in ("lu", "lui"):
        diplo("layout", *server.target, "--apply", save("index.toml", f'indexes.xml = "{index}"'))
        assert marks(server, index) == (COUNT // 2, COUNT)
    assert server.megabytes("VmHWM") < 200 * SLOWNESS


def test_a_killed_load_leaves_all_or_nothing(services):
    server = services.master(flags=LITTLE)
    store(server, bundle("old")).json()
    whole, body = written(server), bundle("new")
    for share in (0.3, 0.6):
        kill_during(server, lambda: store(server, body), share * whole)
        server.start()
        start = written(server)
        assert marks(server) == (COUNT, 0)
        wait_until(lambda: written(server) > start + whole / 50)  # It tidies without being asked.
        store(server, b"").json()  # Waits until that is done.
    with ThreadPoolExecutor(1) as pool:  # Killed as soon as it is published, while the old documents go.
        pool.submit(store, server, body)
        wait_until(lambda: "new" in server.get("/documents", {"name": "d0"}).text)
        server.stop(signal.SIGKILL)
    server.start()
    assert marks(server) == marks(server, "lu") == (0, COUNT)
    assert store(server, bundle("old", [0])).json() == {"stored": 1, "replaced": 1}
    assert marks(server) == (1, COUNT - 1)


def test_a_killed_restore_leaves_a_database_that_takes_another(services, tmp_path):
    source, target = (services.master(flags=LITTLE) for _ in range(2))
    store(source.load("<urn:a> <urn:p> 1 ."), bundle("old")).json()
    diplo("backup", *source.target, backup := tmp_path / "backup")
    kill_during(target, lambda: diplo("restore", *target.target, backup), written(source) / 2)
    target.start()
    assert marks(target) == (0, 0) and target.status()["triples"] == 0
    diplo("restore", *target.target, backup)
    assert marks(target) == (COUNT, 0) and target.status()["triples"] == 1
    assert "XML documents" in one_sentence(diplo("restore", *target.target, backup, status=1))


def test_a_standby_takes_over_in_the_middle_of_a_load(leader_and_standby):
    leader, standby = leader_and_standby
    start = written(leader)
    store(leader, bundle("old")).json()
    body = bundle("new")
    kill_during(leader, lambda: store(leader, body), (written(leader) - start) / 2)
    wait_until(lambda: standby.get("/jobs").status == 200 and standby.update("CLEAR DEFAULT").status == 204)
    assert marks(standby) == (COUNT, 0)
    assert store(standby, body).json() == {"stored": COUNT, "replaced": COUNT}
    assert marks(standby) == (0, COUNT)


def test_a_job_that_is_killed_stores_its_documents_once(services, site):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz") as archive:
        for n in range(COUNT):
            text = bundle("old", [n]).partition(b"\n")[2]
            (entry := tarfile.TarInfo(f"{n}.xml")).size = len(text)
            archive.addfile(entry, io.BytesIO(text))
    site.pages["/all.tar.gz"] = 200, {}, packed.getvalue()
    server = services.master(f'[remote]\nallow = ["{site.address}"]', flags=LITTLE)
    job = {"load": f"http://{site.address}/all.tar.gz", "format": "xml"}
    reply = server.request("POST", "/jobs", json.dumps(job).encode())
    assert reply.status == 202, reply.text

    def finish():
        path = f"/jobs/{json.loads(reply.body)['id']}"
        return wait_until(lambda: (shown := server.get(path).json())["state"] == "done" and shown)
    kill_during(server, finish, 200 * COUNT)  # At the first of several steps.
    server.start()
    assert finish()["attempts"] == 2 and marks(server) == (COUNT, 0)
