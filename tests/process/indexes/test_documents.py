"""XML documents, and XPath over them."""
import gzip
import signal

import pytest

from harness import diplo, dipload, one_sentence

BOOK = '<b:book xmlns:b="urn:books" year="1843"><b:title>Notes für Zoë</b:title></b:book>'
TITLE = '<b:title xmlns:b="urn:books">Notes für Zoë</b:title>'
LAUGHS = "<!DOCTYPE a [<!ENTITY e0 'ha'>{}]><a>&e12;</a>".format(
    "".join(f"<!ENTITY e{n + 1} '{f'&e{n};' * 10}'>" for n in range(12)))


def put(server, name, text):
    return server.request("PUT", f"/documents?name={name}", text.encode())


def xpath(server, query, **parameters):
    return server.get("/xpath", {"query": query, **parameters}).json()


def test_the_commands_store_find_fetch_replace_and_delete(target, save):
    latin = ('<?xml version="1.0" encoding="ISO-8859-1"?>' + BOOK).encode("latin-1")
    files = [save("in/latin.xml", latin), save("in/packed.xml.gz", gzip.compress(BOOK.encode("utf-8-sig"))),
             save("in/wide", BOOK.encode("utf-16")), save("in/z.xml", "<other/>")]
    save("in/notes.txt", "no XML")
    done = dipload(*target, "--format", "xml", files[0].parent)
    assert "Stored 4 documents" in done.stderr and "notes.txt: it is not XML" in done.stderr
    done = diplo("xpath", *target, "--namespace", "x=urn:books", "/x:book[@year = 1843]/x:title")
    assert done.stdout == "".join(f"{file.as_uri()}\t{TITLE}\n" for file in files[:3])
    assert "Opened 3 documents" in done.stderr
    assert "of which 1 replaced" in dipload(*target, "--format", "xml", save("in/z.xml", "<new/>")).stderr
    assert diplo("documents", *target, "get", files[3].as_uri()).stdout == "<new/>"
    diplo("documents", *target, "delete", files[0].as_uri())
    dipload(*target, "--format", "xml", "--name", "piped", "-", stdin=b"<a/>")
    assert diplo("documents", *target, "list").stdout.split() == [*(f.as_uri() for f in files[1:]), "piped"]
    assert "no document 'x'" in one_sentence(diplo("documents", *target, "get", "x", status=1))
    assert "bad.xml, line 2" in dipload(*target, "--format", "xml", save("good.xml", "<good/>"),
                                        save("bad.xml", "<a>\n<b></a>"), status=1).stderr
    assert diplo("xpath", *target, "/good").stdout == ""
    dipload(*target, "--format", "xml", "-", status=2)


def test_lui_opens_no_document_in_vain(server):
    put(server, "hit", "<r><p><n>Ada</n><c>London</c></p></r>").json()
    put(server, "near", "<r><p><n>Ada</n></p><p><c>London</c></p></r>").json()
    put(server, "far", "<r><p><n>Bo</n></p></r>").json()
    answers = [xpath(server, "//p[n = 'Ada' and c = 'London']/n/text()", index=name)
               for name in ("none", "lu", "")]
    assert [answer["documents_opened"] for answer in answers] == [3, 2, 1]
    assert all(answer["matches"] == [{"document": "hit", "xml": "Ada"}] for answer in answers)
    assert xpath(server, "//c[contains(., 'ondo')]")["documents_opened"] == 2
    assert [match["xml"] for match in xpath(server, "count(//p)", offset=1)["matches"]] == ["1", "2"]


@pytest.mark.parametrize("query",
                         ["", "//a[", "//x:a", "$v", "//a[nothing()]", "'a", "(" * 9000, "a" + "[a" * 4000],
                         ids=lambda query: query[:16])
def test_a_bad_xpath_is_a_400(people_server, query):
    assert people_server.get("/xpath", {"query": query}).status == 400


def test_nothing_external_is_fetched_and_entities_are_bounded(server, site, save):
    for address in (site.url + "/e", save("own.txt", "private").as_uri()):
        for text in (f"<!DOCTYPE a [<!ENTITY e SYSTEM '{address}'>]><a>&e;</a>",
                     f"<!DOCTYPE a [<!ENTITY % e SYSTEM '{address}'> %e;]><a/>"):
            reply = put(server, "a", text)
            assert reply.status == 400 and "is external" in reply.text
    for text in (LAUGHS, "<a>" * 1000 + "</a>" * 1000, "<x:a/>", "", "<a>&nbsp;</a>"):
        assert put(server, "a", text).status == 400
    put(server, "a", f"<!DOCTYPE a SYSTEM '{site.url}/dtd' [<!ENTITY e 'x&amp;'>]><a>&e;&lt;</a>").json()
    assert xpath(server, "/a[. = 'x&<']")["total"] == 1 and site.requests == []


def test_documents_survive_a_crash_and_a_backup(services, tmp_path):
    first, second = services.master().load("<urn:a> <urn:p> 1 ."), services.cluster()
    put(first, "book", BOOK).json()
    first.change("DROP ALL").stop(signal.SIGKILL)
    first.start()
    diplo("backup", *first.target, tmp_path / "backup")
    diplo("restore", *second.target, tmp_path / "backup")
    reply = second.get("/documents", {"name": "book"})
    assert reply.text == BOOK and "sandbox" in reply.headers["Content-Security-Policy"]
    assert xpath(second, "//*[local-name() = 'title']")["matches"] == [{"document": "book", "xml": TITLE}]
    assert "XML documents" in diplo("restore", *second.target, tmp_path / "backup", status=1).stderr
    assert second.request("DELETE", "/documents?name=book",
                          headers={"Origin": "http://a.example"}).status == 403
