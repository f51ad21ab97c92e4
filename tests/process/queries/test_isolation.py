"""What readers and writers see of each other."""
from concurrent.futures import ThreadPoolExecutor

from bank import BALANCES, check_total, transfer
from harness import alongside, diplo, dipload, status_of
from samples import RESTLESS, numbered


def test_readers_see_one_total_while_amounts_move_between_shards(services, shape):
    master = services.of_shape(shape, RESTLESS).load(BALANCES)
    assert all(worker["triples"] > 0 for worker in status_of(master.target)["workers"])
    with alongside(*[lambda: master.change(transfer())] * 3, *[lambda: check_total(master)] * 2):
        for _ in range(4):
            for _ in range(75):
                master.change(transfer())
            diplo("compact", *master.target)
    check_total(master)
    diplo("verify", *master.target)


def test_no_increment_is_lost(master):
    master.change("INSERT DATA { <urn:c> <urn:is> 0 }")
    step = "DELETE { ?c ?p ?n } INSERT { ?c ?p ?m } WHERE { ?c ?p ?n BIND(?n + 1 AS ?m) }"
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(master.change, [step] * 400))
    assert master.select("SELECT ?n { ?c ?p ?n }") == [("400",)]


def test_a_reader_sees_the_old_data_or_the_new_during_a_replace(master):
    def check():
        assert master.select("SELECT (COUNT(?o) AS ?n) { ?s ?p ?o }") in ([("300",)], [("3000",)])

    master.load(numbered(300))
    with alongside(check):
        for size in (3000, 300) * 3:
            dipload(*master.target, "--replace", "-", stdin=numbered(size).encode())
