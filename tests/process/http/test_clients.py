"""Real clients, unchanged."""
import subprocess

import pytest
import rdflib
import SPARQLWrapper
from rdflib.plugins.stores.sparqlstore import SPARQLStore, SPARQLUpdateStore

from harness import PATIENCE, quads, status_of
from samples import GRAPH_OF_EVERYTHING, NAMES, PEOPLE, PEOPLE_TRIPLES, numbered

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


@pytest.mark.parametrize("encoding", ["urlencoded", "postdirectly"])
def test_sparqlwrapper_updates(server, encoding):
    client = SPARQLWrapper.SPARQLWrapper(server.url + "/sparql")
    client.setMethod("POST")
    client.setRequestMethod(encoding)
    client.setQuery('INSERT DATA { <urn:a> <urn:p> "Zoë + 1" }')
    client.query()
    assert quads(server.target) == ['<urn:a> <urn:p> "Zoë + 1" .']


@pytest.mark.parametrize("name", [rdflib.graph.DATASET_DEFAULT_GRAPH_ID, EX.g])
@pytest.mark.parametrize("autocommit", [True, False])
def test_the_update_store_of_rdflib(server, name, autocommit):
    store = SPARQLUpdateStore(server.url + "/sparql", server.url + "/sparql", autocommit=autocommit)
    graph = rdflib.Graph(store, name)
    graph.add((EX.zoe, EX.name, rdflib.Literal("Zoë\n", lang="fr")))
    graph.add((EX.zoe, EX.born, rdflib.Literal(1989)))
    graph.set((EX.zoe, EX.born, rdflib.Literal(1990)))
    # Graph.update would write rdflib's own name for the default graph into the text.
    (graph if name == EX.g else store).update("INSERT { ?who ex:knows ex:ada } WHERE { ?who ex:born 1990 }",
                                              initNs={"ex": EX})
    graph.remove((None, EX.name, None))
    graph.commit()
    assert set(graph) == {(EX.zoe, EX.born, rdflib.Literal(1990)), (EX.zoe, EX.knows, EX.ada)}
    assert status_of(server.target)["default_graph_triples"] == (0 if name == EX.g else 2)
    store.remove_graph(graph)
    store.commit()
    assert quads(server.target) == []


def test_curl_posts_files_as_a_form(server, save):
    curl(server.url + "/store?graph=urn:g", "-F", f"a=@{save('people.ttl', PEOPLE)}",
         "-F", f"b=@{save('many.nt', numbered(50_000))}")
    assert status_of(server.target)["triples"] == 50_000 + PEOPLE_TRIPLES
