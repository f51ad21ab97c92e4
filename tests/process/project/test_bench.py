"""The benchmark's driver, and the benchmarks of the kernels. No test looks at how long anything took."""
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from bench import BenchError, report
from bench.endpoint import Endpoint
from bench.measure import Outcome
from bench.workload import Query
from harness import BIN, run, outside_data
from school import CHAIN, MANUAL, School

ROOT = Path(__file__).parents[3]


def bench(*arguments, status=0):
    done = subprocess.run([sys.executable, "-m", "bench", "--bin", BIN, "--runs", "1", *arguments], cwd=ROOT,
                          capture_output=True, text=True)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


def workload(**rows_by_name):
    query = "SELECT * { ?s ?p ?o }"
    return "\n".join(json.dumps({"name": name, "query": query, "expected": {"one": expected}})
                     for name, expected in rows_by_name.items())


@pytest.mark.parametrize("workers", ["0", "2"])
def test_generates_data_whose_answers_diplo_gives(workers):
    output = bench("--diplo-only", "--readers", "3000", "--workers", workers)
    assert "geometric mean (10 of 10)" in output and "joins and aggregates (6 of 6)" in output


@pytest.mark.skipif(not shutil.which("virtuoso-t"), reason="scripts/install-packages.sh bench gets Virtuoso")
def test_prints_ratios_beside_virtuoso():
    assert re.search(r"geometric mean \(10 of 10\) .*x\n", bench("--readers", "300"))


def test_the_write_mode_changes_the_data_and_does_not_reuse_it(tmp_path):
    peer = [] if shutil.which("virtuoso-t") else ["--diplo-only"]
    arguments = [*peer, "--readers", "300", "--keep", tmp_path]
    output = bench(*arguments, "--writes", "--inserts", "50", "--changes", "500")
    assert "Deleted 250 triples and inserted 250." in output and "8 clients, inserts/s" in output
    assert re.search(r"geometric mean \(10 of 10\) .*x\n", output)
    assert "Diplo's load is that of an earlier run" not in bench(*arguments, "--answers-only")


def test_the_layout_mode_compares_each_layout_with_scope_1(save):
    school = School()
    data = save("school.ttl", school.text)
    queries = save("w.jsonl", json.dumps({"name": "Chain", "query": CHAIN}))
    files = [save("manual.toml", MANUAL), save("learnt.toml", "[layout.adaptive]\nwindow = 10")]
    output = bench(data, queries, "--workers", "3", "--epoch-seconds", "1", "--layouts", *files)
    chains = [line.split() for line in output.splitlines() if line.startswith("Chain")]
    assert [(cells[1], cells[-1] == "0") for cells in chains] == [
        (str(len(school.chain)), is_local) for is_local in [False, True, True]]
    assert "No query joined across shards: after" in output and "the copies were gone: after" in output


@pytest.mark.parametrize("workers", ["0", "2"])
def test_generates_irregular_data_whose_answers_diplo_gives(workers):
    output = bench("--diplo-only", "--irregular", "3000", "--workers", workers)
    assert "geometric mean (21 of 21)" in output


def test_the_thesaurus_workload_gives_its_answers():
    output = bench("--diplo-only", outside_data("real-data/stw-9.16.ttl.zst"), "bench/workloads/stw.jsonl")
    assert "geometric mean (10 of 10)" in output and "no expected answer" not in output


def test_the_client_modes_give_rates_and_percentiles():
    arguments = ["--diplo-only", "--readers", "300", "--seconds", "0.05"]
    assert re.search(r"1 clients +[\d,]+\n64 clients +[\d,]+\n", bench(*arguments, "--clients", "1", "64"))
    assert re.search(r"99th percentile +[\d.]+ +[\d.]+", bench(*arguments, "--beside", "J1"))
    assert "needs a query named Z9" in bench(*arguments, "--beside", "Z9", status=1)


def test_the_cluster_mode_shows_bytes_only_for_workers():
    output = bench("--readers", "300", "--cluster", "2")
    moved = [line.split()[-1] for line in output.splitlines() if line.startswith("geometric mean, and sums")]
    assert [each == "0" for each in moved] == [True, False]


def test_the_plans_mode_checks_every_candidate_and_both_schedulers():
    output = bench("--readers", "300", "--plans", "2")
    assert "single on 1" in output and "until the last ends" in output and "from Diplo: 0" in output


def test_the_scale_mode_checks_the_answers_on_ten_copies():
    files = [outside_data(f"benchmarks/{name}") for name in ["lubm-1.nt.zst", "lubm.jsonl"]]
    assert "geometric mean (25 of 25)" in bench(*files, "--scale", "1G", "256M")


def test_a_wrong_answer_fails_the_run_and_has_no_time(save):
    queries = workload(Right={"rows": 1}, Count={"rows": 2}, Value={"rows": 1, "digest": "0" * 16})
    output = bench("--diplo-only", save("one.nt", "<a:s> <a:p> <a:o> ."), save("w.jsonl", queries), status=1)
    assert "geometric mean (1 of 3)" in output and "Wrong answers from Diplo: 2" in output


def test_reuses_a_kept_database_and_filters_queries(save, tmp_path):
    data = save("one.nt", "<a:s> <a:p> <a:o> .")
    arguments = ["--diplo-only", "--answers-only", "--keep", tmp_path / "kept", "--only", "Q1", data,
                 save("w.jsonl", workload(Q1={"rows": 1}, Q10={"rows": 9}))]
    assert "earlier run" not in bench(*arguments)
    data.write_text("")
    assert "earlier run" in bench(*arguments)
    assert "gives 0 rows" in bench(*arguments, "--reload", status=1)


def test_bad_input_gets_one_sentence(save):
    assert bench("--diplo-only", "absent.nt", status=1) == "bench: there is no file absent.nt\n"
    assert "w.jsonl, line 2: expected" in bench(save("one.nt", ""), save("w.jsonl", "\n[]"), status=1)


def test_the_timer_gives_no_time_for_an_error(server):
    with pytest.raises(BenchError, match="400"):
        Endpoint(server.port).median_seconds(Query("bad", "SELECT", None), BIN / "http_timer", 1, 0)


def test_means_are_over_instances_and_then_geometric_over_templates():
    templates = [[Outcome([0.001, 0.003]), Outcome([0.02])], [Outcome([0.008]), Outcome([0.32])],
                 [Outcome([1.0]), Outcome([1.0], faults=["no rows"])]]
    assert report.mean_lines("mean", templates)[0].split() == "mean (2 of 3) 4.000 80.000 20.0x".split()


def test_kernels_run_without_error():
    done = run("diplo_kernels", "--benchmark_min_time=0.001", "--benchmark_format=json")
    results = json.loads(done.stdout)["benchmarks"]
    assert results and [each["name"] for each in results if each.get("error_occurred")] == []


def test_the_search_mode_finds_the_rows_that_its_peer_does(save):
    words = ["amber", "basalt", "basilica", "cobalt", "dolomite", "emerald", "feldspar"]
    data = save("stones.nt", "".join(f'<urn:n:{n}> <urn:p> "{words[n % 7]} {words[n % 5]} {words[n % 3]}" .\n'
                                     for n in range(200)))
    peer = [] if shutil.which("virtuoso-t") else ["--diplo-only"]
    output = bench(data, "--search", *peer)
    assert "geometric mean (15 of 15)" in output and re.search(r"phrase, triples +[1-9]", output)
    assert "no literal that starts" in bench(save("none.nt", "<urn:a> <urn:p> <urn:b> ."), "--search",
                                             "--diplo-only", status=1)


def test_the_paths_mode_asks_each_kind_of_question(save):
    data = save("chain.nt", "<urn:a> <urn:p> <urn:b> .\n<urn:b> <urn:p> \"x y\" .\n<urn:b> <urn:p> <urn:c> .")
    output = bench(data, "--paths", "--seconds", "0.01")
    assert re.search(r"\npaths +2\n", output) and re.findall(r"\n(\d) ", output) == list("1234567")


def test_the_xpath_mode_compares_each_index_with_a_scan():
    assert re.search(r"an attribute .* 1 +1 +\d+x\n", bench("--xpath", "300"))


def test_the_advice_mode_checks_the_answers_before_and_after():
    output = bench("--advise", "--weight", "1", "--readers", "3000", "--workers", "2")
    assert "# Advice from" in output and "geometric mean (10 of 10)" in output


def test_the_growth_mode_checks_each_answer():
    output = bench("--growth", "0.01")
    assert "1,000 VALUES" in output and "100,000 triples of one subject" in output


QUICKLY = ["--trials", "1", "--quiet-seconds", "0.1"]


def test_the_change_costs_mode_checks_each_change():
    output = bench("--readers", "300", *QUICKLY, "--pieces", "4", "--stream-triples", "12000",
                   "--change-costs", "graph", "appends", "stream")
    assert re.search(r"\nMOVE .*x +[\d.]+ s\n", output) and "geometric mean (10 of 10)" in output
    assert "update of 6,000" in output and output.count("peak of master") == 2


def test_appends_keep_blank_nodes_whole_and_a_wrong_answer_fails_them(save):
    data = save("one.nt", "".join(f"<a:s{n}> <a:p> _:x{n} .\n" for n in range(20))
                + "".join(f"_:y{n} <a:r> <a:o> .\n_:x{n} <a:q> _:y{n} .\n" for n in range(20)))
    for rows, status in ((20, 0), (21, 1)):
        query = {"name": "Q", "query": "SELECT * { ?s <a:p>/<a:q>/<a:r> ?o }",
                 "expected": {"one": {"rows": rows}}}
        output = bench(data, save("w.jsonl", json.dumps(query)), *QUICKLY, "--pieces", "5",
                       "--change-costs", "appends", status=status)
        assert ("WRONG: Q after appends" in output) == bool(status)


def test_the_change_costs_mode_makes_a_step_and_adds_a_worker():
    output = bench("--readers", "1000", *QUICKLY, "--workers", "2", "--epoch-seconds", "1",
                   "--change-costs", "layout")
    assert re.search(r"It copied [1-9]", output) and re.search(r"worker after( +[\d,]+){3}\n", output)
