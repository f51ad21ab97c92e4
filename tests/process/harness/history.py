"""Clients that record every read and write, and the check that some one order of the writes explains all.

Each writer's nth write is fixed, so the number of writes of each says exactly what the database must hold.
"""
import bisect
import http.client
import itertools
import json
import random
import time
from collections import Counter
from dataclasses import dataclass, field

from bank import ACCOUNTS, BALANCES
from school import CHAIN, School

SCHOOL = School()
VALUES = range(1000, 1150)
STATIC = "".join(f"<urn:wide:{n}> <urn:has> {', '.join(map(str, VALUES))} .\n" for n in range(6))
PAIRS = "SELECT ?a ?b { ?s <urn:has> ?a, ?b }"
LEDGER = """SELECT ?s ?o { { VALUES ?p { <urn:count> <urn:entry> <urn:balance> } ?s ?p ?o }
                          UNION { GRAPH <urn:loaded> { ?s ?p ?o } } }"""
KEPT = 10
WRITERS = 3
LOADER = WRITERS
START = SCHOOL.text + BALANCES + STATIC + "".join(f"<urn:w{w}> <urn:count> 0 .\n" for w in range(WRITERS))
LOST = (OSError, http.client.HTTPException)


def transfer(writer, number):
    chance = random.Random(f"{writer} {number}")
    amount = chance.randint(1, 50)
    return list(zip(chance.sample(range(ACCOUNTS), 2), (amount, -amount)))


def batch(number):
    """What the loader's nth write puts into its graph. Some are large enough for a merge."""
    return [(f"urn:load:{n}", str(number)) for n in range((1, 20, 1100)[number % 3] if number else 0)]


def request_of(writer, number):
    if writer == LOADER:
        body = "".join(f"<{s}> <urn:batch> {o} .\n" for s, o in batch(number))
        return "PUT", "/store?graph=urn:loaded", body, "text/turtle"
    counts = [(f"<urn:w{writer}> <urn:count>", 1),
              *((f"<urn:account:{n}> <urn:balance>", amount) for n, amount in transfer(writer, number))]
    operations = [f"DELETE {{ {of} ?n }} INSERT {{ {of} ?m }} WHERE {{ {of} ?n BIND(?n + {step} AS ?m) }}"
                  for of, step in counts]
    operations += [f"{verb} DATA {{ <urn:w{writer}:{n}> <urn:entry> 'entry {n}' }}"
                   for verb, n in (("INSERT", number), ("DELETE", number - KEPT))]
    return "POST", "/sparql", " ; ".join(operations), "application/sparql-update"


@dataclass
class Event:
    start: float
    end: float
    version: int = 0    # Of a write.
    counts: tuple = ()  # Of a read: how many writes of each writer it saw.


@dataclass
class History:
    masters: list
    writes: list = field(default_factory=lambda: [[] for _ in range(WRITERS + 1)])
    reads: list = field(default_factory=list)
    tally: Counter = field(default_factory=Counter)
    balances: list = field(default_factory=lambda: [[[0] * ACCOUNTS] for _ in range(WRITERS)])

    def _ask(self, master, method, path, body, headers):
        """None if the master says that it cannot, or does not give a whole answer."""
        try:
            reply = master.request(method, path, body.encode(), headers)
        except LOST:
            reply = None
        if reply and reply.status != 503:
            assert reply.status in (200, 201), reply.text
            return reply
        self.tally["refused or lost"] += 1
        time.sleep(0.02)
        return None

    def _select(self, master, query):
        reply = self._ask(master, "POST", "/sparql", query,
                          {"Content-Type": "application/sparql-query", "Accept": "text/csv"})
        return reply and [tuple(line.split(",")) for line in reply.text.splitlines()[1:]]

    def write(self, writer):
        """Tries any master under one id, until one acknowledges it."""
        number, start = len(self.writes[writer]) + 1, time.monotonic()
        if writer != LOADER:
            sums = self.balances[writer][-1].copy()
            for account, amount in transfer(writer, number):
                sums[account] += amount
            self.balances[writer].append(sums)
        method, path, body, kind = request_of(writer, number)
        headers = {"Content-Type": kind, "Accept": "application/json",
                   "Idempotency-Key": f"{writer}-{number}"}
        while not (reply := self._ask(random.choice(self.masters), method, path, body, headers)):
            assert time.monotonic() < start + 300, "writes do not resume"
        self.writes[writer].append(Event(start, time.monotonic(), version=json.loads(reply.body)["version"]))
        time.sleep(0.7 if writer == LOADER else 0.01)

    def _state(self, counts):
        rows = batch(counts[LOADER])
        for writer, count in enumerate(counts[:WRITERS]):
            assert count < len(self.balances[writer]), "a write has applied twice"
            rows += [(f"urn:w{writer}", str(count))]
            rows += [(f"urn:w{writer}:{n}", f"entry {n}") for n in range(max(count - KEPT, 0) + 1, count + 1)]
        return rows + [(f"urn:account:{n}",
                        str(100 + sum(self.balances[w][counts[w]][n] for w in range(WRITERS))))
                       for n in range(ACCOUNTS)]

    def read(self, master):
        """Returns whether it got an answer."""
        start = time.monotonic()
        if rows := self._select(master, LEDGER):
            end, found = time.monotonic(), dict(rows)
            counts = (*(int(found[f"urn:w{writer}"]) for writer in range(WRITERS)),
                      int(found.get("urn:load:0", 0)))
            assert sorted(rows) == sorted(self._state(counts)), counts
            self.reads.append(Event(start, end, counts=counts))
        assert rows != []
        time.sleep(0.01)
        return bool(rows)

    def read_static(self):
        """A join across shards, and an answer long enough to be broken off, with repeated rows."""
        if (rows := self._select(random.choice(self.masters), CHAIN)) is not None:
            assert sorted(rows) == SCHOOL.chain
        if (rows := self._select(random.choice(self.masters), PAIRS)) is not None:
            assert Counter(rows) == dict.fromkeys(itertools.product(map(str, VALUES), repeat=2), 6)
            self.tally["long answers"] += 1

    def check(self):
        """Versions order the writes. Each read must have seen a beginning of that order, in real time."""
        writes = sorted(((event, writer) for writer, own in enumerate(self.writes) for event in own),
                        key=lambda pair: pair[0].version)
        assert len({event.version for event, _ in writes}) == len(writes), "two writers gave one version"
        counts = [0] * len(self.writes)
        places = {tuple(counts): 0}
        for _, writer in writes:
            counts[writer] += 1
            places[tuple(counts)] = len(places)
        assert all(read.counts in places for read in self.reads), "a read saw what no version held"
        placed = [(event, place + 1, place) for place, (event, _) in enumerate(writes)]
        placed += [(read, places[read.counts], places[read.counts]) for read in self.reads]
        placed.sort(key=lambda each: each[0].end)
        ends = [event.end for event, _, _ in placed]
        reached = [0, *itertools.accumulate((after for _, after, _ in placed), max)]
        for event, _, before in placed:
            assert before >= reached[bisect.bisect_left(ends,
                                                        event.start)], f"{event} misses an earlier write"
