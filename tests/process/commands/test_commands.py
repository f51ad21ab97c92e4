"""diplo query, dump and status, and the usage of all commands."""
import json
import os
import pty
import socket
import subprocess

import pytest

from harness import PATIENCE, command, diplo, dipload, one_sentence, quads, rows, run, status_of
from samples import EVERYTHING, GRAPH_OF_EVERYTHING, GRAPHS, NAME_ROWS, NAMES, PEOPLE_TRIPLES, numbered


def test_a_pipe_gets_tsv_and_a_terminal_a_table(people):
    assert diplo("query", *people, NAMES).stdout == '?name\n"Ada"\n"Zoë"@fr\n'
    query = "BASE <http://example.org/> SELECT * { [] <name> ?name ; <born> ?born } ORDER BY ?born"
    screen, terminal = pty.openpty()
    subprocess.run(command("diplo", "query", *people, query), stdout=terminal, check=True, timeout=PATIENCE)
    os.close(terminal)
    with open(screen, encoding="utf-8") as shown:
        assert [shown.readline() for _ in range(5)] == [
            "name     | born\n", "---------+-----\n", '"Ada"    | 1815\n', '"Zoë"@fr | 1990\n', "(2 rows)\n"]


def test_formats(people):
    def answer(name, query=NAMES, status=0):
        return diplo("query", *people, "--format", name, query, status=status).stdout

    assert answer("csv") == "name\r\nAda\r\nZoë\r\n"
    assert json.loads(answer("json"))["results"]["bindings"][1]["name"]["xml:lang"] == "fr"
    assert '<literal xml:lang="fr">Zoë</literal>' in answer("xml")
    assert answer("table").endswith("(2 rows)\n")
    assert answer("tsv", "ASK { ?s ?p 1815 }") == "true\n"
    assert sorted(answer("nt", GRAPH_OF_EVERYTHING).splitlines()) == quads(people)
    assert answer("nt", status=2) == answer("csv", GRAPH_OF_EVERYTHING, status=2) == ""


def test_a_query_from_a_file_resolves_against_that_file(target, save):
    dipload(*target, save("data.ttl", "<a> <p> 'found' ."))
    query = save("q.rq", "SELECT ?o { <a> <p> ?o }")
    assert diplo("query", *target, "--file", query).stdout == '?o\n"found"\n'
    assert diplo("query", *target, "--file", "-", stdin=b"ASK { ?s ?p 'found' }").stdout == "true\n"


def test_an_error_has_a_caret_and_suggests_a_common_prefix(db):
    lines = diplo("query", *db, "SELECT *\n{ ?s foaf:name ?o }", status=1).stderr.splitlines()
    assert "line 2, column 6" in lines[0] and "PREFIX foaf: <http://xmlns.com/foaf/0.1/>" in lines[0]
    assert lines[1:] == ["  { ?s foaf:name ?o }", "       ^"]


def test_an_empty_query_file(db, save):
    assert "is empty" in one_sentence(diplo("query", *db, "--file", save("q.rq", "\n"), status=1))


def test_a_file_name_in_place_of_a_query(db, save):
    assert "use --file" in diplo("query", *db, save("q.rq", NAMES), status=2).stderr


def test_the_hint_at_named_graphs(target):
    dipload(*target, "-", stdin=GRAPHS.encode())
    done = diplo("query", *target, EVERYTHING)
    assert done.stdout == "?s\t?p\t?o\n" and "2 named graphs" in done.stderr
    assert diplo("query", *target, "SELECT * { GRAPH ?g { ?s ?p 4 } }").stderr == ""
    dipload(*target, "-", stdin=numbered(1).encode())
    assert diplo("query", *target, "SELECT * { ?s ?p 4 }").stderr == ""


def test_the_union_default_graph_counts_a_triple_once(db, save):
    dipload(*db, "-", stdin=GRAPHS.encode())
    assert len(rows(db, EVERYTHING, "--config", save("c.toml", "[query]\nunion_default_graph = true"))) == 3


def test_explain_and_analyze(people):
    plan = diplo("query", *people, "--explain", NAMES).stdout
    assert "?name" in plan and "executed" not in plan
    analysis = diplo("query", *people, "--analyze", NAMES).stdout
    assert "estimated, 2 actual" in analysis and "\n2 rows; planned in" in analysis
    assert "\n1 subquery on " in analysis and "0 joins across shards" in analysis


def test_a_timeout_fails_the_command(target):
    dipload(*target, "-", stdin=numbered(3000).encode())
    slow = "SELECT * { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i FILTER(CONCAT(?c, ?f, ?i) = 'none') }"
    assert "time" in one_sentence(diplo("query", *target, "--timeout", "0.05", slow, status=1))


@pytest.mark.parametrize("name", ["nq", "trig", "nt", "ttl", "rdf"])
def test_a_dump_loads_back(people, tmp_path, name):
    copy = ["--db", tmp_path / "copy"]
    dipload(*copy, "-", stdin=diplo("dump", *people, "--format", name).stdout.encode())
    assert quads(copy) == quads(people) and rows(copy, NAMES) == NAME_ROWS


def test_a_dump_never_drops_graphs(people):
    dipload(*people, "-", stdin=GRAPHS.encode())
    assert "N-Quads or TriG" in one_sentence(diplo("dump", *people, "--format", "ttl", status=1))


def test_a_full_disk_fails_a_dump(people):
    with open("/dev/full", "wb") as full:
        done = subprocess.run(command("diplo", "dump", *people), stdout=full, stderr=subprocess.PIPE)
    assert done.returncode == 1 and b"cannot write to standard output" in done.stderr


def test_status(people):
    status = status_of(people)
    assert (status["triples"], status["copied_triples"], status["version"]) == (PEOPLE_TRIPLES, 0, 1)
    assert status["workers"] == [{"address": "embedded", "up": True, "leaving": False, "problem": "",
                                  "id": "", "write_problem": "",
                                  "triples": PEOPLE_TRIPLES}]
    assert "embedded: up, 7 triples" in diplo("status", *people).stdout


@pytest.mark.parametrize("words", [
    "diplo", "diplo frobnicate", "diplo query ASK{}", "diplo query --db x", "diplo query --db x SELECT ?s",
    "diplo query --db x --timeout soon ASK{}", "diplo status --db x --server y", "diplo status --db --json",
    "diplo status --db x --db y", "diplo status --db x extra", "diplo dump --db x --format csv",
    "diplo serve", "diplo serve --db x --listen 7878", "diplo worker --db x --listen 127.0.0.1:70000",
    "diplo serve --db x --listen 127.0.0.1:0 --workers a", "dipload", "dipload --db x",
    "dipload --db x --memory 4 -", "dipload --db x --memory lots -", "dipload --db x --graph g -",
    "dipload --db x --graph-per-file -", "dipload --db x --format pdf -", "dipload --db x --len -"])
def test_wrong_usage_exits_with_2_and_creates_nothing(words, tmp_path):
    done = run(*words.split(), status=2, cwd=tmp_path)
    assert done.stdout == "" and "Usage:" in done.stderr and not list(tmp_path.iterdir())


@pytest.mark.parametrize("words", ["dipload", "diplo", "diplo serve", "diplo worker", "diplo query"])
def test_help(words):
    assert run(*words.split(), "--help").stdout.startswith(f"Usage: {words} ")


@pytest.mark.parametrize("size", ["512M", "1.5g", "64MiB", "1 GB", "100000000"])
def test_memory_sizes(db, size):
    assert "Added 9 triples" in dipload(*db, "--memory", size, "-", stdin=numbered(9).encode()).stderr


def test_a_folder_that_is_no_database_is_left_alone(save):
    folder = save("photos/cat.jpg", "meow").parent
    assert "not a Diplo database" in one_sentence(diplo("query", "--db", folder, NAMES, status=1))
    assert "not a Diplo database" in one_sentence(dipload("--db", folder, "-", status=1))
    assert [file.name for file in folder.iterdir()] == ["cat.jpg"]


def test_a_server_that_is_not_there():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{reserved.getsockname()[1]}"
        for done in (diplo("query", "--server", url, NAMES, status=1),
                     dipload("--server", url, "-", stdin=numbered(50_000).encode(), status=1)):
            assert f"cannot reach the server at {url}" in one_sentence(done)
