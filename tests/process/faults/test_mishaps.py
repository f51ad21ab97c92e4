"""Between writes, files and folders are deleted, cut, garbled, swapped and rolled back, and disks fill up.

After each mishap, Diplo has every acknowledged write or refuses with a cause, and `verify` says ok only if it
has them. A refusal destroys nothing: once the files are back, all is there. DIPLO_MISHAPS is the number of
mishaps for each shape, and DIPLO_SEED chooses them."""
import os
import random
import re
import signal
import subprocess
from collections import Counter
from contextlib import ExitStack

import pytest

from disks import SmallDisk, image, replace
from etcd import Etcd, is_whole, roles
from harness import PATIENCE, Service, command, wait_until
from mishaps import KINDS, Scene

MISHAPS = int(os.environ.get("DIPLO_MISHAPS", 12))
SEED = int(os.environ.get("DIPLO_SEED", 1))
# Masters, workers and replicas.
SHAPES = {"embedded": (1, 0, 1), "cluster": (1, 3, 1), "replicas": (1, 3, 2), "standby": (2, 2, 2)}
# A refusal names a file, a worker or a shard, or says that the master lacks commits.
CAUSE = re.compile(r"/db\b|worker at \S+|shard \d|gone back in time|may lack acknowledged writes")


def attempt(*words):
    done = subprocess.run(command("diplo", *words), capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode in (0, 1), done.stderr
    return done


class Model:
    """Each write has lines of its own. Those of a write that failed may be there or not, but not in part."""

    def __init__(self, chance):
        self.chance, self.count = chance, 0
        self.sure, self.doubtful, self.documents = [], [], set()

    def write(self, master):
        """Returns whether it was acknowledged."""
        self.count += 1
        kind = self.chance.choices(["insert", "delete", "document", "load"], [12, 3, 2, 1])[0]
        if kind == "document":
            done = master.request("PUT", f"/documents?name=d{self.count}", b"<a/>").status < 300
            self.documents |= {f"d{self.count}"} if done else set()
            return done
        if kind == "delete" and self.sure:
            lines = self.sure.pop(self.chance.randrange(len(self.sure)))
            done = master.update(f"DELETE DATA {{ {' '.join(lines)} }}").status == 204
            self.doubtful += [] if done else [lines]
            return done
        lines = {f'<urn:{self.count}:{n}> <urn:p{n % 3}> "{self.chance.randbytes(12).hex()}" .'
                 for n in range(1100 if kind == "load" else self.chance.randint(1, 6))}
        body, headers = "\n".join(sorted(lines)).encode(), {"Content-Type": "application/n-triples"}
        done = master.request("POST", "/store?default", body, headers).status < 300
        (self.sure if done else self.doubtful).append(lines)
        return done

    def check(self, master):
        """Returns the refusal, or None if the master has everything."""
        dump = attempt("dump", *master.target)
        found = set(dump.stdout.splitlines()) if dump.returncode == 0 else None
        if found is not None:
            assert found == set().union(*self.sure, *(lines for lines in self.doubtful if lines & found))
        documents = attempt("documents", *master.target, "list", "--limit", 1000)
        if documents.returncode == 0:
            assert self.documents <= set(documents.stdout.split())
        return dump.stderr if dump.returncode else documents.stderr if documents.returncode else None


class Trial:
    def __init__(self, shape, services, stack):
        self.chance = random.Random(f"{shape} {SEED}")
        self.model, self.outcomes = Model(self.chance), Counter()
        self.services, self.stack, self.disks, self.images = services, stack, {}, {}
        masters, workers, replicas = SHAPES[shape]
        config = services.folder / "config.toml"
        config.write_text(f"[layout]\nblock_size = 4\nshards = 3\nreplicas = {replicas}\n"
                          "[maintenance]\nfold_changes = 60\nlarge_changes = 100\n"
                          "[cluster]\nlease_seconds = 2\n")
        self.workers = [self.start("worker") for _ in range(workers)]
        flags = ["--config", config]
        flags += ["--workers", ",".join(worker.address for worker in self.workers)] if workers else []
        if masters > 1:
            stack.callback((etcd := Etcd(services.folder / "etcd")).stop)
            flags += ["--etcd", etcd.url]
        self.masters = [self.start("serve", *flags) for _ in range(masters)]
        self.master = self.masters[0]
        self.await_health()

    def start(self, role, *flags):
        name = self.services.folder / f"{role}-{len(self.disks)}"
        disk = self.stack.enter_context(SmallDisk(name, megabytes=64))
        service = Service(role, disk.path / "db", *flags, log=name.with_suffix(".log"))
        self.services.started.append(service)
        self.disks[service], self.images[service] = disk, []
        return service

    def is_healthy(self):
        return ((len(self.masters) == 1 or roles(self.masters)) and self.master.get("/health").status == 200
                and is_whole(self.master.status()))

    def damaged_workers(self):
        problems = [worker["problem"] for worker in self.master.status()["workers"] if not worker["up"]]
        return [problem for problem in problems if " failed: " in problem]

    def await_health(self):
        wait_until(self.is_healthy)

    def write_and_take_images(self):
        for service, images in self.images.items():
            if not images or self.chance.random() < 0.5:
                name = f"{service.log.stem}-at-{self.model.count}"
                images[:] = [*images[-2:], image(service, self.services.folder / name)]
        for _ in range(self.chance.randint(1, 8)):
            assert self.model.write(self.master)

    def stop(self, service):
        how = self.chance.choice([signal.SIGTERM, signal.SIGKILL])
        assert service.stop(how) == (0 if how == signal.SIGTERM else -how), service.log.read_text()

    def restart(self, service):
        """Returns the refusal, or None if it has started."""
        try:
            service.start()
        except AssertionError:
            assert service.process.returncode == 1, service.log.read_text()
            service.process.returncode = 0
            return service.log.read_text()

    def fill_disk(self, victim):
        self.disks[victim].fill()
        for restarts in False, self.chance.random() < 0.5:
            if restarts:
                self.stop(victim)
                self.disks[victim].fill()
                victim.start()
            for _ in range(self.chance.randint(1, 12 if len(self.masters) == 1 else 2)):
                self.model.write(self.master)
            if len(self.masters) == 1:
                wait_until(lambda: self.model.check(self.master) is None)
        self.disks[victim].free()
        return "full disk"

    def harm_files(self, victim):
        kind = self.chance.choice(KINDS)
        among_workers = victim in self.workers and kind == Scene.swap
        others = [worker for worker in self.workers if among_workers and worker != victim]
        for service in [victim, *others]:
            self.stop(service)
            replace(service.log.with_suffix(".intact"), service.folder)
        scene = Scene(self.chance, victim.folder, self.images[victim], [one.folder for one in others],
                      alone=not self.workers)
        print(kind(scene))
        refusals = [refusal for service in [victim, *others] if (refusal := self.restart(service))]
        if len(self.masters) > 1 and self.master.process.poll() is not None:
            self.master = next(one for one in self.masters if one != self.master)
        if self.master.process.poll() is None:
            refusals += filter(None, [self.model.check(self.master)])
            verdict = attempt("verify", *self.master.target)
            assert verdict.returncode or self.model.check(self.master) is None
            refusals += [verdict.stderr] if verdict.returncode else []
        # Other replicas may have served all that, before the master had reached the victim again.
        if not refusals and victim in self.workers:
            wait_until(lambda: self.is_healthy() or self.damaged_workers())
            refusals += self.damaged_workers()
        print(*refusals, sep="", end="")
        assert all(CAUSE.search(refusal) for refusal in refusals), refusals
        # Another master serves while one waits, with its cause in its status.
        if not refusals and len(self.masters) > 1 and victim in self.masters:
            wait_until(lambda: roles(self.masters) or "damaged" in victim.status()["problem"])
            refusals += filter(None, [victim.status()["problem"], attempt("verify", *victim.target).stderr])
        for service in [victim, *others] if refusals else []:
            if service.process.poll() is None:
                self.stop(service)
            replace(service.folder, service.log.with_suffix(".intact"))
            service.start()
        return "refused" if refusals else "unharmed"

    def run(self):
        self.write_and_take_images()
        victim = self.chance.choice(self.chance.choice([self.masters, self.workers or self.masters]))
        self.outcomes[self.fill_disk(victim) if self.chance.random() < 0.15 else self.harm_files(victim)] += 1
        self.await_health()
        wait_until(lambda: self.model.write(self.master))
        assert self.model.check(self.master) is None
        wait_until(lambda: attempt("verify", *self.master.target).returncode == 0)


@pytest.mark.parametrize("shape", SHAPES)
def test_every_acknowledged_write_is_there_or_the_cause_is_named(services, shape):
    with ExitStack() as stack:
        trial = Trial(shape, services, stack)
        for _ in range(MISHAPS):
            trial.run()
        print(shape, dict(trial.outcomes), f"{trial.model.count} writes")
