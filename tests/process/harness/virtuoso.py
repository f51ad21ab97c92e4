"""Debian's Virtuoso on loopback."""
import shutil
import signal
import subprocess

import pytest

from etcd import free_ports
from harness import PATIENCE, Process, die_with_parent, wait_until

CONFIG = """[Database]
DatabaseFile = virtuoso.db
[Parameters]
ServerPort = 127.0.0.1:{sql_port}
DisableUnixSocket = 1
DirsAllowed = .
[HTTPServer]
ServerPort = 127.0.0.1:{http_port}
ServerRoot = .
[SPARQL]
ResultSetMaxRows = {most_rows}
"""


class Virtuoso(Process):
    """Serves the triples of `turtle`, and cuts an answer after `most_rows`."""

    def __init__(self, folder, turtle, most_rows):
        if not shutil.which("virtuoso-t"):
            pytest.skip("`make test` installs Virtuoso")
        sql_port, http_port = free_ports(2)
        self.address = f"127.0.0.1:{http_port}"
        self.url = f"http://{self.address}"
        (folder / "virtuoso.ini").write_text(
            CONFIG.format(sql_port=sql_port, http_port=http_port, most_rows=most_rows))
        (folder / "data.ttl").write_text(turtle)
        log = folder / "output.log"
        with log.open("wb") as output:
            self.process = subprocess.Popen(["virtuoso-t", "+foreground"], cwd=folder, stdout=output,
                                            stderr=output, preexec_fn=die_with_parent)
        wait_until(lambda: self.process.poll() is not None or "Server online at" in log.read_text())
        load = "exec=DB.DBA.TTLP(file_to_string_output('data.ttl'), '', 'urn:data');"
        done = subprocess.run(["isql-vt", f"127.0.0.1:{sql_port}", "dba", "dba", load], text=True,
                              capture_output=True, timeout=PATIENCE)
        assert "Done." in done.stdout, done.stdout + done.stderr + log.read_text()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.stop(signal.SIGKILL)
