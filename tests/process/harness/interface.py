"""Lists what a build offers, by asking its programs: commands, flags, routes, JSON fields and metrics.

Run as a script, it prints that list, which is how a release is recorded."""
import json
import re
import tempfile
from pathlib import Path
from urllib.parse import quote

from etcd import Etcd, roles
from harness import Services, run, wait_until
from metrics import WITH_METRICS, fetch, metrics_url
from web_site import Site

DATA = """@prefix : <http://example.org/> .
:ada a :Person ; :name "Ada Byron" ; :age 36 ; :knows :bo . :bo a :Person ; :name "Bo" ; :knows :cy .
:cy a :Person ; :name "Cy" . :g { :ada :knows :cy }"""
JOIN = "PREFIX : <http://example.org/> SELECT * { ?a a :Person ; :knows ?b . ?b :knows ?c . ?c :name ?n }"
IN_GRAPH = "SELECT * { GRAPH ?g { ?s <http://example.org/knows> ?o } }"
NODE, SINK = "<http://example.org/bo>", '"Cy"'
TURTLE, JSON = "text/turtle", "application/json"
FORM = "application/x-www-form-urlencoded"
# Method, route, parameters, and a body with its type. In this order, each succeeds.
REQUESTS = [
    ("POST", "/store", "", DATA, "application/trig"),
    *((method, "/store", "graph=urn:g", "<urn:a> <urn:p> 1 .", TURTLE) for method in ("PUT", "POST")),
    *((method, "/store", "graph=urn:g") for method in ("GET", "HEAD", "DELETE")),
    ("GET", "/sparql", f"query={JOIN}"), ("POST", "/sparql", "", "update=CREATE GRAPH <urn:h>", FORM),
    ("GET", "/explain", f"query={JOIN}&analyze=true"), ("POST", "/explain", "", f"query={IN_GRAPH}", FORM),
    ("GET", "/graphs", f"query={IN_GRAPH}"), ("POST", "/graphs", "", f"query={IN_GRAPH}", FORM),
    ("POST", "/batch", "", json.dumps({"queries": [{"query": JOIN}]}), JSON),
    ("GET", "/search", "q=ada"), ("GET", "/templates"), ("GET", "/queries"),
    ("POST", "/paths"), ("GET", "/paths"), ("GET", "/paths/status"), ("GET", "/paths/progress"),
    ("GET", "/paths/templates"), ("GET", "/paths", f"through={NODE}"), ("GET", "/paths", f"ending={SINK}"),
    ("GET", "/paths", "crossing=0"), ("GET", "/paths", f"connect={NODE}&connect={SINK}"), ("GET", "/paths/0"),
    ("GET", "/paths/0/intersection/1"),
    ("PUT", "/documents", "name=a", "<a><b>1</b></a>", "application/xml"),
    ("POST", "/documents", "", "4 b\n<b/>", "application/octet-stream"), ("GET", "/documents"),
    ("GET", "/xpath", "query=//b"), ("GET", "/cost"), ("GET", "/advice"),
    ("DELETE", "/documents", "name=a"), ("DELETE", "/paths"),
    ("POST", "/layout", "", "[layout]\nscope = 2\n", "application/toml"), ("GET", "/layout"),
    ("GET", "/status"), ("GET", "/workers"), ("GET", "/health"), ("GET", "/"),
    ("POST", "/compact"), ("POST", "/verify"), ("GET", "/backup"), ("GET", "/metrics"),
]


def commands_and_flags():
    names = re.findall(r"^  ([a-z]+)  ", run("diplo", "--help").stdout, re.M)
    for words in ["dipload"], *(["diplo", name] for name in names):
        yield f"command {' '.join(words)}"
        for flag in re.findall(r"^  (?:-\w \[ )?(--[\w-]+)", run(*words, "--help").stdout, re.M):
            yield f"flag {' '.join(words)} {flag}"


def fields(value, path=""):
    """Each path through the objects of a JSON value. Below the first `children`, the fields repeat."""
    for name, inner in value.items() if isinstance(value, dict) else []:
        yield f"{path}.{name}"
        yield from fields(inner, path if name == "children" else f"{path}.{name}")
    for inner in value if isinstance(value, list) else []:
        yield from fields(inner, path)


def metrics(text):
    for name, labels in re.findall(r"^(\w+)(\{.*\})? \S+$", text, re.M):
        yield f"metric {name}"
        yield from (f"metric {name} {label}" for label in re.findall(r'(\w+)="', labels))


def ask(server, method, route, parameters="", body=None, media_type=None):
    reply = server.request(method, f"{route}?{quote(parameters, safe='=&')}", body,
                           {"Content-Type": media_type} if body else {})
    assert reply.status < 300, f"{method} {route}: {reply.text}"
    name = f"{method} {re.sub(r'[0-9]+', 'ID', route)}"
    yield f"route {name}"
    if reply.body and "json" in reply.headers.get("Content-Type", "") and route != "/sparql":
        yield from (f"field {name} {field}" for field in fields(json.loads(reply.body)))
    if route == "/batch":
        start = reply.text.index("{", reply.text.rindex("report"))
        report = json.JSONDecoder().raw_decode(reply.text, start)[0]
        yield from (f"field {name} {field}" for field in fields(report))
    yield from metrics(reply.text) if route == "/metrics" else []


def ask_about_jobs(master, site):
    site.pages["/a.ttl"] = (200, {}, b"<urn:a> <urn:p> 2 .")
    yield from ask(master, "POST", "/jobs", "", json.dumps({"load": site.url + "/a.ttl"}), JSON)
    job = wait_until(lambda: [job for job in master.get("/jobs").json()["jobs"] if job["state"] == "done"])[0]
    yield from ask(master, "GET", "/jobs")
    yield from ask(master, "GET", f"/jobs/{job['id']}")


def refusing_routes(master):
    """These cannot succeed here. A route that is gone would say that there is nothing at its path."""
    for method, route in [("POST", "/workers"), ("POST", "/restore"), ("DELETE", "/queries/9"),
                          ("DELETE", "/jobs/9")]:
        reply = master.request(method, route)
        if reply.status != 405 and "there is nothing at" not in reply.text:
            yield f"route {method} {route.replace('9', 'ID')}"


def offered(services):
    names = set(commands_and_flags())
    etcd = Etcd(services.folder / "etcd")
    try:
        with Site() as site:
            config = '[remote]\nallow = ["127.0.0.1"]\n[layout]\nblock_size = 1\n'
            sharded = services.master(config, workers=2, flags=["--etcd", etcd.url])
            wait_until(lambda: roles([sharded]))
            replicated = services.master("[layout]\nshards = 1\nreplicas = 2\n", workers=2,
                                         worker_flags=WITH_METRICS)
            for master in sharded, replicated:
                names.update(name for request in REQUESTS for name in ask(master, *request))
            names.update(ask_about_jobs(sharded, site), refusing_routes(sharded))
            names.update(metrics(fetch(metrics_url(replicated.workers[0])).read().decode()))
    finally:
        etcd.stop()
    return names


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, Services(Path(folder)) as started:
        print(*sorted(offered(started)), sep="\n")
