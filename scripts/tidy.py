"""Runs clang-tidy on every source file, except those that have passed before just as they are now."""

import argparse
import functools
import hashlib
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from scripts.sources import includes, sources

_TIDY = "clang-tidy-19"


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


class Linter:
    """Remembers a pass under a hash of the tool, its checks, the flags and all our text that it read."""

    def __init__(self, build: Path) -> None:
        self._build = build
        self._passed = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "diplo" / "tidy"
        self._passed.mkdir(parents=True, exist_ok=True)
        self._tool = subprocess.check_output([_TIDY, "--version"]) + Path(".clang-tidy").read_bytes()
        self._commands = {Path(entry["file"]).resolve(): entry["command"].replace(str(Path.cwd()), "")
                          for entry in json.loads((build / "compile_commands.json").read_text())}

    def passes(self, file: Path) -> bool:
        command = self._commands.get(file.resolve())
        if command is None:
            print(f"{file}: no target builds it", flush=True)
            return False
        digest = hashlib.sha256(self._tool + command.replace(" -Werror", "").encode())
        for each in _inputs(file):
            digest.update(each.read_bytes())
        mark = self._passed / digest.hexdigest()
        if mark.exists():
            return True
        done = subprocess.run([_TIDY, "-p", self._build, "--quiet", file], capture_output=True, text=True,
                              check=False)
        if done.returncode != 0:
            print(done.stdout or done.stderr, flush=True)
            return False
        mark.touch()
        return True


def main() -> int:
    parser = argparse.ArgumentParser(prog="python3 -m scripts.tidy", description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path, default=[Path()], help="default: all")
    parser.add_argument("--build", type=Path, default=Path("build"), help="a configured build folder")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_args()
    files = [file for file in sources()
             if file.suffix == ".cc" and any(file.is_relative_to(folder) for folder in options.folders)]
    with ThreadPoolExecutor(options.jobs) as pool:
        failed = list(pool.map(Linter(options.build).passes, files)).count(False)
    print(f"clang-tidy: {len(files)} files, {failed} with findings")
    return 1 if failed or not files else 0


if __name__ == "__main__":
    sys.exit(main())
