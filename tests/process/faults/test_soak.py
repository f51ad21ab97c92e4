"""64 clients mix queries, updates, bad requests and dropped connections on three workers.

DIPLO_SOAK_SECONDS says for how long, and DIPLO_SEED how. With -s, it prints the counts and the memory."""
import gzip
import os
import random
import socket
import statistics
import struct
import time
from collections import Counter

from bank import ACCOUNTS, BALANCES, TOTAL, check_total, transfer
from credentials import TOKEN, WRONG_TOKEN, bearer, token_flags
from harness import alongside, diplo, wait_until
from metrics import WITH_METRICS, metric

SECONDS = int(os.environ.get("DIPLO_SOAK_SECONDS", 8))
SEED = int(os.environ.get("DIPLO_SEED", 1))
CLIENTS, PEOPLE, TOWNS = 64, 20_000, 200
CONFIG = """
layout = { replicas = 2, block_size = 64, adaptive = { epoch_seconds = 20 } }
maintenance = { fold_changes = 5000, large_changes = 500, rebuild_changes = 50000 }
"""
ENDLESS = "SELECT (SUM(?x * ?y * ?z) AS ?n) { ?a <urn:age> ?x . ?b <urn:age> ?y . ?c <urn:age> ?z }"
BAD = [b"\x00\xff\r\n\r\n", b"GET /sparql?query=%ZZ%00 HTTP/1.1\r\n\r\n", b"BREW /sparql HTTP/1.1\r\n\r\n",
       b"POST /sparql HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\nzz\r\n",
       b"POST /batch HTTP/1.1\r\nContent-Length: 3\r\n\r\n[[[",
       b"GET /sparql?query=ASK" + b"{" * 9999 + b" HTTP/1.1\r\n\r\n"]
CUT_SHORT = f"HTTP/1.1\r\nAuthorization: Bearer {TOKEN}\r\nContent-Length: 99\r\n"
DROPPED = ["GET /sparql?query=SELECT*{?a?b?c.?d?e?f} HTTP/1.1\r\n\r\n", "GET /store HTTP/1.1\r\n\r\n",
           "GET /spa", f"PUT /store?default {CUT_SHORT}\r\n<urn:a> <urn:b> 1 .",
           f"POST /sparql {CUT_SHORT}Content-Type: application/sparql-update\r\n\r\nDROP ALL"]


def friend(n):
    return (7 * n + 3) % PEOPLE


def age(n):
    return 13 * n % 90


DATA = "".join(f"<urn:p{n}> <urn:name> 'Person {n}' ; <urn:age> {age(n)} ; <urn:knows> <urn:p{friend(n)}> ; "
               f"<urn:town> <urn:t{n % TOWNS}> .\n" for n in range(PEOPLE))


class Client:
    """Each action checks what it is answered. Nobody else writes a client's own graph."""

    def __init__(self, master, number):
        self.master, self.chance, self.counts = master, random.Random(SEED * CLIENTS + number), Counter()
        self.graph, self.notes = f"urn:own{number}", set()
        self.actions = {self.star: 8, self.join: 4, self.group: 2, self.path: 2, self.bank: 2, self.pay: 2,
                        self.note: 4, self.replace: 1, self.bad: 2, self.drop: 1, self.time_out: 0.2}

    def step(self):
        action, = self.chance.choices(list(self.actions), list(self.actions.values()))
        try:
            action()
            self.counts[action.__name__] += 1
        except AssertionError as error:
            if "its max_concurrent" not in str(error):
                raise
            self.counts["busy"] += 1

    def star(self):
        n = self.chance.randrange(PEOPLE)
        assert self.master.select(f"SELECT ?name ?age {{ <urn:p{n}> <urn:name> ?name; <urn:age> ?age }}") == [
            (f"Person {n}", str(age(n)))]

    def join(self):
        town = self.chance.randrange(TOWNS)
        names = self.master.select(f"SELECT ?name {{ ?a <urn:town> <urn:t{town}> ; <urn:knows> ?b . "
                                   "?b <urn:knows> ?c . ?c <urn:name> ?name } ORDER BY ?name")
        assert names == sorted((f"Person {friend(friend(n))}",) for n in range(town, PEOPLE, TOWNS))

    def group(self):
        first = self.chance.randrange(90)
        counts = self.master.select(f"SELECT ?t (COUNT(*) AS ?n) {{ ?a <urn:age> {age(first)} ; "
                                    "<urn:knows> ?b . ?b <urn:town> ?t } GROUP BY ?t")
        assert {town: int(count) for town, count in counts} == Counter(
            f"urn:t{friend(n) % TOWNS}" for n in range(first, PEOPLE, 90))

    def path(self):
        start = self.chance.randrange(PEOPLE)
        reached, n = set(), friend(start)
        while n not in reached:
            reached.add(n)
            n = friend(n)
        assert self.master.select(f"SELECT (COUNT(*) AS ?n) {{ <urn:p{start}> <urn:knows>+ ?b }}") == [
            (str(len(reached)),)]

    def bank(self):
        balances = self.master.select("SELECT ?balance { ?account <urn:balance> ?balance }")
        assert (len(balances), sum(int(balance) for balance, in balances)) == (ACCOUNTS, TOTAL)

    def pay(self):
        self.master.change(transfer(self.chance))

    def check_notes(self):
        assert sorted(self.master.select(f"SELECT ?o {{ GRAPH <{self.graph}> {{ ?s ?p ?o }} }}")) == sorted(
            (note,) for note in self.notes)

    def note(self):
        note = min(self.notes) if len(self.notes) > 20 else f"note {self.chance.getrandbits(64)}"
        verb = "DELETE" if note in self.notes else "INSERT"
        self.master.change(f"{verb} DATA {{ GRAPH <{self.graph}> {{ <urn:a> <urn:says> '{note}' }} }}")
        self.notes ^= {note}
        self.check_notes()

    def replace(self):
        self.notes = {f"note {self.chance.getrandbits(64)}" for _ in range(10)}
        body = gzip.compress("".join(f"<urn:a> <urn:says> '{note}' ." for note in self.notes).encode())
        assert self.master.request("PUT", f"/store?graph={self.graph}", body).status in (200, 201)
        self.check_notes()

    def send(self, sent):
        connection = socket.create_connection(("127.0.0.1", self.master.port))
        connection.sendall(sent)
        return connection

    def bad(self):
        with self.send(self.chance.choice(BAD)) as connection:
            assert connection.recv(12) in (b"HTTP/1.1 400", b"HTTP/1.1 405", b"HTTP/1.1 503")
        assert self.master.update("DROP ALL", bearer(WRONG_TOKEN)).status == 401
        assert self.master.update(f"DROP SILENT GRAPH <{self.graph}> ; DROP GRAPH <urn:absent>").status == 400
        assert self.master.request("PUT", f"/store?graph={self.graph}", b"<a> <b> 1 . <a> .").status == 400

    def drop(self):
        with self.send(self.chance.choice(DROPPED).encode()) as connection:
            time.sleep(self.chance.random() / 10)
            with_reset = struct.pack("ii", self.chance.randrange(2), 0)
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, with_reset)

    def time_out(self):
        assert self.master.query(ENDLESS, timeout=0.05).status in (503, 504)


def test_soak(services, save, monkeypatch):
    flags = ["--memory", "512M", *token_flags(save, read_token=None)]
    master = services.master(CONFIG, 3, flags, [*flags, *WITH_METRICS])
    master.headers = bearer(TOKEN)
    monkeypatch.setenv("DIPLO_TOKEN", TOKEN)
    master.load(DATA + BALANCES)
    clients, processes, memory = [Client(master, number) for number in range(CLIENTS)], services.started, []
    with alongside(*(client.step for client in clients)) as has_failed:
        while len(memory) < SECONDS and not has_failed():
            memory.append([process.megabytes() for process in processes])
            time.sleep(1)

    counts, length = sum((client.counts for client in clients), Counter()), SECONDS // 4
    quarters = [[round(statistics.median(column)) for column in zip(*memory[n * length:][:length])]
                for n in range(4)]
    print(dict(counts), "MB of the workers and the master in each quarter:", *quarters, sep="\n")
    wait_until(lambda: metric(master, "diplo_connections") == 1)
    wait_until(lambda: all(metric(process, "diplo_query_memory_bytes") == 0 for process in processes))
    check_total(master)
    for client in clients:
        client.check_notes()
    assert master.status()["triples"] == 4 * PEOPLE + ACCOUNTS + sum(len(client.notes) for client in clients)
    diplo("verify", *master.target)
    assert counts["star"] > 0 and " error " not in master.log.read_text()
    if SECONDS >= 600:  # Caches fill during the first minutes.
        assert all(last < 1.1 * second + 10 for second, last in zip(quarters[1], quarters[3]))
