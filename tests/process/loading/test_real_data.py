"""Published files load with their known counts, and survive a dump in each format that can hold them."""
import re
import subprocess
from collections import Counter

import pytest
import rdflib

from harness import diplo, dipload, outside_data, quads, status_of

FILES = {
    "stw-9.16.ttl.zst": 116_333,
    "schemaorg-30.0.nq.zst": 17_949,
    "om-2.0.rdf.zst": 28_505,
    "wikidata-Q1.ttl.zst": 9_533,
    "nanopubs-fip.trig.zst": 2_431,
    "dbpedia-lobid-links.nt.zst": 7_011,
    "dbpedia-infobox-de.nt": 95,
}
DIRTY = "dbpedia-lobid-links.nt.zst"
BLANK = re.compile(r"(?:^|(?<=> ))(_:\S+)(?= [<.])")


def shape(lines):
    """The quads, with each blank node named by a hash of its surroundings instead of by its label."""
    parts = [BLANK.split(line) for line in lines]
    linked = [part for part in parts if len(part) > 1]
    colours = {}

    def paint(part):
        return tuple(colours.get(piece, 0) if index % 2 else piece for index, piece in enumerate(part))

    for _ in range(4):
        around = Counter()
        for part in linked:
            for index in range(1, len(part), 2):
                around[part[index]] += hash(repr((index, paint(part))))
        colours = around
    return Counter(map(paint, parts))


def load(target, name, tmp_path):
    flags = ["--lenient", "--rejects", tmp_path / "rejects"] if name == DIRTY else []
    dipload(*target, *flags, outside_data(f"real-data/{name}"))


@pytest.mark.parametrize("name", FILES)
def test_count_and_round_trips(db, tmp_path, name):
    load(db, name, tmp_path)
    status = status_of(db)
    original = shape(quads(db))
    assert status["triples"] == original.total() == FILES[name]
    for form in ["nq", "trig"] + ([] if status["named_graphs"] else ["nt", "ttl", "rdf"]):
        copy = ["--db", tmp_path / form]
        dipload(*copy, "--format", form, "-", stdin=diplo("dump", *db, "--format", form).stdout.encode())
        assert shape(quads(copy)) == original, form


@pytest.mark.parametrize("name", FILES)
def test_a_cluster_holds_the_same(db, services, tmp_path, name):
    load(db, name, tmp_path)
    cluster = services.master("layout.block_size = 16", workers=3)
    load(cluster.target, name, tmp_path)
    assert shape(quads(cluster.target)) == shape(quads(db))


@pytest.mark.parametrize("name, form", [
    ("schemaorg-30.0.nq.zst", "nquads"), ("wikidata-Q1.ttl.zst", "turtle"),
    ("nanopubs-fip.trig.zst", "trig")])
def test_literals_keep_their_spelling(db, tmp_path, monkeypatch, name, form):
    def literals(text, text_format):
        dataset = rdflib.ConjunctiveGraph()
        dataset.parse(data=text, format=text_format)
        return {(str(term), term.language, None if term.datatype == rdflib.XSD.string else term.datatype)
                for term in dataset.objects() if isinstance(term, rdflib.Literal)}

    monkeypatch.setattr(rdflib, "NORMALIZE_LITERALS", False)
    load(db, name, tmp_path)
    source = subprocess.check_output(["zstd", "-dc", outside_data(f"real-data/{name}")])
    assert literals(diplo("dump", *db).stdout, "nquads") == literals(source, form)


def test_the_bad_line_is_found(db):
    assert "line 983," in dipload(*db, outside_data(f"real-data/{DIRTY}"), status=1).stderr
