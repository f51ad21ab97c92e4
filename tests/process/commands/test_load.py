"""dipload, into a folder and through a server."""
import bz2
import gzip
import lzma
import shutil
import subprocess

import pytest

from harness import PATIENCE, command, diplo, dipload, one_sentence, quads, rows, status_of
from samples import GRAPHS, NAME_ROWS, NAMES, PEOPLE, PEOPLE_TRIPLES, numbered

BAD_LINE = '<http://example.org/a b> <http://example.org/p> "x" .\n'


def zstd(data):
    return subprocess.run(["zstd", "-c"], input=data, capture_output=True, check=True).stdout


def test_a_second_load_adds_and_the_summary_counts_what_is_new(target, save):
    dipload(*target, save("a.nt", numbered(1000)))
    done = dipload(*target, save("b.nt", numbered(1500)))
    assert done.stdout == ""
    assert "Read 1,500 statements from 1 file" in done.stderr
    assert "Added 500 triples; the database now holds 1,500." in done.stderr
    assert quads(target) == sorted(numbered(1500).splitlines())


@pytest.mark.parametrize("good_lines", [2, 100_000])
def test_a_syntax_error_names_its_place_and_changes_nothing(people, save, good_lines):
    before = quads(people)
    files = save("good.nt", numbered(3)), save("bad.nt", numbered(good_lines) + BAD_LINE)
    done = dipload(*people, *files, status=1)
    assert f"bad.nt, line {good_lines + 1}, column 22:" in done.stderr and "--lenient" in done.stderr
    dipload(*people, "-")  # Loads take turns, so this one waits for whatever the failed one left running.
    assert quads(people) == before


def test_lenient_skips_counts_and_records(target, save, tmp_path):
    source = save("dirty.nt", BAD_LINE + numbered(5) + BAD_LINE)
    earlier = save("dipload-rejects.txt", "keep me")
    done = dipload(*target, "--lenient", source, cwd=tmp_path)
    assert "Skipped 2 bad statements; see dipload-rejects-2.txt" in done.stderr
    rejects = (tmp_path / "dipload-rejects-2.txt").read_text().splitlines(keepends=True)
    assert "line 1," in rejects[0] and "line 7," in rejects[2] and rejects[1::2] == [BAD_LINE] * 2
    assert earlier.read_text() == "keep me"
    assert status_of(target)["triples"] == 5


def test_rejects_never_overwrite_a_source(db, save):
    source = save("dirty.nt", BAD_LINE)
    dipload(*db, "--lenient", "--rejects", source, source, status=2)
    assert source.read_text() == BAD_LINE


@pytest.mark.parametrize("ending, compress",
                         [("gz", gzip.compress), ("bz2", bz2.compress), ("xz", lzma.compress), ("zst", zstd)])
def test_compressed_input(db, save, ending, compress):
    packed = compress(PEOPLE.encode())
    assert "Read 14 statements" in dipload(*db, save(f"P.TTL.{ending}", packed), "-", stdin=packed).stderr
    assert rows(db, NAMES) == NAME_ROWS
    cut = save(f"cut.nt.{ending}", compress(numbered(1000).encode())[:-6])
    assert cut.name in dipload(*db, "--lenient", cut, status=1, cwd=cut.parent).stderr
    assert status_of(db)["triples"] == PEOPLE_TRIPLES


@pytest.mark.parametrize("archive", [None, "zip", "gztar"])
def test_a_folder_or_an_archive_loads_whole(db, save, tmp_path, archive):
    save("data/one.ttl", PEOPLE)
    save("data/deeper/no-extension", numbered(3))
    save("data/README.md", "# About this data\nIt is small.\n")
    folder = tmp_path / "data"
    source = shutil.make_archive(tmp_path / "all", archive, folder) if archive else folder
    done = dipload(*db, source)
    assert "README.md: it is not RDF" in done.stderr and "from 2 files" in done.stderr
    assert status_of(db)["triples"] == PEOPLE_TRIPLES + 3


def test_a_folder_without_rdf_is_an_error(db, save):
    assert "none of the files is RDF" in dipload(*db, save("data/notes.txt", "hello").parent, status=1).stderr


def test_a_graph_for_each_file(target, save):
    files = [save("a.nt", numbered(1)), save("b c.nt", numbered(2))]
    dipload(*target, "--graph-per-file", *files)
    graphs = rows(target, "SELECT ?g { GRAPH ?g { ?s ?p ?o } }")
    assert graphs == [f"<{files[n].as_uri()}>" for n in (0, 1, 1)]


def test_graph_and_base_flags(target, save):
    source = save("a.trig", "<a> <p> <b> . <own> { <a> <p> <c> }")
    dipload(*target, "--graph", "urn:g", "--base", "http://e/", source)
    assert quads(target) == ["<http://e/a> <http://e/p> <http://e/b> <urn:g> .",
                             "<http://e/a> <http://e/p> <http://e/c> <http://e/own> ."]


def test_blank_labels_span_a_file_and_no_further(target, save):
    text = "_:x <urn:q> 1 .\n" + numbered(30_000) + "_:x <urn:q> 2 .\n"
    dipload(*target, save("a.ttl", text), save("b.ttl", text))
    assert len(rows(target, "SELECT ?x { ?x <urn:q> 1, 2 }")) == 2


def test_the_format_flag_overrides_the_name(db, save):
    source = save("wrong.nt", GRAPHS)
    dipload(*db, source, status=1)
    dipload(*db, "--format", "TriG", source)
    assert status_of(db)["named_graphs"] == 2


def test_a_missing_file_creates_no_database(db):
    assert "cannot read absent.nt" in one_sentence(dipload(*db, "absent.nt", status=1))
    assert "no Diplo database" in one_sentence(diplo("status", *db, status=1))


def test_a_slow_load_shows_progress_and_a_killed_one_leaves_no_trace(people):
    words = command("dipload", *people, "-")
    with subprocess.Popen(words, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as load:
        load.stdin.write(numbered(100_000).encode())
        load.stdin.flush()
        line = load.stderr.readline().decode()
        load.kill()
        load.wait(PATIENCE)
    assert line.startswith("reading: ") and "/s" in line
    dipload(*people, "-")
    assert status_of(people)["triples"] == PEOPLE_TRIPLES
