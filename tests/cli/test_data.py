import hashlib
import os
import re
import stat
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

from socbench.problems import libraries
from socbench.problems.libraries import CONTACT, DIMACS
from tests.support import cli, write


@pytest.fixture(params=[DIMACS, CONTACT], ids=lambda library: library.name)
def library(request, monkeypatch):
    """With an index of three made-up files."""
    entries = {
        name: {
            "path": f"data/G/{name}{request.param.endings[0]}",
            "commit": "owner/repository/1234",
            "sha256": hashlib.sha256(name.encode()).hexdigest(),
        }
        for name in "abc"
    }
    monkeypatch.setattr(request.param, "index", entries)
    monkeypatch.setenv("SOCBENCH_DATA", "cache")
    return request.param


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    handler = partial(SimpleHTTPRequestHandler, directory=Path("mirror").absolute())
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.mark.parametrize("served", [False, True])
def test_fetch_verifies_each_file(library, server, served):
    ending, cache = library.endings[0], Path("cache", library.subfolder)
    write(f"mirror/data/G/a{ending}", "a")
    write(f"mirror/b{ending}", "b")
    fetch = ("data", "fetch", library.name, "--from", server if served else "mirror")
    assert "lacks c" in cli(*fetch).stderr
    assert "lacks c" in cli(*fetch, "c", code=2).stderr
    write(f"mirror/c{ending}", "tampered")
    write(cache / f"a{ending}", "damaged")
    assert "wrong checksum" in cli(*fetch, code=2).stderr
    assert {p.name: p.read_text() for p in cache.iterdir()} == {
        f"a{ending}": "a",
        f"b{ending}": "b",
    }
    assert re.search(r"b +yes\s+c +no", cli("data", "list").stdout)


@pytest.mark.skipif(os.name != "posix", reason="only POSIX has modes")
def test_a_file_comes_from_its_commit_with_the_usual_mode(library, server, monkeypatch):
    monkeypatch.setattr(libraries, "HOST", server)
    file = f"a{library.endings[0]}"
    write(f"mirror/owner/repository/1234/data/G/{file}", "a")
    before = os.umask(0o027)
    try:
        cli("data", "fetch", library.name, file.upper())
    finally:
        os.umask(before)
    assert stat.S_IMODE(library.locate("a").stat().st_mode) == 0o640


def test_a_missing_file_and_a_wrong_name_say_what_to_do(monkeypatch):
    monkeypatch.setenv("SOCBENCH_DATA", "cache")
    config = write("c.yaml", "problem: Rover1039\nsolver: newton")
    assert "socbench data fetch contact" in cli("run", config, code=2).stderr
    fetch = ("data", "fetch", "contact", "Rover1038", "--from", "nowhere")
    assert "did you mean 'Rover1039'" in cli(*fetch, code=2).stderr
