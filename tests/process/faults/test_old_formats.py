"""Opens what each storage format keeps beside the triples.

To make those of the present format, run this file with its number, and tests/process/harness in PYTHONPATH.
They never change."""
import shutil
import sys
import tempfile
from pathlib import Path

import pytest

from harness import Services, diplo, dipload, quads
from web_site import Site

FORMATS = Path(__file__).parents[2] / "master" / "formats"
DOCUMENT = '<a xmlns:n="urn:n"><n:b k="1">Zoë</n:b></a>'
NAMES = "SELECT ?n { ?s <urn:name> ?n }"
APPLIED = '[[layout.template_list]]\npredicate = "<urn:at>"\n[indexes]\ngraphs = "ats"'


def make(folder):
    with tempfile.TemporaryDirectory() as scratch, Services(Path(scratch)) as services, Site() as site:
        server = services.master(f'[remote]\nallow = ["{site.address}"]')
        server.load("<urn:ada> <urn:name> 'Ada Lovelace' ; <urn:at> 1.5e0 .").get("/search",
                                                                                  {"q": "ada"}).json()
        server.request("POST", "/layout", APPLIED.encode()).json()
        site.pages["/bo.nt"] = 200, {}, b'<urn:bo> <urn:name> "Bo Lovelace" .'
        diplo("jobs", *server.target, "submit", "--wait", "--graph", "urn:g", site.url + "/bo.nt")
        dipload(*server.target, "--format", "xml", "--name", "one", "-", stdin=DOCUMENT.encode())
        server.request("POST", "/paths").json()
        server.select(NAMES)
        server.stop()
        shutil.copytree(server.folder, folder / "db",
                        ignore=shutil.ignore_patterns("LOG*", "OPTIONS-*", "LOCK"))
        diplo("backup", "--db", server.folder, folder / "diplo.backup")


def check_words_and_documents(server):
    assert len(quads(server.target)) == 3 and server.status()["search"] is True
    assert server.get("/search", {"q": "lovelace"}).json()["total"] == 2
    assert server.get("/documents", {"name": "one"}).text == DOCUMENT
    query = "//n:b[@k = 1 and . = 'Zoë' and contains(., 'oë')]"
    assert server.get("/xpath", {"query": query, "namespace": "n=urn:n", "index": "lui"}).json()["total"] == 1


@pytest.mark.parametrize("folder", sorted(FORMATS.glob("*-extras")), ids=lambda folder: folder.name)
def test_indexes_documents_jobs_and_backups_open(services, folder):
    server = services.master()
    server.stop()
    shutil.rmtree(server.folder)
    shutil.copytree(folder / "db", server.folder)
    server.start()
    check_words_and_documents(server)
    assert server.get("/paths", {"ending": "bo lovelace"}).json()["paths"][0]["nodes"][0] == "<urn:bo>"
    assert server.get("/jobs/1").json()["summary"]["statements"] == 1
    assert server.get("/graphs", {"query": NAMES}).json()["index"] == "ats"
    assert NAMES in [one["query"] for one in server.get("/cost").json()["queries"]]
    restored = services.master()
    diplo("restore", *restored.target, folder)
    check_words_and_documents(restored)


if __name__ == "__main__":
    make(FORMATS / f"{sys.argv[1]}-extras")
