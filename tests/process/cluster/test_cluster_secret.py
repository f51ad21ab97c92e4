"""Strangers at the gRPC ports of workers and masters. curl plays them, and OpenSSL makes their papers."""
import hashlib
import re
import subprocess

import pytest

from credentials import READ_TOKEN, TOKEN, WRONG_TOKEN, openssl, token_flags
from etcd import Etcd, free_ports
from harness import PATIENCE, ROOT, command, diplo, one_sentence, rows, wait_until
from network import island
from samples import EVERYTHING, numbered


def papers(folder, secret):
    """The flags by which curl shows a certificate of the authority that a secret gives."""
    number = hashlib.pbkdf2_hmac("sha256", secret.encode(), b"Diplo cluster authority 1", 200_000, 31)
    der = bytes.fromhex("30310201010420" + "00" + number.hex() + "a00a06082a8648ce3d030107")
    signer, authority, key, own = (folder / f"{secret}.{part}" for part in ("signer", "ca", "key", "crt"))
    openssl("ec", "-inform", "DER", "-out", signer, stdin=der)
    openssl("req", "-x509", "-key", signer, "-subj", "/CN=Diplo cluster authority", "-out", authority)
    openssl("req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", key,
            "-subj", "/CN=a", "-addext", "authorityKeyIdentifier=none", "-CA", authority, "-CAkey", signer,
            "-out", own)
    return ["--cert", own, "--key", key]


def is_answered(url, flags):
    """Calls an RPC with an empty message."""
    words = ["curl", "--noproxy", "*", "--silent", "--include", "--insecure", "--http2-prior-knowledge",
             "-H", "content-type: application/grpc", "-H", "te: trailers", "--data-binary", "@-", *flags, url]
    reply = subprocess.run(words, input=bytes(5), capture_output=True, timeout=PATIENCE).stdout
    return reply.startswith(b"HTTP/2 200") and b"grpc-status: 12" not in reply  # 12: no such RPC.


@pytest.fixture
def ports(services, save):
    """Where each gRPC service listens."""
    etcd, peer = Etcd(services.folder / "etcd"), f"127.0.0.1:{free_ports(1)[0]}"
    master = services.master(workers=1, flags=[*token_flags(save), "--etcd", etcd.url, "--peer-listen", peer],
                             worker_flags=token_flags(save))
    wait_until(lambda: master.get("/health").status == 200)
    yield {"Worker": master.workers[0].address, "Leader": peer}
    etcd.stop()


def test_every_rpc_needs_the_secret(ports, tmp_path):
    strangers = [[], ["-H", f"Authorization: Bearer {READ_TOKEN}"], papers(tmp_path, WRONG_TOKEN),
                 papers(tmp_path, READ_TOKEN)]
    member = papers(tmp_path, TOKEN)
    calls = [f"{ports[service]}/diplo.wire.{service}/{name}" for proto in (ROOT / "proto").glob("*.proto")
             for service in re.findall(r"^service (\w+)", proto.read_text(), re.M)
             for name in re.findall(r"rpc (\w+)", proto.read_text())]
    assert len(calls) >= 16
    for call in calls:
        assert not is_answered("http://" + call, ["-H", f"Authorization: Bearer {TOKEN}"]), call
        assert not any(is_answered("https://" + call, flags) for flags in strangers), call
        assert is_answered("https://" + call, member), call


def test_workers_join_among_themselves_under_a_secret(services, save):
    secret = ["--secret-file", save("secret", TOKEN)]
    master = services.cluster('[query]\njoins_among_workers = "always"', flags=secret, worker_flags=secret)
    master.load("".join(f"<urn:s{n}> <urn:p> <urn:s{(n + 1) % 90}> ." for n in range(90)))
    assert len(rows(master.target, "SELECT * { ?a <urn:p> ?b . ?b <urn:p> ?c . ?c <urn:p> ?d }")) == 90


@pytest.mark.parametrize("of_master, of_worker", [(None, TOKEN), (WRONG_TOKEN, TOKEN), (TOKEN, None)])
def test_another_secret_is_named_as_the_likely_cause(services, save, of_master, of_worker):
    flags = [["--secret-file", save(secret, secret)] if secret else [] for secret in (of_master, of_worker)]
    master = services.master(workers=1, flags=flags[0], worker_flags=flags[1])
    worker, = master.status()["workers"]
    assert not worker["up"] and "another secret" in worker["problem"]


def test_a_token_serves_as_the_secret_but_spares_workers_on_loopback(services, save, monkeypatch):
    workers = [services.worker(), services.worker(*token_flags(save))]
    monkeypatch.setenv("DIPLO_TOKEN", TOKEN)
    master = services.start("serve", "--workers", ",".join(worker.address for worker in workers))
    assert len(rows(master.load(numbered(3000)).target, EVERYTHING)) == 3000
    workers[0].stop()
    workers[0].start()
    wait_until(lambda: master.get("/health").status == 200)
    master.stop()
    diplo("verify", "--db", master.folder, *master.flags)


@pytest.mark.parametrize("words", [["worker"], ["serve", "--etcd", "127.0.0.1:1"]])
def test_no_cluster_port_opens_to_strangers_without_a_secret(db, words):
    with island() as machine:
        done = subprocess.run([*machine.prefix, *command("diplo", *words, *db, "--listen", "0.0.0.0:7900")],
                              capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == 1 and "--secret-file" in one_sentence(done) and not db[1].exists()
