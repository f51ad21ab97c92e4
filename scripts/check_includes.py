"""Fails on an include that points up the house."""

import sys
from collections.abc import Iterator
from pathlib import Path

from scripts.sources import includes, sources

# From the top down. Rooms on one floor do not include each other, and neither do master and worker.
_FLOORS = (
    "tests", "bench", "tools",
    "master/http", "master/warehouse master/paths master/backup",
    "master", "master/execute master/failover", "master/write", "master/plan",
    "master/sparql", "master/cluster", "master/catalog", "master/search", "master/key_index",
    "partitioner",
    "worker", "worker/match", "worker/store",
    "common/shard", "common/exec", "common/expr", "common/model", "common/rdf", "common/storage",
    "proto",
)
_DEPTH = {room: depth for depth, floor in enumerate(_FLOORS) for room in floor.split()}


def _room(file: Path) -> str:
    folders = file.parent.parts
    return "/".join(folders[:2] if file.parts[0] in ("master", "worker", "common") else folders[:1])


def _faults(file: Path) -> Iterator[str]:
    room = _room(file)
    if room not in _DEPTH:
        yield f"{file}: {room}/ is no room of the house; add it to scripts/check_includes.py"
        return
    for line, header in includes(file):
        target = _room(header)
        if target not in _DEPTH or ".." in header.parts:
            yield f"{file}:{line}: name {header} from the root of the repository"
        elif target != room and (_DEPTH[target] <= _DEPTH[room]
                                 or (file.parts[0], header.parts[0]) == ("master", "worker")):
            yield f"{file}:{line}: {room}/ may not include {header}"


def main() -> int:
    files = sources()
    faults = [fault for file in files for fault in _faults(file)]
    print(*faults, f"includes: {len(files)} files, {len(faults)} faults", sep="\n")
    return 1 if faults or not files else 0


if __name__ == "__main__":
    sys.exit(main())
