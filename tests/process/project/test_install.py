"""The package and `cmake --install`, unpacked into folders of the test's own."""
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from harness import BIN, PATIENCE, ROOT, die_with_parent, diplo, run
from metrics import fetch

COMMANDS = re.findall(r"^  (\w+)  ", diplo("--help").stdout, re.M)
NOBODY = 65534


def output(*words, **options):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, timeout=PATIENCE, **options)
    assert done.returncode == 0 and not done.stderr, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def folder():
    """One that another user may enter."""
    with tempfile.TemporaryDirectory() as name:
        os.chmod(name, 0o777)
        yield Path(name)


@pytest.fixture(scope="module")
def package(folder):
    if not shutil.which("dpkg-shlibdeps"):
        pytest.skip("dpkg-dev is missing")
    subprocess.run([ROOT / "packaging/make-deb.sh", BIN.parent, folder], check=True)
    file, = folder.glob("diplo_*.deb")
    output("dpkg-deb", "--extract", file, folder / "root")
    return file


@pytest.fixture(scope="module", params=["package", "cmake"])
def prefix(request, folder):
    if request.param == "package":
        return request.getfixturevalue("package").parent / "root/usr"
    output("cmake", "--install", BIN.parent, "--prefix", folder / "prefix")
    return folder / "prefix"


def test_the_package_depends_on_the_libraries_that_its_programs_name(package):
    depends = output("dpkg-deb", "--field", package, "Depends")
    libraries = set(re.findall(r"NEEDED\s+(\S+)", output("objdump", "-p", BIN / "diplo", BIN / "dipload")))
    named = set(re.findall(r"(?:^|, )([^\s,]+)", depends))
    owners = output("dpkg", "--search", *("*-linux-gnu/" + library for library in libraries))
    owners = {line.split(":")[0] for line in owners.splitlines()}
    # A library may ask to be named by a virtual package, such as libspdlog1.10-fmt9.
    assert len(named) == len(owners) and all(any(name.startswith(one) for name in named) for one in owners)
    assert re.search(r"-rw------- root/root .* ./etc/diplo/diplo.env",
                     output("dpkg-deb", "--contents", package))


def test_another_user_loads_serves_and_gets_the_console(prefix, folder):
    """With the words of the systemd unit and its environment."""
    user = {"user": NOBODY, "group": NOBODY, "extra_groups": []} if os.getuid() == 0 else {}
    options = {"env": {"PATH": str(prefix / "bin")}, "cwd": "/", **user}
    flags = re.search(r'SERVE_FLAGS="(.*)"', (prefix / "share/diplo/diplo.env").read_text())[1]
    words = re.search(r"ExecStart=(.*)", (prefix / "lib/systemd/system/diplo.service").read_text())[1]
    for old, new in {"${STATE_DIRECTORY}": folder / f"state-{prefix.name}", "$DIPLO_SERVE_FLAGS": flags,
                     ":7878": ":0", "/etc/diplo": prefix / "share/diplo"}.items():
        words = words.replace(old, str(new))
    assert bytes(ROOT / "console") not in (prefix / "bin/diplo").read_bytes()
    with subprocess.Popen(words.split(), stderr=subprocess.PIPE, text=True, preexec_fn=die_with_parent,
                          **options) as server:
        try:
            url = server.stderr.readline().split()[-1].removesuffix("/sparql")
            examples = prefix / "share/doc/diplo/examples"
            subprocess.run(["dipload", "--server", url, examples / "islands.ttl"], check=True, **options)
            assert "Farthing" in output("diplo", "query", "--server", url, "--file",
                                        examples / "reachable.rq",
                                        **options)
            files = re.findall(r'(?:src|href)="(console/\S+?)"', fetch(url).read().decode())
            assert len(files) > 5 and all(fetch(f"{url}/{file}").read() for file in files)
        finally:
            server.terminate()
    assert server.returncode == 0


def test_systemd_takes_the_units(prefix, tmp_path):
    for unit in ("diplo.service", "diplo-worker.service"):
        text = (prefix / "lib/systemd/system" / unit).read_text()
        (tmp_path / unit).write_text(text.replace("ExecStart=", f"ExecStart={prefix}/bin/"))
        output("systemd-analyze", "verify", "--man=no", tmp_path / unit)


def test_the_commented_config_is_right_when_uncommented(services):
    text = re.sub(r"^#(\w)", r"\1", (ROOT / "packaging/diplo.toml").read_text(), flags=re.M)
    assert "\ntimeout_seconds" in text and services.master(text).query("ASK {}").status == 200


def complete(prefix, *words):
    script = 'source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _diplo; echo "${COMPREPLY[@]}"'
    return output("bash", "-c", script, prefix / "share/bash-completion/completions" / words[0],
                  *words).split()


@pytest.mark.parametrize("prefix", ["package"], indirect=True)
@pytest.mark.parametrize("words", [["dipload"], *(["diplo", name] for name in COMMANDS)], ids="-".join)
def test_help_man_page_and_completion_agree(prefix, words):
    text, examples = re.split(r"\nExamples?:\n", run(*words, "--help").stdout)
    flags = set(re.findall(r"^  (?:-h \[ )?(--[\w-]+)", text, re.M))
    assert all(line.split()[:len(words)] == words for line in examples.splitlines())
    assert set(re.findall(r" (--[\w-]+)", examples)) <= flags == set(complete(prefix, *words, "--"))
    page = output("man", "--warnings", "-M", prefix / "share/man", "-".join(words),
                  env={**os.environ, "MANWIDTH": "200"})
    for part in [*flags - {"--help", "--version"}, *examples.splitlines()]:
        assert part.strip() in page


def test_commands_complete(prefix):
    assert complete(prefix, "diplo", "wor") == ["worker", "workers"] and len(COMMANDS) > 15


def test_the_version_names_the_format(prefix):
    assert re.fullmatch(r"Diplo \d+\.\d+\.\d+, storage format \d+\n",
                        output(prefix / "bin/dipload", "--version"))
