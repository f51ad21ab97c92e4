"""Kills real processes at random moments. DIPLO_KILLS is the number for each shape, DIPLO_SEED the seed."""
import http.client
import itertools
import os
import random
import shutil
import signal
import time
from collections import Counter
from functools import partial
from pathlib import Path

import pytest

from bank import ACCOUNTS, BALANCES, check_total
from harness import alongside, diplo, quads, spawn, wait_until
from ledger import Loader, Writer
from samples import RESTLESS, numbered

KILLS = int(os.environ.get("DIPLO_KILLS", 12))
SEED = int(os.environ.get("DIPLO_SEED", 1))
LONGEST_CALM = 0.6  # Seconds. Maintenance looks for work three times in it.
COPIES = 'strategy = "scope"\nscope = 3\n'
FORMAT_1 = Path(__file__).parents[2] / "master/formats/1/db"


class Trial:
    def __init__(self, master):
        self.master = master.load(BALANCES)
        self.chance = random.Random(SEED)
        self.writers = [Writer(f"writer{n}", master, self.chance.random()) for n in range(3)]
        self.loader = Loader(master.folder.parent, self.chance.random())
        self.kills = Counter()
        self.harmed = False  # Whether requests have a reason to fail.

    def _allow(self, failure):
        assert failure is None or self.harmed, failure

    def _write(self, writer):
        if writer.in_doubt:
            time.sleep(0.01)
        else:
            self._allow(writer.write())

    def _load(self):
        self.loader.start(self.master.target)
        self._allow(self.loader.finish())
        time.sleep(self.loader.chance.uniform(0, 0.1))

    def _compact(self):
        try:
            reply = self.master.request("POST", "/compact")
            self._allow(None if reply.status == 200 else reply.text)
        except (ConnectionError, http.client.HTTPException) as error:
            self._allow(repr(error))
        time.sleep(0.05)

    def _under_writes(self, kill, loading=False):
        """Some rounds have no loads or forced rebuilds, so that changes pile up and are folded."""
        steps = [partial(self._write, writer) for writer in self.writers]
        steps += [self._load] * (self.chance.random() < 0.5 or loading)
        steps += [self._compact] * (self.chance.random() < 0.25)
        with alongside(*steps):
            time.sleep(self.chance.uniform(0, LONGEST_CALM))
            kill()

    def _kill_server(self, service, name):
        self.harmed = True
        assert service.stop(signal.SIGKILL) == -signal.SIGKILL, service.log.read_text()
        self.kills[name] += 1

    def _kill_and_restart(self, service, name):
        self._under_writes(partial(self._kill_server, service, name))
        if self.chance.random() < 0.2:
            with spawn("diplo", *service.arguments) as recovering:
                time.sleep(self.chance.uniform(0, 0.08))
                recovering.kill()
                assert recovering.wait() == -signal.SIGKILL, recovering.stderr.read()
            self.kills[f"{name} while starting"] += 1
        service.start()

    def kill_master(self):
        self._kill_and_restart(self.master, "master")

    def kill_worker(self):
        self._kill_and_restart(self.chance.choice(self.master.workers), "worker")

    def kill_dipload(self):
        before = self.loader.killed
        self._under_writes(lambda: self.loader.process and self.loader.process.kill(), loading=True)
        self.kills["dipload --server"] += self.loader.killed - before

    def kill_dipload_on_the_folder(self):
        self._under_writes(partial(self._kill_server, self.master, "master"))
        before = self.loader.killed
        self.loader.start(["--db", self.master.folder, *self.master.flags])
        time.sleep(self.chance.uniform(0, 0.15))
        self.loader.process.kill()
        assert self.loader.finish() is None
        self.kills["dipload --db"] += self.loader.killed - before
        self.master.start()

    def check(self):
        wait_until(lambda: self.master.get("/health").status == 200)
        self.harmed = False
        dump = self.master.get("/store")
        assert dump.status == 200, dump.text
        lines = dump.text.splitlines()
        assert len(lines) == ACCOUNTS + sum(client.check(lines) for client in [*self.writers, self.loader])
        check_total(self.master)
        assert self.master.request("POST", "/verify").text == "ok\n"


@pytest.mark.parametrize("round_", range(max(KILLS // 6, 1)))
def test_a_killed_migration_leaves_a_database_that_opens_whole(tmp_path, save, round_):
    """The first large load and fold bring a database of format 1 into the present one."""
    chance = random.Random(f"{SEED} {round_}")
    db = ["--db", shutil.copytree(FORMAT_1, tmp_path / "db")]
    before = set(quads(db))
    load = ["dipload", *db, "--config", save("config.toml", RESTLESS), save("more.nt", numbered(3000))]
    for attempt in itertools.count(1):
        with spawn(*load) as loading:
            time.sleep(chance.uniform(0, 0.05 * attempt))
            loading.kill()
            assert loading.wait() in (0, -signal.SIGKILL), loading.stderr.read()
        after = set(quads(db))
        assert after >= before and len(after - before) in (0, 3000)
        assert diplo("verify", *db).stdout == "ok\n"
        if after != before:
            break


def test_no_acknowledged_write_is_lost_and_none_is_half_applied(services, shape):
    trial = Trial(services.cluster(COPIES + RESTLESS) if shape == "cluster" else services.master(RESTLESS))
    other = trial.kill_worker if shape == "cluster" else trial.kill_dipload_on_the_folder
    while trial.kills.total() < KILLS:
        kill = trial.chance.choice([trial.kill_master, trial.kill_master, trial.kill_dipload, other, other])
        try:
            kill()
            trial.check()
        except AssertionError:
            print(f"seed {SEED}: failed at {kill.__name__} after {dict(trial.kills)}")
            raise
    updates = sum(writer.done for writer in trial.writers)
    print(f"{shape}, seed {SEED}: {dict(trial.kills)}; {updates} updates, {trial.loader.done} loads")
    assert updates > 0
    assert (trial.master.get("/status").json()["copied_triples"] > 0) == (shape == "cluster")
