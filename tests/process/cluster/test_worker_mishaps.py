"""Workers that swap addresses, that lose their disk during a rebuild, or whose disk is odd."""
import signal
import socket
import subprocess
from pathlib import Path

import pytest

from disks import remove
from etcd import is_whole
from harness import PATIENCE, Machine, diplo, quads, spawn, wait_until
from samples import RESTLESS, numbered

TWO_COPIES = "replicas = 2\n"


@pytest.fixture(scope="module")
def odd_disk(tmp_path_factory):
    """The machine for a server with odd_disk.c, and the file that makes its disk hang."""
    folder = tmp_path_factory.mktemp("odd-disk")
    source = Path(__file__).parents[1] / "harness/odd_disk.c"
    subprocess.run(["cc", "-shared", "-fPIC", "-o", folder / "odd.so", source], check=True)
    settings = [f"LD_PRELOAD={folder}/odd.so", f"ODD_DISK_HANGS={folder}/hang",
                "ASAN_OPTIONS=verify_asan_link_order=0"]
    return Machine("127.0.0.1", ("env", *settings)), folder / "hang"


def test_a_file_system_needs_no_hard_links(services, odd_disk, save):
    master = services.start("serve", "--config", save("config.toml", RESTLESS), machine=odd_disk[0])
    master.load(numbered(5000)).change("INSERT DATA { <urn:a> <urn:b> 1 }")
    diplo("compact", *master.target)
    assert len(quads(master.target)) == 5001
    diplo("verify", *master.target)


def test_a_worker_whose_disk_hangs_is_down_until_it_answers_again(services, odd_disk):
    machine, hang = odd_disk
    workers = [services.start("worker", "--disk-timeout", "1", machine=machine), services.worker()]
    master = services.master("[layout]\n" + TWO_COPIES,
                             flags=["--workers", ",".join(worker.address for worker in workers)])
    master.load(numbered(100))
    hang.touch()
    try:
        # The rebuild reaches the disk, and would wait for it for ever. It goes on with the other copy.
        diplo("compact", *master.target)
        status = wait_until(lambda: (one := master.status()["workers"][0])["problem"].count("disk") and one)
        assert not status["up"]
        assert len(quads(master.load(numbered(5000)).target)) == 5000
    finally:
        hang.unlink()
    wait_until(lambda: is_whole(master.status()))
    diplo("verify", *master.target)


def test_a_lost_copy_is_made_again_while_a_rebuild_runs(services):
    with socket.create_server(("127.0.0.1", 0)) as source:
        address = f"127.0.0.1:{source.getsockname()[1]}"
        master = services.cluster(TWO_COPIES + f'[remote]\nallow = ["{address}"]\n').load(numbered(5000))
        # A rebuild cannot go on while this write waits for its source.
        write = spawn("diplo", "update", *master.target,
                      f"INSERT {{ ?s ?p ?o }} WHERE {{ SERVICE SILENT <http://{address}/> {{ ?s ?p ?o }} }}")
        connection, _ = source.accept()
    rebuild = spawn("diplo", "compact", *master.target)
    wait_until(lambda: master.status()["phase"] == "reading")
    worker = master.workers[0]
    worker.stop(signal.SIGKILL)
    remove(worker.folder)
    worker.start()
    wait_until(lambda: master.log.read_text().count(f"to {worker.address}.") == 2, patience=20)
    assert rebuild.poll() is None
    connection.close()
    for process in write, rebuild:
        messages = process.communicate(timeout=PATIENCE)[1]
        assert process.returncode == 0, messages
    wait_until(lambda: is_whole(master.status()))
    diplo("verify", *master.target)


@pytest.mark.parametrize("master_restarts", [False, True])
def test_workers_that_swap_addresses_keep_their_shards(services, master_restarts):
    master = services.cluster(TWO_COPIES).load(numbered(300))
    before = {one["address"]: one["id"] for one in master.status()["workers"]}
    assert len(set(before.values())) == 3
    master.stop()
    master.start()
    first, second, third = master.workers
    for service in [*([master] if master_restarts else []), first, second, third]:
        service.stop()
    expected = {second.address: before[first.address], third.address: before[second.address],
                first.address: before[third.address]}
    first.port, second.port, third.port = second.port, third.port, first.port
    for service in [first, second, third, *([master] if master_restarts else [])]:
        service.start()
    wait_until(lambda: {one["address"]: one["id"] for one in master.status()["workers"]} == expected)
    wait_until(lambda: is_whole(master.status()))
    assert len(quads(master.target)) == 300 and "Copied shard" not in master.log.read_text()

    diplo("workers", *master.target, "remove", first.address)
    first.stop()
    diplo("verify", *master.target)
