"""SERVICE against Virtuoso and against Diplo. It must give what its pattern gives on the same data here."""
import json

import pytest

from virtuoso import Virtuoso

PREFIXES = "PREFIX : <http://e/> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>\n"
MANY = 700
LITERALS = ['"é😀"', '"中文"@zh', '"x"@en-gb', '"x"@en', '"x"', '""', r'"q\"\n\\z"', '"s"^^xsd:string', "7", "1",
            "1.5", '"5"^^xsd:int', '"2020-01-02"^^xsd:date', '"2020"^^xsd:gYear', '"x"^^:type',
            '"2020-01-02T03:04:05Z"^^xsd:dateTime']
DATA = f"""@prefix : <http://e/> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
:a :name "Ann", "Anne"@fr, "Änne"@de ; :knows :b ; :age 30 ; :mail "a@x" ; :value {", ".join(LITERALS)} .
:b :name "Bob", "Anne"@en ; :knows :c, :é ; :age 40 .
:c :name "Cy" ; :knows :d ; :mail "c@x" .
:d :name "Di" . :é :name "É" .
""" + "".join(f':n{n} :label "label {n}"@en ; :code "{n}" .\n' for n in range(MANY))

# Virtuoso evaluates these only from a given ?s.
PATHS = ["?s :knows+ ?o", "?s :knows* ?o", "?s :knows? ?o", "?s :knows+ ?k . ?k :name ?o"]
PATTERNS = [
    "?s :name ?o",
    "?s :name ?o OPTIONAL { ?s :mail ?m }",
    "?s :name ?n OPTIONAL { ?s :knows ?o }",
    "?s :knows ?k OPTIONAL { ?k :name ?o OPTIONAL { ?k :mail ?m } }",
    "?s :name ?o OPTIONAL { ?s :mail ?m } FILTER(!BOUND(?m))",
    "?s :name ?n OPTIONAL { ?s :knows ?o } FILTER(!BOUND(?o))",
    "?s :knows/:name ?o",
    "?s ^:knows ?o",
    "?s :knows|:name ?o",
    ":a :knows+ ?s . ?s :name ?o",
    "SELECT ?s ?o { ?s :name ?o }",
    "{ SELECT ?s (COUNT(*) AS ?n) { ?s :name ?x } GROUP BY ?s }",
    "{ SELECT ?s ?o { ?s :knows ?o } ORDER BY ?s ?o LIMIT 2 }",
    "{ SELECT DISTINCT ?s { ?s :name ?x } } ?s :knows ?o",
    "{ ?s :name ?o } UNION { ?s :knows ?o }",
    "{ ?s :mail ?m } UNION { ?s :knows ?o }",
    "?s :name ?o MINUS { ?s :mail ?m }",
    "?s :name ?o FILTER NOT EXISTS { ?s :mail ?m }",
    "?s :age ?a BIND(?a + 1 AS ?o)",
    "?s :knows ?k BIND(?k AS ?o)",
    "?s :age ?o FILTER(?o > 35)",
    "VALUES ?s { :a :c } ?s :name ?o",
]
SUBJECTS = ["VALUES ?s { :a }", "VALUES ?s { :a :b :b :é }"]
BINDINGS = [*SUBJECTS, "", "VALUES ?s { :nobody :c }", "VALUES ?o { :c }", 'VALUES ?o { "Anne"@fr }',
            'VALUES ?o { "Anne"@en "Änne"@de "Anne" "É" "Cy" 40 41 :b :é }',
            'VALUES (?s ?o) { (:a "Anne"@fr) (:a "Bob") (:b "Bob") (:b :c) (:a :c) }',
            'VALUES (?s ?o) { (:a UNDEF) (UNDEF "Cy") (UNDEF :d) (UNDEF UNDEF) (:b "Anne"@en) }']


@pytest.fixture(scope="module")
def virtuoso(tmp_path_factory):
    with Virtuoso(tmp_path_factory.mktemp("virtuoso"), DATA, most_rows=MANY - 1) as started:
        yield started


@pytest.fixture(scope="module")
def twin(module_services):
    return module_services.master().load(DATA)


@pytest.fixture(scope="module", params=["virtuoso", "twin"])
def endpoint(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(scope="module")
def caller(module_services):
    return module_services.master('[remote]\nallow = ["127.0.0.1"]\n').load(DATA)


def solutions(server, where):
    rows = server.query(f"{PREFIXES}SELECT * {{ {where} }}").json()["results"]["bindings"]
    return sorted(json.dumps(row, sort_keys=True, ensure_ascii=False) for row in rows)


def check(caller, endpoint, before, pattern):
    """Returns the number of solutions."""
    expected = solutions(caller, f"{before} {{ {pattern} }}")
    assert solutions(caller, f"{before} SERVICE <{endpoint.url}/sparql> {{ {pattern} }}") == expected, before
    return len(expected)


@pytest.mark.parametrize("pattern", PATTERNS + PATHS)
def test_a_pattern(caller, endpoint, pattern):
    bindings = SUBJECTS if pattern in PATHS else BINDINGS
    assert sum(check(caller, endpoint, before, pattern) for before in bindings) > 0


@pytest.mark.parametrize("literal", LITERALS)
def test_a_join_on_a_literal(caller, endpoint, literal):
    for others in ("", '"other" 8'):
        assert check(caller, endpoint, f"VALUES ?o {{ {literal} {others} }}", "?s :value ?o") == 1


@pytest.mark.parametrize("before, pattern", [("?s :code ?c", "?s :label ?o"), ("?t :code ?c", "?s :code ?c"),
                                             ("?t :label ?o", "?s :label ?o OPTIONAL { ?s :code ?c }")])
def test_more_bindings_than_one_request_takes(caller, endpoint, before, pattern):
    assert check(caller, endpoint, before, pattern) == MANY


def test_a_language_tag_that_the_endpoint_keeps_in_lower_case(caller, virtuoso):
    where = f'VALUES ?o {{ "x"@en-GB }} SERVICE <{virtuoso.url}/sparql> {{ ?s :value ?o }}'
    assert caller.select(f"{PREFIXES}SELECT ?s {{ {where} }}") == [("http://e/a",)]


def test_an_answer_that_virtuoso_cuts_fails(caller, virtuoso):
    reply = caller.query(f"{PREFIXES}SELECT * {{ SERVICE <{virtuoso.url}/sparql> {{ ?s :label ?o }} }}")
    assert reply.status == 503 and "only a part" in reply.text
