"""Reads the W3C's test manifests."""
from pathlib import Path
from urllib.parse import unquote, urlparse

from rdflib import Graph, Namespace

from harness import outside_data

MF = Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#")


def path_of(iri):
    return Path(unquote(urlparse(iri).path))


def read_entries(folder, count):
    """(manifest, entry) for each test of a SPARQL 1.1 suite, which must have `count`."""
    def entries(path):
        manifest = Graph().parse(path)
        for listed in manifest.objects(None, MF.entries):
            yield from ((manifest, entry) for entry in manifest.items(listed))
        for included in manifest.objects(None, MF.include):
            for other in manifest.items(included):
                yield from entries(path_of(other))

    found = list(entries(outside_data(f"rdf-tests/sparql/sparql11/{folder}/manifest.ttl")))
    assert len(found) == count
    return found
