"""Reads /metrics with Prometheus's own parser."""
import re
from urllib.request import ProxyHandler, Request, build_opener

from prometheus_client.parser import text_string_to_metric_families

from harness import PATIENCE

WITH_METRICS = ["--metrics-listen", "127.0.0.1:0"]
OPENER = build_opener(ProxyHandler({}))


def metrics_url(service):
    if service.role == "serve":
        return service.url + "/metrics"
    return re.search(r"metrics are at (\S+)", service.log.read_text())[1]


def fetch(url, headers=None):
    return OPENER.open(Request(url, headers=headers or {}), timeout=PATIENCE)


def metric(service, name, **labels):
    """The sum of the samples of that name that have those labels. There must be one."""
    families = text_string_to_metric_families(fetch(metrics_url(service), service.headers).read().decode())
    values = [sample.value for family in families for sample in family.samples
              if sample.name == name and labels.items() <= sample.labels.items()]
    assert values, f"there is no {name} with {labels}"
    return sum(values)
