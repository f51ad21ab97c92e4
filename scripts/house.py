"""The rooms of the source tree, from the top down. docs/architecture.md says what each is for."""

from pathlib import Path

# A line is a floor. Its rooms may include those of lower floors, but not each other. Rooms that are joined by
# "+" are one library, and may include each other.
_FLOORS = (
    "tools/main", "tools/commands+tools/commands/parts", "tools/client", "tools/support",
    "master/http/routes", "master/http/transport", "master/service",
    "master/advisor master/jobs master/backup",
    "master/cost master/xml master/graph_index master/paths",
    "master/engine+master/engine/role+master/engine/describe",
    "master/maintain", "master/failover", "master/load", "master/commit", "master/execute",
    "master/plan+master/plan/logical+master/plan/estimate+master/plan/steps+master/plan/distribute",
    "master/sparql", "master/cluster", "master/catalog", "master/search", "master/key_index", "master/config",
    "partitioner",
    "worker", "worker/bases", "worker/match", "worker/store",
    "common/shard",
    "common/exec+common/exec/join+common/exec/group+common/exec/sort",
    "common/expr+common/expr/functions",
    "common/model",
    "common/rdf+common/rdf/xsd+common/rdf/read+common/rdf/write",
    "common/net+common/net/s3",
    "common/storage", "common/io", "common/observe", "common/base", "proto",
)
# These stand above the house, and may have any subfolders.
_OUTSIDE = ("tests", "bench")

# Of each room: how far down it is, and the first room of its library.
ROOMS = {room: (depth, library.split("+")[0]) for depth, floor in enumerate((*_OUTSIDE, *_FLOORS))
         for library in floor.split() for room in library.split("+")}


def room_of(file: Path) -> str:
    return file.parts[0] if file.parts[0] in _OUTSIDE else str(file.parent)
