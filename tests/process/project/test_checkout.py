"""What a checkout holds around the programs: examples and scripts."""
import os
import subprocess
import sys

import pytest

from harness import ROOT, dipload, rows

EXAMPLES = ROOT / "examples"


def test_the_examples_answer(db):
    dipload(*db, EXAMPLES / "islands.ttl")
    assert [row.split("\t")[0] for row in rows(db, (EXAMPLES / "reachable.rq").read_text())] == [
        '"Farthing"', '"Gannet Rock"', '"Longsand"', '"Skarvøy"']
    assert len(rows(db, (EXAMPLES / "totals.rq").read_text())) == 2


@pytest.mark.parametrize("file, include, allowed", [
    ("master/plan/a.cc", '"master/sparql/b.h"', True),
    ("common/rdf/xsd/a.cc", '"common/rdf/b.h"', True),
    ("tools/main/a.cc", '"worker/b.h"', True),
    ("master/sparql/a.h", '"master/plan/b.h"', False),
    ("master/execute/a.cc", '"master/engine/database.h"', False),
    ("master/paths/a.cc", '"master/xml/b.h"', False),
    ("master/engine/a.cc", '"worker/b.h"', False),
    ("worker/a.cc", "<master/config/config.h>", False),
    ("worker/store/a.cc", '"worker/match/b.h"', False),
    ("common/model/a.h", '"common/exec/b.h"', False),
    ("common/rdf/a.cc", '"../exec/b.h"', False),
    ("common/new/a.cc", "<vector>", False),
])
def test_an_include_may_only_point_down(save, tmp_path, file, include, allowed):
    save(file, f"#include {include}\n")
    done = subprocess.run([sys.executable, "-m", "scripts.check_includes"], cwd=tmp_path, capture_output=True,
                          text=True, env={**os.environ, "PYTHONPATH": str(ROOT)})
    assert (done.returncode, file in done.stdout) == ((0, False) if allowed else (1, True)), done.stderr


@pytest.fixture
def install(save, tmp_path):
    """Runs the script on a mock system that lacks only cmake, and whose apt-get prints its arguments."""
    def run(user, release):
        mocks = {"dpkg-query": '[ "$4" != cmake ] && echo installed', "id": f"echo {user}",
                 "apt-get": 'echo apt-get "$@"', "sudo": 'printf "sudo "; "$@"'}
        for name, script in mocks.items():
            save(f"bin/{name}", f"#!/bin/sh\n{script}\n").chmod(0o755)
        environment = {"PATH": f"{tmp_path}/bin:/usr/bin:/bin",
                       "OS_RELEASE": str(save("os-release", release))}
        return subprocess.run([ROOT / "scripts/install-packages.sh", "build"], env=environment,
                              capture_output=True, text=True, check=True)
    return run


@pytest.mark.parametrize("user, prefix", [(0, ""), (1000, "sudo ")])
def test_only_what_is_missing_is_installed(install, user, prefix):
    assert install(user, 'ID=debian\nVERSION_ID="12"\n').stdout.splitlines() == [
        f"{prefix}apt-get update -q", f"{prefix}apt-get install -q -y --no-install-recommends cmake"]


def test_another_system_is_told_what_is_missing(install):
    done = install(0, "ID=fedora\nVERSION_ID=40\n")
    assert done.stdout == "" and done.stderr.endswith(": cmake\n")
