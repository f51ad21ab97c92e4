"""Clients that remember what was acknowledged, and can say whether a dump agrees."""
import http.client
import random
import signal

from bank import ACCOUNTS, transfer
from harness import PATIENCE, spawn

INTEGER = "<http://www.w3.org/2001/XMLSchema#integer>"
KEPT_ENTRIES = 30


class Writer:
    """Each request counts up, adds an entry of three new subjects, drops an old one, and moves an amount."""

    def __init__(self, name, master, seed):
        self.prefix, self.master, self.chance = f"<urn:{name}:", master, random.Random(seed)
        self.done = 0
        self.in_doubt = False
        master.change(f"INSERT DATA {{ {self.prefix}count> <urn:is> 0 }}")

    def _entry(self, number):
        """Its edges make a layout copy its own subjects, and an account."""
        a, b, c = subjects = [f"{self.prefix}{number}:{part}>" for part in "abc"]
        return [*(f'{subject} <urn:says:{number % 7}> "{number} {part}" .'
                  for subject, part in zip(subjects, "abc")),
                f"{a} <urn:next> {b} .", f"{b} <urn:next> {c} .",
                f"{c} <urn:next> <urn:account:{number % ACCOUNTS}> ."]

    def _state(self, count):
        kept = range(max(count - KEPT_ENTRIES, 0), count)
        return {f'{self.prefix}count> <urn:is> "{count}"^^{INTEGER} .'}.union(*map(self._entry, kept))

    def write(self):
        """Returns the failure, if there is one. After that, `check` must come before the next write."""
        count = f"{self.prefix}count> <urn:is>"
        self.in_doubt = True
        try:
            reply = self.master.update(f"""
                INSERT DATA {{ {" ".join(self._entry(self.done))} }} ;
                DELETE {{ {count} ?n }} INSERT {{ {count} ?m }} WHERE {{ {count} ?n BIND(?n + 1 AS ?m) }} ;
                {transfer(self.chance)} ;
                DELETE DATA {{ {" ".join(self._entry(self.done - KEPT_ENTRIES))} }}""")
        except (ConnectionError, http.client.HTTPException) as error:
            return repr(error)
        if reply.status != 204:
            return reply.text
        self.done += 1
        self.in_doubt = False
        return None

    def check(self, lines):
        own = {line for line in lines if line.startswith(self.prefix)}
        if self.in_doubt and own == self._state(self.done + 1):
            self.done += 1
        self.in_doubt = False
        assert own == self._state(self.done)
        return len(own)


class Loader:
    """Replaces one graph with dipload, by batches that are ordinary commits and batches that are merged."""

    def __init__(self, folder, seed):
        self.file, self.chance = folder / "batch.nq", random.Random(seed)
        self.process = None
        self.started = self.done = self.killed = 0
        self.possible = [set()]  # The last acknowledged batch, and those after it.

    def start(self, target):
        self.started += 1
        batch = {f'<urn:load:{n}> <urn:batch> "{self.started} {n}" <urn:loaded> .'
                 for n in range(self.chance.choice([0, 20, 200, 3000]))}
        self.file.write_text("\n".join(batch))
        self.possible.append(batch)
        self.process = spawn("dipload", *target, "--replace", "--graph", "urn:loaded", self.file)

    def finish(self):
        """Returns the failure, if there is one other than a kill."""
        messages = self.process.communicate(timeout=PATIENCE)[1].decode()
        assert self.process.returncode in (0, 1, -signal.SIGKILL), messages
        self.killed += self.process.returncode == -signal.SIGKILL
        if self.process.returncode == 0:
            self.done += 1
            del self.possible[:-1]
        return messages if self.process.returncode == 1 else None

    def check(self, lines):
        own = {line for line in lines if line.startswith("<urn:load:")}
        assert own in self.possible
        # A server may still commit what a killed dipload had sent.
        del self.possible[:self.possible.index(own)]
        return len(own)
