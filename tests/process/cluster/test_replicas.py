"""Workers that die, hang, return, come and go, while each shard has other copies."""
import shutil
import signal
from collections import Counter
from contextlib import contextmanager
from urllib.parse import quote

import pytest

from bank import BALANCES, check_total
from etcd import is_whole
from harness import alongside, diplo, dipload, one_sentence, quads, wait_until
from ledger import Writer
from samples import EVERYTHING, PEOPLE, numbered
from school import CHAIN, PREFIX, School

SCHOOL = School()
QUICK = "[cluster]\nworker_timeout_seconds = 2\n"
TWO_COPIES = "replicas = 2\n" + QUICK
ALL_EVERYWHERE = "shards = 1\nreplicas = 3\n" + QUICK
AMONG_WORKERS = '[query]\njoins_among_workers = "always"\n'
COUNTS = PREFIX + "SELECT ?n (COUNT(*) AS ?c) { ?s :advisor ?t . ?t :worksFor ?d . ?d :name ?n } GROUP BY ?n"
INCREMENT = ("DELETE { <urn:c> <urn:is> ?n } INSERT { <urn:c> <urn:is> ?m } "
             "WHERE { <urn:c> <urn:is> ?n BIND(?n + 1 AS ?m) }")


@contextmanager
def under_load(master):
    """Queries and writes, none of which may fail. Gives a function that waits until some more are done."""
    writer = Writer("writer", master.load(BALANCES + SCHOOL.text), seed=1)
    done = Counter()

    def query():
        assert sorted(master.select(CHAIN)) == SCHOOL.chain
        assert sorted(master.select(COUNTS)) == sorted((f"D{n}", "20") for n in range(12))
        check_total(master)
        done["queries"] += 1

    def write():
        assert writer.write() is None
        done["writes"] += 1

    def go_on():
        before = done.copy()
        wait_until(lambda: failed() or all(done[kind] > before[kind] + 5 for kind in ("queries", "writes")))

    with alongside(query, query, write) as failed:
        go_on()
        yield go_on
    writer.check(quads(master.target))
    wait_until(lambda: is_whole(master.status()))
    diplo("verify", *master.target)


def holders(master):
    return [sorted(copy["worker"] for copy in shard["copies"]) for shard in master.status()["shards"]]


def copies_made(master):
    return master.log.read_text().count("Copied shard")


@pytest.mark.parametrize("config", [TWO_COPIES, TWO_COPIES + AMONG_WORKERS, ALL_EVERYWHERE],
                         ids=["two copies", "joins among workers", "one shard"])
def test_killing_any_one_worker_under_load_fails_nothing(services, config):
    master = services.cluster(config)
    with under_load(master) as go_on:
        for worker in master.workers:
            worker.stop(signal.SIGKILL)
            go_on()
            worker.start()
            wait_until(lambda: is_whole(master.status()))
            go_on()


def test_a_worker_that_hangs_fails_nothing(services):
    master = services.cluster(TWO_COPIES + AMONG_WORKERS)
    with under_load(master) as go_on:
        master.workers[0].pause()
        wait_until(lambda: not master.status()["workers"][0]["up"])
        go_on()
        assert master.get("/health").status == 200
        master.workers[0].resume()


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGSTOP])
def test_an_answer_that_streams_is_whole_though_its_worker_goes(services, how):
    master = services.cluster("shards = 1\n" + TWO_COPIES)
    values = [n * 2_654_435_761 % 10 ** 12 for n in range(1000)]
    master.load("".join(f"<urn:s{n}> <urn:p> {', '.join(map(str, values))} .\n" for n in range(3)))
    connection = master.connect()
    connection.request("GET", "/sparql?candidate=0&query=" + quote("SELECT ?a ?b { ?s <urn:p> ?a, ?b }"),
                       headers={"Accept": "text/csv"})
    response = connection.getresponse()
    start = response.read(1 << 20)
    master.workers[0].process.send_signal(how)
    lines = Counter((start + response.read()).split()[1:])
    assert len(lines) == 1_000_000 and set(lines.values()) == {3}
    assert f"{master.workers[0].address} cannot be reached" in master.log.read_text()


def test_with_every_copy_down_only_queries_that_need_the_shard_fail(services):
    master = services.cluster(TWO_COPIES).load(numbered(30_000))
    lost = holders(master)[1]
    for worker in master.workers:
        if worker.address in lost:
            worker.stop(signal.SIGKILL)
    wait_until(lambda: sum(worker["up"] for worker in master.status()["workers"]) == 1)
    for reply in (master.query(EVERYTHING), master.get("/health")):
        assert reply.status == 503 and "shard 1 " in reply.text and all(one in reply.text for one in lost)
    codes = {master.query(f"ASK {{ <http://example.org/s{n}> ?p ?o }}").status for n in range(1000, 1006)}
    assert codes == {200, 503}
    text = diplo("status", *master.target).stdout
    assert text.count("DOWN") == 2 and f"{lost[0]} (down, lag 0)" in text


@pytest.mark.parametrize("way", ["log", "far behind", "empty disk"])
def test_a_worker_that_returns_catches_up(services, way):
    folds = "[maintenance]\nfold_changes = 10\n" if way == "far behind" else ""
    master = services.cluster(TWO_COPIES + folds).load(BALANCES)
    writer = Writer("writer", master, seed=1)
    away, other = master.workers[:2]
    away.stop(signal.SIGKILL)
    for _ in range(40):
        assert writer.write() is None
    if way == "far behind":
        wait_until(lambda: all(copy["lag"] < 10 for copy in master.status()["shards"][0]["copies"]))
    else:
        assert any(copy["lag"] > 0 for copy in master.status()["shards"][0]["copies"])
    if way == "empty disk":
        shutil.rmtree(away.folder)
    away.start()
    wait_until(lambda: is_whole(master.status()))
    diplo("verify", *master.target)
    assert (copies_made(master) > 0) == (way != "log")
    other.stop(signal.SIGKILL)
    writer.check(quads(master.target))


def test_a_load_goes_on_without_a_worker_which_gets_its_share_later(services):
    master = services.cluster(TWO_COPIES)
    master.workers[2].stop()
    master.load(numbered(3000))
    master.workers[2].start()
    wait_until(lambda: sorted(Counter(sum(holders(master), [])).values()) == [2, 2, 2])
    wait_until(lambda: is_whole(master.status()))
    master.workers[0].stop()
    assert quads(master.target) == sorted(numbered(3000).splitlines())


def test_copies_lost_for_good_are_made_again(services):
    master = services.cluster(TWO_COPIES + "replace_after_seconds = 1\n").load(numbered(300))
    master.workers[0].stop(signal.SIGKILL)
    rest = sorted(worker.address for worker in master.workers[1:])
    wait_until(lambda: holders(master) == [rest] * 3)
    master.workers[1].stop(signal.SIGKILL)
    assert quads(master.target) == sorted(numbered(300).splitlines())


def test_a_changed_number_of_replicas_takes_effect_at_the_next_start(services):
    master = services.cluster().load(numbered(300))
    for replicas in (3, 2):
        master.stop()
        master.flags[1].write_text(f"layout.replicas = {replicas}")
        master.start()
        wait_until(lambda: [len(each) for each in holders(master)] == [replicas] * 3)
    master.workers[0].stop()
    assert quads(master.target) == sorted(numbered(300).splitlines())


def test_an_applied_layout_holds_until_the_config_is_edited(services, save):
    master = services.master("[layout]\nshards = 3\nreplicas = 1\n", workers=3).load(numbered(300))
    diplo("layout", *master.target, "--apply", save("whole.toml", "[layout]\nshards = 1\nreplicas = 3\n"))
    for edit, replicas in [(None, [3]), ("[layout]\nshards = 3\nreplicas = 2\n", [2, 2, 2])]:
        master.stop()
        if edit:
            master.flags[1].write_text(edit)
        master.start()
        diplo("compact", *master.target)
        assert [len(each) for each in holders(master)] == replicas


@pytest.mark.parametrize("config", ["", "replicas = 2\n", "shards = 6\n", "shards = 6\nreplicas = 2\n"],
                         ids=["split", "split with copies", "moved", "moved with copies"])
def test_from_two_workers_to_four_and_back_to_three_under_load(services, config):
    master = services.master("[layout]\nblock_size = 1\n" + config + AMONG_WORKERS, workers=2)
    with under_load(master) as go_on:
        for worker in (services.worker(), services.worker()):
            assert worker.address in diplo("workers", *master.target, "add", worker.address).stdout
            go_on()
        counts = Counter(sum(holders(master), []))
        assert len(counts) == 4 and max(counts.values()) - min(counts.values()) <= 1
        assert "can be stopped" in diplo("workers", *master.target, "remove",
                                         master.workers[0].address).stderr
        master.workers[0].stop(signal.SIGKILL)
        go_on()
    before = holders(master)
    assert len(before) == (6 if "shards" in config else 3) and len(set(sum(before, []))) == 3
    master.stop()
    master.start()
    assert holders(master) == before and sorted(master.select(CHAIN)) == SCHOOL.chain


def test_a_worker_moves_to_another_address_with_its_only_copy(cluster):
    worker = cluster.load(numbered(300)).workers[0]
    old = worker.address
    worker.stop()
    assert "shard 0 " in diplo("workers", *cluster.target, "remove", old, status=1).stderr
    worker.port = 0
    worker.start()
    diplo("workers", *cluster.target, "add", worker.address, status=1)
    diplo("workers", *cluster.target, "remove", old)
    assert quads(cluster.target) == sorted(numbered(300).splitlines())


def test_what_cannot_be_added_or_removed(services, server):
    master = services.master("layout.replicas = 2", workers=2).load(PEOPLE)
    stranger = services.master(workers=1).load(PEOPLE).workers[0]
    gone = services.worker()
    gone.stop()
    for target, words, cause in [
            (master, ["add", stranger.address], "another database"),
            (master, ["add", gone.address], "cannot be reached"),
            (master, ["add", f"localhost:{master.workers[0].port}"],
             f"is the worker at {master.workers[0].address}"),
            (master, ["remove", gone.address], "is no worker of this database"),
            (master, ["remove", master.workers[0].address], "replicas = 2 needs as many workers"),
            (server, ["add", stranger.address], "embedded")]:
        assert cause in one_sentence(diplo("workers", *target.target, *words, status=1))
    assert len(master.status()["workers"]) == 2
    diplo("workers", *master.target, "add", "nonsense", status=2)
    assert master.request("POST", "/workers?add=nonsense").status == 400


def test_a_stranger_at_the_address_of_a_worker_is_refused_and_left_alone(services):
    master = services.cluster(TWO_COPIES).load(numbered(300))
    other = services.master(workers=1).load(PEOPLE)
    stranger, own_port = other.workers[0], other.workers[0].port
    for worker in (stranger, master.workers[0]):
        worker.stop()
    stranger.port = master.workers[0].port
    stranger.start()
    wait_until(lambda: "another database" in master.status()["workers"][0]["problem"])
    diplo("compact", *master.target)
    assert quads(master.target) == sorted(numbered(300).splitlines())
    stranger.stop()
    stranger.port = own_port
    stranger.start()
    wait_until(lambda: other.get("/health").status == 200)
    diplo("verify", *other.target)


def test_more_replicas_than_workers_are_refused(db, save):
    done = dipload(*db, "--config", save("two.toml", "layout.replicas = 2"), "-", status=1)
    assert "replicas = 2 needs as many workers" in one_sentence(done)


def test_a_retried_write_applies_once(master):
    master.change("INSERT DATA { <urn:c> <urn:is> 0 }")
    once = {"Idempotency-Key": "one", "Accept": "application/json"}
    first = master.update(INCREMENT, once).json()
    upload = ("POST", "/store", b"[] <urn:p> 1 .", {"Idempotency-Key": "two", "Content-Type": "text/turtle"})
    location = master.request(*upload).headers["Location"]
    for step in (lambda: diplo("compact", *master.target), lambda: master.stop(signal.SIGKILL)
                 and master.start()):
        step()
        assert master.update(INCREMENT, once).json() == first
        assert master.request(*upload).headers["Location"] == location
        diplo("update", *master.target, "--id", "three", INCREMENT)
        dipload(*master.target, "--id", "four", "-", stdin=b"[] <urn:p> 2 .")
    assert master.select("SELECT ?n { <urn:c> <urn:is> ?n }") == [("2",)] and master.status()["triples"] == 3
    assert "belongs to another write" in master.update("DROP ALL", once).text
    assert master.update("DROP ALL", {"Idempotency-Key": "x" * 200}).status == 400
