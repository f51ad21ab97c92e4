"""The commands that read from S3 and the web, and write to S3."""
import gzip
import random

import pytest

from harness import diplo, dipload, graph_names, one_sentence, quads
from s3 import SECRET, error
from samples import GRAPHS, NAMES, PEOPLE, numbered


def test_objects_and_prefixes_load_whatever_their_keys(s3, db):
    keys = ["odd/a b+c.nt", "odd/é&<x>%41?.nt", "odd/deep/er.nt.gz"]
    s3.put({keys[0]: "<urn:a> <urn:p> <urn:b> .", keys[1]: "<urn:b> <urn:p> <urn:c> .", "odd/empty.nt": "",
            keys[2]: gzip.compress(b"<urn:c> <urn:p> <urn:d> ."), "odd/README": "Read me.",
            "odder.nt": "bad"})
    done = dipload(*db, "--graph-per-file", "s3://data/odd")
    assert "Skipped s3://data/odd/README" in done.stderr
    assert graph_names(db) == ["<s3://data/odd/%C3%A9&%3Cx%3E%2541%3F.nt>", "<s3://data/odd/a%20b+c.nt>",
                               "<s3://data/odd/deep/er.nt.gz>"]
    dipload(*db, "--replace", "s3://data/" + keys[1])
    assert quads(db) == ["<urn:b> <urn:p> <urn:c> ."]


def test_a_listing_with_encoded_keys_is_decoded(s3, db):
    def encode(request, ask):
        status, headers, body = ask()
        if "encoding-type=url" not in request.path:
            return status, headers, body
        return status, {}, body.replace(b"a b+c", b"a+b%2Bc").replace(
            b"<IsTruncated>", b"<EncodingType>url</EncodingType><IsTruncated>")

    s3.put({"coded/a b+c.nt": "<urn:a> <urn:p> <urn:b> ."})
    s3.meddle = encode
    dipload(*db, "s3://data/coded/")
    assert len(quads(db)) == 1


def test_results_dumps_and_backups_go_there_and_come_back(s3, target, tmp_path):
    dipload(*target, "-", stdin=(PEOPLE + GRAPHS).encode())
    diplo("query", *target, "--format", "csv", "--to", "s3://data/out/names.csv", NAMES)
    assert s3.get("out/names.csv").decode() == diplo("query", *target, "--format", "csv", NAMES).stdout
    diplo("dump", *target, "--to", "s3://data/out/all.nq")
    assert sorted(s3.get("out/all.nq").decode().splitlines()) == quads(target)
    diplo("backup", *target, "s3://data/out/")
    diplo("restore", "--db", tmp_path / "copy", "s3://data/out/")
    assert len(quads(["--db", tmp_path / "copy"])) == len(quads(target))
    s3.put({"out/cut": s3.get("out/diplo.backup")[:-20]})
    assert "cut short" in one_sentence(diplo("restore", "--db", tmp_path / "none", "s3://data/out/cut",
                                             status=1))
    assert not (tmp_path / "none").exists()


def test_a_large_upload_goes_in_parts_and_a_failed_one_is_dropped(s3, db):
    lines = [f'<urn:s{n}> <urn:p> "{"x" * 10_000}" .' for n in range(2000)]
    dipload(*db, "-", stdin="\n".join(lines).encode())
    late = [error(200, "InternalError")]
    s3.meddle = lambda request, ask: (late.pop() if late and request.command == "POST"
                                      and "uploadId" in request.path else ask())
    diplo("dump", *db, "--to", "s3://data/large.nq")
    assert sorted(s3.get("large.nq").decode().splitlines()) == sorted(lines) and not late
    assert 2 <= sum("partNumber" in path for _, path, _ in s3.requests) <= 3
    s3.meddle = lambda request, ask: error(403, "AccessDenied") if "partNumber=2" in request.path else ask()
    assert "AccessDenied" in one_sentence(diplo("dump", *db, "--to", "s3://data/failed.nq", status=1))
    assert s3.requests[-1][0] == "DELETE" and s3.get("failed.nq") is None


@pytest.mark.parametrize("scheme", ["s3", "http"])
def test_throttling_is_waited_out_and_a_broken_download_resumed(s3, db, scheme):
    chance = random.Random(1)

    def trouble(request, ask):
        if len(s3.requests) % 3 == 0:
            return error(503, "SlowDown")
        status, headers, body = ask()
        return status, headers, body[:chance.randrange(200_000, 400_000)]

    s3.put({"long.nt": numbered(15_000)})
    s3.meddle = trouble
    dipload(*db, "s3://data/long.nt" if scheme == "s3" else f"http://127.0.0.1:{s3.server_port}/data/long.nt")
    assert quads(db) == sorted(numbered(15_000).splitlines())
    assert len({start for _, _, start in s3.requests}) > 2


def test_an_object_that_changes_under_a_download_is_refused(s3, db):
    def change(request, ask):
        status, headers, body = ask()
        s3.put({"moving.nt": numbered(5000 + len(s3.requests))})
        return status, headers, body[:100_000]

    s3.put({"moving.nt": numbered(5000)})
    s3.meddle = change
    assert "changed while it was read" in dipload(*db, "s3://data/moving.nt", status=1).stderr
    assert quads(db) == []


def test_errors_give_their_cause_and_no_secret(s3, db, site, monkeypatch):
    assert "NoSuchBucket" in one_sentence(dipload(*db, "s3://missing/a.nt", status=1))
    assert "no object at or under s3://data/none" in one_sentence(dipload(*db, "s3://data/none", status=1))
    assert "s3://BUCKET/KEY" in one_sentence(dipload(*db, "s3:///a", status=1))
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", "WRONG")
    assert "InvalidAccessKeyId" in one_sentence(dipload(*db, "s3://data/a.nt", status=1))
    s3.meddle = lambda request, ask: error(503, SECRET)
    assert SECRET not in one_sentence(dipload(*db, "s3://data/a.nt", status=1))
    assert not db[1].exists()
    message = dipload(*db, f"http://me:{SECRET}@{site.address}/a.nt?token={SECRET}", status=1).stderr
    assert f"{site.url}/a.nt: the server answered 404" in message and SECRET not in message
