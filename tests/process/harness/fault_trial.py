"""Harms a cluster in network namespaces of its own, and checks the history. test_fault_history.py runs it."""
import os
import random
import re
import shutil
import signal
import sys
import time
from collections import Counter
from functools import partial
from pathlib import Path

from credentials import TOKEN, bearer
from etcd import Etcd, is_whole, roles
from harness import Services, alongside, wait_until
from history import LOADER, LOST, START, History
from network import Network

CONFIG = """
layout = { block_size = 1, replicas = 2, strategy = "scope", scope = 1 }
cluster = { lease_seconds = 2, worker_timeout_seconds = 1, replace_after_seconds = 3 }
maintenance = { fold_changes = 60, large_changes = 100, rebuild_changes = 5000 }
query.joins_among_workers = "always"
"""


class Trial:
    def __init__(self, services, seed):
        os.environ["DIPLO_TOKEN"] = TOKEN
        self.chance, self.network, self.faults = random.Random(seed), Network(), Counter()
        self.etcd = Etcd(services.folder / "etcd", self.network.machine(), ports=(2379, 2380))
        self.workers = [services.start("worker", machine=self.network.machine()) for _ in range(3)]
        config = services.folder / "config.toml"
        config.write_text(CONFIG)
        flags = ["--config", config, "--etcd", self.etcd.url, "--workers",
                 ",".join(one.address for one in self.workers)]
        self.masters = [services.start("serve", *flags, machine=self.network.machine()) for _ in range(2)]
        for master in self.masters:
            master.headers = bearer(TOKEN)
        self.history = History(self.masters)
        self.epochs = []
        self.settle()
        self.masters[0].load(START)

    def settle(self):
        def leader_first():
            try:
                ordered = roles(self.masters)
                return ordered if ordered and is_whole(ordered[0].status()) else None
            except LOST:
                return None
        self.leader, self.standby = wait_until(leader_first)

    def note_epochs(self, master):
        self.epochs += re.findall(r"This master leads, in epoch (\d+)", master.log.read_text())

    def kill(self, process, wipe=False):
        assert process.stop(signal.SIGKILL) == -signal.SIGKILL, process.log.read_text()
        if process in self.masters:
            self.note_epochs(process)
        with (process.folder.parent / "earlier.log").open("a") as earlier:
            earlier.write(f"--- {process.folder.name}\n{process.log.read_text()[-3000:]}")
        if wipe:
            shutil.rmtree(process.folder)
        return process.start

    def pause(self, process):
        process.pause()
        return process.resume

    def cut(self, process, others):
        mends = [self.network.cut(process.machine, other.machine) for other in others]
        return lambda: [mend() for mend in mends]

    def harm(self, name, process, alone):
        """Returns a function that ends the fault."""
        others = [one for one in [*self.workers, *self.masters, self.etcd] if one != process]
        ways = {"kill": partial(self.kill, process), "pause": partial(self.pause, process),
                "isolate": partial(self.cut, process, others),
                "cut a link of": partial(self.cut, process, self.chance.sample(others, 1))}
        if alone and name in ("worker", "standby"):
            ways["wipe"] = partial(self.kill, process, wipe=True)
        way = self.chance.choice(sorted(ways))
        self.faults[f"{way} {name}"] += 1
        print(f"{self.faults.total()}: {way} {name} {process.folder.name}", flush=True)
        return ways[way]()

    def round(self):
        """One fault, or two that overlap. Some end before anybody notices, and some long after."""
        victims = [("leader", self.leader)] * 3 + [("standby", self.standby), ("etcd", self.etcd)]
        victims += [("worker", worker) for worker in self.workers]
        chosen = dict.fromkeys(self.chance.sample(victims, 2 if self.chance.random() < 0.35 else 1))
        mends = []
        for name, process in chosen:
            mends.append(self.harm(name, process, alone=len(chosen) == 1))
            time.sleep(self.chance.uniform(0, self.chance.choice([0.5, 4.5])))
        self.chance.shuffle(mends)
        for mend in mends:
            mend()
        before = [len(own) for own in self.history.writes]
        self.settle()
        wait_until(lambda: all(len(own) > count for own, count in zip(self.history.writes[:LOADER], before)))

    def run(self, faults):
        history = self.history
        clients = [*(partial(history.write, writer) for writer in range(LOADER + 1)), history.read_static,
                   *(partial(history.read, master) for master in self.masters)]
        with alongside(*clients) as failed:
            while self.faults.total() < faults and not failed():
                self.round()
        self.settle()
        for master in self.masters:
            wait_until(partial(history.read, master))
            wait_until(lambda: master.request("POST", "/verify").text == "ok\n")
            self.note_epochs(master)
        history.check()
        assert len(set(self.epochs)) == len(self.epochs), "two masters led one epoch"
        print(f"{self.faults.total()} faults: {dict(sorted(self.faults.items()))}\n"
              f"{len(self.epochs)} epochs, "
              f"{sum(map(len, history.writes))} writes, {len(history.reads)} reads, {dict(history.tally)}")


def main(folder, faults, seed):
    with Services(Path(folder)) as services:
        trial = Trial(services, int(seed))
        try:
            trial.run(int(faults))
        finally:
            trial.etcd.stop()


if __name__ == "__main__":
    main(*sys.argv[1:])
