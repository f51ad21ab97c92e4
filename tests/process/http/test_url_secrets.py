"""A password or a token in a URL shows in no log, report or message."""
import json
from concurrent.futures import ThreadPoolExecutor

from etcd import free_ports
from harness import diplo, one_sentence, wait_until
from samples import ENDLESS, numbered


def test_logs_and_reports_mask_the_urls_in_a_query(services, site):
    server = services.master(f'[remote]\nallow = ["{site.address}"]', flags=["--log-level", "debug"])
    server.load(numbered(3000))
    url = f"http://ada:Sesame@{site.address}/data?format=ttl&access_token=Sesame&page=2"
    masked = f"http://***@{site.address}/data?format=ttl&access_token=***&page=2"
    server.update(f"LOAD <{url}>")
    server.query(f"ASK {{ SERVICE <{url}> {{ ?s ?p ?o }} }}")
    # The log has the first 2,000 bytes, which end within this password.
    server.query("#" * 1975 + f"\nASK {{ <http://ada:Sesame{'x' * 20}@host/> ?p ?o }}")
    with ThreadPoolExecutor() as pool:
        pool.submit(server.query, f"PREFIX unused: <{url}> {ENDLESS}", timeout=10)
        running = wait_until(lambda: server.get("/queries").json()["queries"])[0]
        server.request("DELETE", f"/queries/{running['id']}")
    cost = server.get("/cost").text
    server.stop()
    for text in (running["query"], cost, server.log.read_text(), (server.folder / "workload").read_text()):
        assert masked in text and "Sesam" not in text


def test_a_job_masks_the_urls_in_its_query(services, s3):
    server = services.master('[remote]\nbuckets = ["data"]')
    job = {"query": "PREFIX unused: <http://ada:Sesame@host/> ASK {}", "result": "s3://data/answer.json"}
    for reply in (server.request("POST", "/jobs", json.dumps(job).encode()), server.get("/jobs")):
        assert "http://***@host/" in reply.text and "Sesame" not in reply.text


def test_a_command_masks_the_url_of_its_server():
    address = f"127.0.0.1:{free_ports(1)[0]}"
    message = one_sentence(diplo("status", "--server", f"http://ada:Sesame@{address}", status=1))
    assert address in message and "Sesame" not in message
