"""What a release has offered is still there. contributing.md says how a release is recorded."""
from pathlib import Path

from harness import dipload
from interface import offered

RELEASED = Path(__file__).parent / "released"


def test_commands_flags_routes_fields_and_metrics_remain(services):
    promised = {line for release in RELEASED.glob("*.txt") for line in release.read_text().splitlines()}
    assert {line.split()[0] for line in promised} == {"command", "flag", "route", "field", "metric"}
    assert sorted(promised - offered(services)) == []


def test_config_keys_remain(tmp_path):
    configs = list(RELEASED.glob("*.toml"))
    assert configs
    for config in configs:
        dipload("--db", tmp_path / config.stem, "--config", config, "-", stdin=b"<urn:a> <urn:p> 1 .")
