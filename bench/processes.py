"""Child processes and the memory that they take."""

import os
import re
import socket
import subprocess
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from bench import BenchError

Command = Sequence[str | Path]

_START_SECONDS = 300
_STOP_SECONDS = 60


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def _listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def run_for_peak_memory(command: Command) -> int:
    """Runs a command to its end, and returns the most bytes that it had resident."""
    with tempfile.TemporaryFile("w+") as output:
        with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=output) as child:
            _, status, usage = os.wait4(child.pid, 0)
            child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode != 0:
            output.seek(0)
            raise BenchError(f"{command[0]} ended with status {child.returncode}: {output.read()[-2000:]}")
    return int(usage.ru_maxrss) * 1024


class Server:
    """A process that listens on a port of loopback from the end of __init__ until stop()."""

    def __init__(self, command: Command, port: int, log: Path, other_ports: Sequence[int] = ()) -> None:
        self.port = port
        with log.open("w") as output:
            self._process = subprocess.Popen(command, cwd=log.parent, stdin=subprocess.DEVNULL,
                                             stdout=output, stderr=output)
        try:
            deadline = time.monotonic() + _START_SECONDS
            while not all(map(_listens, [port, *other_ports])):
                if self._process.poll() is not None or time.monotonic() > deadline:
                    raise BenchError(f"{command[0]} did not start: {log.read_text()[-2000:]}")
                time.sleep(0.005)
        except BaseException:
            self.stop()
            raise

    def peak_memory(self) -> int:
        """The most bytes that it has had resident; 0 if it has died."""
        found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{self._process.pid}/status").read_text())
        return int(found[1]) * 1024 if found else 0

    def reset_peak_memory(self) -> None:
        """Lowers the peak to what is resident now."""
        Path(f"/proc/{self._process.pid}/clear_refs").write_text("5")

    def bytes_written(self) -> int:
        """What it has passed to write() since it started. gRPC sends by other calls, which do not count."""
        words = Path(f"/proc/{self._process.pid}/io").read_text().split()
        return int(words[words.index("wchar:") + 1])

    def cpu_seconds(self) -> float:
        """Of all its threads, since it started."""
        clock = ~self._process.pid << 3 | 2  # What clock_getcpuclockid() gives on Linux.
        return time.clock_gettime(clock)

    def stop(self) -> None:
        self._process.terminate()
        try:
            self._process.wait(_STOP_SECONDS)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
