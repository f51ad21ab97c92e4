"""The manual is true: its commands run, its links lead somewhere, and it names every key and metric."""
import os
import re
import subprocess

import pytest

from harness import BIN, PATIENCE, ROOT
from network import island

PAGES = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("*/README.md")]


def script_of(page):
    """Its sh blocks, but for the lines that build or install. It waits for a server, as a reader does."""
    lines = []
    for block in re.findall(r"^```sh\n(.*?)^```", page, re.M | re.S):
        for line in block.splitlines():
            if not re.match(r"make |sudo ", line):
                lines.append(line)
            if re.match(r"diplo (serve|worker) .* &", line):
                port = re.search(r"--listen \S+:(\d+)|$", line)[1] or 7878
                lines.append(f"until (: </dev/tcp/127.0.0.1/{port}) 2>/dev/null; do sleep 0.05; done")
    return "\n".join(lines)


@pytest.mark.parametrize("name", ["README.md", "docs/tutorial.md"])
def test_the_commands_run_and_print_what_the_page_shows(tmp_path, name):
    page = (ROOT / name).read_text()
    (tmp_path / "build").symlink_to(BIN.parent)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    with island() as machine:
        # Servers that are left end with the namespace of processes.
        done = subprocess.run([*machine.prefix, "unshare", "--pid", "--kill-child", "--mount-proc", "bash",
                               "-ec",
                               script_of(page)], cwd=tmp_path, stdout=subprocess.PIPE,
                              stderr=subprocess.STDOUT,
                              text=True, timeout=PATIENCE, env={**os.environ, "no_proxy": "*"})
    assert done.returncode == 0, done.stdout
    shown, rest = "".join(re.findall(r"^```text\n(.*?)^```", page, re.M | re.S)).splitlines(), done.stdout
    assert shown
    for line in shown:
        assert line in rest, done.stdout
        rest = rest.split(line, 1)[1]


def test_the_make_targets_exist():
    named = {target for page in PAGES
             for target in re.findall(r"(?:^|`)make ([a-z-]+)(?:`|$|  | [A-Z[])", page.read_text(), re.M)}
    assert "demo" in named and named <= set(re.search(r"\.PHONY:(.*)",
                                                      (ROOT / "Makefile").read_text())[1].split())


def test_links_lead_somewhere():
    def anchors(page):
        return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-")
                for title in re.findall(r"^#+ (.*)", page.read_text(), re.M)}

    links = [(page, *link) for page in PAGES
             for link in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text())]
    for page, file, anchor in links:
        target = page.parent / file if file else page
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{page}: {file}#{anchor}"
    listed = {file for page, file, _ in links if page == ROOT / "README.md"}
    assert {f"docs/{page.name}" for page in ROOT.glob("docs/[a-z]*.md")} <= listed


def test_every_key_of_the_config_is_described():
    source = (ROOT / "master/config/config_file.cc").read_text()
    keys = set(re.findall(r'"((?:[a-z]+\.)+[a-z0-9_]+)"', source))
    text = (ROOT / "docs/configuration.md").read_text()
    assert len(keys) > 40 and [key for key in keys if key not in text] == []


def test_every_metric_is_described():
    sources = "".join(file.read_text() for top in ("common", "master", "tools", "worker")
                      for file in ROOT.glob(f"{top}/**/*.cc"))
    names = set(re.findall(r'"((?:diplo|process)_\w+)",\s+"', sources))
    assert names == set(re.findall(r"`((?:diplo|process)_\w+)`", (ROOT / "docs/monitoring.md").read_text()))
