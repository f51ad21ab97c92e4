"""The W3C's tests of the SPARQL 1.1 Protocol and of the Graph Store Protocol."""
import io
import re

import pytest
from rdflib import RDFS, Graph, Namespace
from rdflib.compare import isomorphic
from rdflib.query import Result

from harness import dipload
from manifests import MF, path_of, read_entries

CNT = Namespace("http://www.w3.org/2011/content#")
HT = Namespace("http://www.w3.org/2011/http#")
UT = Namespace("http://www.w3.org/2009/sparql/tests/test-update#")
SUITES = {"protocol": 34, "graph-store-protocol": 13}
STATUSES = {"OK": "200", "Created": "201", "NoContent": "204", "NotFound": "404"}


def headers_of(manifest, message):
    return {str(manifest.value(header, HT.fieldName)): str(manifest.value(header, HT.fieldValue))
            for header in manifest.items(manifest.value(message, HT.headers))}


def body_of(manifest, message):
    body = manifest.value(message, HT.body)
    return body and manifest.value(body, CNT.chars).encode(manifest.value(body, CNT.characterEncoding))


def check(manifest, expected, reply):
    names = [status.partition("#")[2] for status in manifest.objects(expected, MF.expectedStatus)]
    statuses = {STATUSES.get(name, name[-3:]) for name in names}
    assert {str(reply.status), f"{reply.status // 100}xx"} & statuses, reply.text
    for name, value in headers_of(manifest, expected).items():
        assert reply.headers[name] == value
    media_type = reply.headers.get_content_type()
    if body := body_of(manifest, expected):
        assert isomorphic(*(Graph().parse(data=data, format=media_type) for data in (body, reply.body)))
    kind = manifest.value(expected, MF.expectedFormat)
    if str(kind) == "RDF":
        Graph().parse(data=reply.text, format=media_type)
    elif kind is not None:
        result = Result.parse(io.BytesIO(reply.body), content_type=media_type)
        assert result.type == {"boolean": "ASK", "tabular": "SELECT"}[str(kind)]
        if (boolean := manifest.value(expected, MF.expectedBoolean)) is not None:
            assert result.askAnswer == boolean.toPython()


@pytest.fixture(scope="module")
def suites():
    return {name: read_entries(name, count) for name, count in SUITES.items()}


@pytest.mark.parametrize("suite, number", [(name, n) for name, count in SUITES.items() for n in range(count)])
def test_entry(suites, master, suite, number):
    manifest, entry = suites[suite][number]
    print(entry)
    for data in manifest.objects(entry, UT.graphData):
        file = path_of(manifest.value(data, UT.graph))
        dipload(*master.target, "--graph", manifest.value(data, RDFS.label), file)
    requests = list(manifest.items(manifest.value(manifest.value(entry, MF.action), HT.requests)))
    assert requests
    variables = {}
    for request in requests:
        path = re.sub("^/gsp", "/store", manifest.value(request, HT.absolutePath))
        for name, value in variables.items():
            path = path.replace(name, value)
        reply = master.request(str(manifest.value(request, HT.methodName)), path, body_of(manifest, request),
                               headers_of(manifest, request))
        expected = manifest.value(request, HT.resp)
        check(manifest, expected, reply)
        if name := manifest.value(expected, MF.expectedLocation):
            variables[str(name)] = reply.headers["Location"]
