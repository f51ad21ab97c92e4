"""A master whose files have lost commits: cut or missing logs, and folders that went back in time."""
import os
import shutil
import signal
import subprocess

import pytest

from disks import image, last_log, remove, replace
from etcd import is_whole
from harness import command, diplo, dipload, one_sentence, quads, rows, wait_until
from samples import numbered

VALUES = "SELECT ?o { ?s <urn:p> ?o }"


def insert(master, *values):
    for value in values:
        master.change(f'INSERT DATA {{ <urn:s:{value}> <urn:p> "{value}" }}')
    return master


def quoted(*values):
    return sorted(f'"{value}"' for value in values)


def offline(master):
    """The flags for the folder of a master that has stopped."""
    workers = ",".join(worker.address for worker in master.workers)
    return ["--db", master.folder, *(["--workers", workers] if workers else [])]


def refusal(master):
    return diplo(*master.arguments, status=1).stderr.splitlines()[-1]


def test_a_clean_stop_leaves_nothing_in_the_logs(master):
    insert(master, *range(200))
    for service in [master, *master.workers]:
        assert service.stop() == 0
        for log in service.folder.rglob("*.log"):
            log.unlink()
    for service in [*master.workers, master]:
        service.start()
    assert rows(master.target, VALUES) == quoted(*range(200))
    diplo("verify", *master.target)


def test_a_server_replaces_a_log_that_is_deleted_under_it(server):
    log = last_log(insert(server, *range(20)).folder)
    log.unlink()
    wait_until(lambda: any(table.name > log.name for table in log.parent.glob("*.sst")))
    wait_until(lambda: log.name not in (log.parent / "SYNCED").read_text())
    insert(server, 20).stop(signal.SIGKILL)
    assert rows(offline(server), VALUES) == quoted(*range(21))


def test_commands_that_only_read_leave_no_pile_of_logs(db):
    dipload(*db, "-", stdin=numbered(10).encode())
    for _ in range(8):
        assert len(quads(db)) == 10
    assert len(list(db[1].rglob("*.log"))) == 2


def overwrite_end(log, byte):
    log.write_bytes(log.read_bytes()[:-4096] + byte * 4096)


HARMS = {"is missing": os.remove,
         "is cut short": lambda log: os.truncate(log, log.stat().st_size // 2),
         "is garbled": lambda log: overwrite_end(log, b"\xa5"),
         "garbled": lambda log: overwrite_end(log, b"\0")}


@pytest.mark.parametrize("harm", HARMS)
def test_a_damaged_log_is_named_and_repair_says_what_it_drops(master, harm):
    insert(master, *range(5)).stop()
    master.start()
    insert(master, *range(5, 200)).stop(signal.SIGKILL)
    log = last_log(master.folder)
    HARMS[harm](log)
    for message in refusal(master), one_sentence(diplo("verify", *offline(master), status=1)):
        assert str(log) in message and harm in message and "diplo repair" in message

    preview = diplo("repair", *offline(master), status=1)
    assert "--accept-loss" in preview.stderr and str(log) in refusal(master)
    assert diplo("repair", *offline(master), "--accept-loss").stdout.startswith(preview.stdout)
    master.start()
    kept = len(rows(master.target, VALUES))
    assert 5 <= kept < 200
    assert f"the last {200 - kept} commits" in preview.stdout and f"with {kept} triples" in preview.stdout
    assert rows(insert(master, "new").target, VALUES) == quoted(*range(kept), "new")
    diplo("verify", *master.target)


def test_garbage_after_the_last_acknowledged_write_is_no_damage(server):
    insert(server, *range(50)).stop(signal.SIGKILL)
    with last_log(server.folder).open("ab") as log:
        log.write(b"\x01\x02\x03\x04\x10\x00\x01" + b"\xa5" * 4089)
    assert rows(offline(server), VALUES) == quoted(*range(50))
    assert "no commit" in diplo("repair", *offline(server)).stdout


@pytest.mark.parametrize("name, harm", [("master/CURRENT", os.remove), ("master", remove),
                                        ("master/MANIFEST-*", lambda file: os.truncate(file, 60))])
def test_a_refusal_destroys_nothing(server, tmp_path, name, harm):
    insert(server.load(numbered(2000)), 1, 2).stop()
    (path,) = server.folder.glob(name)
    replace(tmp_path / "saved", path)
    harm(path)
    assert str(path) in refusal(server)
    replace(path, tmp_path / "saved")
    assert len(quads(offline(server))) == 2002


@pytest.mark.parametrize("copied", ["while stopped", "while running"])
@pytest.mark.parametrize("workers_restart", [False, True])
def test_a_master_that_went_back_in_time_is_refused(master, tmp_path, copied, workers_restart):
    insert(master, 0)
    if copied == "while running":
        image(master, tmp_path / "copy")
    else:
        master.stop()
        replace(tmp_path / "copy", master.folder)
        master.start()
    insert(master, 1, 2, 3).stop(signal.SIGKILL)
    replace(master.folder / "master", tmp_path / "copy" / "master")
    for worker in master.workers if workers_restart else []:
        worker.stop(signal.SIGKILL)
        worker.start()
    assert "gone back in time: it lacks 3 commits" in refusal(master)
    assert "gone back in time" in diplo("verify", *offline(master), status=1).stderr

    assert "the last 3 commits" in diplo("repair", *offline(master), "--accept-loss").stdout
    master.start()
    assert rows(insert(master, 1000, 2000, 3000).target, VALUES) == quoted(0, 1000, 2000, 3000)
    diplo("verify", *master.target)


def test_the_loss_of_a_document_alone_is_noticed(master, tmp_path):
    image(insert(master, 0), tmp_path / "copy")
    assert master.request("PUT", "/documents?name=a", b"<a/>").status in (200, 201)
    master.stop(signal.SIGKILL)
    replace(master.folder / "master", tmp_path / "copy" / "master")
    assert "it lacks 1 commit " in refusal(master)


def test_a_master_learns_of_its_loss_from_workers_that_start_after_it(cluster, tmp_path):
    image(insert(cluster, 0), tmp_path / "copy")
    for service in [insert(cluster, 1), *cluster.workers]:
        service.stop()
    replace(cluster.folder, tmp_path / "copy")
    for service in [cluster, *cluster.workers]:
        service.start()
    wait_until(lambda: "gone back in time" in cluster.status()["problem"])
    for reply in cluster.query(VALUES), cluster.update("INSERT DATA { <urn:a> <urn:p> 2 }"):
        assert reply.status == 500 and "gone back in time" in reply.text
    assert cluster.get("/health").status != 200


REPLICATED = "[layout]\nshards = 1\nreplicas = 2\n"


def await_witness(worker, commits):
    file = worker.folder / "WITNESS"
    wait_until(lambda: file.exists() and file.read_text().rstrip("\0").endswith(f" {commits}\n"))


def test_new_commits_do_not_make_up_for_lost_ones(services, tmp_path):
    master = services.master(REPLICATED, workers=2)
    first, second = master.workers
    image(insert(master, 0), tmp_path / "copy")
    second.stop()
    insert(master, 1).stop()
    first.stop()
    replace(master.folder, tmp_path / "copy")
    second.start()
    master.start()
    insert(master, 1000, 2000).stop()
    first.start()
    assert "gone back in time" in refusal(master)


def test_repair_works_while_a_worker_is_down_and_mends_it_later(services, tmp_path):
    master = services.master(REPLICATED + "[maintenance]\nfold_changes = 3\n", workers=2)
    first, second = master.workers
    image(insert(master, 0), tmp_path / "copy")
    await_witness(first, 1)
    image(first, tmp_path / "first")
    insert(master, *range(1, 9))
    await_witness(second, 9)
    unfolded = {file.name for file in tmp_path.glob("first/**/*.sst")}
    wait_until(lambda: {file.name for file in second.folder.rglob("*.sst")} - unfolded)
    for service in master, second, first:
        service.stop()
    replace(master.folder, tmp_path / "copy")
    replace(first.folder, tmp_path / "first")
    shutil.copy(second.folder / "WITNESS", first.folder)
    first.start()
    report = diplo("repair", *offline(master), "--accept-loss").stdout
    assert "Down:   1 worker" in report and "the last 8 commits" in report

    master.start()
    insert(master, 1000)
    second.start()
    wait_until(lambda: is_whole(master.status()))
    wait_until(lambda: subprocess.run(command("diplo", "verify", *master.target)).returncode == 0)
    first.stop()
    assert rows(master.target, VALUES) == quoted(0, 1000)


@pytest.mark.parametrize("size, rebuilds", [(5000, True), (25_000, False)])
def test_repair_refuses_to_go_back_beyond_a_rebuild_or_a_large_write(cluster, tmp_path, size, rebuilds):
    image(insert(cluster, 0), tmp_path / "old")
    dipload(*cluster.target, "-", stdin=numbered(size).encode())
    if rebuilds:
        diplo("compact", *cluster.target)
    cluster.stop()
    replace(tmp_path / "new", cluster.folder)
    replace(cluster.folder, tmp_path / "old")
    assert "gone back in time" in refusal(cluster)
    assert "restore a backup" in diplo("repair", *offline(cluster), "--accept-loss", status=1).stderr
    replace(cluster.folder, tmp_path / "new")
    cluster.start()
    assert len(quads(cluster.target)) == size + 1


def test_a_master_whose_folder_was_lost_does_not_pass_for_empty(cluster):
    insert(cluster, 0).stop()
    remove(cluster.folder)
    cluster.start()
    reply = cluster.query(VALUES)
    assert reply.status == 503 and "another database" in reply.text


def test_a_lost_shard_does_not_pass_for_a_missing_graph(server):
    server.change("INSERT DATA { GRAPH <urn:g> { <urn:a> <urn:b> 1 } }").stop()
    remove(server.folder / "worker" / "shard-0")
    server.start()
    for reply in server.get("/store", {"graph": "urn:g"}), server.update("DROP SILENT GRAPH <urn:g>"):
        assert reply.status == 503 and "shard 0" in reply.text


def test_the_folders_of_two_shards_are_not_taken_for_each_other(services):
    master = services.master("[layout]\nshards = 2\nblock_size = 1\n").load(numbered(100))
    master.stop()
    first, second = sorted((master.folder / "worker").glob("shard-*"))
    first.rename(services.folder / "aside")
    second.rename(first)
    (services.folder / "aside").rename(second)
    query = "SELECT * { <http://example.org/s7> ?p ?o }"
    assert ", not shard" in diplo("query", *offline(master), query, status=1).stderr
