"""All that /templates shows is true of the data, as counted here from a list of all triples."""
import random
from collections import Counter, defaultdict

from rdflib import RDF, BNode, Literal, URIRef

from harness import diplo, dipload, outside_data, quads

PREFIX = "PREFIX : <http://example.org/> "


def expected(server):
    lines = server.query("SELECT ?s ?p ?o { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }").json()
    kinds = {"uri": URIRef, "bnode": BNode, "literal": Literal}
    triples = [tuple(kinds[row[name]["type"]](row[name]["value"]) for name in "spo")
               for row in lines["results"]["bindings"]]
    assert len(triples) == len(quads(server.target))
    types = defaultdict(set)
    for subject, predicate, value in triples:
        if predicate == RDF.type and isinstance(value, URIRef):
            types[subject].add(str(value))

    def names(term):
        return ["literal"] if isinstance(term, Literal) else types.get(term, [""])

    return {"types": Counter((name,) for own in types.values() for name in own),
            "predicates": Counter((str(predicate),) for _, predicate, _ in triples),
            "templates": Counter((start, str(predicate), end) for subject, predicate, value in triples
                                 for start in names(subject) for end in names(value))}


def check(server):
    shown, few = (server.get("/templates", {"limit": limit}).json() for limit in (100_000, 2))
    fields = {"types": ("iri", "subjects"), "predicates": ("iri", "triples"),
              "templates": ("from", "predicate", "to", "triples")}
    for name, counts in expected(server).items():
        ranked = sorted(counts.items(), key=lambda entry: (-entry[1], entry[0]))
        assert shown[name] == [dict(zip(fields[name], (*key, count))) for key, count in ranked]
        assert few[name] == shown[name][:2] and few[f"total_{name}"] == len(counts)
    return shown


def test_stw(master):
    dipload(*master.target, outside_data("real-data/stw-9.16.ttl.zst"))
    assert check(master)["total_templates"] > 50


def test_updates_add_and_remove_types_and_templates(master):
    check(master)
    master.load(PREFIX + ":a a :A, :B ; :p :b, 1, 'x'@en, [ a :A ] . :b a [], 'no type' . "
                ":g { :a a :A ; :p :b }")
    check(master)
    for update in ("INSERT DATA { :c a :New ; :fresh :a }", "INSERT DATA { GRAPH :h { :b a :B } }",
                   "DELETE WHERE { ?s a :B }", "DELETE WHERE { :c ?p ?o }", "DROP GRAPH :g", "DROP ALL"):
        check(master.change(PREFIX + update))


def test_random_data_under_a_layout_with_copies(services):
    master, chance = services.cluster('strategy = "scope"\nscope = 2\nmax_copy_ratio = 9'), random.Random(2)

    def some(count):
        return " ".join(f":n{chance.randrange(60)} " + chance.choice(
            [f"a :T{chance.randrange(9)}", f":p{chance.randrange(3)} :n{chance.randrange(70)}",
             f":p{chance.randrange(3)} {chance.randrange(3)}"]) + " ." for _ in range(count))

    check(master.load(PREFIX + f"{{ {some(300)} }} :g {{ {some(100)} }}"))
    for _ in range(5):
        update = f"DELETE DATA {{ {some(200)} }} ; INSERT DATA {{ GRAPH :g {{ {some(30)} }} }}"
        check(master.change(PREFIX + update))
    diplo("compact", *master.target)
    check(master)


def test_a_standby_counts_the_same(leader_and_standby):
    leader, standby = leader_and_standby
    for update in ("INSERT DATA { :a a :A ; :p :b }", "INSERT DATA { :b a :B }"):
        leader.change(PREFIX + update)
        check(standby)


def test_more_templates_than_memory_are_refused(services):
    server = services.master(flags=["--memory", "16M"])
    server.load(PREFIX + ":a :p :a ; a " + ", ".join(f":T{n}" for n in range(1500)) + " .")
    reply = server.get("/templates")
    assert reply.status == 500 and "--memory" in reply.text
