"""SERVICE and LOAD, against servers of the test's own on loopback."""
import gzip
import io
import re
import socket

import pytest
from rdflib import Namespace
from rdflib.query import Result

from harness import diplo, dipload, graph_names, quads
from manifests import MF, path_of, read_entries
from samples import PEOPLE, PEOPLE_TRIPLES, numbered
from web_site import Site

QT = Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-query#")
SERVICE_TESTS = 7
TURTLE = {"Content-Type": "text/turtle"}


def allow(*hosts):
    return f"[remote]\nallow = {[host.address for host in hosts]}\n"


@pytest.fixture
def closed_port():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{reserved.getsockname()[1]}"


@pytest.mark.parametrize("number", range(SERVICE_TESTS))
def test_w3c_entry(services, shape, closed_port, number):
    manifest, entry = read_entries("service", SERVICE_TESTS)[number]
    action = manifest.value(entry, MF.action)
    files = {str(manifest.value(remote, QT.endpoint)): manifest.value(remote, QT.data)
             for remote in manifest.objects(action, QT.serviceData)}
    # An endpoint calls only those that sort after it, so their ports are known when it starts.
    endpoints, allowed = {}, [closed_port]
    for iri in sorted(files, reverse=True):
        endpoints[iri] = services.master(f"[remote]\nallow = {allowed}\n")
        allowed.append(endpoints[iri].address)

    def local(text):
        return re.sub(r"http://[\w.]+/sparql\b", lambda found: "http://{}/sparql".format(
            endpoints[found[0]].address if found[0] in endpoints else closed_port), text)

    for iri, file in files.items():
        endpoints[iri].load(local(path_of(file).read_text()))
    master = services.of_shape(shape, f"[remote]\nallow = {allowed}\n")
    if data := manifest.value(action, QT.data):
        master.load(local(path_of(data).read_text()))
    reply = master.query(local(path_of(manifest.value(action, QT.query)).read_text()))
    assert reply.status == 200, reply.text
    with path_of(manifest.value(entry, MF.result)).open("rb") as file:
        expected = [{str(name): local(term.n3()) for name, term in row.items()}
                    for row in Result.parse(file, format="xml").bindings]
    actual = [{str(name): term.n3() for name, term in row.items()}
              for row in Result.parse(io.BytesIO(reply.body), format="json").bindings]
    assert sorted(sorted(row.items()) for row in actual) == sorted(sorted(row.items()) for row in expected)


def test_bindings_arrive_in_batches(services, site):
    remote = services.master().load(numbered(5000))

    def relay(form):
        reply = remote.request("POST", "/sparql", form["query"][0],
                               {"Content-Type": "application/sparql-query"})
        return reply.status, {"Content-Type": reply.headers["Content-Type"]}, reply.body

    site.pages["/sparql"] = relay
    master = services.master(allow(site)).load(numbered(2500))
    joined = master.select(f"SELECT ?a ?b {{ ?s ?p ?a SERVICE <{site.url}/sparql> {{ ?s ?q ?b }} }}")
    assert sorted(joined) == sorted((f"v{n}", f"v{n}") for n in range(2500))
    sent = [re.findall(r"/s(\d+)>", form["query"][0]) for _, form in site.requests]
    assert 1 < len(sent) <= 50 and sorted(map(int, sum(sent, []))) == list(range(2500))


def reach(master, keyword, url):
    if keyword == "LOAD":
        return master.update(f"LOAD <{url}>")
    return master.query(f"SELECT * {{ SERVICE <{url}> {{ ?s ?p ?o }} }}")


@pytest.mark.parametrize("keyword", ["SERVICE", "LOAD"])
def test_no_host_is_allowed_by_default(server, site, keyword):
    reply = reach(server, keyword, site.url + "/data")
    assert reply.status == 403 and site.address in reply.text and site.requests == []


@pytest.mark.parametrize("keyword", ["SERVICE", "LOAD"])
def test_a_redirect_does_not_leave_the_allowed_hosts(services, site, keyword):
    with Site() as other:
        site.pages["/data"] = (307, {"Location": other.url + "/data"}, b"")
        reply = reach(services.master(allow(site)), keyword, site.url + "/data")
        assert reply.status == 403 and other.address in reply.text
        assert len(site.requests) == 1 and other.requests == []


def test_load_reads_no_local_file(services, site, save):
    file = save("people.ttl", PEOPLE).as_uri()
    site.pages["/data"] = (302, {"Location": file}, b"")
    master = services.master(allow(site))
    for source in (file, site.url + "/data"):
        assert master.update(f"LOAD <{source}>").status == 403
    assert quads(master.change(f"LOAD SILENT <{file}>").target) == []


def test_load_from_an_allowed_host(services, shape, site):
    site.pages["/old"] = (301, {"Location": "/people"}, b"")
    site.pages["/people"] = (200, TURTLE, PEOPLE.encode())
    site.pages["/bad"] = (200, TURTLE, PEOPLE.encode() + b"<a> <b> .")
    master = services.of_shape(shape, allow(site))
    for path, status in (("/bad", 400), ("/absent", 503)):
        assert master.update(f"CREATE GRAPH <urn:h> ; LOAD <{site.url}{path}>").status == status
        master.change(f"LOAD SILENT <{site.url}{path}>")
    master.change(f"LOAD <{site.url}/old> INTO GRAPH <urn:g>")
    assert graph_names(master.target) == ["<urn:g>"] and len(quads(master.target)) == PEOPLE_TRIPLES


def test_the_update_command_obeys_the_config(db, site, save):
    site.pages["/people"] = (200, TURTLE, PEOPLE.encode())
    assert site.address in diplo("update", *db, f"LOAD <{site.url}/people>", status=1).stderr
    diplo("update", *db, "--config", save("c.toml", allow(site)), f"LOAD <{site.url}/people>")
    assert len(quads(db)) == PEOPLE_TRIPLES


def test_dipload_reads_urls(target, site):
    site.pages["/latest"] = (302, {"Location": "/data.nt.gz"}, b"")
    site.pages["/data.nt.gz"] = (200, {}, gzip.compress(numbered(20_000).encode()))
    site.pages["/a.ttl"] = (200, {}, b"<#me> <p> <o> .")
    site.pages["/cut.nt"] = (200, {"Content-Length": 9999}, numbered(3).encode())
    for path in ("/absent", "/cut.nt"):
        assert f"cannot read {site.url}{path}" in dipload(*target, site.url + path, status=1).stderr
    dipload(*target, site.url + "/latest", site.url + "/a.ttl")
    own = f"<{site.url}/a.ttl#me> <{site.url}/p> <{site.url}/o> ."
    assert quads(target) == sorted([own, *numbered(20_000).splitlines()])
