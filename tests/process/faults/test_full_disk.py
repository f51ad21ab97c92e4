"""Disks that take no more writes, on a real tmpfs, and limits on the size of files."""
import os
import resource
import signal
import subprocess

import pytest

from bank import BALANCES, check_total
from disks import SmallDisk
from harness import PATIENCE, Service, Services, command, diplo, dipload, quads, wait_until
from ledger import Writer
from metrics import metric
from samples import noise, numbered


@pytest.fixture
def disk(tmp_path):
    with SmallDisk(tmp_path / "disk") as mounted:
        yield mounted


def insert(master, size):
    """The line of a new triple, and the reply."""
    line = f'<urn:{os.urandom(8).hex()}> <urn:p> "{os.urandom(size // 2).hex()}" .'
    return line, master.update(f"INSERT DATA {{ {line} }}")


def insert_until_one_fails(master, size, kept):
    while (outcome := insert(master, size))[1].status == 204:
        kept.add(outcome[0])
    return outcome[1].text


def test_a_full_disk_fails_writes_until_there_is_room(disk, shape):
    with Services(disk.path) as services:
        master = services.of_shape(shape).load(BALANCES)
        writer = Writer("writer", master, seed=1)
        disk.fill()
        assert "space" in wait_until(writer.write)
        assert "space" in dipload(*master.target, "-", stdin=noise(5000).encode(), status=1).stderr
        writer.in_doubt = False
        assert writer.check(master.get("/store").text.splitlines()) > 0
        check_total(master)

        disk.free()
        wait_until(lambda: writer.write() is None)
        master.load(numbered(5000)).stop(signal.SIGKILL)
        master.start()
        writer.check(quads(master.target))
        check_total(master)
        diplo("verify", *master.target)


def serve_on(disk, services, *flags, role="serve"):
    """Its folder is on the disk, and its log is not."""
    services.started.append(Service(role, disk.path / "db", *flags, log=services.folder / f"{role}.log"))
    return services.started[-1]


@pytest.mark.parametrize("size", [20, 20_000, 3_000_000])
def test_writes_resume_each_time_and_status_says_when_they_fail(disk, services, size):
    master, kept = serve_on(disk, services), set()
    master.load(numbered(10))
    for _ in range(6):
        disk.fill()
        assert "space" in insert_until_one_fails(master, size, kept)
        status = master.status()
        assert status["writes_failing"] and "space" in status["problem"]
        assert metric(master, "diplo_writes_failing") == 1
        assert kept <= set(quads(master.target))
        disk.free()
        line, reply = insert(master, size)
        assert reply.status == 204, reply.text
        kept.add(line)
        assert not master.status()["writes_failing"] and metric(master, "diplo_writes_failing") == 0
    master.stop(signal.SIGKILL)
    assert kept <= set(quads(["--db", master.folder]))


def test_the_alarm_is_logged_and_ends_without_a_write(disk, services):
    master = serve_on(disk, services).load(numbered(10))
    disk.fill()
    insert_until_one_fails(master, 20_000, set())
    wait_until(lambda: "Writes are failing" in master.log.read_text())
    disk.free()
    wait_until(lambda: not master.status()["writes_failing"])
    wait_until(lambda: "Writes work again" in master.log.read_text())


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_all_that_reads_starts_and_stops_on_a_full_disk(disk, services, tmp_path, how):
    master, kept = serve_on(disk, services).load(noise(3000)), set()
    disk.fill()
    insert_until_one_fails(master, 500, kept)
    whole = quads(master.target)
    assert master.stop(how) == (0 if how == signal.SIGTERM else -how)
    disk.fill()
    db = ["--db", master.folder]
    assert quads(db) == whole and kept <= set(whole)
    assert "true" in diplo("query", *db, "ASK { ?s ?p ?o }").stdout
    diplo("verify", *db)
    diplo("backup", *db, tmp_path / "backup")
    diplo("restore", "--db", tmp_path / "restored", tmp_path / "backup")
    assert quads(["--db", tmp_path / "restored"]) == whole
    assert "space" in diplo("update", *db, "INSERT DATA { <urn:a> <urn:b> 1 }", status=1).stderr

    master.start()
    assert quads(master.target) == whole and master.status()["writes_failing"]
    diplo("backup", *master.target, tmp_path / "backup")
    disk.free()
    assert insert(master, 20)[1].status == 204 and master.stop() == 0


def test_a_worker_starts_and_serves_on_a_full_disk_and_its_folds_are_said_to_fail(disk, services):
    worker = serve_on(disk, services, role="worker")
    master = services.master("[maintenance]\nfold_changes = 5\n", flags=["--workers", worker.address])
    master.load(noise(3000))
    assert worker.stop() == 0
    disk.fill()
    worker.start()
    wait_until(lambda: master.status()["workers"][0]["up"])
    master.load(numbered(10))
    wait_until(lambda: metric(master, "diplo_maintenance_failing", task="fold"))
    assert metric(master, "diplo_maintenance_failures_total", task="fold") > 0
    assert metric(master, "diplo_worker_writes_failing") == 1
    assert "space" in master.status()["workers"][0]["write_problem"]
    assert "failing       fold: " in diplo("status", *master.target).stdout
    wait_until(lambda: "'fold' has failed" in master.log.read_text())
    assert "space" in diplo("compact", *master.target, status=1).stderr
    assert len(quads(master.target)) == 6010

    disk.free()
    wait_until(lambda: "'fold' works again" in master.log.read_text())
    wait_until(lambda: not metric(master, "diplo_worker_writes_failing"))
    diplo("verify", *master.target)


def test_a_rebuild_without_room_is_reported(disk, services):
    worker = serve_on(disk, services, role="worker")
    master = services.master("[maintenance]\nrebuild_changes = 5\nrebuild_share = 0\n",
                             flags=["--workers", worker.address]).load(noise(3000))
    disk.fill()
    master.load(numbered(10)).change("DELETE WHERE { ?s <http://example.org/p> ?o }")
    wait_until(lambda: "'rebuild' has failed" in master.log.read_text())
    (task,) = (task for task in master.status()["maintenance"] if task["problem"])
    assert task["task"] == "rebuild" and task["failures"] > 0 and "space" in task["problem"]


def test_a_limit_on_the_size_of_files_is_an_error(db, server):
    limit = (2 << 20, resource.RLIM_INFINITY)
    dipload(*db, "-", stdin=numbered(10).encode())
    done = subprocess.run(command("dipload", *db, "-"), input=noise(60_000), text=True, capture_output=True,
                          timeout=PATIENCE,
                          preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, limit))
    assert done.returncode == 1 and "too large" in done.stderr
    assert len(quads(db)) == 10

    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, limit)
    kept = set()
    assert "too large" in insert_until_one_fails(server, 100_000, kept)
    assert kept == set(quads(server.target))
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    assert insert(server, 100_000)[1].status == 204
