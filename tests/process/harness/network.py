"""Machines as network namespaces, joined by a router that can drop what passes between two of them.

The router is the namespace of this process, which must be one that was made for it: see `ISOLATED`.
"""
import os
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest

from harness import Machine, die_with_parent, wait_until

ISOLATED = ["unshare", "--map-root-user", "--net"]


def ip(*words, machine=None):
    subprocess.run([*(machine.prefix if machine else ()), "ip", *words], check=True,
                   env={"PATH": os.environ["PATH"] + ":/usr/sbin:/sbin"})


def need_namespaces(*programs):
    for program in ("ip", "unshare", "nsenter", *programs):
        if not shutil.which(program):
            pytest.skip(f"{program} is missing")
    if subprocess.run([*ISOLATED, "true"], capture_output=True).returncode != 0:
        pytest.skip("this machine allows no network namespace")


@contextmanager
def island():
    """A machine that nothing else can reach, so that a server there may take any port and any address."""
    need_namespaces()
    with subprocess.Popen([*ISOLATED, "sh", "-c", "echo && exec cat"], stdin=subprocess.PIPE,
                          stdout=subprocess.PIPE,
                          preexec_fn=die_with_parent) as holder:
        holder.stdout.readline()
        machine = Machine("0.0.0.0", ("nsenter", "--target", str(holder.pid), "--user", "--net",
                                      "--preserve-credentials"))
        ip("link", "set", "lo", "up", machine=machine)
        yield machine


class Network:
    def __init__(self):
        assert len(Path("/proc/self/net/route").read_text().splitlines()) <= 1, "not a new namespace"
        ip("link", "set", "lo", "up")
        Path("/proc/sys/net/ipv4/ip_forward").write_text("1")
        self.holders = []

    def machine(self):
        holder = subprocess.Popen(["unshare", "--net", "cat"], stdin=subprocess.PIPE,
                                  preexec_fn=die_with_parent)
        self.holders.append(holder)
        wait_until(lambda: os.readlink(f"/proc/{holder.pid}/ns/net") != os.readlink("/proc/self/ns/net"))
        link, subnet = f"to{len(self.holders)}", f"10.99.{len(self.holders)}"
        machine = Machine(f"{subnet}.2", ("nsenter", "--target", str(holder.pid), "--net"))
        ip("link", "add", link, "type", "veth", "peer", "name", "eth0", "netns", str(holder.pid))
        ip("address", "add", f"{subnet}.1/24", "dev", link)
        ip("link", "set", link, "up")
        for words in (["link", "set", "lo", "up"], ["address", "add", f"{subnet}.2/24", "dev", "eth0"],
                      ["link", "set", "eth0", "up"], ["route", "add", "default", "via", f"{subnet}.1"]):
            ip(*words, machine=machine)
        return machine

    @staticmethod
    def cut(one, other):
        """Packets vanish without a word. Returns a function that mends the link."""
        def rules(verb):
            for source, target in ((one, other), (other, one)):
                ip("rule", verb, "from", source.host, "to", target.host, "blackhole")

        rules("add")
        return lambda: rules("delete")
