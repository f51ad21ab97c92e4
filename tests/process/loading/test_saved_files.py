"""Data, query files and configs, as people save them."""
import pytest

from harness import diplo, dipload, one_sentence, quads, status_of
from samples import GRAPHS

SAVINGS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be-without-bom": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "notepad": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "no-last-newline": lambda text: text.rstrip("\n").encode(),
}
DOCUMENTS = {
    "nt": '# Zoë\n<urn:x:a> <urn:x:p> "Zoë\\n🙂" .\n',
    "ttl": '# Zoë\n@prefix : <urn:x:> .\n:a :p """Zoë\n🙂""" .\n',
    "rdf": '<r:RDF xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="urn:x:">\n'
           '<r:Description r:about="urn:x:a"><p>Zoë\n🙂</p></r:Description></r:RDF>\n',
}
each_saving = pytest.mark.parametrize("saved", SAVINGS.values(), ids=SAVINGS)


@each_saving
@pytest.mark.parametrize("ending", DOCUMENTS)
def test_data(db, save, saved, ending):
    content = saved(DOCUMENTS[ending])
    assert "Read 2 statements" in dipload(*db, save(f"data.{ending}", content), "-", stdin=content).stderr
    assert quads(db) == ['<urn:x:a> <urn:x:p> "Zoë\\n🙂" .']


@each_saving
def test_a_query_and_a_config(db, save, saved):
    dipload(*db, "--graph", "urn:g", save("data.nt", DOCUMENTS["nt"]))
    query = save("q.rq", saved('# Zoë\nASK {\n?s ?p """Zoë\n🙂""" }\n'))
    config = save("c.toml", saved("# Zoë\n[query]\nunion_default_graph = true\n"))
    assert diplo("query", *db, "--config", config, "--file", query).stdout == "true\n"


@each_saving
def test_an_update(target, save, saved):
    update = save("u.ru", saved('# Zoë\nINSERT DATA {\n<urn:x:a> <urn:x:p> """Zoë\n🙂""" }\n'))
    diplo("update", *target, "--file", update)
    assert quads(target) == ['<urn:x:a> <urn:x:p> "Zoë\\n🙂" .']


def test_empty_files_and_a_very_long_line(db, save):
    dipload(*db, "--config", save("empty.toml", ""), *(save(f"empty.{ending}", "") for ending in DOCUMENTS))
    assert quads(db) == []
    line = f'<urn:a> <urn:p> "{"long " * 2_000_000}" .'
    dipload(*db, save("long.nt", line))
    assert quads(db) == [line]


def test_a_legacy_encoding_is_named_with_its_line(db, save):
    file = save("saved", '\n\n<urn:a> <urn:p> "Zoë" .\n'.encode("cp1252"))
    for done in (dipload(*db, file, status=1), diplo("query", *db, "--file", file, status=1),
                 dipload(*db, "--config", file, "-", status=1)):
        assert "line 3" in done.stderr and "1252" in done.stderr


def test_the_config_sets_the_layout(db, save):
    config = save("c.toml", "[layout]\nshards = 3\nblock_size = 4\n")
    dipload(*db, "--config", config, "-", stdin=GRAPHS.encode())
    layout = status_of(db)["layout"]
    assert (layout["shards"], layout["block_size"]) == (3, 4)


def test_a_bad_config_creates_no_database(db, save):
    done = dipload(*db, "--config", save("c.toml", "[layout]\nshard = 3\n"), "-", status=1)
    assert "c.toml, line 2" in one_sentence(done) and not db[1].exists()
