"""Cuts an N-Triples file into consecutive pieces that, loaded one by one, give the same graph."""

import re
import shutil
from collections import defaultdict
from pathlib import Path

_BLANK_OBJECT = re.compile(rb"\S+\s+\S+\s+(_:\S*[^\s.])")


def _blank_nodes(line: bytes) -> list[bytes]:
    found = _BLANK_OBJECT.match(line)
    return [*(line.split(None, 1)[:1] if line.startswith(b"_:") else []), *([found[1]] if found else [])]


class _BlankLines:
    """A label names a node only within one load, so lines that blank nodes connect must stay together."""

    def __init__(self) -> None:
        self._parents: dict[bytes, bytes] = {}
        self._lines: list[tuple[int, bytes, bytes]] = []

    def take(self, piece: int, line: bytes) -> bool:
        """Keeps the line if it has a blank node."""
        nodes = _blank_nodes(line) if b"_:" in line else []
        if nodes:
            self._parents[self._root(nodes[-1])] = self._root(nodes[0])
            self._lines.append((piece, nodes[0], line))
        return bool(nodes)

    def by_piece(self) -> dict[int, list[bytes]]:
        """Connected lines go to the piece of the first of them."""
        homes: dict[bytes, int] = {}
        lines = defaultdict(list)
        for piece, node, line in self._lines:
            lines[homes.setdefault(self._root(node), piece)].append(line)
        return lines

    def _root(self, node: bytes) -> bytes:
        while (parent := self._parents.setdefault(node, node)) != node:
            self._parents[node] = self._parents[parent]
            node = self._parents[node]
        return node


def cut(data: Path, count: int, folder: Path) -> list[Path]:
    """The pieces have about equally many bytes. They are made once, in a subfolder of `folder`."""
    done = folder / f"{data.stem}-in-{count}"
    names = [f"{piece}.nt" for piece in range(count)]
    if not done.exists():
        shutil.rmtree(partial := folder / "cutting", ignore_errors=True)
        partial.mkdir()
        blank = _BlankLines()
        size = data.stat().st_size // count + 1
        with data.open("rb") as file:
            for piece, name in enumerate(names):
                text = file.read(size) + file.readline()
                text += b"" if text.endswith(b"\n") else b"\n"
                if b"_:" in text:
                    text = b"".join(line for line in text.splitlines(True) if not blank.take(piece, line))
                (partial / name).write_bytes(text)
        for piece, lines in blank.by_piece().items():
            with (partial / names[piece]).open("ab") as out:
                out.writelines(lines)
        partial.rename(done)
    return [done / name for name in names]
