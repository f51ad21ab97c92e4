"""Runs clang-tidy on every source file, except those that have passed before just as they are now."""

import argparse
import functools
import hashlib
import json
import os
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from scripts.sources import includes, sources

_TIDY = "clang-tidy-19"
_BATCH = 10


@functools.cache
def _direct_inputs(file: Path) -> list[Path]:
    """A generated header is stood for by its .proto."""
    return [Path("proto", header.name.split(".")[0] + ".proto") if header.parts[0] == "proto" else header
            for _, header in includes(file)]


def _inputs(file: Path) -> list[Path]:
    found = [file]
    for each in found:
        found += [header for header in _direct_inputs(each) if header not in found and header.exists()]
    return found


def _members(unit: Path) -> list[Path]:
    """The sources that CMake has joined into a unit."""
    return [file for _, file in includes(unit)] if unit.parent.name == "Unity" else [unit]


def _flags(command: str) -> tuple[str, ...]:
    words = shlex.split(command)[1:]
    return tuple(word for before, word in zip(["", *words], words)
                 if not {before, word} & {"-o", "-c"} and word != "-Werror")


class Linter:
    """Remembers a pass under a hash of the tool, its checks, the flags and all our text that it read."""

    def __init__(self, build: Path) -> None:
        self._passed = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "diplo" / "tidy"
        self._passed.mkdir(parents=True, exist_ok=True)
        self._tool = subprocess.check_output([_TIDY, "--version"]) + Path(".clang-tidy").read_bytes()
        self.flags = {file.resolve(): _flags(entry["command"])
                      for entry in json.loads((build / "compile_commands.json").read_text())
                      for file in _members(Path(entry["file"]))}

    def batches(self, files: list[Path]) -> list[list[Path]]:
        """Those that have not passed yet, by their flags."""
        alike: dict[tuple[str, ...], list[Path]] = {}
        for file in files:
            if not self._mark(file).exists():
                alike.setdefault(self.flags[file.resolve()], []).append(file)
        return [group[first::count] for group in alike.values()
                for count in [(len(group) + _BATCH - 1) // _BATCH] for first in range(count)]

    def count_failures(self, batch: list[Path]) -> int:
        """Most of the time goes into the libraries' headers, so a batch is first tried as one file.

        Only a file on its own counts as failed, and has the right line numbers."""
        with tempfile.NamedTemporaryFile("w", suffix=".cc") as joined:
            joined.writelines(file.read_text() for file in batch)
            joined.flush()
            done = subprocess.run([_TIDY, "--quiet", "--config-file=.clang-tidy",
                                   batch[0] if len(batch) == 1 else joined.name, "--",
                                   *self.flags[batch[0].resolve()]], capture_output=True, text=True,
                                  check=False)
        if done.returncode == 0:
            for file in batch:
                self._mark(file).touch()
            return 0
        if len(batch) > 1:
            return self.count_failures(batch[::2]) + self.count_failures(batch[1::2])
        print(done.stdout or done.stderr, flush=True)
        return 1

    def _mark(self, file: Path) -> Path:
        flags = " ".join(self.flags[file.resolve()]).replace(str(Path.cwd()), "")
        digest = hashlib.sha256(self._tool + flags.encode())
        for each in _inputs(file):
            digest.update(each.read_bytes())
        return self._passed / digest.hexdigest()


def main() -> int:
    parser = argparse.ArgumentParser(prog="python3 -m scripts.tidy", description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path, default=[Path()], help="default: all")
    parser.add_argument("--build", type=Path, default=Path("build"), help="a configured build folder")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_args()
    files = [file for file in sources()
             if file.suffix == ".cc" and any(file.is_relative_to(folder) for folder in options.folders)]
    linter = Linter(options.build)
    if stray := [str(file) for file in files if file.resolve() not in linter.flags]:
        print("no target builds", *stray)
        return 1
    with ThreadPoolExecutor(options.jobs) as pool:
        failed = sum(pool.map(linter.count_failures, linter.batches(files)))
    print(f"clang-tidy: {len(files)} files, {failed} with findings")
    return 1 if failed or not files else 0


if __name__ == "__main__":
    sys.exit(main())
