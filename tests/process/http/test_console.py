"""The web console in a real browser, against real servers."""
import re
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest
from selenium.webdriver.common.keys import Keys

from browser import Browser
from credentials import READ_TOKEN, TOKEN, bearer, token_flags
from harness import wait_until
from samples import numbered
from school import CHAIN, PREFIX, School

ENDLESS = "SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l FILTER(RAND() < 2) }"
BOOKS = """@prefix b: <http://example.org/books/> .
b:notes a b:Book ; b:title "Sketch of the Analytical Engine" ; b:author b:ada .
b:ada a b:Person ; b:name "Ada Lovelace"@en .
"""


@pytest.fixture(scope="module")
def chromium(tmp_path_factory):
    browser = Browser(tmp_path_factory.mktemp("downloads"))
    yield browser
    browser.driver.quit()


@pytest.fixture
def page(chromium, services):
    """It is left before the servers end."""
    yield chromium
    chromium.leave()


def test_a_first_visit_says_how_to_load_and_then_offers_queries(page, server, save):
    page.open(server.url).see("holds no triples", f"dipload --server {server.url}").click("Load")
    page.click("Skip bad statements").field("Files").send_keys(str(save("books.ttl", BOOKS + "b:x b:y .\n")))
    page.see("Added 5 triples", "Skipped 1 bad statement", "books.ttl\t4")
    page.click("Query").click("Some of books:Book").see("1 row in", "Sketch of the Analytical Engine")
    page.click("CSV")
    assert "Analytical Engine" in wait_until(lambda: next(page.downloads.glob("*.csv"), None)).read_text()
    page.run("INSERT DATA { <urn:a> <urn:b> 1 }").see("The database holds 6 triples")
    page.run("ASK { <urn:a> ?p 1 }").see("answer", "true").run("DESCRIBE <urn:a>").see("1 triple in", "urn:b")


def test_the_editor_completes_marks_errors_remembers_and_shares(page, server):
    page.open(server.load(BOOKS).url).see("Some of").write("SELECT * { ?s a Pers").press(Keys.CONTROL,
                                                                                         Keys.SPACE)
    page.see("books:Person  1").press(Keys.ENTER).press("; books:").press("na").see("books:name  1")
    text = "PREFIX books: <http://example.org/books/>\nSELECT * { ?s a books:Person ; books:name ?n }"
    page.press(Keys.ENTER).press("?n }").press(Keys.CONTROL, Keys.ENTER).see("Ada Lovelace @en")
    assert page.query == text and page.count(".cm-keyword") > 0
    link = re.search(r"http://\S+#query\S+", page.click("Share").see("#query?text=").text)[0]
    page.refusals_expected = True
    page.run("SELECT *\n{ ?s nope:p ?o }").see("line 2, column 6")
    assert page.find("//*[contains(@class, 'mistake')]").text == "nope:p"
    page.driver.refresh()
    assert "nope:p" in page.see("Try").query
    page.find("//option[contains(., 'books:Person')]").click()
    assert page.query == text
    page.write("").driver.get(link)
    wait_until(lambda: page.query == text)
    assert page.press(Keys.TAB).driver.switch_to.active_element.text == "Run"


def test_a_hundred_thousand_rows_take_few_elements(page, server):
    page.open(server.load(numbered(100_000)).url).run("SELECT * { ?s ?p ?o }").see("100,000 rows in")
    page.field("Results").send_keys(Keys.END)
    page.see("\n99,999\t", "\n100,000\t")
    assert page.count(".results tr") < 200


def test_data_stays_text(page, server):
    server.load('<javascript:document.title=1> <urn:p> "<script>document.title=1</script>'
                '<img src=//a.example>" .')
    server.request("PUT", "/documents?name=%3Cb%3E", b"<script>document.title=1</script>").json()
    page.open(server.url).run("SELECT * { ?s ?p ?o }").see("<script>document.title=1</script><img")
    page.click("javascript:document.title=1").see("Its molecule", "<img src")
    page.field("XPath").send_keys("/script", Keys.ENTER)
    page.see("1 match; 1 document opened", "<b>\t", "<script>")
    assert page.driver.title == "Explore · Diplo" and page.count("main script, main img, main b") == 0
    policy = server.get("/").headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy and "unsafe" not in policy


def test_trouble_gives_a_plain_message_and_the_editor_keeps_its_text(page, server):
    page.refusals_expected = True
    page.open(server.load(School().text).url).run(ENDLESS)
    wait_until(lambda: server.get("/queries").json()["total"] == 1)
    page.click("Cancel").see("Cancelled.")
    wait_until(lambda: server.get("/queries").json()["total"] == 0)
    page.field("Timeout").send_keys(Keys.CONTROL, "a", Keys.NULL, "0.1")
    page.click("Run").see("ran out of time")
    server.stop()
    assert page.click("Run").see("The server does not answer").query == ENDLESS


def test_a_refused_token_is_named_and_another_can_be_given(page, services, save):
    server = services.master(flags=token_flags(save))
    page.refusals_expected = True
    assert page.open(server.url).run("ASK {}").see("wants another token").query == "ASK {}"
    page.click("Token").press(READ_TOKEN, Keys.ENTER)
    page.run("INSERT DATA { <urn:a> <urn:p> 1 }").see("read token")
    page.click("Token").press(Keys.BACKSPACE * len(READ_TOKEN), TOKEN, Keys.ENTER)
    page.click("Run")
    wait_until(lambda: server.get("/status", headers=bearer(TOKEN)).json()["triples"] == 1)


def test_exploring_from_the_schema_and_from_a_word(page, server):
    page.open(server.load(BOOKS).url, "explore").see("books:Book\tbooks:author\tbooks:Person\t1")
    assert page.count(".diagram .marked") == 2
    page.field("Words").send_keys("lovelace", Keys.ENTER)
    page.see("1 hit").click("Ada Lovelace @en").see("What points at it", "books:ada\tbooks:name")
    page.click("Build the path index").see("1 of 1 path")
    assert page.count(".diagram .edge") == 2
    page.click("books:ada").see("Its molecule", "rdf:type\tbooks:Person", "books:notes\tbooks:author")
    server.change('INSERT DATA { <http://example.org/books/notes> '
                  '<http://www.w3.org/2000/01/rdf-schema#label> "Notizen"@de, "The Notes"@en }')
    page.driver.refresh()
    page.see("books:notes The Notes\tbooks:author", "The data has changed since the build")


def test_jobs_documents_and_a_batch(page, services, site, save):
    server = services.master(f'[remote]\nallow = ["{site.address}"]').load(School().text)
    site.pages["/books.ttl"] = 200, {}, BOOKS.encode()
    page.open(server.url, "load").field("URL").send_keys(site.url + "/books.ttl", Keys.ENTER)
    page.see("done", "1 file, 5 statements").click("As XML documents")
    page.script("const data = new DataTransfer(); data.items.add(new File(['<a/>'], 'a.xml'));"
                "document.querySelector('.drop').dispatchEvent(new DragEvent('drop', {dataTransfer: data}))")
    page.see("Stored 1 document").field("Batch").send_keys("ASK {}\n---\nASK {")
    page.click("Run the batch").see("Ran 2 queries", "line 2").field("Batch").clear()
    page.field("Batch").send_keys(f"ASK {{}}\n---\n{ENDLESS}")
    page.click("Run the batch").see("\twaiting\t", "\trunning\t").click("Cancel").see("No query is running")
    page.click("Cost").see("other batch requests", "documents\t4 B")


def test_the_plan_and_the_cluster_on_three_workers_of_which_one_dies(page, services):
    server = services.cluster('replicas = 2\n[layout.adaptive]\nepoch_seconds = 1').load(School().text)
    page.open(server.url).write(CHAIN).click("Show plan").click("Run and measure")
    page.see("planning", "communication", "240 rows, 2 joins across shards")
    assert (page.count(".diagram .shared"), page.count(".edge:not(.shared)") > 2) == (2, True)
    assert page.count(".diagram .worker") >= 2 and "240 actual" in page.text
    page.click("Cluster").see(*(f"{worker.address}\tup" for worker in server.workers))
    wait_until(lambda: server.select(CHAIN) and "joined across shards on the costliest" in page.text)
    server.workers[0].stop(signal.SIGKILL)
    page.see(f"{server.workers[0].address}\tdown", "\tlive\t")
    with ThreadPoolExecutor() as pool:
        reply = pool.submit(server.query, ENDLESS)
        page.see("\trunning\t").click("Cancel")
        assert reply.result().status == 503
    page.click("Plan").click("Run and measure").see("240 rows, 0 joins")
    assert server.workers[0].address not in page.text


def test_the_advisor_follows_its_slider_and_candidates_compete(page, services):
    server = services.cluster("[prices]\nstored_gb_month = 1e9").load(School(100).text)
    both = PREFIX + "SELECT (COUNT(*) AS ?n) { ?a :advisor ?t . ?b :advisor ?t . ?b :memberOf ?d }"
    for _ in range(20):
        server.select(both)
    page.open(server.url).write(both).click("Cost").see("keep all data on every worker", "never", "\t20\t")
    assert "chosen" not in page.text
    page.field("Weight of time").send_keys(Keys.END)
    page.see("chosen").click("As a config").click("Apply it").see("The advice is applied")
    page.click("Plan").see("single\t", "split\t", "chosen")


def test_it_fits_a_narrow_screen_in_both_themes(page, server):
    page.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride",
                                {"width": 375, "height": 700, "deviceScaleFactor": 1, "mobile": False})
    page.open(server.load(BOOKS).url).click("Any triples").see("5 rows")
    colours = {page.click("Theme").script("return getComputedStyle(document.body).color") for _ in range(2)}
    for pane, text in {"Plan": "Candidates", "Explore": "Templates", "Load": "no jobs", "Cluster": "Layout",
                       "Cost": "Indexes", "Query": "5 rows"}.items():
        assert page.click(pane).see(text).script("return document.documentElement.scrollWidth") <= 375, pane
    page.driver.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    assert len(colours) == 2
