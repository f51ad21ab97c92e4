"""The C++ files of the tree in the working directory, and what they include of it."""

import re
from collections.abc import Iterator
from pathlib import Path

_FOLDERS = ("bench", "common", "master", "partitioner", "proto", "tests", "tools", "worker")
_INCLUDE = re.compile(r'\s*#\s*include\s*(["<])([^">]+)')


def sources() -> list[Path]:
    return sorted(file for folder in _FOLDERS for file in Path(folder).rglob("*")
                  if file.suffix in (".cc", ".h"))


def includes(file: Path) -> Iterator[tuple[int, Path]]:
    """The line and the name of each include that is not a library's."""
    for number, line in enumerate(file.read_text(encoding="utf-8").split("\n"), 1):
        if found := _INCLUDE.match(line):
            folder = found[2].split("/")[0]
            if folder in _FOLDERS or (found[1] == '"' and folder != "absl"):
                yield number, Path(found[2])
