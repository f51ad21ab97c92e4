"""What may befall the files of a stopped server. Each picks its target by chance, and says what it did."""
import os

from disks import remove, replace


def _pick(chance, paths):
    """Logs and manifests are few, and the most delicate."""
    paths = sorted(paths)
    weights = [6 if path.suffix == ".log" and path.stat().st_size or "MANIFEST" in path.name else
               3 if path.is_dir() else 1 for path in paths]
    return chance.choices(paths, weights)[0]


def _files(folder):
    return [path for path in folder.rglob("*") if path.is_file() and path.stat().st_size]


class Scene:
    """`folder` is the victim's, `images` are earlier copies of it, and `others` the folders of its kind.

    If the victim is `alone`, its folder is all that there is of the database. Nothing could tell that such a
    folder as a whole was deleted or is older, so only its parts are."""

    def __init__(self, chance, folder, images, others, alone):
        self.chance, self.folder, self.images, self.others, self.alone = chance, folder, images, others, alone

    def _parts(self, root):
        return [*root.rglob("*"), *([] if self.alone else [root] * 2)]

    def delete(self):
        remove(path := _pick(self.chance, self._parts(self.folder)))
        return f"deleted {path}"

    def delete_logs(self):
        for log in self.folder.rglob("*.log"):
            log.unlink()
        return f"deleted all logs in {self.folder}"

    def cut(self):
        size = (path := _pick(self.chance, _files(self.folder))).stat().st_size
        length = self.chance.choice([0, size - 1, size // 4096 * 4096 % size, self.chance.randrange(size)])
        os.truncate(path, length)
        return f"cut {path} from {size} to {length}"

    def garble(self):
        content = bytearray((path := _pick(self.chance, _files(self.folder))).read_bytes())
        start = self.chance.choice([len(content) - 1, self.chance.randrange(len(content))]) // 512 * 512
        length = len(content[start:start + 512])
        content[start:start + length] = self.chance.choice([bytes(length), self.chance.randbytes(length)])
        path.write_bytes(content)
        return f"garbled {path} at {start}"

    def swap(self):
        """With another of its kind: a table with a table, a shard with a shard."""
        def kind(path):
            return path.is_dir(), path.suffix or path.name.rstrip("0123456789")

        roots = [self.folder, *self.others]
        paths = [path for root in roots for path in root.rglob("*")] + (roots if self.others else [])
        pairs = {path: [other for other in paths if other != path and kind(other) == kind(path)]
                 for path in paths if path.is_relative_to(self.folder)}
        candidates = [path for path in pairs if pairs[path]]
        if not candidates:
            return self.delete()
        first = _pick(self.chance, candidates)
        second = self.chance.choice(sorted(pairs[first]))
        replace(aside := self.images[0].with_name("aside"), first)
        replace(first, second)
        replace(second, aside)
        return f"swapped {first} and {second}"

    def roll_back(self):
        image = self.chance.choice(self.images)
        old = _pick(self.chance, self._parts(image))
        replace(path := self.folder / old.relative_to(image), old)
        return f"rolled {path} back to {image.name}"

    def roll_back_all(self):
        image = self.chance.choice(self.images)
        part = self.chance.choice(["master", "worker"]) if self.alone else "."
        replace(self.folder / part, image / part)
        return f"rolled {self.folder / part} back to {image.name}"


KINDS = [Scene.delete, Scene.delete_logs, Scene.cut, Scene.garble, Scene.swap, Scene.roll_back,
         Scene.roll_back_all]
