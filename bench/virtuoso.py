"""Debian's Virtuoso, set up to have a fair chance."""

import re
import shutil
import subprocess
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from bench import BenchError
from bench.endpoint import Endpoint
from bench.processes import Server, free_port
from bench.system import Load, System

_GRAPH = "urn:bench:data"
_LOADERS = 2
_CONFIG = """\
[Database]
DatabaseFile = virtuoso.db
ErrorLogFile = virtuoso.log
LockFile = virtuoso.lck
TransactionFile = virtuoso.trx
xa_persistent_file = virtuoso.pxa
TempStorage = TempDatabase
[TempDatabase]
DatabaseFile = temp.db
TransactionFile = temp.trx
[Parameters]
ServerPort = 127.0.0.1:{sql_port}
DisableUnixSocket = 1
DirsAllowed = ., {folder}
CheckpointInterval = 0
NumberOfBuffers = 680000
MaxDirtyBuffers = 500000
MaxQueryMem = 4G
ThreadsPerQuery = 2
[HTTPServer]
ServerPort = 127.0.0.1:{http_port}
ServerRoot = .
ServerThreads = 80
MaxKeepAlives = 80
[SPARQL]
ResultSetMaxRows = 100000000
"""


def _split(data: Path, folder: Path) -> None:
    """Cuts N-Triples or N-Quads into one part for each loader. Another syntax cannot be cut between lines."""
    folder.mkdir()
    if data.suffix in (".nt", ".nq"):
        subprocess.run(["split", f"--number=l/{_LOADERS}", f"--additional-suffix={data.suffix}", data,
                        folder / "part"], check=True)
    else:
        shutil.copy(data, folder)


class Virtuoso(System):
    name = "Virtuoso"
    # All graphs share one table, so this costs the same, and can be undone.
    scratch_graph = "urn:bench:inserts"

    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        if not shutil.which("virtuoso-t"):
            raise BenchError("Virtuoso is not installed: run `scripts/install-packages.sh bench`, "
                             "or pass --diplo-only")
        self._sql_port = self._http_port = 0

    def load(self, data: Path) -> Load:
        parts = self.folder / "parts"
        _split(data, parts)
        self.start()
        own_triples = self._triples()
        start = time.perf_counter()
        quoted = str(parts).replace("'", "''")
        self._sql(f"ld_dir('{quoted}', '*', '{_GRAPH}');")
        with ThreadPoolExecutor(_LOADERS) as pool:
            list(pool.map(self._sql, ["rdf_loader_run();"] * _LOADERS))
        self._sql("checkpoint;")
        seconds = time.perf_counter() - start
        peak = self.peak_memory()
        shutil.rmtree(parts)
        if errors := self._sql("SELECT ll_error FROM DB.DBA.load_list WHERE ll_error IS NOT NULL;").strip():
            raise BenchError(f"Virtuoso could not load {data}: {errors}")
        triples = self._triples() - own_triples
        return Load(seconds, peak, (self.folder / "virtuoso.db").stat().st_size, triples)

    def start(self) -> None:
        self._sql_port, self._http_port = free_port(), free_port()
        config = self.folder / "virtuoso.ini"
        config.write_text(_CONFIG.format(folder=self.folder, sql_port=self._sql_port,
                                         http_port=self._http_port))
        # Either port may open first.
        self._servers.append(Server(["virtuoso-t", "+foreground", "+configfile", config], self._sql_port,
                                    self.folder / "output.log", [self._http_port]))

    @property
    def endpoint(self) -> Endpoint:
        return Endpoint(self._http_port, _GRAPH)

    @contextmanager
    def writable(self) -> Iterator[None]:
        clear = f"SPARQL CLEAR SILENT GRAPH <{self.scratch_graph}>;"
        self._sql(f'GRANT SPARQL_UPDATE TO "SPARQL"; {clear}')
        yield
        self._sql(f'REVOKE SPARQL_UPDATE FROM "SPARQL"; {clear}')

    def index_words(self) -> None:
        self._sql("DB.DBA.RDF_OBJ_FT_RULE_ADD(null, null, 'All'); DB.DBA.VT_INC_INDEX_DB_DBA_RDF_OBJ(); "
                  "checkpoint;")

    def _triples(self) -> int:
        return int(self._sql("SELECT COUNT(*) FROM DB.DBA.RDF_QUAD;"))

    def _sql(self, statement: str) -> str:
        """Runs as the administrator that every new Virtuoso database has."""
        done = subprocess.run(["isql-vt", f"127.0.0.1:{self._sql_port}", "dba", "dba", "VERBOSE=OFF",
                               "BANNER=OFF", f"exec={statement}"],
                              capture_output=True, text=True, check=False)
        if done.returncode != 0 or re.search(r"\*\*\* Error", done.stdout + done.stderr):
            raise BenchError(f"Virtuoso refused `{statement}`: {done.stdout}{done.stderr}")
        return done.stdout
