"""Several masters, of which a real etcd elects the leader."""
import shutil
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from bank import BALANCES, check_total
from etcd import Etcd, settled
from harness import alongside, diplo, dipload, one_sentence, quads, wait_until
from ledger import Writer
from samples import GRAPHS, PEOPLE, RESTLESS, numbered
from school import CHAIN, School

QUICK = "[cluster]\nlease_seconds = 2\n"
COUNT = "SELECT ?n { <urn:c> <urn:is> ?n }"
ZERO = "INSERT DATA { <urn:c> <urn:is> 0 }"
INCREMENT = ("DELETE { <urn:c> <urn:is> ?n } INSERT { <urn:c> <urn:is> ?m } "
             "WHERE { <urn:c> <urn:is> ?n BIND(?n + 1 AS ?m) }")


class Team:
    def __init__(self, services, members):
        self.services, self.etcd = services, members
        self.workers = [services.worker() for _ in range(2)]
        self.config = services.folder / "team.toml"

    def master(self, *flags):
        return self.services.start("serve", "--config", self.config, *flags,
                                   "--etcd", ",".join(member.url for member in self.etcd),
                                   "--workers", ",".join(worker.address for worker in self.workers))

    def masters(self, config=QUICK, count=2):
        """The leader comes first."""
        self.config.write_text("[layout]\nblock_size = 1\nreplicas = 2\n" + config)
        return settled([self.master() for _ in range(count)])


@pytest.fixture
def team(services, request):
    trio = getattr(request, "param", None) == "three etcd"
    started = Team(services, Etcd.trio(services.folder) if trio else [Etcd(services.folder / "etcd")])
    yield started
    for member in started.etcd:
        member.stop()


def leads(master):
    return {"url": master.url, "leader": True, "in_sync": True, "lag": 0} in master.status()["masters"]


def test_a_standby_serves_queries_and_passes_writes_on(team):
    leader, standby = team.masters(QUICK + RESTLESS)
    standby.load(PEOPLE + GRAPHS + BALANCES).change(ZERO)
    for count in range(1, 60):
        writer, reader = (leader, standby) if count % 2 else (standby, leader)
        writer.change(INCREMENT)
        assert reader.select(COUNT) == [(str(count),)]
    created = standby.request("POST", "/store", b"<urn:a> <urn:b> <c> .", {"Content-Type": "text/turtle"})
    assert created.status == 201 and created.headers["Location"].startswith(standby.url)
    assert standby.request("DELETE", "/store?graph=urn:none").status == 404
    assert "line 1" in standby.update("INSERT nonsense").text
    assert standby.update(INCREMENT, {"Origin": "http://elsewhere.example"}).status == 403
    copy = "INSERT { <urn:copy> <urn:of> ?o } WHERE { ?s ?p ?o }"
    assert standby.update(copy, **{"using-graph-uri": "http://example.org/g1"}).status == 204
    assert sorted(leader.select("SELECT ?o { <urn:copy> ?p ?o }")) == [("1",), ("2",)]
    dipload(*standby.target, "-", stdin=numbered(40_000).encode())
    diplo("workers", *standby.target, "add", team.services.worker().address)
    diplo("compact", *standby.target)
    assert quads(standby.target) == quads(leader.target) and len(standby.status()["workers"]) == 3
    diplo("verify", *standby.target)
    assert f"{standby.url}: standby, in sync" in diplo("status", *leader.target).stdout
    assert "no longer in sync" not in leader.log.read_text()


def test_a_standby_follows_changes_of_layout_and_keeps_them_as_the_leader(team, save):
    leader, standby = team.masters()
    school = School(20)
    leader.load(school.text)
    for shards, scope in [(2, 2), (5, 3), (3, 3), (4, 2)]:
        layout = f'[layout]\nshards = {shards}\nreplicas = 1\nstrategy = "scope"\nscope = {scope}\n'
        diplo("layout", *leader.target, "--apply", save("layout.toml", layout))
        assert sorted(standby.select(CHAIN)) == school.chain
    leader.stop(signal.SIGKILL)
    wait_until(lambda: leads(standby))
    standby.change(ZERO)
    diplo("verify", *standby.target)
    diplo("compact", *standby.target)
    assert [len(shard["copies"]) for shard in standby.status()["shards"]] == [1] * 4
    assert sorted(standby.select(CHAIN)) == school.chain


def test_a_standby_reads_one_version_while_the_leader_folds_and_rebuilds(team):
    leader, standby = team.masters("[cluster]\n" + RESTLESS)
    writer = Writer("writer", leader.load(BALANCES), seed=1)
    with alongside(lambda: check_total(standby), lambda: diplo("compact", *leader.target)):
        for _ in range(150):
            assert writer.write() is None
    writer.check(quads(standby.target))


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGSTOP, signal.SIGTERM])
def test_writes_resume_after_the_leader_goes_and_apply_once(team, how):
    """With the default lease. A standby gives a write up after 12 seconds without a leader."""
    leader, standby = team.masters("" if how == signal.SIGKILL else QUICK)
    standby.change(ZERO)
    times = []

    def write():
        standby.change(INCREMENT)
        times.append(time.monotonic())

    with alongside(write, write, write) as failed:
        wait_until(lambda: failed() or len(times) > 20)
        leader.process.send_signal(how)
        wait_until(lambda: leads(standby))
        before = len(times)
        wait_until(lambda: failed() or len(times) > before + 20)
    print(f"writes paused for {max(b - a for a, b in zip(times, times[1:])):.1f} s")
    if how == signal.SIGSTOP:
        leader.resume()
    else:
        leader.process.wait()
        leader.start()
    assert leader.select(COUNT) == standby.select(COUNT) == [(str(len(times)),)]
    assert settled([leader, standby]) == [standby, leader]


def test_search_outlives_the_leader(team):
    def found(master):
        return [hit["term"] for hit in master.get("/search", {"q": "lovelace"}).json()["hits"]]

    leader, standby = team.masters()
    leader.load("<urn:a> <urn:name> 'Ada Lovelace' .\n" + numbered(40_000))
    assert found(standby) == found(leader) == ['"Ada Lovelace"']
    assert standby.request("POST", "/paths").json()["paths"] == leader.get("/paths").json()["total"] > 0
    diplo("compact", *leader.target)
    leader.change("INSERT DATA { <urn:b> <urn:name> 'Lovelace' }").stop(signal.SIGKILL)
    wait_until(lambda: leads(standby))
    assert standby.status()["search"] is True and found(standby) == ['"Lovelace"', '"Ada Lovelace"']
    assert found(standby.change("DELETE WHERE { <urn:a> ?p ?o }")) == ['"Lovelace"']


def test_a_deposed_leader_neither_writes_nor_reads_the_past(team):
    leader, standby = team.masters()
    leader.change(ZERO)
    leader.pause()
    standby.change(INCREMENT)
    with ThreadPoolExecutor() as pool:
        read = pool.submit(leader.select, COUNT)
        write = pool.submit(leader.update, "INSERT DATA { <urn:late> <urn:p> 1 }")
        time.sleep(0.1)
        leader.resume()
        assert read.result() == [("1",)] and write.result().status == 204
    assert len(standby.select("SELECT * { <urn:late> ?p ?o }")) == 1


def test_a_standby_that_has_missed_a_write_does_not_take_over(team):
    leader, standby = team.masters()
    leader.change(ZERO)
    standby.stop(signal.SIGKILL)
    leader.change(INCREMENT).stop()
    standby.start()
    wait_until(lambda: f"waits for {leader.url}" in standby.status()["problem"])
    for reply in (standby.query(COUNT, timeout=0.2), standby.update(INCREMENT, timeout=0.2),
                  standby.get("/health")):
        assert reply.status == 503 and leader.url in reply.text
    leader.start()
    assert standby.select(COUNT) == [("1",)]


def test_take_over_when_the_leader_is_lost_for_good(team):
    leader, standby = team.masters()
    leader.change(ZERO)
    standby.stop()
    leader.change(INCREMENT).stop()
    shutil.rmtree(leader.folder)
    leader.start()
    wait_until(lambda: "may lack acknowledged writes" in leader.status()["problem"])
    standby.flags += ("--take-over",)
    standby.start()
    assert settled([leader, standby]) == [standby, leader]
    assert leader.change("INSERT DATA { <urn:c> <urn:p> 1 }").select(COUNT) == [("0",)]
    diplo("verify", *leader.target)


def test_a_single_master_gets_a_standby_that_starts_first(team):
    team.config.write_text(QUICK)
    old = team.services.start("serve", "--workers", ",".join(worker.address for worker in team.workers))
    old.load(numbered(3000)).change(ZERO).stop()
    new = team.master()
    wait_until(lambda: "another database" in new.status()["problem"])
    old.flags += ("--etcd", team.etcd[0].url)
    old.start()
    assert settled([old, new]) == [old, new]
    old.stop()
    assert len(quads(new.change(INCREMENT).target)) == 3001


def test_a_master_of_another_database_keeps_its_data(team):
    team.masters(count=1)[0].load(PEOPLE)
    other = team.services.master(workers=1).load(numbered(5))
    other.stop()
    flags = other.flags
    other.flags += ("--etcd", team.etcd[0].url)
    other.start()
    wait_until(lambda: "another database" in other.status()["problem"])
    other.stop()
    assert "--take-over" in one_sentence(diplo("serve", "--db", other.folder, "--listen", "127.0.0.1:0",
                                               *flags, status=1))
    other.flags = (*flags, "--take-over")
    other.start()
    assert quads(other.target) == sorted(numbered(5).splitlines())


def test_workers_refuse_the_old_masters_once_one_serves_on_its_own(team):
    leader, standby = team.masters()
    leader.change(ZERO)
    standby.stop()
    standby.flags = ("--take-over",)
    standby.start()
    standby.change(INCREMENT)
    reply = leader.update(INCREMENT)
    assert reply.status == 503 and "another has taken over" in reply.text


def test_without_etcd_only_stale_reads_go_on(team):
    leader, standby = team.masters(QUICK + "stale_reads = true\n")
    leader.change(ZERO)
    team.etcd[0].stop()
    wait_until(lambda: "lease" in leader.status()["problem"])
    assert leader.update(INCREMENT, timeout=0.2).status == 503
    assert leader.select(COUNT) == standby.select(COUNT) == [("0",)]
    team.etcd[0].start()
    standby.change(INCREMENT)


def test_after_etcd_has_lost_its_data_nobody_leads_unasked(team):
    leader, standby = team.masters()
    leader.change(ZERO)
    team.etcd[0].stop()
    shutil.rmtree(team.etcd[0].folder)
    team.etcd[0].start()
    wait_until(lambda: all("--take-over" in master.status()["problem"] for master in (leader, standby)))
    leader.stop()
    leader.flags += ("--take-over",)
    leader.start()
    assert standby.change(INCREMENT).select(COUNT) == [("1",)]


@pytest.mark.parametrize("team", ["three etcd"], indirect=True)
def test_losing_a_member_of_etcd_and_two_of_three_masters(team):
    masters = team.masters("", count=3)
    masters[0].change(ZERO)
    team.etcd[0].stop()
    for count in (1, 2):
        masters[-1].change(INCREMENT)
        masters.pop(0).stop()
        masters = settled(masters)
        assert masters[-1].select(COUNT) == [(str(count),)]
