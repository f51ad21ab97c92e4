"""Keyword search through the command, the route and SPARQL."""
import json
import signal

import pytest

from harness import alongside, diplo, dipload, one_sentence

TEXTS = """@prefix : <http://example.org/> .
:LabourMarket :label "Labour market"@en, "Marché du travail"@fr, "Рынок труда"@ru, "労働市場の分析"@ja .
:wage :label "Wage" ; :note "A wage is the price of labour on a market, of all things" ; :since 1776 .
"""
SCORED = """SELECT ?s { ?t <urn:diplo:search> 'labour market' ; <urn:diplo:score> ?n . ?s ?p ?t }
            ORDER BY DESC(?n)"""


def found(server, words, **parameters):
    return [hit["term"] for hit in server.get("/search", {"q": words, **parameters}).json()["hits"]]


def test_the_command_prints_the_best_first(target):
    dipload(*target, "-", stdin=TEXTS.encode())
    lines = [line.split("\t") for line in diplo("search", *target, "WAGE").stdout.splitlines()]
    assert [term for _, term in lines[:2]] == ["<http://example.org/wage>", '"Wage"'] and len(lines) == 3
    assert float(lines[1][0]) > float(lines[2][0]) > 0
    assert "go on with --offset 1" in diplo("search", *target, "--limit", "1", "wage").stderr
    assert json.loads(diplo("search", *target, "--json", "market", "price").stdout)["total"] == 1
    assert "no hits" in diplo("search", *target, "1776").stderr
    assert "closing quote" in one_sentence(diplo("search", *target, '"labour', status=1))
    diplo("search", *target, status=2)


def test_words_phrases_and_prefixes_in_any_script(master):
    master.load(TEXTS)
    assert found(master, "marche") == found(master, "TRAV*") == ['"Marché du travail"@fr']
    assert found(master, "РЫНОК") == ['"Рынок труда"@ru']
    assert found(master, "市場") == ['"労働市場の分析"@ja']
    assert sorted(found(master, '"labour market"')) == ['"Labour market"@en',
                                                        "<http://example.org/LabourMarket>"]
    assert found(master, "labour market")[2:] == found(master, "labour market", offset=2, limit=5) != []
    assert master.select(SCORED) == [("http://example.org/LabourMarket",), ("http://example.org/wage",)]


@pytest.mark.parametrize("parameters", [{}, {"q": "?!"}, {"q": "a", "limit": "-1"}, {"q": "a", "limit": "x"},
                                        {"q": b"\xff"}, {"q": " ".join(f"w{n}" for n in range(100))}])
def test_a_bad_search_is_a_400(people_server, parameters):
    assert people_server.get("/search", parameters).status == 400


def test_it_follows_commits_through_rebuilds_and_a_crash(master):
    master.load(TEXTS)
    assert found(master, "salary") == []
    master.change("DELETE WHERE { ?s ?p 'Wage' } ; "
                  "INSERT DATA { GRAPH <urn:g> { <urn:a> <urn:p> 'Salary' } }")

    def check():
        assert found(master, "salary") == ['"Salary"'] and '"Wage"' not in found(master, "wage")

    check()
    with alongside(check):
        diplo("compact", *master.target)
    master.stop(signal.SIGKILL)
    master.start()
    check()
    assert found(master.change("DROP GRAPH <urn:g>"), "salary") == []


def test_a_backup_brings_it_along(services, tmp_path):
    first, second = services.master().load(TEXTS), services.cluster()
    before = first.get("/search", {"q": "market"}).json()
    diplo("backup", *first.target, tmp_path / "backup")
    diplo("restore", *second.target, tmp_path / "backup")
    assert second.status()["search"] is True and second.get("/search", {"q": "market"}).json() == before


def test_the_config_switches_it_on_or_off(services):
    assert services.master("[search]\nenabled = true").load(TEXTS).status()["search"] is True
    lazy = services.master().load(TEXTS)
    assert lazy.status()["search"] is False and found(lazy, "wage") and lazy.status()["search"] is True
    off = services.master("[search]\nenabled = false").load(TEXTS)
    for reply in (off.get("/search", {"q": "wage"}), off.query(SCORED)):
        assert reply.status == 403 and "under [search]" in reply.text
