"""Damaged files, lost workers and stop signals."""
import contextlib
import http.client
import os
import signal
import subprocess
import time
from functools import partial
from urllib.parse import quote

import pytest

from bank import BALANCES, check_total
from harness import PATIENCE, alongside, command, diplo, dipload, quads, spawn, status_of, wait_until
from ledger import Writer
from samples import EVERYTHING, noise, numbered


def table_bytes(*folders):
    """The size of the stores' sorted files. Their logs and manifests come and go with each start."""
    total = 0
    for file in (file for folder in folders for file in folder.rglob("*.sst")):
        with contextlib.suppress(FileNotFoundError):
            total += file.stat().st_size
    return total


def flip(file, share):
    content = bytearray(file.read_bytes())
    content[int(len(content) * share)] ^= 0x10
    file.write_bytes(content)


@pytest.mark.parametrize("store", ["master", "worker"])
@pytest.mark.parametrize("harm", [*(partial(flip, share=share) for share in (0.1, 0.5, 0.9)),
                                  partial(os.truncate, length=1000), os.remove],
                         ids=["start", "middle", "end", "cut", "gone"])
def test_a_damaged_file_is_named_and_gives_no_wrong_rows(db, store, harm):
    dipload(*db, "-", stdin=noise(20_000).encode())
    whole = quads(db)
    file = max((db[1] / store).rglob("*.sst"), key=lambda table: table.stat().st_size)
    harm(file)
    name = str(file.with_suffix(""))  # RocksDB looks for a missing file under a second ending too.
    assert name in diplo("verify", *db, status=1).stderr
    dump = subprocess.run(command("diplo", "dump", *db), capture_output=True, text=True, timeout=PATIENCE)
    if dump.returncode == 0:
        assert sorted(dump.stdout.splitlines()) == whole
    else:
        assert dump.returncode == 1 and name in dump.stderr
        assert set(dump.stdout.splitlines()) <= set(whole)


def test_a_server_names_the_damaged_file_of_a_worker(cluster):
    cluster.load(noise(20_000))
    worker = cluster.workers[1]
    worker.stop()
    file = max(worker.folder.rglob("*.sst"), key=lambda table: table.stat().st_size)
    flip(file, 0.3)
    worker.start()
    wait_until(lambda: cluster.get("/health").status == 200)
    assert file.name in diplo("verify", *cluster.target, status=1).stderr


def test_a_killed_load_leaves_nothing_after_the_next_start(master, save):
    folders = [service.folder for service in [master, *master.workers]]
    master.load(numbered(100))
    before, names = table_bytes(*folders), {entry.name for entry in master.folder.iterdir()}
    if not master.workers:
        master.stop()
    target = master.target if master.workers else ["--db", master.folder]
    with spawn("dipload", *target, save("big.ttl", noise(300_000))) as load:
        wait_until(lambda: table_bytes(*folders) > before + 5_000_000)
        (master.process if master.workers else load).kill()
        assert load.wait(PATIENCE) != 0
    master.process.wait(PATIENCE)
    master.start()
    assert quads(master.target) == sorted(numbered(100).splitlines())
    wait_until(lambda: table_bytes(*folders) < before + 100_000)
    assert {entry.name for entry in master.folder.iterdir()} | {"workload"} == names | {"workload"}


def test_a_worker_that_dies_in_mid_stream_fails_the_query(cluster):
    cluster.load("".join(f"<urn:s{n}> <urn:p> {', '.join(map(str, range(300)))} .\n" for n in range(30)))
    connection = cluster.connect()
    connection.request("GET", "/sparql?query=" + quote("SELECT * { ?s <urn:p> ?a, ?b, ?c }"))
    response = connection.getresponse()
    assert response.status == 200
    cluster.workers[1].stop(signal.SIGKILL)
    tail = b""
    with pytest.raises(http.client.IncompleteRead) as broken:
        while piece := response.read(1 << 20):
            tail = piece
    assert cluster.workers[1].address.encode() in tail + broken.value.partial


def test_a_restarted_worker_catches_up_by_itself(cluster):
    writer = Writer("writer", cluster.load(BALANCES), seed=1)
    for worker in cluster.workers:
        for _ in range(20):
            assert writer.write() is None
        worker.stop(signal.SIGKILL)
        failure = writer.write()
        assert failure is None or worker.address in failure
        worker.start()
        wait_until(lambda: cluster.get("/health").status == 200)
        writer.check(quads(cluster.target))
        check_total(cluster)
    diplo("verify", *cluster.target)


def test_after_sigterm_exactly_the_acknowledged_writes_are_there(master):
    master.load(BALANCES)
    writers = [Writer(f"writer{n}", master, seed=n) for n in range(4)]
    with alongside(*(lambda w=writer: time.sleep(0.01) if w.in_doubt else w.write() for writer in writers)):
        wait_until(lambda: all(writer.done > 10 for writer in writers))
        assert master.stop() == 0
    master.start()
    lines = quads(master.target)
    for writer in writers:
        writer.in_doubt = False
        writer.check(lines)
    check_total(master)


def test_sigterm_aborts_a_long_update(server):
    server.load(numbered(3000))
    connection = server.connect()
    slow = "INSERT { ?a ?b ?i } WHERE { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i FILTER(CONCAT(?c, ?f, ?i) = '') }"
    connection.request("GET", "/health")
    connection.getresponse().read()
    connection.request("POST", "/sparql?update=" + quote("CREATE GRAPH <urn:g> ; " + slow))
    assert len(server.select(EVERYTHING)) == 3000
    assert server.stop() == 0 and connection.getresponse().status == 503
    assert status_of(["--db", server.folder])["named_graphs"] == 0


def test_sigterm_aborts_dipload_though_its_input_then_ends(people):
    before = quads(people)
    with spawn("dipload", *people, "--replace", "-") as load:
        load.stdin.write(numbered(20_000).encode())
        load.stdin.flush()
        load.terminate()
        messages = load.communicate(timeout=PATIENCE)[1]
    assert load.returncode == 1 and b"dipload: " in messages and quads(people) == before
