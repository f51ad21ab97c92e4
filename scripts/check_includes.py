"""Fails on an include that points up the house or reaches past a narrow door, and on too large a folder."""

import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from scripts.house import ROOMS, room_of
from scripts.sources import includes, sources

_MOST_SOURCES = 25  # In one folder. A source and its header count as one.
# The commands call master/service. This one include, which starts the server, is all they see of the routes.
_ROUTES = "master/http/routes"
_DOOR_TO_ROUTES = (Path("tools/commands/serve.cc"), Path(_ROUTES, "routes.h"))
_HTTP_CLIENT = Path("common/net/http_client.cc")


def _faults(file: Path) -> Iterator[str]:
    room = room_of(file)
    if room not in ROOMS:
        yield f"{file}: {room}/ is no room; add it to scripts/house.py"
        return
    if file != _HTTP_CLIENT and "<curl/" in file.read_text(encoding="utf-8"):
        yield f"{file}: only {_HTTP_CLIENT} includes libcurl; use its header"
    depth, library = ROOMS[room]
    for line, header in includes(file):
        if room_of(header) not in ROOMS or ".." in header.parts:
            yield f"{file}:{line}: name {header} from the root of the repository"
            continue
        its_depth, its_library = ROOMS[room_of(header)]
        if its_library != library and (its_depth <= depth
                                       or (file.parts[0], header.parts[0]) == ("master", "worker")):
            yield f"{file}:{line}: {room}/ may not include {header}"
        elif file.parts[0] == "tools" and room_of(header) == _ROUTES and (file, header) != _DOOR_TO_ROUTES:
            yield f"{file}:{line}: a command calls master/service, and includes no route"


def main() -> int:
    files = sources()
    faults = [fault for file in files for fault in _faults(file)]
    sizes = Counter(stem.parent for stem in {file.with_suffix("") for file in files})
    faults += [f"{folder}/ has {size} sources; split it" for folder, size in sizes.items()
               if size > _MOST_SOURCES]
    print(*faults, f"includes: {len(files)} files, {len(faults)} faults", sep="\n")
    return 1 if faults or not files else 0


if __name__ == "__main__":
    sys.exit(main())
