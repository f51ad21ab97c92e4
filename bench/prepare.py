"""Gets the data unpacked, and each system loaded and started."""

import dataclasses
import json
import shutil
import subprocess
import sys
from pathlib import Path

from bench.system import Load, System

_UNPACKERS = {".zst": "zstd", ".gz": "gzip", ".bz2": "bzip2", ".xz": "xz"}


def _plain_name(data: Path) -> Path:
    return Path(data.stem if data.suffix in _UNPACKERS else data.name)


def data_set_name(data: Path) -> str:
    """The name under which a workload lists its answers: lubm-1 for lubm-1.nt.zst."""
    return _plain_name(data).stem


def unpacked(data: Path, folder: Path) -> Path:
    """The file itself if it is plain; else a plain copy in `folder`, which is made once."""
    if data.suffix not in _UNPACKERS:
        return data
    plain = folder / _plain_name(data)
    if not plain.exists():
        partial = folder / "unpacking"
        with data.open("rb") as source, partial.open("wb") as target:
            subprocess.run([_UNPACKERS[data.suffix], "-dc"], stdin=source, stdout=target, check=True)
        partial.rename(plain)
    return plain


def read_into_page_cache(path: Path) -> None:
    with path.open("rb") as file:
        while file.read(1 << 20):
            pass


def bring_up(system: System, data: Path, reload: bool, unpack: bool = True) -> tuple[Load, bool]:
    """Returns the figures of the load, and whether they and the database are those of an earlier run."""
    record = system.load_record
    if record.exists() and not reload:
        system.start()
        return Load(**json.loads(record.read_text())), True
    shutil.rmtree(system.folder, ignore_errors=True)
    system.folder.mkdir()
    print(f"Loading {data.name} into {system.name}...", file=sys.stderr)
    file = unpacked(data, system.folder.parent) if unpack else data
    read_into_page_cache(file)  # Or the first system alone would wait for the disk.
    load = system.load(file)
    record.write_text(json.dumps(dataclasses.asdict(load)))
    return load, False
