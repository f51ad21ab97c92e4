"""A worker or etcd whose name comes back or moves is found again within two seconds.

Each trial runs this file as a program, in namespaces where it has a network and an /etc/hosts of its own."""
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from etcd import Etcd
from harness import SLOWNESS, Machine, Services, die_with_parent, wait_until
from network import ISOLATED, ip, need_namespaces

SOON = 2 * SLOWNESS
ONE, OTHER = Machine("127.0.0.2"), Machine("127.0.0.3")


def name(**machines):
    lines = [f"{machine.host} {label}.test\n" for label, machine in machines.items()]
    Path("/etc/hosts").write_text("127.0.0.1 localhost\n" + "".join(lines))


def seconds_until(condition):
    start = time.monotonic()
    wait_until(condition, patience=70)
    print(f"back after {time.monotonic() - start:.2f} s")
    return time.monotonic() - start


@contextmanager
def worker_away(services, before=lambda: None):
    name(worker=ONE)
    worker = services.start("worker", machine=ONE)
    master = services.master(flags=["--workers", f"worker.test:{worker.port}"]).load("<urn:a> <urn:p> 1 .")
    before()
    name()
    worker.stop()
    yield
    worker.machine = OTHER
    worker.start()
    name(worker=OTHER)
    assert seconds_until(lambda: master.query("ASK { ?s ?p 1 }").status == 200) < SOON


def name_of_a_worker_was_gone(services):
    with worker_away(services):
        time.sleep(19)  # gRPC's next look-up is then about 7 seconds away.


def name_server_was_silent(services):
    silent = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    with worker_away(services, before=lambda: silent.bind(("127.0.0.1", 53))), silent:
        time.sleep(6)  # The resolver has then asked again, and waits 10 seconds for an answer.


def etcd_moves(services):
    name(etcd=ONE)
    etcd = Etcd(services.folder / "etcd", machine=ONE)
    try:
        master = services.master("cluster.lease_seconds = 2", workers=1,
                                 flags=["--etcd", etcd.url.replace(ONE.host, "etcd.test")])
        wait_until(lambda: master.get("/health").status == 200)
        etcd.stop()
        wait_until(lambda: master.get("/health").status == 503)
        etcd.url = etcd.url.replace(ONE.host, OTHER.host)
        etcd.start()
        wait_until(etcd.is_healthy)
        name(etcd=OTHER)
        assert seconds_until(lambda: master.get("/health").status == 200) < SOON
    finally:
        etcd.stop()


TRIALS = {trial.__name__: trial for trial in (name_of_a_worker_was_gone, name_server_was_silent, etcd_moves)}


@pytest.mark.parametrize("trial", TRIALS)
def test_back_within_two_seconds(tmp_path, trial):
    need_namespaces("etcd", "mount")
    subprocess.run([*ISOLATED, "--mount", sys.executable, __file__, trial, tmp_path], check=True,
                   preexec_fn=die_with_parent, timeout=200 * SLOWNESS)


def isolate(folder):
    assert len(Path("/proc/self/net/route").read_text().splitlines()) <= 1, "not a new namespace"
    ip("link", "set", "lo", "up")
    for file, text in {"hosts": "", "resolv.conf": "nameserver 127.0.0.1\n"}.items():
        (folder / file).write_text(text)
        subprocess.run(["mount", "--bind", folder / file, f"/etc/{file}"], check=True)


if __name__ == "__main__":
    isolate(Path(sys.argv[2]))
    with Services(Path(sys.argv[2])) as started:
        TRIALS[sys.argv[1]](started)
