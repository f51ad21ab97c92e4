"""Debian's Chromium, headless, on the console."""
import json
import os
import shutil
from pathlib import Path

import pytest
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys

from harness import wait_until

FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
         "--disable-component-update", "--disable-sync", "--no-proxy-server", "--disable-dev-shm-usage",
         "--window-size=1280,900", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
SHOWN = "[not(ancestor-or-self::*[@hidden])]"


class Browser:
    def __init__(self, downloads):
        if not shutil.which("chromium") or not shutil.which("chromedriver"):
            pytest.skip("chromium or chromedriver is missing")
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        for flag in FLAGS + (["--no-sandbox"] if os.geteuid() == 0 else []):
            options.add_argument(flag)
        options.add_experimental_option("prefs", {"download.default_directory": str(downloads)})
        options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
        self.driver = webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)
        self.downloads, self.origins, self.refusals_expected = Path(downloads), set(), False

    def open(self, url, place=""):
        self.origins.add(url)
        self.driver.get(f"{url}/#{place}")
        return self.see("Cluster")

    def find(self, xpath):
        return wait_until(lambda: self.driver.find_elements(By.XPATH, xpath + SHOWN))[0]

    def field(self, label):
        return self.find(f"//*[@aria-label='{label}']")

    def click(self, text):
        kinds = "self::a or self::button or self::label or self::summary"
        self.find(f"//*[{kinds}][normalize-space()='{text}']").click()
        return self

    def count(self, selector):
        return len(self.driver.find_elements(By.CSS_SELECTOR, selector))

    def script(self, text, *arguments):
        return self.driver.execute_script(text, *arguments)

    @property
    def text(self):
        return self.script("return document.body.innerText")

    def see(self, *texts):
        try:
            wait_until(lambda: all(text in self.text for text in texts), patience=20)
        except AssertionError:
            pytest.fail(f"{texts} is not in:\n{self.text}\n{self.driver.get_log('browser')}")
        return self

    def press(self, *keys):
        self.driver.switch_to.active_element.send_keys(*keys)
        return self

    @property
    def query(self):
        return self.script("return document.querySelector('.CodeMirror').CodeMirror.getValue()")

    def write(self, text):
        self.script("const editor = document.querySelector('.CodeMirror').CodeMirror;"
                    "editor.setValue(arguments[0]); editor.focus(); editor.execCommand('goDocEnd')", text)
        return self

    def run(self, text):
        return self.write(text).press(Keys.CONTROL, Keys.ENTER)

    def leave(self):
        """Fails on any error in the browser's console, and on any request to another origin."""
        self.script("try { localStorage.clear(); sessionStorage.clear() } catch {}")
        self.driver.get("about:blank")
        errors = [entry for entry in self.driver.get_log("browser") if entry["level"] == "SEVERE"
                  and not (self.refusals_expected and entry["source"] == "network")]
        events = [json.loads(entry["message"])["message"] for entry in self.driver.get_log("performance")]
        urls = [event["params"]["request"]["url"] for event in events
                if event["method"] == "Network.requestWillBeSent" and event["params"]["documentURL"][:4]
                == "http"]
        own = tuple(f"{scheme}{origin}/" for origin in self.origins for scheme in ("", "blob:"))
        self.origins, self.refusals_expected = set(), False
        assert errors == [] and urls and [url for url in urls if not url.startswith(own)] == []
