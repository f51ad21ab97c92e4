"""Fails where one name stands for two things that meet in a build.

Two headers must not define the same type: the linker would keep the inline functions of one. Two sources of a
library, or two tests, must not have the same private name: several are compiled as one unit."""

import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from scripts.house import ROOMS, room_of
from scripts.sources import sources

# clang-format starts a line with what a namespace declares, and indents all else.
_TYPE = re.compile(r"^(?:struct|class|enum class|enum|union) (\w+)(?: final)?(?: :[^:]| \{)", re.M)
_OTHER = re.compile(r"^(?!(?:using|template|namespace|struct|class|enum) )\w[^=(;{\n]*[ *&](\w+) ?[(={[]",
                    re.M)
_PRIVATE = re.compile(r"^namespace \{$(.*?)^\}  // namespace$", re.M | re.S)
_NAMESPACE = re.compile(r"^namespace (\S+) \{$", re.M)


def _names(file: Path) -> Iterator[tuple[str, str]]:
    """Each with the scope in which it must be the only one."""
    text = file.read_text()
    if file.suffix == ".h" and (namespaces := _NAMESPACE.findall(text)):
        yield from ((namespaces[-1], name) for name in _TYPE.findall(text))
    target = str(file.parent) if file.parts[0] == "bench" else ROOMS[room_of(file)][1]
    for private in _PRIVATE.findall(text):
        for pattern in (_TYPE, _OTHER):
            yield from ((target, name) for name in pattern.findall(private))


def main() -> int:
    places: dict[tuple[str, str], set[str]] = defaultdict(set)
    for file in sources():
        for scoped in _names(file):
            places[scoped].add(str(file))
    clashes = {name: files for name, files in places.items() if len(files) > 1}
    for (_, name), files in sorted(clashes.items()):
        print(f"{name} is defined in", " and ".join(sorted(files)))
    return 1 if clashes or not places else 0


if __name__ == "__main__":
    sys.exit(main())
