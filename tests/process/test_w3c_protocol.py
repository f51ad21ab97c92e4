"""The query tests of the W3C's SPARQL 1.1 Protocol manifest."""
import io
from pathlib import Path
from urllib.parse import unquote, urlparse

import pytest
from rdflib import RDFS, Graph, Namespace
from rdflib.query import Result

from harness import dipload, outside_data

CNT = Namespace("http://www.w3.org/2011/content#")
HT = Namespace("http://www.w3.org/2011/http#")
MF = Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#")
UT = Namespace("http://www.w3.org/2009/sparql/tests/test-update#")
QUERY_TESTS = 20


def send(manifest, request, server):
    headers = {str(manifest.value(header, HT.fieldName)): str(manifest.value(header, HT.fieldValue))
               for header in manifest.items(manifest.value(request, HT.headers))}
    body = manifest.value(request, HT.body)
    if body is not None:
        body = manifest.value(body, CNT.chars).encode(manifest.value(body, CNT.characterEncoding))
    return server.request(str(manifest.value(request, HT.methodName)),
                          str(manifest.value(request, HT.absolutePath)), body, headers)


def check(manifest, expected, reply):
    statuses = [status[-3:] for status in manifest.objects(expected, MF.expectedStatus)]
    assert f"{reply.status // 100}xx" in statuses, reply.text
    kind = manifest.value(expected, MF.expectedFormat)
    media_type = reply.headers.get_content_type()
    if str(kind) == "RDF":
        Graph().parse(data=reply.text, format=media_type)
    elif kind is not None:
        result = Result.parse(io.BytesIO(reply.body), content_type=media_type)
        assert result.type == {"boolean": "ASK", "tabular": "SELECT"}[str(kind)]
        if (boolean := manifest.value(expected, MF.expectedBoolean)) is not None:
            assert result.askAnswer == boolean.toPython()


@pytest.fixture(scope="module")
def suite():
    """The manifest, and its entries that are not about updates."""
    manifest = Graph().parse(outside_data("rdf-tests/sparql/sparql11/protocol/manifest.ttl"))
    entries = manifest.items(next(manifest.objects(None, MF.entries)))
    queries = [entry for entry in entries if "update" not in urlparse(entry).fragment]
    assert len(queries) == QUERY_TESTS
    return manifest, queries


@pytest.mark.parametrize("number", range(QUERY_TESTS))
def test_entry(suite, server, number):
    manifest, entry = suite[0], suite[1][number]
    print(entry)
    for data in manifest.objects(entry, UT.graphData):
        file = Path(unquote(urlparse(manifest.value(data, UT.graph)).path))
        dipload(*server.target, "--graph", manifest.value(data, RDFS.label), file)
    requests = list(manifest.items(manifest.value(manifest.value(entry, MF.action), HT.requests)))
    assert requests
    for request in requests:
        check(manifest, manifest.value(request, HT.resp), send(manifest, request, server))
