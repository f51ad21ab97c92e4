"""Several query files as one batch, and the candidates of a plan."""
import json
from email.parser import BytesParser

import pytest

from harness import diplo, rows
from samples import GRAPH_OF_EVERYTHING, NAME_ROWS, NAMES, PEOPLE_TRIPLES
from school import ADVISORS, CHAIN, School

SCHOOL = School()
HEAVY = "SELECT (COUNT(*) AS ?n) { ?a ?p ?b . ?c ?q ?b . ?c ?r ?d FILTER(?a != ?c) }"


@pytest.fixture(scope="module")
def replicated(module_services):
    return module_services.cluster("shards = 1\nreplicas = 3\n").load(SCHOOL.text)


def batch(server, queries, scheduler):
    """The answers by place, and the report."""
    body = json.dumps({"queries": [{"query": query} for query in queries], "scheduler": scheduler})
    reply = server.request("POST", "/batch", body.encode())
    assert reply.status == 200, reply.text
    head = f"Content-Type: {reply.headers['Content-Type']}\r\n\r\n".encode()
    message = BytesParser().parsebytes(head + reply.body)
    parts = {part.get_filename(): json.loads(part.get_payload()) for part in message.get_payload()}
    return parts, parts.pop("report")["queries"]


def test_answers_come_in_the_order_of_their_files(people, save):
    files = [save("names.rq", NAMES), save("ask.rq", "ASK {}"), save("graph.rq", GRAPH_OF_EVERYTHING)]
    expected = "".join(f"==> {file} <==\n" + diplo("query", *people, "--file", file).stdout for file in files)
    done = diplo("query", *people, "--file", *files)
    assert done.stdout == expected and f"graph.rq: {PEOPLE_TRIPLES} rows" in done.stderr
    assert diplo("query", *people, "--scheduler", "random",
                 *(w for file in files for w in ("--file", file))).stdout == expected


def test_a_query_that_fails_leaves_no_answer_and_stops_no_other(people, save, tmp_path):
    files = [save("far.rq", "SELECT * { SERVICE <http://127.0.0.1:1/> { ?s ?p ?o } }"),
             save("names.rq", NAMES)]
    save("out/far.tsv", "an earlier answer")
    done = diplo("query", *people, "--output", tmp_path / "out", "--file", *files, status=1)
    assert "1 of the 2 queries failed" in done.stderr and "far.rq: " in done.stderr
    assert [file.name for file in (tmp_path / "out").iterdir()] == ["names.tsv"]
    assert (tmp_path / "out/names.tsv").read_text().splitlines()[1:] == NAME_ROWS
    assert "names.rq <==" in diplo("query", *people, "--file", *files, status=1).stdout


def test_mistakes_in_a_batch(people_server, save, tmp_path):
    good, target = save("good.rq", NAMES), people_server.target
    assert "bad.rq, line 1" in diplo("query", *target, "--file", good, save("bad.rq", "SELECT"),
                                     status=1).stderr
    diplo("query", *target, "--file", good, good, "--explain", status=2)
    diplo("query", *target, "--file", good, good, "--scheduler", "fair", status=2)
    diplo("query", *target, "--file", good, save("other/good.rq", NAMES), "--output", tmp_path, status=2)
    diplo("query", *target, "--file", save("same.tsv", NAMES), "--output", tmp_path, status=2)
    for body in (b"", b"[]", b'{"queries": 1}', b'{"queries": [{}]}', b"[" * 1_000_000):
        assert people_server.request("POST", "/batch", body).status == 400


def test_greedy_starts_with_the_costliest_and_uses_every_worker(replicated):
    queries = [ADVISORS, CHAIN] * 6 + [HEAVY, "nonsense"]
    answers, report = batch(replicated, queries, "greedy")
    assert "line 1" in report.pop()["error"] and len(answers) == len(report)
    costs = [one["cost_ms"] for one in sorted(report, key=lambda one: (one["start_ms"], -one["cost_ms"]))]
    assert costs == sorted(costs, reverse=True) and costs[0] == report[-1]["cost_ms"]
    used = {worker for one in report for worker in one["workers"]}
    assert used == {worker.address for worker in replicated.workers}
    shuffled, _ = batch(replicated, queries, "random")
    for place, answer in answers.items():
        first, second = (sorted(map(str, one["results"]["bindings"])) for one in (answer, shuffled[place]))
        assert first == second


def test_explain_lists_the_candidates_and_each_can_be_run(replicated):
    candidates = replicated.get("/explain", {"query": CHAIN}).json()["candidates"]
    assert {one["kind"] for one in candidates} == {"single", "split", "base", "compact"}
    assert [one["chosen"] for one in candidates] == [True] + [False] * (len(candidates) - 1)
    expected = rows(replicated.target, CHAIN)
    for number, candidate in enumerate(candidates):
        assert candidate["cost_ms"] > 0 and rows(replicated.target, CHAIN, "--candidate", number) == expected
        totals = replicated.get("/explain",
                                {"query": CHAIN, "analyze": "true", "candidate": number}).json()["totals"]
        assert totals["workers"] == len(candidate["workers"])
    assert "candidate 0: single" in diplo("query", *replicated.target, "--explain", CHAIN).stdout
    assert replicated.query(CHAIN, candidate=len(candidates)).status == 400
