"""Starting and stopping masters and workers, and what a missing worker does."""
import signal

import pytest

from harness import diplo, dipload, one_sentence, quads, rows, status_of, wait_until
from samples import EVERYTHING, NAME_ROWS, NAMES, PEOPLE, numbered


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGINT, signal.SIGKILL])
@pytest.mark.parametrize("workers", [0, 3])
def test_data_survives_a_restart(services, workers, how):
    master = services.master("layout.block_size = 1", workers).load(PEOPLE)
    idle = master.connect()
    idle.connect()
    for service in [master, *master.workers]:
        assert service.stop(how) == (-how if how == signal.SIGKILL else 0)
    idle.close()
    for service in [*master.workers, master]:
        service.start()
    assert rows(master.target, NAMES) == NAME_ROWS


def test_a_stop_ends_a_query_whose_client_does_not_read(server):
    connection = server.load(numbered(3000)).connect()
    connection.request("GET", "/sparql?query=SELECT*{?a?b?c.?d?e?f.?g?h?i}")
    assert connection.getresponse().status == 200
    assert server.stop() == 0


@pytest.mark.parametrize("role", ["serve", "worker"])
def test_a_taken_port_and_a_folder_in_use(services, db, role):
    first = services.master() if role == "serve" else services.worker()
    assert "port is in use" in one_sentence(diplo(role, *db, "--listen", first.address, status=1))
    assert "in use" in one_sentence(diplo(role, "--db", first.folder, "--listen", "127.0.0.1:0", status=1))


def test_a_served_folder_points_to_the_server_flag(server):
    assert "use --server" in one_sentence(dipload("--db", server.folder, "-", status=1))


@pytest.mark.parametrize("spelling", ["{address}", "http://{address}/", "http://{address}/sparql"])
def test_spellings_of_a_server(people_server, spelling):
    assert rows(["--server", spelling.format(address=people_server.address)], NAMES) == NAME_ROWS


def test_data_spreads_over_the_workers(cluster):
    workers = status_of(cluster.load(numbered(300)).target)["workers"]
    assert [worker["address"] for worker in workers] == [worker.address for worker in cluster.workers]
    assert all(worker["up"] and worker["triples"] > 50 for worker in workers)
    assert quads(cluster.target) == sorted(numbered(300).splitlines())


def test_with_a_worker_down_a_query_fails_until_it_is_back(cluster):
    cluster.load(numbered(30))
    lost = cluster.workers[1]
    lost.stop(signal.SIGKILL)
    for reply in (cluster.query(EVERYTHING), cluster.get("/health"), cluster.get("/store")):
        assert reply.status == 503 and lost.address in reply.text
    assert lost.address in one_sentence(diplo("query", *cluster.target, EVERYTHING, status=1))
    more = numbered(200_000).encode()
    assert lost.address in one_sentence(dipload(*cluster.target, "-", stdin=more, status=1))
    assert [worker["up"] for worker in status_of(cluster.target)["workers"]] == [True, False, True]

    lost.start()
    wait_until(lambda: cluster.get("/health").status == 200)
    assert len(rows(cluster.target, EVERYTHING)) == 30


def test_a_master_starts_before_its_workers(cluster):
    cluster.load(PEOPLE).stop()
    cluster.workers[0].stop()
    cluster.start()
    wait_until(lambda: cluster.workers[0].address in cluster.log.read_text())
    assert cluster.get("/health").status == 503


def test_the_folder_of_a_cluster_is_not_opened_without_its_workers(cluster):
    cluster.load(PEOPLE).stop()
    assert "--workers" in one_sentence(diplo("query", "--db", cluster.folder, NAMES, status=1))
