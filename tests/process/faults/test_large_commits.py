"""Commits larger than one record of the log. With DIPLO_FULL_SIZE=1, larger than Protobuf's 2 GiB."""
import os
import signal

import pytest

from etcd import Etcd, settled
from harness import diplo, dipload, rows, status_of

FULL_SIZE = bool(os.environ.get("DIPLO_FULL_SIZE"))
LITERALS = 880 if FULL_SIZE else 12
MEMORY = ["--memory", "16G"]
LENGTH = 2_500_000
ENDS = f"SELECT ?s (SUBSTR(?o, 1, 6) AS ?a) (SUBSTR(?o, {LENGTH - 5}) AS ?z) {{ ?s <urn:text> ?o }}"
FIRST = b"<urn:a> <urn:b> <urn:c> .\n"


@pytest.fixture(scope="module")
def large_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("large") / "large.nt"
    with path.open("w") as file:
        for n in range(LITERALS):
            file.write(f'<urn:s:{n}> <urn:text> "{n:06}{"x" * (LENGTH - 12)}{n:06}" .\n')
    yield path
    path.unlink()


def is_whole(target, *flags):
    found = [row for n in range(LITERALS)[::LITERALS // 12]
             for row in rows(target, ENDS.replace("{", f"{{ VALUES ?s {{ <urn:s:{n}> }}"), *flags)]
    return found == [f'<urn:s:{n}>\t"{n:06}"\t"{n:06}"' for n in range(LITERALS)[::LITERALS // 12]]


@pytest.mark.parametrize("config", ["", "[maintenance]\nfold_changes = 1\n"], ids=["log", "checkpoint"])
def test_a_large_commit_is_there_after_a_restart(db, save, large_file, config):
    dipload(*db, "-", stdin=FIRST)
    dipload(*db, *MEMORY, "--config", save("config.toml", config), large_file)
    assert status_of(db)["triples"] == LITERALS + 1
    assert is_whole(db, *MEMORY)
    diplo("verify", *db, *MEMORY)


def test_a_commit_that_stays_in_the_log_is_cut_into_parts(db, large_file):
    """A load of more text than these five literals would go into a segment."""
    dipload(*db, "-", stdin=FIRST)
    with large_file.open("rb") as file:
        dipload(*db, *MEMORY, "-", stdin=b"".join(file.readline() for _ in range(5)))
    assert sorted(rows(db, ENDS, *MEMORY)) == [f'<urn:s:{n}>\t"{n:06}"\t"{n:06}"' for n in range(5)]
    diplo("verify", *db, *MEMORY)


def test_a_large_commit_reaches_a_standby(services, large_file):
    etcd = Etcd(services.folder / "etcd")
    try:
        config = services.folder / "team.toml"
        config.write_text(f"[cluster]\nlease_seconds = {60 if FULL_SIZE else 4}\n")
        flags = ["--etcd", etcd.url, "--workers", services.worker().address, "--config", config, *MEMORY]
        leader, standby = settled([services.start("serve", *flags) for _ in range(2)])
        dipload(*leader.target, "-", stdin=FIRST)
        dipload(*leader.target, large_file)
        settled([leader, standby])
        leader.stop(signal.SIGTERM)
        assert is_whole(standby.target)
    finally:
        etcd.stop()
