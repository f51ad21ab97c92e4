"""docker-compose.yml, without Docker. Run as a program, this file starts each service's command in namespaces
of its own, with its name, environment, volumes and configs, and then uses the cluster."""
import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from credentials import TOKEN
from etcd import is_whole
from harness import BIN, PATIENCE, ROOT, die_with_parent, wait_until
from network import ISOLATED, Network, need_namespaces

PATH = f"{BIN}:{os.environ['PATH']}"


def compose_config(token):
    return subprocess.run(["docker-compose", "config"], cwd=ROOT, capture_output=True, text=True,
                          env={"PATH": PATH, "DIPLO_TOKEN": token})


class Container:
    def __init__(self, name, service, machine):
        self.name, self.service, self.machine = name, service, machine

    def start(self, folder, configs):
        steps = [f"hostname {self.name}", f"mount --bind {folder}/hosts /etc/hosts",
                 "mount -t tmpfs none /var/lib", "mount -t tmpfs none /run"]
        for volume, target, _ in (volume.split(":") for volume in self.service["volumes"]):
            steps += [f"mkdir -p {folder}/{volume} {target}", f"mount --bind {folder}/{volume} {target}"]
        for config in self.service.get("configs", []):
            steps.append(f"cp {configs[config['source']]['file']} {config['target']}")
        script = " && ".join([*steps, 'exec "$@"'])
        self.process = self.spawn(["unshare", "--mount", "--uts", "sh", "-c", script, "sh",
                                   *shlex.split(self.service["command"])])

    def spawn(self, words, **options):
        return subprocess.Popen([*self.machine.prefix, *words], preexec_fn=die_with_parent,
                                env={"PATH": PATH, **self.service["environment"]}, **options)

    def run(self, *words):
        """The output, or None after a failure."""
        process = self.spawn(words, stdout=subprocess.PIPE, text=True)
        output = process.communicate(timeout=PATIENCE)[0]
        return output if process.returncode == 0 else None

    def diplo(self, verb, *words):
        return self.run("diplo", verb, "--server", "127.0.0.1:7878", *words)

    def is_healthy(self):
        assert self.process.poll() is None, f"{self.name} has ended"
        return self.run(*self.service["healthcheck"]["test"][1:]) is not None


def use_the_cluster(folder):
    def is_ready():
        status = json.loads(containers["master1"].diplo("status", "--json"))
        return is_whole(status) and [one["in_sync"] for one in status["masters"]] == [True, True] and status

    config, network = yaml.safe_load(compose_config(TOKEN).stdout), Network()
    containers = {name: Container(name, one, network.machine()) for name, one in config["services"].items()}
    (folder / "hosts").write_text("".join(f"{one.machine.host} {name}\n" for name, one in containers.items()))
    for container in sorted(containers.values(), key=lambda one: "depends_on" in one.service):
        for needed in container.service.get("depends_on", []):
            wait_until(containers[needed].is_healthy)
        container.start(folder, config["configs"])
    wait_until(lambda: all(container.is_healthy() for container in containers.values()))
    containers["master1"].run("dipload", "--server", "127.0.0.1:7878", ROOT / "examples/islands.ttl")
    status = wait_until(is_ready)
    assert status["layout"]["replicas"] == 2 and status["triples"] > 0

    leader, standby = (containers[one["url"].split("/")[2].split(":")[0]]
                       for one in sorted(status["masters"], key=lambda one: not one["leader"]))
    lost = [leader, containers["worker2"], containers["etcd3"]]
    for container in lost:
        container.process.send_signal(signal.SIGKILL)
    wait_until(lambda: standby.diplo("update", "INSERT DATA { <urn:a> <urn:p> 1 }") is not None)
    for container in lost:
        container.start(folder, config["configs"])
    wait_until(lambda: all(container.is_healthy() for container in lost))
    assert leader.diplo("dump").count("\n") == status["triples"] + 1


@pytest.fixture(autouse=True)
def with_compose():
    if not shutil.which("docker-compose"):
        pytest.skip("docker-compose is missing")


def test_the_file_is_valid_wants_a_token_and_names_stages_that_exist():
    assert "DIPLO_TOKEN" in compose_config("").stderr
    for service in yaml.safe_load(compose_config(TOKEN).stdout)["services"].values():
        assert f" AS {service['build']['target']}\n" in (ROOT / "Dockerfile").read_text()


def test_its_commands_make_a_cluster_that_survives_losses(tmp_path):
    need_namespaces("etcd")
    assert subprocess.run([*ISOLATED, sys.executable, __file__, tmp_path], preexec_fn=die_with_parent,
                          timeout=4 * PATIENCE).returncode == 0


if __name__ == "__main__":
    use_the_cluster(Path(sys.argv[1]))
