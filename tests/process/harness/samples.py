"""Small data for the tests."""
import os

PEOPLE = """@prefix : <http://example.org/> .
:ada a :Person ; :name "Ada" ; :born 1815 ; :knows :zoe .
:zoe a :Person ; :name "Zoë"@fr ; :born 1990 .
"""
PEOPLE_TRIPLES = 7
NAMES = "SELECT ?name { ?who <http://example.org/name> ?name } ORDER BY STR(?name)"
NAME_ROWS = ['"Ada"', '"Zoë"@fr']
EVERYTHING = "SELECT * { ?s ?p ?o }"
# On a few thousand triples.
ENDLESS = "SELECT (MAX(STRLEN(CONCAT(?c, ?f, ?i))) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i }"
GRAPH_OF_EVERYTHING = "CONSTRUCT WHERE { ?s ?p ?o }"

GRAPHS = """@prefix : <http://example.org/> .
:g1 { :a :p 1 . :b :p 2 }
:g2 { :b :p 2 . :c :p 3 }
"""

# Folds follow almost every write, most loads are merged, and rebuilds are frequent.
RESTLESS = "[maintenance]\nfold_changes = 20\nlarge_changes = 100\nrebuild_changes = 300\nrebuild_share = 0\n"


def numbered(count):
    """`count` lines of N-Triples, each with its own subject."""
    return "".join(f'<http://example.org/s{n}> <http://example.org/p> "v{n}" .\n' for n in range(count))


def noise(count):
    """Triples that do not compress, two for each of `count` subjects."""
    return "".join(f'<urn:noise:{n}> <urn:p> "{os.urandom(50).hex()}" , {n * 7919 % 1_000_003} .\n'
                   for n in range(count))
