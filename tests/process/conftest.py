import os
from pathlib import Path

import pytest

# Some tests run themselves as programs, in namespaces of their own.
os.environ["PYTHONPATH"] = str(Path(__file__).with_name("harness"))
pytest.register_assert_rewrite("bank", "browser", "harness", "ledger")

from etcd import Etcd, settled  # noqa: E402
from harness import Services, dipload  # noqa: E402
from s3 import S3  # noqa: E402
from samples import GRAPHS, PEOPLE  # noqa: E402
from web_site import Site  # noqa: E402


@pytest.fixture
def services(tmp_path_factory):
    """Starts servers that last for one test."""
    with Services(tmp_path_factory.mktemp("services")) as started:
        yield started


@pytest.fixture(scope="module")
def module_services(tmp_path_factory):
    """Starts servers that the tests of one file share."""
    with Services(tmp_path_factory.mktemp("services")) as started:
        yield started


@pytest.fixture
def server(services):
    """An empty embedded master."""
    return services.master()


@pytest.fixture
def cluster(services):
    """An empty master with three worker processes."""
    return services.cluster()


@pytest.fixture(params=["embedded", "cluster"])
def shape(request):
    return request.param


@pytest.fixture
def master(services, shape):
    """An empty master of each shape."""
    return services.of_shape(shape)


@pytest.fixture
def leader_and_standby(services):
    """Two empty masters, with an etcd and two workers."""
    etcd = Etcd(services.folder / "etcd")
    config = services.folder / "masters.toml"
    config.write_text("layout.block_size = 1\ncluster.lease_seconds = 2\n")
    flags = ["--config", config, "--etcd", etcd.url,
             "--workers", ",".join(services.worker().address for _ in range(2))]
    yield settled([services.start("serve", *flags) for _ in range(2)])
    etcd.stop()


@pytest.fixture(scope="module")
def module_s3(tmp_path_factory):
    with S3(tmp_path_factory.mktemp("s3")) as started:
        yield started


@pytest.fixture
def s3(module_s3, monkeypatch):
    """Programs that start from now on use it."""
    for name, value in module_s3.environment.items():
        monkeypatch.setenv(name, value)
    module_s3.reset()
    return module_s3


@pytest.fixture
def site():
    with Site() as started:
        yield started


@pytest.fixture(scope="module")
def people_server(module_services):
    """PEOPLE in the default graph, beside GRAPHS. Tests must not write to it."""
    return module_services.master().load(PEOPLE + GRAPHS)


@pytest.fixture
def db(tmp_path):
    """The flags for a database that does not exist yet."""
    return ["--db", tmp_path / "db"]


@pytest.fixture(params=["db", "server"])
def target(request):
    """The flags for an empty database, in both ways that a command can reach one."""
    value = request.getfixturevalue(request.param)
    return value if request.param == "db" else value.target


@pytest.fixture
def people(target):
    dipload(*target, "-", stdin=PEOPLE.encode())
    return target


@pytest.fixture
def save(tmp_path):
    """Writes text or bytes to a file, and returns its path."""
    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path
    return write
