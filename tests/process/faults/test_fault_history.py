"""Kills, pauses and cuts off 3 workers, 2 masters and etcd. DIPLO_FAULTS says how often, DIPLO_SEED how."""
import os
import subprocess
import sys
from pathlib import Path

import pytest

from harness import die_with_parent
from history import Event, History
from network import ISOLATED, need_namespaces

FAULTS = int(os.environ.get("DIPLO_FAULTS", 10))
SEED = int(os.environ.get("DIPLO_SEED", 1))
TRIAL = Path(__file__).parents[1] / "harness/fault_trial.py"


def test_no_fault_loses_a_write_gives_a_wrong_answer_or_makes_two_writers(tmp_path):
    need_namespaces("etcd")
    trial = [sys.executable, TRIAL, tmp_path, str(FAULTS), str(SEED)]
    assert subprocess.run([*ISOLATED, *trial], preexec_fn=die_with_parent,
                          timeout=400 + 20 * FAULTS).returncode == 0


@pytest.mark.parametrize("second, reads, fault", [
    (Event(2, 3, version=2), [Event(0.5, 2.5, counts=(1, 1, 0, 0))], None),
    (Event(2, 3, version=1), [], "two writers"),
    (Event(2, 3, version=0), [], "misses an earlier write"),
    (Event(2, 3, version=2), [Event(4, 5, counts=(1, 0, 0, 0))], "misses an earlier write"),
    (Event(2, 3, version=2), [Event(1.2, 1.5, counts=(1, 1, 0, 0))], "misses an earlier write"),
    (Event(0, 3, version=2), [Event(0, 3, counts=(0, 1, 0, 0))], "no version held"),
])
def test_the_check_finds_a_bad_history(second, reads, fault):
    history = History([], [[Event(0, 1, version=1)], [second], [], []], reads)
    if fault is None:
        history.check()
    else:
        with pytest.raises(AssertionError, match=fault):
            history.check()
