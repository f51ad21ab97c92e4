"""HTTPS, to a master and between masters and etcd."""
import http.client
import json
import socket
import ssl

import pytest

from credentials import TOKEN, bearer, self_signed, tls_flags, token_flags
from etcd import Etcd, settled
from harness import diplo, dipload, one_sentence, quads, wait_until
from samples import EVERYTHING, PEOPLE, PEOPLE_TRIPLES, numbered


@pytest.fixture
def secure(services, tmp_path):
    return services.master(flags=tls_flags(tmp_path))


def test_commands_work_over_tls(secure, tmp_path):
    target = [*secure.target, "--tls-ca", tmp_path / "server.crt"]
    dipload(*target, "-", stdin=numbered(50_000).encode())
    assert quads(target) == sorted(numbered(50_000).splitlines())
    assert secure.url.encode() in secure.get("/sparql").body
    assert "--tls-ca" in one_sentence(diplo("status", *secure.target, status=1))
    assert "https://" in one_sentence(diplo("status", "--server", secure.address, status=1))


def test_one_connection_serves_many_requests_and_ends_cleanly(secure, tmp_path):
    dipload(*secure.target, "--tls-ca", tmp_path / "server.crt", "-", stdin=numbered(5000).encode())
    connection = secure.connect()
    for _ in range(3):
        connection.request("POST", "/sparql", EVERYTHING, {"Content-Type": "application/sparql-query"})
        assert len(json.load(connection.getresponse())["results"]["bindings"]) == 5000
    connection.sock.suppress_ragged_eofs = False
    connection.sock.sendall(b"GET /store HTTP/1.0\r\n\r\n")
    assert connection.sock.makefile("rb").read().count(b" .\n") == 5000


def test_noise_in_place_of_a_handshake_harms_nothing(secure):
    for noise in (b"\x16\x03\x01\xff\xff" + bytes(7000), b"\x00" * 9, b"\x16\x03"):
        with socket.create_connection(("127.0.0.1", secure.port)) as stranger:
            stranger.sendall(noise)
    assert secure.get("/health").status == 200


def test_a_renewed_certificate_is_taken_up(secure, tmp_path):
    old = ssl.create_default_context(cafile=tmp_path / "server.crt")
    (tmp_path / "server.key").write_text("half written")
    assert secure.get("/health").status == 200
    self_signed(tmp_path)
    assert secure.get("/health").status == 200
    with pytest.raises(ssl.SSLCertVerificationError):
        http.client.HTTPSConnection(secure.address, context=old).connect()


def test_bad_files_are_named(db, tmp_path):
    good, key = self_signed(tmp_path)
    other = self_signed(tmp_path, "other")[1]
    for files, culprit in (((key, key), key), ((good, other), other),
                           ((tmp_path / "no", key), "No such file")):
        done = diplo("serve", *db, "--tls-cert", files[0], "--tls-key", files[1], status=1)
        assert str(culprit) in one_sentence(done)


def test_a_standby_passes_writes_and_jobs_on_with_tls_and_tokens(services, tmp_path, save, site):
    certificate, key = self_signed(tmp_path, "etcd")
    etcd = Etcd(services.folder / "etcd", papers=(certificate, key))
    config = save("c.toml", f'remote.allow = ["{site.address}"]\njobs.at_once = 1\n[cluster]\n'
                  f'etcd_ca = "{certificate}"\netcd_cert = "{certificate}"\netcd_key = "{key}"\n')
    flags = [*token_flags(save), *tls_flags(tmp_path), "--config", config, "--etcd", etcd.url,
             "--workers", services.worker(*token_flags(save)).address]
    masters = [services.start("serve", *flags) for _ in range(2)]
    for master in masters:
        master.headers = bearer(TOKEN)
    leader, standby = settled(masters)
    assert standby.update("CLEAR ALL", {"Authorization": ""}).status == 401
    standby.change("INSERT DATA { <urn:a> <urn:p> 1 }")

    # Each master runs one job at a time, and neither ends before both have begun.
    site.pages["/a.ttl"] = lambda _: wait_until(lambda: len(site.requests) > 1) and (200, {}, PEOPLE.encode())
    for graph in ("urn:g", "urn:h"):
        standby.request("POST", "/jobs", json.dumps({"load": site.url + "/a.ttl", "graph": graph}))
    wait_until(lambda: leader.status()["triples"] == 1 + 2 * PEOPLE_TRIPLES)
    etcd.stop()
