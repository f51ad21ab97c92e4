"""The cost meter, and the advice that comes of it. No test looks at how long anything took."""
import json
import tomllib

from harness import diplo, dipload
from school import CHAIN, SCOPE_1, School

FREE_DISK = "[prices]\nstored_gb_month = 0\n"


def advise(server, weight):
    return server.get("/advice", {"weight": weight}).json()


def apply(server, advice):
    server.request("POST", "/layout", advice["config"].encode()).json()


def crossings(server, query):
    return server.get("/explain", {"query": query, "analyze": "true"}).json()["totals"]["cross_shard_joins"]


def test_costs_are_kept_by_query_and_index_across_restarts(services):
    server = services.cluster("[prices]\ncpu_hour = 3600\nsent_gb = 1e9").load(School().text)
    sent = sum(len(server.query(CHAIN).body) for _ in range(3))
    server.get("/search", {"q": "D1"}).json()
    server.stop()
    server.start()
    cost = server.get("/cost").json()
    query = next(one for one in cost["queries"] if one["query"] == CHAIN)
    assert (query["runs"], query["bytes_sent"]) == (3,
                                                    sent) and query["bytes_read"] > 0 < query["cpu_seconds"]
    assert abs(query["price"] - sent - query["cpu_seconds"]) < 1e-6
    words = next(one for one in cost["indexes"] if one["name"] == "words")
    assert words["runs"] == 1 and 0 < words["bytes_stored"] < cost["total"]["bytes_stored"]
    assert "sparql PREFIX : <urn:school:>" in diplo("cost", *server.target).stdout


def test_the_commands_record_their_queries_too(db):
    dipload(*db, "-", stdin=School().text.encode())
    for _ in range(2):
        diplo("query", *db, CHAIN)
    with (db[1] / "workload").open("a") as file:
        file.write('\n{"kind": "sparql", "name": "cut sh')
    assert json.loads(diplo("cost", *db, "--json").stdout)["queries"][0]["runs"] == 2
    assert "Nothing is worth building" in diplo("advise", *db).stdout
    diplo("advise", *db, "--weight", "2", status=2)


def test_dear_disks_get_no_copies_and_time_gets_them_as_predicted(services):
    school = School(100)
    server = services.master(SCOPE_1 + "block_size = 4\n[prices]\nstored_gb_month = 1e9", workers=3)
    server.load(school.text).query("nonsense")
    for _ in range(20):
        server.select(CHAIN)
    assert crossings(server, CHAIN) > 0 and tomllib.loads(advise(server, 0)["config"]) == {}
    advice = advise(server, 1)
    proposals = {one["kind"]: one for one in advice["proposals"]}
    assert proposals["replicas"]["triples"] == 2 * server.status()["triples"]
    assert all(one["pays_in_time_after"] > 0 and one["pays_in_money_after"] is None
               for one in proposals.values())
    apply(server, advice)
    status = server.status()
    added = status["layout"]["replicas"] * (status["triples"] + status["copied_triples"]) - status["triples"]
    assert crossings(server, CHAIN) == 0 and abs(added - advice["triples"]) < added / 4
    assert sorted(server.select(CHAIN)) == school.chain
    assert "molecules" not in [one["kind"] for one in advise(server, 1)["proposals"]]


def test_molecules_are_advised_and_sized(services):
    """One worker has all shards, so there is nothing to gain from replicas."""
    server = services.master(SCOPE_1 + "block_size = 4\nshards = 3\n" + FREE_DISK, workers=1)
    server.load(School(100).text)
    for _ in range(20):
        server.select(CHAIN)
    advice = advise(server, 0.5)
    assert tomllib.loads(advice["config"])["layout"]["molecule"] == [
        {"root": "<urn:school:Student>", "paths": ["<urn:school:advisor>/<urn:school:worksFor>"]}]
    apply(server, advice)
    copies = server.status()["copied_triples"]
    assert crossings(server, CHAIN) == 0 and abs(copies - advice["triples"]) < copies / 4


def test_lists_and_indexes_are_advised_and_stay(services):
    server = services.master('[indexes]\nxml = "lu"\n' + FREE_DISK)
    server.load("".join(f"<urn:s{n}> <urn:at> {n}.5e0 .\n" for n in range(30_000)))
    narrow = "SELECT ?s { ?s <urn:at> ?x FILTER(?x < 3) }"
    for name, text in [("hit", "<a><b/></a>"), ("miss", "<b><a/></b>")]:
        server.request("PUT", f"/documents?name={name}", text.encode()).json()
    assert server.get("/xpath", {"query": "/a", "index": "lui"}).status == 409

    def ask():
        plan = server.get("/explain", {"query": narrow}).json()["plan"]
        assert len(server.select(narrow)) == 3
        return ("in a template list" in "".join(plan),
                server.get("/xpath", {"query": "//a/b"}).json()["index"],
                len(server.get("/graphs", {"query": "ASK { <urn:s1> <urn:at> 1 }"}).json()["lookups"]))

    assert {ask() for _ in range(20)} == {(False, "lu", 3)}
    apply(server, advise(server, 1))
    server.stop()
    server.start()
    assert ask() == (True, "lui", 1)
    assert server.get("/explain", {"query": narrow}).json()["graph_lookups"] == ["?s <urn:at> ?o"]
