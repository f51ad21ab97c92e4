"""Real clients, unchanged."""
import subprocess

import pytest
import rdflib
import SPARQLWrapper
from rdflib.plugins.stores.sparqlstore import SPARQLStore

from harness import PATIENCE, status_of
from samples import GRAPH_OF_EVERYTHING, NAMES, PEOPLE, numbered

EX = rdflib.Namespace("http://example.org/")


def curl(*arguments):
    words = ["curl", "--silent", "--fail", "--noproxy", "*", *map(str, arguments)]
    return subprocess.run(words, capture_output=True, text=True, timeout=PATIENCE, check=True).stdout


@pytest.fixture
def endpoint(people_server):
    return people_server.url + "/sparql"


@pytest.mark.parametrize("flags", [
    ["--get", "--data-urlencode", f"query={NAMES}"],
    ["--compressed", "--data-urlencode", f"query={NAMES}"],
    ["--http1.0", "--data-urlencode", f"query={NAMES}"],
    ["--http2", "-H", "Content-Type: application/sparql-query", "--data-binary", NAMES]])
def test_curl_queries(endpoint, flags):
    assert curl(endpoint, "-H", "Accept: text/csv", *flags) == "name\nAda\nZoë\n"


def test_curl_uploads_a_large_file(server, save):
    curl(server.url + "/store?default", "--data-binary", f"@{save('data.nt', numbered(50_000))}")
    assert status_of(server.target)["triples"] == 50_000


@pytest.mark.parametrize("method, encoding",
                         [("GET", "urlencoded"), ("POST", "urlencoded"), ("POST", "postdirectly")])
def test_sparqlwrapper(endpoint, method, encoding):
    def answer(query, return_format):
        client = SPARQLWrapper.SPARQLWrapper(endpoint, returnFormat=return_format)
        client.setMethod(method)
        client.setRequestMethod(encoding)
        client.setQuery(query)
        return client.queryAndConvert()

    assert [row["name"]["value"] for row in answer(NAMES, "json")["results"]["bindings"]] == ["Ada", "Zoë"]
    assert len(answer(NAMES, "xml").getElementsByTagName("result")) == 2
    assert answer(NAMES, "csv").decode().split() == ["name", "Ada", "Zoë"]
    expected = set(rdflib.Graph().parse(data=PEOPLE))
    assert set(answer(GRAPH_OF_EVERYTHING, "xml")) == expected
    assert set(rdflib.Graph().parse(data=answer(GRAPH_OF_EVERYTHING, "turtle"))) == expected
    with pytest.raises(SPARQLWrapper.SPARQLExceptions.QueryBadFormed):
        answer("SELECT {", "json")


@pytest.mark.parametrize("method", ["GET", "POST", "POST_FORM"])
@pytest.mark.parametrize("return_format", ["xml", "json"])
def test_the_store_of_rdflib(endpoint, method, return_format):
    store = SPARQLStore(endpoint, method=method, returnFormat=return_format)
    default = rdflib.Graph(store, rdflib.graph.DATASET_DEFAULT_GRAPH_ID)
    assert default.value(EX.zoe, EX.name) == rdflib.Literal("Zoë", lang="fr")
    assert (EX.ada, EX.knows, EX.zoe) in default
    assert [str(row.name) for row in default.query(NAMES)] == ["Ada", "Zoë"]
    assert len(rdflib.Graph(store).query(NAMES)) == len(rdflib.ConjunctiveGraph(store).query(NAMES)) == 2
    assert len(rdflib.Graph(store, EX.g1)) == 2
    assert set(store.contexts()) == {EX.g1, EX.g2}
