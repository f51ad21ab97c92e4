"""A real etcd, and masters that it elects a leader among."""
import shutil
import signal
import socket
import subprocess
from urllib.request import ProxyHandler, build_opener

import pytest

from harness import LOOPBACK, Process, die_with_parent, wait_until


def free_ports(count):
    probes = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [probe.getsockname()[1] for probe in probes]
    for probe in probes:
        probe.close()
    return ports


class Etcd(Process):
    """One member, which makes a cluster of its own unless `peers` names all.

    With `papers`, a certificate and its key, it speaks TLS and wants that certificate of its clients."""

    def __init__(self, folder, machine=LOOPBACK, ports=None, peers=None, papers=None, flags=()):
        if not shutil.which("etcd"):
            pytest.skip("etcd is missing")
        self.folder, self.machine = folder, machine
        self.url, self.peer = (f"http://{machine.host}:{port}" for port in ports or free_ports(2))
        self.peers = peers or f"{folder.name}={self.peer}"
        self.flags = flags
        self.tls = []
        if papers:
            self.url = self.url.replace("http:", "https:")
            self.tls = ["--cert-file", papers[0], "--key-file", papers[1], "--trusted-ca-file", papers[0],
                        "--client-cert-auth"]
        self.log = folder.with_suffix(".log")
        self.start()

    @staticmethod
    def trio(folder):
        ports = free_ports(6)
        peers = ",".join(f"etcd{n}=http://127.0.0.1:{ports[2 * n + 1]}" for n in range(3))
        return [Etcd(folder / f"etcd{n}", ports=ports[2 * n:2 * n + 2], peers=peers) for n in range(3)]

    def start(self):
        words = ["etcd", "--name", self.folder.name, "--data-dir", self.folder,
                 "--listen-client-urls", self.url, "--advertise-client-urls", self.url,
                 "--listen-peer-urls", self.peer, "--initial-advertise-peer-urls", self.peer,
                 "--initial-cluster", self.peers, *self.tls, *self.flags]
        with self.log.open("ab") as log:
            self.process = subprocess.Popen([*self.machine.prefix, *words], stderr=log,
                                            preexec_fn=die_with_parent)

    def is_healthy(self):
        assert self.process.poll() is None, self.log.read_text()
        try:
            return b"true" in build_opener(ProxyHandler({})).open(self.url + "/health", timeout=2).read()
        except OSError:
            return False

    def stop(self, how=signal.SIGKILL):
        return super().stop(how)


def is_whole(status):
    """Whether every worker is up, and every shard has its copies."""
    copies = [[copy["state"] for copy in shard["copies"]] for shard in status["shards"]]
    return (all(worker["up"] for worker in status["workers"])
            and all(states == ["live"] * status["layout"]["replicas"] for states in copies))


def roles(masters):
    """The leader and then the standbys, once all are in sync. Else None."""
    statuses = [master.status() for master in masters]
    seen = [{one["url"]: one["leader"] for one in status["masters"] if one["in_sync"]} for status in statuses]
    agreed = all(each == seen[0] and each.keys() == {master.url for master in masters} for each in seen)
    if not agreed or any(status["problem"] for status in statuses):
        return None
    return sorted(masters, key=lambda master: not seen[0][master.url])


def settled(masters):
    return wait_until(lambda: roles(masters))
