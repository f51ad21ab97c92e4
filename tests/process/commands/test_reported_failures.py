"""A command that could not do its work says so."""
import json
import subprocess

import pytest

from harness import diplo, dipload, one_sentence, quads, wait_until
from samples import EVERYTHING, PEOPLE

# As on a network file system that is over its quota.
FAILING_CLOSE = r"""
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

int close(int descriptor) {
  char link[64], path[4096] = "";
  snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
  const int fails = readlink(link, path, sizeof path - 1) > 0 && strstr(path, "/over-quota/");
  const int result = syscall(SYS_close, descriptor);
  if (fails) errno = EDQUOT;
  return fails ? -1 : result;
}
"""


@pytest.fixture
def over_quota(tmp_path, save, monkeypatch):
    """A folder whose files fail when they are closed."""
    library = tmp_path / "failing_close.so"
    subprocess.run(["gcc", "-shared", "-fPIC", "-o", library, save("close.c", FAILING_CLOSE)], check=True)
    monkeypatch.setenv("LD_PRELOAD", str(library))
    monkeypatch.setenv("ASAN_OPTIONS", "verify_asan_link_order=0", prepend=":")
    (tmp_path / "over-quota").mkdir()
    return tmp_path / "over-quota"


def test_a_write_that_fails_only_when_its_file_is_closed(db, save, over_quota):
    dirty = save("dirty.ttl", PEOPLE + "<a b> <c> 1 .")
    assert "quota" in dipload(*db, "--lenient", "--rejects", over_quota / "rejects", dirty, status=1).stderr
    assert quads(db) == []
    query = save("all.rq", EVERYTHING)
    for words in (["dump", "--to", over_quota / "all.nq"], ["backup", over_quota / "backup"],
                  ["query", "--file", query, "--to", over_quota / "all.tsv"],
                  ["query", "--file", query, "--output", over_quota]):
        assert "Disk quota exceeded" in diplo(words[0], *db, *words[1:], status=1).stderr
    assert not (over_quota / "backup").exists()


def test_another_server_that_says_200_has_stored_nothing(site, save):
    site.pages["/documents"] = site.pages["/jobs"] = (200, {}, b"<html>Welcome</html>")
    for done in (dipload("--server", site.url, "--format", "xml", save("a.xml", "<a/>"), status=1),
                 diplo("jobs", "--server", site.url, "submit", "s3://data/a.nt", status=1)):
        assert "not that of a Diplo server" in one_sentence(done)


def test_costs_that_cannot_be_read_are_not_shown_as_none(db):
    dipload(*db, "-", stdin=PEOPLE.encode())
    (db[1] / "workload").unlink(missing_ok=True)
    (db[1] / "workload").mkdir()
    for name in ("cost", "advise"):
        assert "workload" in one_sentence(diplo(name, *db, status=1))


def test_costs_that_cannot_be_saved_are_kept_for_later(server):
    workload = server.folder / "workload"
    workload.mkdir()
    server.select(EVERYTHING)
    wait_until(lambda: f"cannot write to {workload}" in server.log.read_text(), patience=30)
    workload.rmdir()
    server.stop()
    cost = json.loads(diplo("cost", "--db", server.folder, "--json").stdout)
    assert [(query["query"], query["runs"]) for query in cost["queries"]] == [(EVERYTHING, 1)]
