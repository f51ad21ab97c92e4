"""Small real disks, and what an operator may do to files on them."""
import contextlib
import errno
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

from harness import wait_until


class SmallDisk:
    """A tmpfs in a mount namespace of its own. `path` reaches it through the process that holds it."""

    def __init__(self, mount_point, megabytes=200):
        if not shutil.which("unshare"):
            pytest.skip("unshare is missing")
        mount_point.mkdir(exist_ok=True)
        script = f'mount -t tmpfs -o size={megabytes}m tmpfs "$0" && echo mounted && exec cat'
        words = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, mount_point]
        self.holder = subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        if not self.holder.stdout.readline():
            pytest.skip("this machine allows no mount namespace")
        self.path = Path(f"/proc/{self.holder.pid}/root{mount_point}")

    def fill(self):
        with pytest.raises(OSError) as caught, (self.path / "ballast").open("ab", buffering=0) as ballast:
            while True:
                ballast.write(bytes(1 << 16))
        assert caught.value.errno == errno.ENOSPC

    def free(self):
        (self.path / "ballast").unlink()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.holder.communicate()


def replace(path, copy):
    """Makes a file or a folder what `copy` is."""
    remove(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    shutil.copytree(copy, path) if copy.is_dir() else shutil.copy(copy, path)


def remove(path):
    shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)


def image(service, copy):
    """Copies the folder of a running server as of one moment, as a snapshot of its disk would."""
    def is_stopped():
        with contextlib.suppress(FileNotFoundError, ProcessLookupError):
            threads = Path(f"/proc/{service.process.pid}/task").glob("*/stat")
            return all(stat.read_text().rpartition(")")[2].split()[0] == "T" for stat in threads)

    service.process.send_signal(signal.SIGSTOP)
    wait_until(is_stopped)
    replace(copy, service.folder)
    service.resume()
    return copy


def last_log(folder):
    """The write-ahead log that the master in a database's folder writes to."""
    return max((folder / "master").glob("*.log"))
