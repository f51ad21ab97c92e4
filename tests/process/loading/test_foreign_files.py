"""Sources that are not RDF, or are in a syntax that Diplo does not read."""
import shutil

import pytest

from harness import dipload, outside_data, quads
from samples import PEOPLE, PEOPLE_TRIPLES

OLD = "<urn:old> <urn:p> <urn:o> ."
RDF_XML = ('<r:RDF xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="urn:x:">'
           '<r:Description r:about="urn:a"><p>1</p></r:Description></r:RDF>')
XHTML = ('<?xml version="1.0"?>\n<!-- sorry -->\n<html xmlns="http://www.w3.org/1999/xhtml" '
         'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><body><p/></body></html>')
NOT_RDF = {
    "html": ("<!DOCTYPE html>\n<html><head><title>Gone</title></head><body>Gone</body></html>", "is HTML"),
    "bare html": ("<html>\r\n<head><title>502</title></head>\r\n<body><hr></body>\r\n</html>", "is HTML"),
    "xhtml": (XHTML, "is HTML"),
    "json": ('{"message": "Not Found"}', "is JSON"),
    "xml": ('<?xml version="1.0"?>\n<Error><Code>NoSuchKey</Code></Error>', "not RDF"),
    "feed": ('<feed xmlns="http://www.w3.org/2005/Atom"><entry><id>1</id></entry></feed>', "not RDF"),
    "text": ("Service unavailable.\nTry again later.\n", "line 1"),
    "table": ("id,name\n1,Ada\n", "line 1"),
}
OTHER_SYNTAXES = {
    "data.jsonld": ('{"name": "Ada"}', "JSON-LD"),
    "data.json": ('[\n {"@id": "urn:a", "urn:p": 1}]', "JSON-LD"),
    "talis.json": ('{"http://e/a": {"http://e/p": [{"type": "literal", "value": "1"}]}}', "RDF/JSON"),
    "data.owl": ('<?xml version="1.0"?>\n<!DOCTYPE Ontology [<!ENTITY e "urn:e">]>\n<Ontology '
                 'xmlns="http://www.w3.org/2002/07/owl#"><Declaration><Class IRI="#A"/></Declaration>'
                 '</Ontology>', "OWL/XML"),
    "functional.owl": ("Prefix(:=<urn:x:>)\nOntology(<urn:x>)", "functional syntax"),
    "manchester.txt": ("Prefix: x: <urn:x:>\n\nOntology: <urn:x>\nClass: x:A", "Manchester"),
    "data.xml": ('<TriX xmlns="http://www.w3.org/2004/03/trix/trix-1/"><graph/></TriX>', "TriX"),
    "data.hdt": ("$HDT\1", "HDT"),
    "data.nt.lz4": ("\4\"M\x18", "LZ4"),
    "data.7z": ("7z", "7-Zip"),
    "gone.owl": (NOT_RDF["html"][0], "HTML"),
}


@pytest.fixture
def filled(target):
    dipload(*target, "-", stdin=OLD.encode())
    return target


@pytest.mark.parametrize("ending", ["nt", "ttl", "rdf"])
@pytest.mark.parametrize("case", NOT_RDF)
def test_what_is_not_rdf_is_no_bad_statement(db, save, tmp_path, case, ending):
    content, cause = NOT_RDF[case]
    dipload(*db, "-", stdin=OLD.encode())
    sources = save("good.ttl", PEOPLE), save(f"page.{ending}", content)
    message = dipload(*db, "--replace", "--lenient", *sources, status=1, cwd=tmp_path).stderr
    assert f"page.{ending}" in message and cause in message
    assert quads(db) == [OLD] and not list(tmp_path.glob("dipload-rejects*"))


@pytest.mark.parametrize("content", ["<urn:a b> <urn:p> 1 .\n", ""])
def test_a_lenient_replace_must_keep_something(filled, save, tmp_path, content):
    source = save("dirty.ttl", content)
    done = dipload(*filled, "--replace", "--lenient", source, status=1, cwd=tmp_path)
    assert "no good statement" in done.stderr
    dipload(*filled, "--lenient", source, cwd=tmp_path)
    assert quads(filled) == [OLD]


@pytest.mark.parametrize("body", [NOT_RDF["html"][0], NOT_RDF["text"][0], "<urn:a b> <urn:p> 1 ."])
def test_a_lenient_put_keeps_the_graph(server, body):
    server.load(OLD)
    reply = server.request("PUT", "/store?default&lenient=true", body, {"Content-Type": "text/turtle"})
    assert reply.status == 400 and quads(server.target) == [OLD]


@pytest.mark.parametrize("archive", [None, "zip"])
@pytest.mark.parametrize("name", OTHER_SYNTAXES)
def test_rdf_that_cannot_be_read_fails_its_folder(db, save, tmp_path, name, archive):
    content, title = OTHER_SYNTAXES[name]
    dipload(*db, "-", stdin=OLD.encode())
    save("data/a.ttl", PEOPLE)
    folder = save(f"data/{name}", content).parent
    source = shutil.make_archive(tmp_path / "all", archive, folder) if archive else folder
    message = dipload(*db, "--replace", "--lenient", source, status=1, cwd=tmp_path).stderr
    assert name in message and title in message and quads(db) == [OLD]


def test_other_files_in_a_folder_are_skipped(db, save):
    others = {"index.html": XHTML, "package.json": '{"name": "data"}', "notes.txt": "Hello.",
              "logo.svg": f'<svg xmlns="http://www.w3.org/2000/svg"><metadata>{RDF_XML}</metadata></svg>'}
    for name, content in others.items():
        save(f"data/{name}", content)
    done = dipload(*db, save("data/a.ttl", PEOPLE).parent)
    assert all(f"{name}: it is not RDF" in done.stderr for name in others)
    assert len(quads(db)) == PEOPLE_TRIPLES


def test_rdf_with_a_hard_start_is_not_skipped(db, save):
    save("data/licensed", "# A long licence.\n" * 5000 + OLD)
    dipload(*db, save("data/a.ttl", PEOPLE).parent)
    assert OLD in quads(db)
    damaged = save("data/wide", (PEOPLE * 3).encode("utf-16") + b"\0\xdc" + PEOPLE.encode("utf-16-le"))
    assert "wide, line 10" in dipload(*db, damaged.parent, status=1).stderr


def test_rdf_that_resembles_another_format_loads(db, save):
    ontology = ('<Ontology xmlns="http://www.w3.org/2002/07/owl#" rdf:about="urn:o" '
                'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"/>')
    dipload(*db, save("a.ttl", "<html> <head> <body> ."), save("b.trig", '{ <urn:a> <urn:p> "@id" }'),
            save("c.ttl", '[ <urn:p> "x" ] .'), save("d.owl", ontology), save("e.ttl", "Prefix : <urn:x:>"))
    assert len(quads(db)) == 4


@pytest.mark.parametrize("name, content, count", [("a.rdf", PEOPLE, PEOPLE_TRIPLES), ("a.ttl", RDF_XML, 1)])
def test_a_wrong_name_is_overruled_with_a_warning(db, save, name, content, count):
    assert f"{name} is read as" in dipload(*db, save(name, content)).stderr
    assert len(quads(db)) == count


@pytest.mark.parametrize("ending", ["gz", "bz2", "xz", "zst"])
def test_a_compressed_file_without_a_byte_replaces_nothing(filled, save, ending):
    assert "is damaged" in dipload(*filled, "--replace", save(f"export.nt.{ending}", ""), status=1).stderr
    assert quads(filled) == [OLD]


def test_an_empty_file_loads_with_a_warning(db, save):
    assert "export.nt is empty" in dipload(*db, save("export.nt", "")).stderr


@pytest.mark.parametrize("flags", [[], ["--lenient"]])
@pytest.mark.parametrize("name, title", [("error-page.rdf", "HTML"), ("owl-xml.owl", "OWL/XML")])
def test_published_files_that_are_refused(filled, tmp_path, name, title, flags):
    source = outside_data(f"cases/files/{name}")
    assert title in dipload(*filled, "--replace", *flags, source, status=1, cwd=tmp_path).stderr
    assert quads(filled) == [OLD]


@pytest.mark.parametrize("name", ["iri-with-pipe-brace-caret.nt", "surrogate-pair-escape.nt",
                                  "repeated-rdf-id.rdf", "rdf-id-starts-with-digit.rdf",
                                  "node-id-with-prefix.rdf", "xml-lang-with-underscore.rdf"])
def test_published_files_with_bad_statements(db, tmp_path, name):
    source = outside_data(f"cases/files/{name}")
    dipload(*db, source, status=1)
    assert "bad statement" in dipload(*db, "--lenient", source, cwd=tmp_path).stderr
