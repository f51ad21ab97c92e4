"""Folders and files that somebody moves, cuts or deletes while their server runs."""
import os
import shutil
import signal
import subprocess

import pytest

from disks import last_log, remove, replace
from harness import PATIENCE, command, diplo, dipload, quads, wait_until
from samples import numbered


def line(number):
    return f'<urn:s:{number}> <urn:p> "{number}" .'


def insert(master, number):
    return master.update(f"INSERT DATA {{ {line(number)} }}")


def lines(*numbers):
    return sorted(map(line, numbers))


@pytest.fixture
def filled(server):
    assert all(insert(server, number).status == 204 for number in range(20))
    return server


def cut(path):
    os.truncate(path, 3)


def zero(path):
    with path.open("r+b") as file:
        file.write(bytes(path.stat().st_size))


def rotate(path):
    path.rename(path.with_suffix(".1"))
    path.touch()


@pytest.mark.parametrize("harm", [cut, zero, rotate])
@pytest.mark.parametrize("then", ["write", "verify"])
def test_a_harmed_log_is_made_unnecessary(filled, harm, then):
    diplo("verify", *filled.target)  # Also lets the clock of the file system move on.
    log = last_log(filled.folder)
    harm(log)
    if then == "write":
        assert insert(filled, 20).status == 204
    else:
        diplo("verify", *filled.target)
    wait_until(lambda: log.name not in (log.parent / "SYNCED").read_text())
    filled.stop(signal.SIGKILL)
    assert quads(["--db", filled.folder]) == lines(*range(21 if then == "write" else 20))


def assert_refuses(master, cause):
    for reply in insert(master, "lost"), master.request("POST", "/store?default", numbered(5000).encode(),
                                                        {"Content-Type": "application/n-triples"}):
        assert reply.status >= 500 and cause in reply.text
    assert cause in diplo("verify", *master.target, status=1).stderr
    wait_until(lambda: master.status()["writes_failing"])
    assert quads(master.target) == lines(*range(20))


def assert_resumes(master):
    wait_until(lambda: insert(master, 20).status == 204)
    diplo("verify", *master.target)
    master.stop(signal.SIGKILL)
    assert quads(["--db", master.folder]) == lines(*range(21))


@pytest.mark.parametrize("name", ["CURRENT", "MANIFEST-*"])
@pytest.mark.parametrize("harm", [os.remove, cut])
def test_writes_wait_until_the_list_of_tables_is_back(filled, tmp_path, name, harm):
    (path,) = (filled.folder / "master").glob(name)
    replace(tmp_path / "saved", path)
    harm(path)
    assert_refuses(filled, str(path))
    replace(path, tmp_path / "saved")
    assert_resumes(filled)


@pytest.mark.parametrize("part", [".", "master"])
@pytest.mark.parametrize("replaced", [False, True])
def test_writes_wait_until_a_moved_folder_is_back(filled, tmp_path, part, replaced):
    folder = filled.folder / part
    folder.rename(aside := tmp_path / "aside")
    if replaced:
        shutil.copytree(aside, folder)
    before = sorted(folder.rglob("*"))
    assert_refuses(filled, str(filled.folder))
    assert sorted(folder.rglob("*")) == before and folder.exists() == replaced
    remove(folder)
    aside.rename(folder)
    assert_resumes(filled)


def test_a_server_that_stops_leaves_a_moved_folder_whole(filled, tmp_path):
    filled.folder.rename(tmp_path / "aside")
    assert filled.stop() == 0 and not filled.folder.exists()
    assert quads(["--db", tmp_path / "aside"]) == lines(*range(20))


def test_a_backup_saves_a_database_whose_folder_was_deleted(filled, tmp_path):
    remove(filled.folder)
    assert_refuses(filled, str(filled.folder))
    diplo("backup", *filled.target, tmp_path / "saved")
    diplo("restore", "--db", tmp_path / "new", tmp_path / "saved")
    assert quads(["--db", tmp_path / "new"]) == lines(*range(20))


def test_the_log_is_kept_while_a_worker_has_lost_its_folder(services, tmp_path):
    master = services.master("[maintenance]\nfold_changes = 5\n", workers=1)
    (worker,) = master.workers
    assert insert(master, 0).status == 204
    worker.folder.rename(tmp_path / "aside")
    assert all(insert(master, number).status == 204 for number in range(1, 40))
    wait_until(lambda: "was moved" in master.status()["workers"][0]["write_problem"])
    wait_until(lambda: "was moved" in str(master.status()["maintenance"]))
    worker.stop(signal.SIGKILL)
    (tmp_path / "aside").rename(worker.folder)
    worker.start()
    wait_until(lambda: master.get("/health").status == 200)
    assert quads(master.target) == lines(*range(40))


def test_a_read_only_folder_can_be_read_and_backed_up(db, tmp_path):
    dipload(*db, "-", stdin=line(0).encode())
    diplo("update", *db, f"INSERT DATA {{ {line(1)} }}")
    script = 'mount --bind "$0" "$0" && mount -o remount,ro,bind "$0" && exec "$@"'

    def run(*words):
        return subprocess.run(["unshare", "--map-root-user", "--mount", "sh", "-c", script, db[1], *words],
                              capture_output=True, text=True, timeout=PATIENCE)

    if not shutil.which("unshare") or run("true").returncode != 0:
        pytest.skip("this machine allows no mount namespace")
    assert sorted(run(*command("diplo", "dump", *db)).stdout.splitlines()) == lines(0, 1)
    assert run(*command("diplo", "backup", *db, tmp_path / "saved")).returncode == 0
    refused = run(*command("diplo", "update", *db, f"INSERT DATA {{ {line(2)} }}"))
    assert refused.returncode == 1 and "Read-only" in refused.stderr


def test_a_missing_table_is_named_as_it_was_called(db):
    dipload(*db, "-", stdin=numbered(100).encode())
    table = min((db[1] / "master").glob("*.sst"))
    table.unlink()
    assert str(table) in diplo("verify", *db, status=1).stderr


def test_a_dump_that_fails_leaves_no_file(cluster, tmp_path):
    cluster.load(numbered(100)).workers[2].stop()
    diplo("dump", *cluster.target, "--to", tmp_path / "all.nq", status=1)
    assert not (tmp_path / "all.nq").exists()
