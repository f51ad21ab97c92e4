"""Diplo, embedded or as a master and worker processes."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from bench.endpoint import Endpoint
from bench.processes import Server, free_port, run_for_peak_memory
from bench.system import Load, System


class Diplo(System):
    name = "Diplo"

    def __init__(self, folder: Path, programs: Path, workers: int = 0, memory: str | None = None,
                 config: str = "") -> None:
        super().__init__(folder)
        self._programs = programs.resolve()
        self._workers = workers
        self._config = config
        self.memory = memory

    def query_seconds(self, text: str) -> float:
        """Opens the database, which no server may hold, and answers one query."""
        start = time.perf_counter()
        run_for_peak_memory([self._programs / "diplo", "query", "--db", self.folder / "master", *self._memory,
                             text])
        return time.perf_counter() - start

    def load(self, data: Path) -> Load:
        if self._workers:
            self.start()
            start = time.perf_counter()
            peak = self.dipload(data)
            peak += self.peak_memory()
        else:
            start = time.perf_counter()
            peak = self._dipload("--db", self.folder / "master", data)
            self.start()
        triples = self._triples()
        seconds = time.perf_counter() - start
        return Load(seconds, peak, self.disk_bytes(), triples)

    def dipload(self, *arguments: str | Path) -> int:
        """Loads into the running server. Returns the peak memory of the command."""
        return self._dipload(*self._target, *arguments)

    def command(self, name: str, *arguments: str | Path) -> None:
        """Runs a subcommand of `diplo` against the running server."""
        run_for_peak_memory([self._programs / "diplo", name, *self._target, *arguments])

    def start_spare_worker(self) -> str:
        """Returns its address, of which the master does not know yet."""
        address = self._serve("worker", f"worker{len(self._servers) - 1}")
        self._servers.insert(-1, self._servers.pop())  # The master stays last.
        return address

    def peak_memories(self) -> dict[str, int]:
        *workers, master = (server.peak_memory() for server in self._servers)
        return {"master": master} | {f"worker {number}": peak for number, peak in enumerate(workers)}

    def reset_peak_memory(self) -> None:
        for server in self._servers:
            server.reset_peak_memory()

    def bytes_written_by_workers(self) -> int:
        return sum(server.bytes_written() for server in self._servers[:-1])

    def disk_bytes(self, servers: str = "*") -> int:
        """Of the servers whose folders match the pattern."""
        total = 0
        for file in self.folder.glob(f"{servers}/**/*"):
            with suppress(FileNotFoundError):  # A server may delete it meanwhile.
                total += file.stat().st_size if file.is_file() else 0
        return total

    def apply_layout(self, config: Path) -> float:
        """Returns the seconds that it took."""
        start = time.perf_counter()
        with self.writable():
            self.command("layout", "--apply", config)
        seconds = time.perf_counter() - start
        self._wait_for_quiet()
        return seconds

    def index_words(self) -> None:
        self.endpoint.json("GET", "/search?q=word")

    def start(self) -> None:
        addresses = [self._serve("worker", f"worker{number}") for number in range(self._workers)]
        (config := self.folder / "config.toml").write_text(self._config)
        self._serve("serve", "master", "--config", str(config),
                    *(["--workers", ",".join(addresses)] if addresses else []))

    @property
    def endpoint(self) -> Endpoint:
        return Endpoint(self._servers[-1].port)

    @contextmanager
    def writable(self) -> Iterator[None]:
        self.load_record.unlink(missing_ok=True)
        yield

    @property
    def _target(self) -> list[str]:
        return ["--server", f"http://127.0.0.1:{self.endpoint.port}"]

    @property
    def _memory(self) -> list[str]:
        return ["--memory", self.memory] if self.memory else []

    def _wait_for_quiet(self) -> None:
        """The servers delete the old generation in the background."""
        for _ in range(100):
            before = sum(self.cpu_seconds())
            time.sleep(0.3)
            if sum(self.cpu_seconds()) - before < 0.015:
                return

    def _dipload(self, *arguments: str | Path) -> int:
        return run_for_peak_memory([self._programs / "dipload", *self._memory, *arguments])

    def _serve(self, command: str, name: str, *options: str) -> str:
        port = free_port()
        address = f"127.0.0.1:{port}"
        self._servers.append(Server([self._programs / "diplo", command, "--db", self.folder / name,
                                     "--listen", address, *self._memory, *options],
                                    port, self.folder / f"{name}.log"))
        return address

    def _triples(self) -> int:
        return int(self.endpoint.json("GET", "/status")["triples"])
