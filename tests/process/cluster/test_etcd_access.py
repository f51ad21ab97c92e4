"""An etcd that has users, or no gateway; and what a master says of either."""
import base64
import json
import signal
import time
from urllib.parse import quote
from urllib.request import ProxyHandler, build_opener

import pytest

from credentials import self_signed
from etcd import Etcd, settled
from harness import wait_until

PASSWORD = "Sesame p@ss/word"
CONFIG = "[cluster]\nlease_seconds = 2\n"


def administer(etcd, path, **request):
    build_opener(ProxyHandler({})).open(f"{etcd.url}/v3/auth/{path}", json.dumps(request).encode()).close()


def add_users(etcd):
    """`diplo` may use the keys of the default cluster name, and no others."""
    wait_until(etcd.is_healthy)
    for name in ("root", "diplo"):
        administer(etcd, "user/add", name=name, password=PASSWORD)
        administer(etcd, "role/add", name=name)
        administer(etcd, "user/grant", user=name, role=name)
    start, end = (base64.b64encode(key).decode() for key in (b"/diplo/diplo/", b"/diplo/diplo0"))
    administer(etcd, "role/grant", name="diplo",
               perm={"permType": "READWRITE", "key": start, "range_end": end})
    administer(etcd, "enable")


@pytest.fixture
def start_etcd(services):
    started = []

    def start(*flags):
        started.append(Etcd(services.folder / "etcd", flags=("--bcrypt-cost", "4", *flags)))
        return started[0]

    yield start
    started[0].stop()


def with_user(etcd, password):
    return etcd.url.replace("://", f"://diplo:{password}@")


def all_that_shows(master):
    pages = [master.get(path).text for path in ("/health", "/status", "/metrics")]
    return master.log.read_text() + "".join(pages)


def await_complaint(master, words):
    wait_until(lambda: words in master.get("/health").text and words in master.log.read_text(), patience=10)
    assert "Sesame" not in all_that_shows(master)


@pytest.mark.parametrize("way", ["URL", "file", "variable"])
def test_masters_log_in_and_do_so_again_when_etcd_forgets_them(services, start_etcd, save, monkeypatch, way):
    etcd = start_etcd()
    add_users(etcd)
    flags = ["--config", save("config.toml", CONFIG + ("" if way == "URL" else 'etcd_user = "diplo"')),
             "--etcd", with_user(etcd, quote(PASSWORD, safe="")) if way == "URL" else etcd.url,
             "--workers", services.worker().address]
    if way == "file":
        flags += ["--etcd-password-file", save("password", PASSWORD + "\n")]
    if way == "variable":
        monkeypatch.setenv("DIPLO_ETCD_PASSWORD", PASSWORD)
    masters = [services.start("serve", *flags) for _ in range(2)]
    wait_until(lambda: masters[0].get("/health").status == 200, patience=15)
    settled(masters)[1].change("INSERT DATA { <urn:a> <urn:p> 1 }")
    etcd.stop()
    etcd.start()
    wait_until(etcd.is_healthy)
    time.sleep(2)  # A lease, so that no master leads by one from before.
    leader, standby = settled(masters)
    leader.stop(signal.SIGKILL)
    wait_until(lambda: standby.update("INSERT DATA { <urn:a> <urn:p> 2 }").status == 204)
    assert standby.status()["triples"] == 2
    assert "Sesame" not in all_that_shows(standby) + leader.log.read_text()


def test_a_refusal_names_its_cause_and_no_password(services, start_etcd):
    etcd = start_etcd()
    add_users(etcd)
    worker = services.worker()
    for config, url, words in [("", with_user(etcd, "Sesame-wrong"), "the user 'diplo' cannot log in"),
                               ("", etcd.url, "set etcd_user"),
                               ('name = "other"', with_user(etcd, PASSWORD), "the prefix /diplo/other/"),
                               ("", with_user(etcd, "Sesame,comma"), "%2C")]:
        master = services.master(CONFIG + config, flags=["--etcd", url, "--workers", worker.address])
        await_complaint(master, words)
        master.stop()


def test_a_password_is_neither_needed_nor_shown_where_etcd_has_no_users(services, start_etcd):
    etcd = start_etcd()
    master = services.master(CONFIG, workers=1, flags=["--etcd", with_user(etcd, "Sesame")])
    wait_until(lambda: master.get("/health").status == 200)
    etcd.stop()
    await_complaint(services.master(CONFIG, flags=["--etcd", with_user(etcd, "Sesame")]),
                    f"etcd at {etcd.url} does not serve")


def test_a_certificate_that_the_gateway_refuses_is_named(services, tmp_path):
    papers = self_signed(tmp_path)
    etcd = Etcd(services.folder / "etcd", flags=("--bcrypt-cost", "4"))
    add_users(etcd)
    etcd.stop()
    etcd = Etcd(services.folder / "etcd", papers=papers)
    try:
        config = 'etcd_user = "diplo"\netcd_ca = "{0}"\netcd_cert = "{0}"\netcd_key = "{1}"'.format(*papers)
        await_complaint(services.master(CONFIG + config, flags=["--etcd", etcd.url]), "that has a CN")
    finally:
        etcd.stop()


def test_a_gateway_that_is_off_is_named(services, start_etcd):
    etcd = start_etcd("--enable-grpc-gateway=false")
    await_complaint(services.master(CONFIG, workers=1, flags=["--etcd", etcd.url]), "enable-grpc-gateway")
