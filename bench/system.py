"""What the benchmark needs of a database."""

from abc import ABC, abstractmethod
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

from bench.endpoint import Endpoint
from bench.processes import Server


@dataclass(frozen=True)
class Load:
    seconds: float
    peak_memory: int
    disk_bytes: int
    triples: int


class System(ABC):
    """A database whose files are all in `folder`. Leaving a `with` block stops its servers."""

    name: str
    scratch_graph: str | None = None  # Where small inserts go, if not into the default graph.

    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()
        self.load_record = self.folder / "load.json"  # Exists while the database is as it was loaded.
        self._servers: list[Server] = []

    @abstractmethod
    def load(self, data: Path) -> Load:
        """Loads a file into the empty folder, until it is durable, and leaves the system started."""

    @abstractmethod
    def start(self) -> None:
        """Serves what the folder holds."""

    @property
    @abstractmethod
    def endpoint(self) -> Endpoint:
        """Valid while the system is started."""

    @abstractmethod
    def writable(self) -> AbstractContextManager[None]:
        """Within it, the endpoint takes updates."""

    @abstractmethod
    def index_words(self) -> None:
        """Builds the index for keyword search, until it is durable."""

    def peak_memory(self) -> int:
        """Of all servers together, since they started."""
        return sum(server.peak_memory() for server in self._servers)

    def cpu_seconds(self) -> list[float]:
        """Of each server, in the order in which they started."""
        return [server.cpu_seconds() for server in self._servers]

    def stop(self) -> None:
        while self._servers:
            self._servers.pop().stop()

    def __enter__(self) -> "System":
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
