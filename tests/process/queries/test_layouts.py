"""Layouts, as an admin sets and changes them. None may change an answer."""
import json
import signal
import time

import pytest

from harness import PATIENCE, alongside, diplo, dipload, one_sentence, quads, spawn, status_of, wait_until
from school import ADVISORS, CHAIN, MANUAL, PREFIX, SCOPE_1, SCOPE_3, TEACHERS, School, layout

SCHOOL = School()
ADAPTIVE = layout('strategy = "adaptive"', "[layout.adaptive]", "epoch_seconds = 1", "window = 10")
NO_JOIN = PREFIX + "ASK { :d0 :name ?n }"


@pytest.fixture(scope="module")
def shared_cluster(module_services):
    return module_services.cluster().load(SCHOOL.text)


@pytest.fixture
def school(shared_cluster):
    """Three workers with SCHOOL at scope 1. Tests may change the layout, but not the data."""
    apply(shared_cluster, SCOPE_1)
    return shared_cluster


def apply(server, config):
    return server.request("POST", "/layout", config.encode()).json()


def shown(server):
    return server.get("/layout").json()


def totals(server, query):
    return server.get("/explain", {"query": query, "analyze": "true"}).json()["totals"]


def is_local(server, query):
    return totals(server, query)["cross_shard_joins"] == 0


def check(server, chain):
    assert sorted(server.select(CHAIN)) == sorted(chain)
    assert server.request("POST", "/verify").text == "ok\n"


def repeat_until(server, query, condition):
    wait_until(lambda: server.query(query).json() and condition())


def test_the_command_shows_and_applies_a_layout(target, save):
    dipload(*target, "-", stdin=SCHOOL.text.encode())
    before = quads(target)
    assert diplo("layout", *target).stdout.split()[:2] == ["strategy", "adaptive"]

    config = save("manual.toml", MANUAL.replace("[layout]", "[layout]\nshards = 3\nblock_size = 2"))
    applied = diplo("layout", *target, "--apply", config)
    assert "<urn:school:Student>: <urn:school:advisor>/<urn:school:worksFor>" in applied.stdout
    assert "Warning" not in applied.stderr
    assert diplo("layout", *target).stdout == applied.stdout

    report = json.loads(diplo("layout", *target, "--json").stdout)
    assert (report["strategy"], report["shards"], report["block_size"]) == ("manual", 3, 2)
    assert report["triples"] == sum(report["shard_triples"]) == len(before)
    assert report["copied_triples"] == sum(path["copied_triples"] for path in report["paths"]) > 0
    assert status_of(target)["copied_triples"] == report["copied_triples"]
    assert quads(target) == before


def test_a_manual_layout_makes_a_chain_one_subquery(school):
    before = totals(school, CHAIN)
    apply(school, MANUAL)
    after = totals(school, CHAIN)
    assert before["cross_shard_joins"] > 0
    assert (after["subqueries"], after["cross_shard_joins"], after["rows"]) == (1, 0, len(SCHOOL.chain))
    assert after["network_bytes"] < before["network_bytes"]
    check(school, SCHOOL.chain)


@pytest.mark.parametrize("config", [SCOPE_1, SCOPE_3, MANUAL], ids=["scope-1", "scope-3", "manual"])
def test_a_constant_subject_needs_one_worker(school, config):
    apply(school, config)
    figures = totals(school, PREFIX + "SELECT * { :t3-1 ?p ?o }")
    assert (figures["workers"], figures["rows"]) == (1, 3)


def test_updates_keep_the_copies_right(cluster):
    apply(cluster.load(SCHOOL.text), MANUAL)
    chain = set(SCHOOL.chain)

    def change(update, added=(), removed=()):
        cluster.change(PREFIX + update)
        chain.difference_update(removed)
        chain.update(added)
        check(cluster, chain)
        assert is_local(cluster, CHAIN)

    def guests(name):
        return {(f"urn:school:guest{n}", name) for n in range(6)}

    change("INSERT DATA { %s }" % " ".join(f":guest{n} :advisor :visitor ." for n in range(6)))
    change('INSERT DATA { :visitor :worksFor :lab . :lab :name "Lab" }')
    change("INSERT { ?s a :Student } WHERE { ?s :advisor :visitor }", guests("Lab"))
    change("INSERT DATA { :visitor :worksFor :d5 }", guests("D5"))
    change('DELETE DATA { :lab :name "Lab" } ; INSERT DATA { :lab :name "Shop" }',
           guests("Shop"), guests("Lab"))
    change("INSERT DATA { :s0-0 :advisor :t7-0 }", [("urn:school:s0-0", "D7")])
    change("DELETE DATA { :s1-0 a :Student }", removed=[("urn:school:s1-0", "D1")])
    change("DELETE DATA { :visitor :worksFor :d5 }", removed=guests("D5"))

    cluster.load(PREFIX + ":late a :Student ; :advisor :t2-2 .")
    check(cluster, chain | {("urn:school:late", "D2")})


def test_queries_and_updates_go_on_while_the_layout_changes(cluster):
    large = School(60)
    cluster.load(large.text)
    written, reads = [], []

    def write():
        n = len(written)
        cluster.change(PREFIX + f"""INSERT DATA {{ :new{n} a :Student ; :advisor :tutor{n} .
                                                   :tutor{n} :worksFor :d{n % 60} }}""")
        written.append((f"urn:school:new{n}", f"D{n % 60}"))

    def read():
        acknowledged = len(written)
        answer = sorted(cluster.select(CHAIN))
        new = len(answer) - len(large.chain)
        assert new >= acknowledged
        assert answer == sorted(large.chain + [(f"urn:school:new{n}", f"D{n % 60}") for n in range(new)])
        reads.append(new)

    with alongside(write, read):
        for config in [MANUAL, SCOPE_3, MANUAL.replace("round-robin", "co-located"), SCOPE_1, MANUAL]:
            apply(cluster, config)
    assert len(set(reads)) > 1
    check(cluster, large.chain + written)


def tangle():
    """A ring, a hub that points back at all, and long lists of blank nodes between some of the roots."""
    lines = [f":r{n} a :Root ; :next :r{(n + 1) % 20} ; :hub :hub . :hub :next :r{n} ." for n in range(20)]
    lines += [f":r{n} :part [ :part [ :part [ :part [ :size {n} ; :next :r0 ] ] ] ] ." for n in range(10)]
    return "\n".join([PREFIX, *lines, ":r0 :next :r0 . _:a :part _:b . _:b :part _:a . :r1 :part _:a ."])


def test_scopes_handle_cycles_hubs_blank_nodes_and_declared_roots(cluster):
    one = PREFIX + "SELECT ?a ?c { ?a :hub ?b . ?b :next ?c }"
    two = PREFIX + "SELECT ?a ?d { ?a :next ?b . ?b :next ?c . ?c :next ?d }"
    deep = PREFIX + "SELECT ?a ?n { ?a a :Root ; :part/:part/:part/:part ?b . ?b :size ?n }"
    around = PREFIX + "SELECT ?a ?b { ?a :next+ ?b }"
    apply(cluster.load(tangle()), SCOPE_1)
    answers = {query: sorted(cluster.select(query)) for query in [one, two, deep, around]}
    assert [len(answers[query]) for query in [one, deep, around]] == [20 * 20, 10, (20 + 1 + 10) * 20]

    for scope, local in [(2, {one}), (3, {one, two}), (5, {one, two, deep})]:
        report = apply(cluster, layout('strategy = "scope"', f"scope = {scope}"))
        assert 0 < report["copied_triples"] <= 2 * report["triples"]
        assert {query for query in [one, two, deep] if is_local(cluster, query)} == local
        assert {query: sorted(cluster.select(query)) for query in answers} == answers
        assert cluster.request("POST", "/verify").text == "ok\n"

    for scope in [1, 2]:
        report = apply(cluster, layout('strategy = "scope"', f"scope = {scope}", 'roots = ["s:Root"]'))
        assert report["roots"] == ["urn:school:Root"] and report["paths"][-1]["copied_triples"] > 0
        assert {query: sorted(cluster.select(query)) for query in answers} == answers
        assert cluster.request("POST", "/verify").text == "ok\n"
    assert is_local(cluster, PREFIX + "SELECT * { ?a a :Root ; :hub ?b . ?b :next ?c }")


def test_a_layout_over_its_budget_is_refused_with_the_figure(school, save):
    copies = apply(school, SCOPE_3)["copied_triples"]
    before = apply(school, MANUAL)
    config = save("tight.toml", SCOPE_3 + "max_copy_ratio = 0.01")
    message = one_sentence(diplo("layout", *school.target, "--apply", config, status=1))
    assert f"would copy {copies} triples" in message and "max_copy_ratio is 0.01" in message
    assert shown(school) == before and is_local(school, CHAIN)
    check(school, SCHOOL.chain)


@pytest.mark.parametrize("victim", ["master", "worker"])
def test_a_killed_change_leaves_the_old_layout_serving(cluster, save, victim):
    before = apply(cluster.load(SCHOOL.text), MANUAL)
    held = cluster.workers[1]
    held.process.send_signal(signal.SIGSTOP)  # So the change cannot end before the kill.
    with spawn("diplo", "layout", *cluster.target, "--apply", save("next.toml", SCOPE_3)) as applying:
        wait_until(lambda: shown(cluster)["phase"])
        killed = cluster if victim == "master" else held
        killed.stop(signal.SIGKILL)
        held.process.send_signal(signal.SIGCONT)
        assert applying.wait(PATIENCE) == 1
    killed.start()
    wait_until(lambda: cluster.get("/health").status == 200)
    assert shown(cluster) == before and is_local(cluster, CHAIN)
    check(cluster, SCHOOL.chain)
    assert apply(cluster, SCOPE_3)["scope"] == 3


def test_a_kill_while_molecules_are_built_leaves_one_whole_layout(cluster, save):
    large = School(200)
    after = apply(cluster.load(large.text), SCOPE_3)
    before = apply(cluster, MANUAL)
    with spawn("diplo", "layout", *cluster.target, "--apply", save("next.toml", SCOPE_3)) as applying:
        wait_until(lambda: shown(cluster)["phase"] == "building molecules" or applying.poll() is not None)
        cluster.stop(signal.SIGKILL)
        acknowledged = applying.wait(PATIENCE) == 0
    cluster.start()
    wait_until(lambda: cluster.get("/health").status == 200)
    assert shown(cluster) in ([after] if acknowledged else [before, after])
    check(cluster, large.chain)


def test_absent_roots_and_predicates_are_warnings(school, save):
    config = save("c.toml", MANUAL + '[[layout.molecule]]\nroot = "s:Studnet"\npaths = ["s:advisor/s:likes"]')
    root, predicate = diplo("layout", *school.target, "--apply", config).stderr.splitlines()[-2:]
    assert "Warning" in root and "root type <urn:school:Studnet>" in root
    assert "Warning" in predicate and "predicate <urn:school:likes>" in predicate
    assert is_local(school, CHAIN)


@pytest.mark.parametrize("lines, words", [
    (['stratgy = "scope"'], ["line 3", "layout.stratgy", "did you mean 'strategy'"]),
    (['allocation = "colocated"'], ["line 3", "layout.allocation", "did you mean 'co-located'"]),
    (['strategy = "scope"', "scope = 0"], ["line 4", "layout.scope", "from 1 to 16"]),
    (["[[layout.molecule]]", 'path = ["s:a"]'], ["line 4", "layout.molecule.path", "did you mean 'paths'"]),
    (["[[layout.molecule]]", 'paths = ["s:a/x:b"]'], ["line 4", "paths", "unknown prefix 'x'"]),
    (["window = 5"], ["line 3", "layout.window", "belongs under [layout.adaptive]"]),
    (["replicas = 0"], ["line 3", "layout.replicas", "from 1 to"]),
    (["[[layout.template_list]]", 'predicate = "t:name"'], ["line 4", "unknown prefix 't'"]),
])
def test_an_error_in_the_config_names_its_place(shared_cluster, save, lines, words):
    before = shown(shared_cluster)
    config = save("wrong.toml", layout(*lines))
    message = one_sentence(diplo("layout", *shared_cluster.target, "--apply", config, status=1))
    reply = shared_cluster.request("POST", "/layout", config.read_bytes())
    assert "wrong.toml" in message and reply.status == 400
    assert [word for word in words if word not in message or word not in reply.text] == []
    assert shown(shared_cluster) == before


def test_the_adaptive_layout_extends_survives_a_restart_and_drops(cluster):
    assert apply(cluster.load(SCHOOL.text), ADAPTIVE)["copied_triples"] == 0
    repeat_until(cluster, CHAIN, lambda: shown(cluster)["steps"])
    learnt = shown(cluster)
    step, = learnt["steps"]
    assert "added <urn:school:Student>: <urn:school:advisor>" in step and "joined across shards" in step
    assert step in diplo("layout", *cluster.target).stdout
    assert learnt["copied_triples"] > 0 and is_local(cluster, CHAIN)

    assert cluster.stop() == 0
    cluster.start()
    assert shown(cluster) == learnt and is_local(cluster, CHAIN)
    check(cluster, SCHOOL.chain)

    repeat_until(cluster, NO_JOIN, lambda: len(shown(cluster)["steps"]) > 1)
    dropped = shown(cluster)
    assert "dropped <urn:school:Student>" in dropped["steps"][1]
    assert (dropped["copied_triples"], dropped["paths"]) == (0, [])
    check(cluster, SCHOOL.chain)


def test_alternating_queries_cause_no_thrashing_and_on_one_shard_no_copies(cluster, services):
    apply(cluster.load(SCHOOL.text), ADAPTIVE)
    single = services.master(ADAPTIVE).load(SCHOOL.text)
    for steps, query in enumerate([ADVISORS, TEACHERS], 1):
        repeat_until(cluster, query, lambda: single.select(query) and len(shown(cluster)["steps"]) >= steps)
    for query in [ADVISORS, TEACHERS, ADVISORS]:
        end = time.monotonic() + 1.3  # Longer than an epoch, and many times the window.
        repeat_until(cluster, query, lambda: time.monotonic() > end)
    assert [step.split()[2] for step in shown(cluster)["steps"]] == ["added", "added"]
    assert is_local(cluster, ADVISORS) and is_local(cluster, TEACHERS)
    assert (shown(single)["copied_triples"], shown(single)["steps"]) == (0, [])


def test_allocations_balance_and_co_located_needs_far_fewer_copies(school):
    copies = {}
    for allocation in ["round-robin", "coarse", "co-located"]:
        report = apply(school, layout(f'allocation = "{allocation}"', "[[layout.molecule]]",
                                      'paths = ["s:advisor"]'))
        copies[allocation] = report["copied_triples"]
        triples = [worker["triples"] for worker in status_of(school.target)["workers"]]
        assert report["allocation"] == allocation and min(triples) >= 0.9 * max(triples)
        assert is_local(school, ADVISORS)
        check(school, SCHOOL.chain)
    assert copies["co-located"] < copies["round-robin"] / 5
