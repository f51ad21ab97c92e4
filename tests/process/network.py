"""Machines as network namespaces, joined by a router that can drop what passes between two of them.

The router is the namespace of this process, which must be one that was made for it: see `ISOLATED`.
"""
import os
import subprocess
from pathlib import Path

from harness import Machine, die_with_parent, wait_until

ISOLATED = ["unshare", "--map-root-user", "--net"]


def ip(*words, machine=None):
    subprocess.run([*(machine.prefix if machine else ()), "ip", *words], check=True,
                   env={"PATH": os.environ["PATH"] + ":/usr/sbin:/sbin"})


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
