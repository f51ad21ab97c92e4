"""diplo backup and diplo restore."""
import struct
import subprocess
import zlib

import pytest

from bank import BALANCES, check_total, transfer
from harness import alongside, command, diplo, dipload, graph_names, one_sentence, quads, rows, status_of
from samples import GRAPHS, PEOPLE, RESTLESS, numbered

MAGIC = b"Diplo backup\n"
ODD = r"""
:odd :says "01"^^<http://www.w3.org/2001/XMLSchema#integer>, "", "a\u0000b\r\n", "é"@en-GB, "è"@en-GB .
_:x :knows _:y ; :name "x" . _:y :knows _:x ; :name "y" .
_:x { _:y :name "inside" }
"""
FRIENDS = """PREFIX : <http://example.org/>
SELECT ?a ?b ?c { ?x :name ?a ; :knows ?y . ?y :name ?b ; :knows ?x GRAPH ?x { ?y :name ?c } }"""


def without_blank_nodes(lines):
    return [line for line in lines if "_:" not in line]


@pytest.fixture(scope="module")
def source(module_services):
    master = module_services.master().load(PEOPLE + GRAPHS + ODD + numbered(30_000))
    return master.change("CREATE GRAPH <urn:empty> ; CLEAR GRAPH <http://example.org/g2>")


@pytest.fixture(scope="module")
def backup(source):
    path = source.folder.parent / "copies" / "full.backup"
    assert "and 4 named graphs" in diplo("backup", *source.target, path).stderr
    assert list(path.parent.iterdir()) == [path]
    return path


def check_copy(copy, source):
    for read in (quads, graph_names):
        ours, theirs = read(copy), read(source.target)
        assert len(ours) == len(theirs) and without_blank_nodes(ours) == without_blank_nodes(theirs)
    assert rows(copy, FRIENDS) == ['"x"\t"y"\t"inside"']
    diplo("verify", *copy)


def test_everything_comes_back(source, backup, target):
    diplo("restore", *target, backup)
    check_copy(target, source)
    assert backup.stat().st_size < len(numbered(30_000)) / 5


def test_into_a_new_cluster_and_out_of_its_folder(services, source, backup, db, save, tmp_path):
    team = [*db, "--workers", ",".join(services.worker().address for _ in range(2))]
    diplo("restore", *team, "--config", save("c.toml", "layout.block_size = 4"), backup)
    diplo("backup", *team, tmp_path)
    diplo("restore", "--db", tmp_path / "again", tmp_path)
    check_copy(["--db", tmp_path / "again"], source)


def test_through_a_pipe(source, db):
    piped = subprocess.check_output(command("diplo", "backup", *source.target, "-"))
    assert "standard input is cut short" in diplo("restore", *db, "-", stdin=piped[:-1], status=1).stderr
    diplo("restore", *db, "-", stdin=piped)
    check_copy(db, source)


def test_an_empty_database(server, db, tmp_path):
    diplo("backup", *server.target, tmp_path / "empty")
    assert "Restored 0 triples" in diplo("restore", *db, tmp_path / "empty").stderr


@pytest.mark.parametrize("before, after", [(0, 3), (3, 2), (3, 0)])
def test_a_backup_under_writes_is_one_version(services, tmp_path, before, after):
    config = "[layout]\nblock_size = 1\n" + RESTLESS
    master = services.master(config, before).load(BALANCES + numbered(3000))
    files = [tmp_path / f"{number}.backup" for number in range(4)]
    with alongside(*[lambda: master.change(transfer())] * 3):
        for file in files:
            diplo("backup", *master.target, file)
    copy = services.master(config, after)
    for file in files:
        diplo("restore", *copy.change("DROP ALL").target, file)
        check_total(copy)
    assert all(worker["triples"] > 500 for worker in status_of(copy.target)["workers"])


@pytest.mark.parametrize("content", ["INSERT DATA { <urn:a> <urn:p> 1 }", "CREATE GRAPH <urn:g>"])
def test_a_database_that_holds_data_is_refused(backup, target, content):
    diplo("update", *target, content)
    before = status_of(target)
    assert "holds data" in one_sentence(diplo("restore", *target, backup, status=1))
    assert status_of(target) == before


def test_damage_anywhere_is_refused_by_name(backup, db, server, save):
    whole = backup.read_bytes()
    places = [*range(0, 70, 5), len(whole) // 2, *range(len(whole) - 60, len(whole), 7)]
    flipped = [whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1:] for at in places]
    for content in (*flipped, *(whole[:at] for at in places), whole + b"\n", PEOPLE.encode()):
        file = save("harmed.backup", content)
        assert str(file) in one_sentence(diplo("restore", *db, file, status=1))
        assert server.request("POST", "/restore", content).status == 400
    assert not db[1].exists() and status_of(server.target)["version"] == 0


def written_by_the_book(format_number, frames):
    """The container as the docs describe it, with frames of (kind, plain bytes)."""
    pieces = [MAGIC + struct.pack(">Q", format_number)]
    for kind, plain in frames:
        packed = zlib.compress(plain)
        pieces += [struct.pack(">QQQ", kind, len(plain), len(packed)), packed]
    return b"".join(piece + struct.pack(">Q", zlib.crc32(b"".join(pieces[:number + 1])))
                    for number, piece in enumerate(pieces))


def test_format_1_stays_readable_and_its_counts_and_version_are_checked(db, save):
    graphs = (1, b"\2\0\5urn:g")
    two_quads = (2, b"\2\0\5urn:a\2\0\5urn:p\4\0\1x\0\2en\0" b"\2\4\1b\2\5\0\3\1\1y\0")

    def restore(format_number, frames, status):
        file = save("handmade.backup", written_by_the_book(format_number, frames))
        return diplo("restore", *db, file, status=status).stderr

    assert "format 2" in restore(2, [graphs, two_quads, (3, b"\1\2")], 1)
    assert "number of graphs and quads" in restore(1, [graphs, two_quads, (3, b"\1\3")], 1)
    assert "a quad cannot be read" in restore(1, [(2, two_quads[1][:-3]), (3, b"\0\2")], 1)
    restore(1, [graphs, two_quads, (3, b"\1\2")], 0)
    assert quads(db) == ['<urn:a> <urn:p> "x"@en .', '<urn:b> <urn:p> "xy" .']
    assert graph_names(db) == ["<urn:g>"]


def test_a_failed_backup_leaves_the_last_one_and_no_other_file_is_overwritten(cluster, tmp_path, save):
    file = tmp_path / "nightly"
    diplo("backup", *cluster.load(PEOPLE).target, file)
    diplo("backup", *cluster.load(numbered(30)).target, file)
    last = file.read_bytes()
    cluster.workers[2].stop()
    assert cluster.workers[2].address in diplo("backup", *cluster.target, file, status=1).stderr
    assert list(tmp_path.iterdir()) == [file] and file.read_bytes() == last
    assert "not a backup" in diplo("backup", *cluster.target, save("people.ttl", PEOPLE), status=1).stderr


def test_dipload_points_a_backup_to_restore(backup, db):
    assert "diplo restore" in dipload(*db, backup, status=1).stderr
