"""The full-path index through the command and the routes."""
import json

import pytest

from harness import diplo, dipload, one_sentence, outside_data

# The sources are ada and bo; the sinks are the two literals. Oslo and Norway make a cycle.
TOWNS = """@prefix : <urn:x:> .
:ada :livesIn :oslo ; :name "Ada Lovelace" .
:bo :worksIn :oslo .
:oslo :in :norway .
:norway :capital :oslo ; :motto "Alt for Norge" .
"""
ADA, BO, OSLO, NORWAY = (f"<urn:x:{name}>" for name in ("ada", "bo", "oslo", "norway"))
NAME, MOTTO = '"Ada Lovelace"', '"Alt for Norge"'
PATHS = [[ADA, NAME], [ADA, OSLO, NORWAY, MOTTO], [BO, OSLO, NORWAY, MOTTO]]


def build(server):
    return server.request("POST", "/paths").json()


def nodes(server, **parameters):
    return [path["nodes"] for path in server.get("/paths", parameters).json()["paths"]]


@pytest.fixture(scope="module", params=["embedded", "cluster"])
def towns(module_services, request):
    server = module_services.of_shape(request.param).load(TOWNS)
    build(server)
    return server


def test_each_kind_of_question(towns):
    assert nodes(towns) == PATHS and nodes(towns, offset=1, limit=1) == PATHS[1:2]
    assert nodes(towns, through=OSLO) == nodes(towns, ending=MOTTO) == PATHS[1:]
    assert nodes(towns, ending=OSLO) == [] and nodes(towns, crossing=1) == [PATHS[0], PATHS[2]]
    assert towns.get("/paths/2").json()["template"] == ["<urn:x:worksIn>", "<urn:x:in>", "<urn:x:motto>"]
    assert towns.get("/paths/1", {"to": OSLO}).json()["nodes"] == [ADA, OSLO]
    assert towns.get("/paths/1", {"from": NORWAY}).json()["nodes"] == [NORWAY, MOTTO]
    assert towns.get("/paths/1/intersection/2").json()["nodes"] == [OSLO, NORWAY, MOTTO]
    assert towns.get("/paths/0/intersection/2").json()["nodes"] == []
    assert [one["paths"] for one in towns.get("/paths/templates").json()["templates"]] == [1, 1, 1]


def test_keywords_stand_for_nodes(towns):
    assert nodes(towns, ending="lovelace") == PATHS[:1] and nodes(towns, through="Norw*") == PATHS[1:]
    best = towns.get("/paths", [("connect", "ada"), ("connect", "bo")]).json()["connections"][0]
    assert (best["length"], best["node"], [leg["id"] for leg in best["paths"]]) == (2, OSLO, [1, 2])


@pytest.mark.parametrize("target, status", [
    ("/paths/3", 404), ("/paths/-1", 404), ("/paths/99999999999999999999999", 404),
    ("/paths?crossing=x", 404),
    ("/paths/0/intersection/3", 404), ("/paths/0/other", 404), ("/paths?through=%3Curn:none%3E", 404),
    ("/paths?through=nowhere", 404), ("/paths?through=%3Curn:x:in%3E", 404), ("/paths/0?to=oslo", 404),
    ("/paths?through=%3Curn:x", 400), ("/paths?thru=oslo", 400), ("/paths?through=ada&ending=ada", 400),
    ("/paths?limit=1000000000", 400), ("/paths?connect=ada", 400), ("/paths/1?from=norway&to=oslo", 400)])
def test_a_bad_question(towns, target, status):
    assert towns.request("GET", target).status == status


def test_the_command(target):
    dipload(*target, "-", stdin=TOWNS.encode())
    assert "diplo paths build" in one_sentence(diplo("paths", *target, "through", OSLO, status=1))
    assert "paths      3\n" in diplo("paths", *target, "build").stdout
    assert diplo("paths", *target, "ending", NAME).stdout == f"0\t{ADA}\t<urn:x:name>\t{NAME}\n"
    assert diplo("paths", *target, "show", "2", "--to",
                 "oslo").stdout == f"2\t{BO}\t<urn:x:worksIn>\t{OSLO}\n"
    assert diplo("paths", *target, "intersection", "0", "1").stdout == f"0\t0\t{ADA}\n"
    assert f"2 edges, meeting at {OSLO}" in diplo("paths", *target, "connect", ADA, BO).stdout
    assert "1 of 3 templates" in diplo("paths", *target, "templates", "--limit", "1").stderr
    diplo("update", *target, "DROP ALL")
    assert "the data has moved on" in diplo("paths", *target, "list").stderr
    assert "no path index" in diplo("paths", *target, "drop").stdout
    diplo("paths", *target, "show", "x", status=2)


def test_it_keeps_its_version_through_writes_and_a_restart(server):
    assert server.load(TOWNS).get("/paths").status == 409
    assert build(server)["stale"] is False
    server.change("INSERT DATA { <urn:x:cy> <urn:x:name> 'Cy' }").stop()
    server.start()
    answer = server.get("/paths").json()
    assert (answer["total"], answer["version"], answer["stale"]) == (3, 1, True)
    assert server.request("POST", "/paths", headers={"Origin": "http://elsewhere.example"}).status == 403
    assert (build(server)["paths"], server.get("/paths").json()["stale"]) == (4, False)


def test_a_graph_of_cycles_says_that_it_has_no_source(server):
    build(server.load("<urn:a> <urn:p> <urn:b>, 1 . <urn:b> <urn:p> <urn:a> ."))
    answer = server.get("/paths").json()
    assert answer["total"] == 0 and "no source" in answer["note"]


def test_a_build_past_its_limit_is_refused_with_the_estimate(services):
    server = services.master("[paths]\nmax_megabytes = 1").load(TOWNS)
    build(server)
    server.load("".join(f"<urn:s{n}> <urn:p> <urn:c0> . <urn:c{n}> <urn:p> <urn:c{n + 1}> .\n"
                        for n in range(3000)))
    reply = server.request("POST", "/paths")
    assert reply.status == 409 and " MB" in reply.text and "max_megabytes" in reply.text
    assert nodes(server) == PATHS


def test_a_damaged_index_is_named_and_can_be_built_again(db):
    dipload(*db, "-", stdin=TOWNS.encode())
    diplo("paths", *db, "build")
    file = db[1] / "paths"
    whole = file.read_bytes()
    for damaged in (b"", whole[:-9], whole[:700] + bytes([whole[700] ^ 1]) + whole[701:]):
        file.write_bytes(damaged)
        assert str(file) in one_sentence(diplo("paths", *db, "list", status=1))
    diplo("paths", *db, "build")
    assert file.read_bytes() == whole


def test_the_paths_of_a_real_thesaurus(db):
    dipload(*db, outside_data("real-data/stw-9.16.ttl.zst"))
    index = json.loads(diplo("paths", *db, "build", "--json").stdout)
    assert [index[name] for name in ("sources", "sinks", "paths", "edges")] == [1181, 44_244, 49_055_752,
                                                                                282_547_261]
    assert index["bytes"] <= 4 * index["paths"]


def test_the_cost_of_a_damaged_index_is_not_given_as_nothing(server):
    server.load("<urn:a> <urn:p> <urn:b> .").request("POST", "/paths").json()
    server.stop()
    (server.folder / "paths").write_bytes(b"damaged" * 1000)
    server.start()
    assert "must be built again" in server.get("/cost").text
    server.request("POST", "/paths").json()
    assert server.get("/cost").status == 200
