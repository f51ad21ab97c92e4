"""Fails on an include that points from a lower layer to a higher one."""

import sys
from collections.abc import Iterator
from pathlib import Path

from scripts.sources import includes, sources

# From the top down. Folders of one layer do not include each other, and neither do master and worker.
_LAYERS = (
    "tests", "bench", "tools",
    "master/http", "master/warehouse master/paths master/backup",
    "master", "master/execute master/failover", "master/write", "master/plan",
    "master/sparql", "master/cluster", "master/catalog", "master/search", "master/key_index",
    "partitioner",
    "worker", "worker/match", "worker/store",
    "common/shard", "common/exec", "common/expr", "common/model", "common/observe", "common/rdf",
    "common/storage", "proto",
)
_DEPTH = {part: depth for depth, layer in enumerate(_LAYERS) for part in layer.split()}


def _part(file: Path) -> str:
    folders = file.parent.parts
    return "/".join(folders[:2] if file.parts[0] in ("master", "worker", "common") else folders[:1])


def _faults(file: Path) -> Iterator[str]:
    part = _part(file)
    if part not in _DEPTH:
        yield f"{file}: {part}/ is in no layer; add it to scripts/check_includes.py"
        return
    for line, header in includes(file):
        target = _part(header)
        if target not in _DEPTH or ".." in header.parts:
            yield f"{file}:{line}: name {header} from the root of the repository"
        elif target != part and (_DEPTH[target] <= _DEPTH[part]
                                 or (file.parts[0], header.parts[0]) == ("master", "worker")):
            yield f"{file}:{line}: {part}/ may not include {header}"


def main() -> int:
    files = sources()
    faults = [fault for file in files for fault in _faults(file)]
    print(*faults, f"includes: {len(files)} files, {len(faults)} faults", sep="\n")
    return 1 if faults or not files else 0


if __name__ == "__main__":
    sys.exit(main())
