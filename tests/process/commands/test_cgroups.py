"""The default memory and the number of cores follow the limits of the process's control groups.

The groups are made up: in a mount namespace of its own, a server sees files of the test in place of the
kernel's."""
import os
import re

import pytest

from harness import Machine, wait_until
from network import need_namespaces

MIB = 2**20
V2 = "30 20 0:26 {} /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"
V1 = ("31 20 0:27 {0} /sys/fs/cgroup/cpuset rw - cgroup cgroup rw,cpuset\n"
      "32 20 0:28 {0} /sys/fs/cgroup/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct\n"
      "33 20 0:29 {0} /sys/fs/cgroup/the\\040memory rw - cgroup cgroup rw,memory\n"
      "34 20 0:30 / /sys/fs/cgroup/unified rw - cgroup2 cgroup2 rw\n")
V1_GROUPS = "5:cpuset:/elsewhere\n4:cpu,cpuacct:/a/b\n3:memory:/a/b\n0::/\n"
V1_NONE = 9223372036854771712

# Each has /proc/self/cgroup, /proc/self/mountinfo and the files under /sys/fs/cgroup.
LIMITED = {
    "a unit of systemd": ("0::/system.slice/diplo.service\n", V2.format("/"), {
        "system.slice/diplo.service/memory.max": 256 * MIB, "system.slice/memory.max": 900 * MIB,
        "system.slice/diplo.service/cpu.max": "50000 100000", "other.slice/memory.max": 100 * MIB}),
    "an ancestor in v2": ("0::/a/b:c\n", V2.format("/"), {
        "a/b:c/memory.max": "max", "a/b:c/cpu.max": "max 100000", "a/memory.high": 256 * MIB,
        "a/cpu.max": "100000 100000"}),
    "a container in v2": ("0::/\n", V2.format("/"), {"memory.max": 256 * MIB, "cpu.max": "20000 20000"}),
    "an ancestor in v1": (V1_GROUPS, V1.format("/"), {
        "the memory/a/b/memory.limit_in_bytes": V1_NONE, "the memory/a/memory.limit_in_bytes": 256 * MIB,
        "cpu,cpuacct/a/b/cpu.cfs_quota_us": -1, "cpu,cpuacct/a/b/cpu.cfs_period_us": 100000,
        "cpu,cpuacct/a/cpu.cfs_quota_us": 70000, "cpu,cpuacct/a/cpu.cfs_period_us": 100000}),
    "a container in v1": (V1_GROUPS, V1.format("/a/b"), {
        "the memory/memory.limit_in_bytes": V1_NONE,
        "the memory/memory.stat": f"cache 0\nhierarchical_memory_limit {256 * MIB}",
        "cpu,cpuacct/cpu.cfs_quota_us": 100000, "cpu,cpuacct/cpu.cfs_period_us": 100000}),
}
# One text of 100 MB, which cannot spill.
NUMBERS = " ".join(map(str, range(317)))
LARGE_QUERY = (f"SELECT (GROUP_CONCAT('{'x' * 1000}') AS ?text) "
               f"{{ VALUES ?a {{ {NUMBERS} }} VALUES ?b {{ {NUMBERS} }} }}")


@pytest.fixture
def within(save, tmp_path):
    need_namespaces("mount")

    def machine(groups, mounts, files):
        for name, value in files.items():
            save(f"tree/{name}", f"{value}\n")
        script = ('mount --bind "$1" /proc/$$/cgroup && mount --bind "$2" /proc/$$/mountinfo && '
                  'mount --bind "$3" /sys/fs/cgroup && shift 3 && exec "$@"')
        return Machine("127.0.0.1", ("unshare", "--map-root-user", "--mount", "sh", "-c", script, "sh",
                                     save("cgroup", groups), save("mountinfo", mounts), tmp_path / "tree"))
    return machine


def cores_and_mebibytes(server):
    line = re.compile(r"Using (\d+) cores? and (\d+) MiB")
    found = wait_until(lambda: line.search(server.log.read_text()), patience=5)
    return int(found[1]), int(found[2])


@pytest.mark.parametrize("case", LIMITED)
def test_limits_are_found(services, within, case):
    machine = within(*LIMITED[case])
    server = services.start("serve", machine=machine)
    assert "--memory" in server.query(LARGE_QUERY).text
    worker = services.start("worker", machine=machine)
    assert cores_and_mebibytes(server) == cores_and_mebibytes(worker) == (1, 64)
    assert server.load("<urn:a> <urn:p> 1 .").select("SELECT ?o { ?s ?p ?o }") == [("1",)]


def test_without_a_memory_limit_the_machine_counts_and_a_quota_rounds_up(services, within):
    files = {"a/memory.max": "max", "a/cpu.max": "150000 100000", "b/memory.max": 256 * MIB}
    server = services.start("serve", machine=within("0::/a\n", V2.format("/"), files))
    assert server.query(LARGE_QUERY).status == 200
    quarter = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGESIZE") // 4 // MIB
    assert cores_and_mebibytes(server) == (min(2, len(os.sched_getaffinity(0))), quarter)
