"""A client that inserts one triple after another, to show how long other work makes it wait."""

import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from bench.endpoint import Endpoint

PREDICATE = "<urn:bench:small>"


class SmallWriter:
    """Each insert has a new subject, in the default graph."""

    def __init__(self, endpoint: Endpoint) -> None:
        self._endpoint = endpoint
        self.inserted = 0
        self.longest_wait = 0.0  # In seconds, within the last `with` block.

    @contextmanager
    def running(self) -> Iterator[None]:
        self.longest_wait = 0.0
        stop = threading.Event()
        with ThreadPoolExecutor(1) as pool:
            inserts = pool.submit(self._insert_until, stop)
            try:
                yield
            finally:
                stop.set()
            inserts.result()

    def _insert_until(self, stop: threading.Event) -> None:
        while not stop.is_set():
            start = time.perf_counter()
            self._endpoint.update(f"INSERT DATA {{ <urn:bench:small:{self.inserted}> {PREDICATE} 1 }}")
            self.longest_wait = max(self.longest_wait, time.perf_counter() - start)
            self.inserted += 1
