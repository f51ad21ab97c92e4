"""Text stays text in headers, in each format of results, and in what is sent to another endpoint."""
import csv
import io
import json
import re
import socket
from xml.etree import ElementTree

import pytest

TEXTS = ['a,"b"\r\nc', "]]></literal><x>&amp;", '" } ; DROP ALL #', "\\", "\\u0022) } #", "\\U0000005C",
         "'''\t\n", "=1+1", " \u2028\u0085 "]
DATA = "".join(f"<urn:s{n}> <urn:p> {json.dumps(text)} .\n" for n, text in enumerate(TEXTS))
IN_ORDER = "SELECT ?o { ?s <urn:p> ?o } ORDER BY ?s"
READERS = {
    "text/csv": lambda text: [row[0] for row in csv.reader(io.StringIO(text, newline=""))][1:],
    "text/tab-separated-values": lambda text: [json.loads(line) for line in text.split("\n")[1:-1]],
    "application/sparql-results+xml": lambda text: [
        node.text for node in ElementTree.fromstring(text).iterfind(".//{*}literal")],
    "application/json": lambda text: [row["o"]["value"] for row in json.loads(text)["results"]["bindings"]],
}


@pytest.fixture(scope="module")
def texts(module_services):
    return module_services.master('http.cors_origins = ["*"]').load(DATA)


@pytest.mark.parametrize("media_type", READERS)
def test_results_read_back_as_they_were(texts, media_type):
    assert READERS[media_type](texts.query(IN_ORDER, {"Accept": media_type}).text) == TEXTS


def test_what_xml_cannot_hold_is_refused(texts):
    reply = texts.query(r'SELECT ("a\u0001" AS ?o) {}', {"Accept": "application/sparql-results+xml"})
    assert reply.status >= 400 and "U+0001" in reply.text


@pytest.mark.parametrize("head", [
    "POST /store?base=urn:a%0D%0AForged:1 HTTP/1.1\r\nIdempotency-Key: a%0D%0AForged:1",
    "POST /store HTTP/1.1\r\nHost: [::1]\rForged: 1",
    "OPTIONS /sparql HTTP/1.1\r\nOrigin: http://a\r\nAccess-Control-Request-Headers: a\r\n Forged: 1",
    "GET /status HTTP/1.1\r\nOrigin: http://a\nForged: 1",
    "GET /%0D%0AForged:1<script> HTTP/1.1",
])
def test_a_request_adds_no_header_to_its_response(texts, head):
    with socket.create_connection(("127.0.0.1", texts.port)) as client:
        client.sendall(f"{head}\r\nContent-Type: text/turtle\r\nConnection: close\r\n\r\n".encode())
        response = client.makefile("rb").read().split(b"\r\n\r\n")[0].decode()
    assert response.startswith("HTTP/1.1") and not re.search(r"[\r\n]\s*Forged", response)
    assert "Content-Type:" not in response or ("nosniff" in response and "html" not in response)


@pytest.mark.parametrize("binding", [
    "?s <urn:p> ?o", 'BIND(IRI("urn:a> } #") AS ?o)', 'BIND(STRLANG("a", "en) } #") AS ?o)',
    'BIND(STRDT("a", IRI("urn:a> } #")) AS ?o)', "?s <urn:q> ?o"])
def test_no_term_ends_its_quotes_at_an_endpoint_that_replaces_escapes_first(services, site, texts, binding):
    def endpoint(form):
        query = re.sub(r"\\u(\w{4})|\\U(\w{8})", lambda at: chr(int(at[1] or at[2], 16)), form["query"][0])
        reply = texts.request("POST", "/sparql", query.encode(), {"Content-Type": "application/sparql-query"})
        return reply.status, {"Content-Type": reply.headers["Content-Type"]}, reply.body

    site.pages["/sparql"] = endpoint
    master = services.master(f'remote.allow = ["{site.address}"]').load(DATA)
    master.request("POST", "/store?default&lenient=true", rb"<urn:a> <urn:q> <urn:a\u003E\u0029\u007D#> .")
    remote = master.select(f"SELECT ?o ?t {{ {binding} SERVICE <{site.url}/sparql> {{ ?t <urn:p> ?o }} }}")
    assert sorted(remote) == sorted(master.select(f"SELECT ?o ?t {{ {binding} . ?t <urn:p> ?o }}"))
