"""Input past a limit is refused at once and in little memory, and large input below it loads whole."""
import gzip
import io
import lzma
import struct
import subprocess
import sys
import tarfile
import zipfile
import zlib
from dataclasses import dataclass

import pytest

from harness import command, dipload, quads

MB = 1 << 20
# A process counts the peak memory of the one that started it as its own, so a small one stands between.
METER = """
import resource, subprocess, sys
resource.setrlimit(resource.RLIMIT_CPU, (int(sys.argv[1]),) * 2)
status = subprocess.call(sys.argv[2:])
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)
sys.exit(status)
"""
RDF = '<r:RDF xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:e="urn:e:">\n{}</r:RDF>'
LONG = "urn:" + "x" * 8000
LAUGHS = ("<!DOCTYPE d [<!ENTITY e0 'ha'>"
          + "".join(f"<!ENTITY e{n + 1} '{f'&e{n};' * 10}'>" for n in range(12)) + "]>")


@dataclass
class Caps:
    seconds: int  # Of all cores together.
    megabytes: int


@pytest.fixture(scope="module")
def capped():
    """Runs a program under caps, and gives its messages. Sanitizers need several times as much."""
    libraries = subprocess.run(["ldd", *command("diplo")], capture_output=True, text=True).stdout
    slack = 1 if "mimalloc" in libraries else 12

    def run(program, *arguments, status=1, caps=Caps(5, 300), stdout=subprocess.DEVNULL):
        words = [sys.executable, "-c", METER, str(caps.seconds * slack), *command(program, *arguments)]
        done = subprocess.run(words, stdout=stdout, stderr=subprocess.PIPE, timeout=60 * slack)
        *messages, kilobytes = done.stderr.decode().splitlines()
        assert done.returncode == status, messages
        assert int(kilobytes) // 1024 <= caps.megabytes * slack
        return "\n".join(messages)
    return run


def zstd(content):
    return subprocess.run(["zstd", "-c"], input=content, capture_output=True, check=True).stdout


def zipped(name, content):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return file.getvalue()


def repeated(function, times, start):
    for _ in range(times):
        start = function(start)
    return start


def attributes(pattern, count):
    return " ".join(pattern.format(n) for n in range(count))


BAD_TURTLE = {
    "brackets": (lambda: "<urn:s> <urn:p> " + "[ <urn:p> " * 100_000, "nested more than 1000 deep"),
    "lists": (lambda: "<urn:s> <urn:p> " + "(" * MB, "nested more than 1000 deep"),
    "prefix": (lambda: f"PREFIX : <{LONG * 2}>", "prefix is longer than 8 KiB"),
    "growing base": (lambda: "BASE <urn:/> " + "BASE <more/> " * 100_000, "base is longer than 8 KiB"),
    "prefixes": (lambda: f"BASE <{LONG}> " + attributes("PREFIX p{}: <>", 100_000), "longer than 64 MiB"),
    "words": (lambda: "<urn:s> <urn:p> (" + "true-1" * 100_000 + "!", "found '!'"),
    "names": (lambda: f"PREFIX : <{LONG}> :s :p " + ":o," * 200_000 + ":o .", "more than 50 times its size"),
}


@pytest.mark.parametrize("case", BAD_TURTLE)
def test_turtle_past_a_limit(capped, db, save, case):
    text, cause = BAD_TURTLE[case]
    message = capped("dipload", *db, save("bad.ttl", "\n" + text()))
    assert "bad.ttl, line 2" in message and cause in message


BAD_XML = {
    "depth": (lambda: ("", "<e:a>" * 100_000), "elements are nested more than"),
    "entities in text": (lambda: (LAUGHS, "<e:T><e:p>&e12;</e:p></e:T>"), "entities expand"),
    "entities in an attribute": (lambda: (LAUGHS, "<e:T e:p='&e12;'/>"), "entities expand"),
    "one entity often": (lambda: (f"<!DOCTYPE d [<!ENTITY e '{LONG * 10}'>]>",
                                  f"<e:T><e:p>{'&e;' * 100_000}</e:p></e:T>"), "entities expand"),
    "entity in itself": (lambda: ("<!DOCTYPE d [<!ENTITY e '&e;'>]>", "<e:T>&e;</e:T>"), "entities expand"),
    "default attribute": (lambda: (f"<!DOCTYPE d [<!ATTLIST e:T e:p CDATA '{LONG * 10}'>]>",
                                   "<e:T/>" * 100_000), "default attributes"),
    "attributes": (lambda: ("", f"<e:T {attributes('e:a{}=%s' % repr(''), 500_000)}/>"),
                   "more than 10000 attributes"),
    "namespaces": (lambda: ("", f"<e:T {attributes('xmlns:n{}=%s' % repr('urn:n'), 500_000)}/>"),
                   "more than 50000 namespaces"),
    "long namespace": (lambda: ("", f"<e:T xmlns:n='{LONG * 2}'/>"), "namespace is longer than 8 KiB"),
}


@pytest.mark.parametrize("kind", ["rdf", "xml"])
@pytest.mark.parametrize("case", BAD_XML)
def test_xml_past_a_limit(capped, db, save, case, kind):
    parts, cause = BAD_XML[case]
    doctype, body = parts()
    message = capped("dipload", *db, "--format", kind, save("bad.xml", doctype + RDF.format(body)))
    assert "bad.xml, line 2" in message and cause in message


def test_long_base_in_rdf_xml(capped, db, save):
    text = RDF.format(f"<e:T xml:base='{LONG * 100}'>" + "<e:p><e:T>" * 900)
    assert "line 2, column" in (message := capped("dipload", *db, save("bad.rdf", text)))
    assert "xml:base or xml:lang is longer than 8 KiB" in message


def test_long_text_in_a_document(capped, db, save):
    document = save("long.xml", f"<a>{'x' * 11 * MB}</a>")
    assert "a text is longer than 10 MB" in capped("dipload", *db, "--format", "xml", document)


BAD_SPARQL = {
    "groups": ("query", lambda: "ASK " + "{" * MB, "nested more than 200 deep"),
    "expression": ("query", lambda: "ASK { FILTER " + "(" * MB, "nested more than 200 deep"),
    "calls": ("query", lambda: "ASK { FILTER " + "STR(" * 100_000, "nested more than 200 deep"),
    "exists": ("query", lambda: "ASK " + "{ FILTER EXISTS " * 100_000, "nested more than 200 deep"),
    "sub-selects": ("query", lambda: "SELECT * {" * 100_000, "nested more than 200 deep"),
    "path": ("query", lambda: "ASK { ?s " + "(" * MB, "nested more than 200 deep"),
    "sum": ("query", lambda: "ASK { FILTER(1" + " + 1" * 200_000, "more than 1000 operators deep"),
    "prefix": ("query", lambda: f"PREFIX : <{LONG * 2}> ASK {{}}", "prefix is longer than 8 KiB"),
    "names": ("query", lambda: f"PREFIX : <{LONG}> ASK {{ VALUES ?x {{" + ": " * 200_000, "50 times"),
    "prefixes": ("query", lambda: f"BASE <{LONG}> " + "PREFIX : <> " * 100_000, "50 times"),
    "size": ("query", lambda: "ASK { VALUES ?x {" + "1 " * 10 * MB, "more than 2000000 terms and signs"),
    "words": ("query", lambda: "ASK { VALUES ?x {" + "true-1" * 100_000 + "!", "found '!'"),
    "subject": ("query", lambda: f"ASK {{ '{LONG * 20}' ?p " + "1," * 100_000, "50 times"),
    "repeated path": ("query", lambda: "ASK { ?s " + "a/" * 20_000 + "a " + "1," * 100_000, "50 times"),
    "services": ("query", lambda: f"BASE <{LONG}> " * 20 + "ASK {" + "SERVICE ?s {}" * 30_000, "50 times"),
    "blank nodes": ("update", lambda: "INSERT DATA { <urn:s> a " + "[ a " * 100_000, "more than 200 deep"),
    "graph": ("update", lambda: f"INSERT DATA {{ GRAPH <{LONG * 20}> {{ [] a {'1,' * 100_000}1", "50 times"),
    "with": ("update", lambda: f"WITH <{LONG * 20}> INSERT {{ [] a {'1,' * 100_000}1 }} WHERE {{}}",
             "50 times"),
}


@pytest.fixture
def small(db):
    dipload(*db, "-", stdin=b"<urn:s> <urn:p> 'o' .")
    return db


@pytest.mark.parametrize("case", BAD_SPARQL)
def test_sparql_past_a_limit(capped, small, save, case):
    kind, text, cause = BAD_SPARQL[case]
    message = capped("diplo", kind, *small, "--file", save("bad.rq", "\n" + text()), caps=Caps(5, 400))
    assert "line 2" in message and cause in message


@pytest.mark.parametrize("pattern, times, cause", [
    ("(", 100_000, "groups nested more than 200 deep"),
    ("[a-", 50_000, "classes nested more than 200 deep"),
    ("a?", 200_000, "more than 256 KiB"),
    (r"\\w", 100_000, "large classes"),
    ("(a{999}){999}", 1, "more than 1000 times"),
])
def test_regular_expression_past_a_limit(capped, small, save, pattern, times, cause):
    query = save("regex.rq", f"ASK {{ ?s ?p ?o FILTER REGEX(?o, '{pattern * times}') }}")
    assert cause in capped("diplo", "query", *small, "--file", query)


def test_wide_ranges_that_ignore_case_compile_quickly(capped, small, save):
    pattern = "[" + r"!-\U0010FFFF" * 2000 + "]"
    query = save("regex.rq", f"ASK {{ ?s ?p ?o FILTER REGEX(?o, '{pattern}', 'i') }}")
    assert capped("diplo", "query", *small, "--file", query, status=0) == ""


def test_xpath_past_a_limit(capped, db):
    dipload(*db, "--format", "xml", "--name", "one", "-", stdin=b"<a>w</a>")
    assert "nested too deeply" in capped("diplo", "xpath", *db, "(" * 20_000 + "a" + ")" * 20_000)
    assert "up to 64 KiB" in capped("diplo", "xpath", *db, "a" * 70_000)
    wide = f"contains({'a|' * 2000}a, '{'w ' * 25_000}') or a"
    assert "1 " in capped("diplo", "xpath", *db, wide, status=0)


BAD_RESULTS = {
    "deep": ("json", lambda: "[" * 20 * MB),
    "wide": ("json", lambda: '{"head": {"vars": [%s"v"]}, "results": {"bindings": [%s{}]}}'
                             % ('"v",' * 20_000, "{}," * 100_000)),
    "entities": ("xml", lambda: LAUGHS + "<sparql>&e12;</sparql>"),
}


@pytest.mark.parametrize("case", BAD_RESULTS)
def test_answer_of_a_service_past_a_limit(capped, small, save, site, case):
    kind, text = BAD_RESULTS[case]
    site.pages["/"] = 200, {"Content-Type": f"application/sparql-results+{kind}"}, text().encode()
    config = save("config.toml", f'[remote]\nallow = ["{site.address}"]')
    query = f"ASK {{ SERVICE <{site.url}/> {{ ?s ?p ?v }} }}"
    assert f"<{site.url}/> failed" in capped("diplo", "query", *small, "--config", config, query,
                                             caps=Caps(5, 500))


def test_deep_config(capped, db, save):
    message = capped("dipload", *db, "--config", save("deep.toml", "a = " + "[" * MB), save("empty.nt", ""))
    assert "deep.toml, line 1" in message and "256" in message


COMMENT = b"#" * MB + b"\n"


def sparse_tar():
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w", format=tarfile.PAX_FORMAT) as archive:
        entry = tarfile.TarInfo("holes.nt")
        entry.size = 1
        entry.pax_headers = {"GNU.sparse.size": str(1 << 40), "GNU.sparse.map": f"{(1 << 40) - 1},1"}
        archive.addfile(entry, io.BytesIO(b"\n"))
    return file.getvalue()


BAD_PACKING = {
    "zstd": (lambda: zstd(COMMENT * 16) * 400, "more than 2000 times its size"),
    "gzip twice": (lambda: gzip.compress(gzip.compress(COMMENT) * 20_000), "more than 2000 times its size"),
    "gzip in zip": (lambda: zipped("a.nt.gz", gzip.compress(COMMENT) * 20_000), "more than 2000 times"),
    "holes in tar": (sparse_tar, "more than 2000 times"),
    "layers": (lambda: repeated(gzip.compress, 50, COMMENT), "compressed more than 4 times over"),
    "archives": (lambda: repeated(lambda inner: zipped("a.nt", inner), 50, b""), "nested more than 4 deep"),
}


@pytest.mark.parametrize("case", BAD_PACKING)
def test_packing_past_a_limit(capped, db, save, case):
    content, cause = BAD_PACKING[case]
    message = capped("dipload", *db, save("packed.nt", content()), caps=Caps(10, 700))
    assert "packed.nt" in message and cause in message


def test_a_request_that_unpacks_too_far_leaves_the_server_well(server):
    headers = {"Content-Type": "application/n-triples", "Content-Encoding": "zstd"}
    reply = server.request("POST", "/store?default", BAD_PACKING["zstd"][0](), headers)
    assert reply.status == 400 and "the request unpacks to more than 2000 times" in reply.text
    assert server.select("SELECT (1 AS ?one) {}") == [("1",)]


def test_a_dump_that_packs_a_thousandfold_loads(capped, db, save):
    """It is past the size up to which anything may unpack."""
    piece = b"".join(b"<urn:s> <urn:p> <urn:%d> . #%s\n" % (n, b"x" * 2000) for n in range(4000))
    packed = lzma.compress(piece, preset=1) * 40
    assert 40 * len(piece) > max(300 * MB, 300 * len(packed))
    capped("dipload", *db, save("dump.nt.xz", packed), status=0, caps=Caps(10, 300))
    assert len(quads(db)) == 4000


@pytest.mark.parametrize("name, start, cause", [
    ("endless.nt", '\n<urn:s> <urn:p> "', "this statement does not end within 1 GiB"),
    ("endless.ttl", '\n\t<urn:s> <urn:p> """', "this statement does not end within 1 GiB"),
    ("endless.rdf", RDF.partition("{")[0] + "<e:T><e:p>", "does not end within 512 MiB"),
])
def test_a_term_without_end(capped, db, save, name, start, cause):
    # gzip packs too little to meet the limit of unpacking.
    packed = gzip.compress(start.encode()) + gzip.compress(b"x" * 16 * MB) * 200
    message = capped("dipload", *db, save(name + ".gz", packed), caps=Caps(30, 2500))
    assert f"{name}.gz, line 2" in message and cause in message


@pytest.mark.parametrize("plain, packed, cause", [(1 << 31, 10, "unknown kind or size"),
                                                  (1 << 31, 1 << 31, "cut short")])
def test_a_backup_that_promises_huge_frames(capped, db, save, plain, packed, cause):
    file, checksum = b"", 0
    for part in [b"Diplo backup\n" + struct.pack(">Q", 1), struct.pack(">3Q", 3, plain, packed), b"x" * 10]:
        checksum = zlib.crc32(part, checksum)
        file += part + struct.pack(">Q", checksum)
    assert cause in capped("diplo", "restore", *db, save("backup/diplo.backup", file).parent)


WITH_LITERAL = {
    "nt": '<urn:s> <urn:e:p> "{}" .\n',
    "nq": '<urn:s>  <urn:e:p>  "{}"  .  # Not in the plainest form.\n',
    "ttl": "<urn:s> <urn:e:p> '''{}''' .\n",
    "trig": '{{ <urn:s> <urn:e:p> "{}" }}',
    "text.rdf": RDF.format('<r:Description r:about="urn:s"><e:p>{}</e:p></r:Description>'),
    "cdata.rdf": RDF.format('<r:Description r:about="urn:s"><e:p><![CDATA[{}]]></e:p></r:Description>'),
    "attribute.rdf": RDF.format('<r:Description r:about="urn:s" e:p="{}"/>'),
    "ru": 'INSERT DATA {{ <urn:s> <urn:e:p> "{}" }}',
}


@pytest.mark.parametrize("syntax", WITH_LITERAL)
def test_a_literal_of_100_megabytes_comes_back(capped, db, save, syntax):
    literal = "".join(f"word {n}. Zoë > {'x' * 80} " for n in range(1000)) * 1040
    assert len(literal) > 100_000_000
    file = save(f"large.{syntax}", WITH_LITERAL[syntax].format(literal))
    caps = Caps(15, 1500)
    if syntax == "ru":
        dipload(*db, save("empty.nt", ""))
        capped("diplo", "update", *db, "--file", file, status=0, caps=caps)
    else:
        capped("dipload", *db, file, status=0, caps=caps)
    with file.open("wb") as dump:
        capped("diplo", "dump", *db, status=0, caps=caps, stdout=dump)
    same = file.read_text() == WITH_LITERAL["nt"].format(literal)  # pytest would show the difference.
    file.unlink()
    assert same
