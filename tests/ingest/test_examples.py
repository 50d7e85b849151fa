"""Downloads, from a server on loopback that stands in for the authors' repositories."""

import os
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import unquote

import pytest

from fishwell.ingest.problems import InputError
from tests import reference
from tests.command import fishwell

TURBOT = "/duplisea/ccca/14fcc524f5675afa22d749dbc9ab6d23349bcf08/data/turbot.rda"


@pytest.fixture
def server():
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            content = self.server.files.get(unquote(self.path))
            self.send_response(404 if content is None else 200)
            self.end_headers()
            self.wfile.write(content or b"")

    with HTTPServer(("127.0.0.1", 0), Handler) as served:
        served.files = {}
        threading.Thread(target=served.serve_forever, args=(0.02,), daemon=True).start()
        yield served
        served.shutdown()


@pytest.fixture
def mirror(public, server):
    """Serves each public reference file where its repository has it."""
    for source in reference.sources():
        for path in (file["path"] for file in source["files"]):
            file = public / "data" / source["folder"] / path.rpartition("/")[2]
            server.files[f"/{source['repository']}/{source['commit']}/{path}"] = file.read_bytes()


def init(folder, name, port, expect=0):
    mirror = {"FISHWELL_EXAMPLE_MIRROR": f"http://127.0.0.1:{port}", "no_proxy": "*"}
    return fishwell("init", folder, "--example", name, env=os.environ | mirror, expect=expect)


@pytest.mark.parametrize(("name", "author"), [("picts", "Fierro-Arcos"), ("turbot", "Duplisea")])
def test_an_example_is_downloaded_credited_and_valid(mirror, server, tmp_path, name, author):
    assert author in init(tmp_path, name, server.server_port).stdout
    assert author in (tmp_path / "fishwell.toml").read_text()
    assert "No problems" in fishwell("validate", cwd=tmp_path).stdout
    assert {path.name for path in tmp_path.iterdir()} == {"data", "fishwell.toml"}


@pytest.mark.parametrize(("content", "fault"), [(b"other", "checksum differs"), (None, "404")])
def test_a_wrong_answer_leaves_nothing(server, tmp_path, content, fault):
    server.files[TURBOT] = content
    assert fault in init(tmp_path, "turbot", server.server_port, expect=1).stderr
    assert list(tmp_path.iterdir()) == []


def test_offline(tmp_path):
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        said = init(tmp_path, "turbot", unanswered.getsockname()[1], expect=1).stderr
    assert "offline" in said and "fishwell demo" in said


def test_the_reference_files_are_downloaded_once_and_checked(mirror, server, tmp_path, monkeypatch):
    monkeypatch.setenv("FISHWELL_EXAMPLE_MIRROR", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setenv("no_proxy", "*")
    reference.download(tmp_path)
    saved = [path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()]
    assert sorted(saved) == sorted(server.files.values())
    server.files.clear()
    reference.download(tmp_path)
    (tmp_path / "data" / "grand-bank" / "index.csv").write_text("edited")
    with pytest.raises(InputError, match=r"index\.csv exists with other content"):
        reference.download(tmp_path)


def test_a_reference_folder_that_is_named_is_used_even_if_it_lacks_files(tmp_path, monkeypatch):
    """A test then fails on the missing file, and is not skipped."""
    monkeypatch.setenv("FISHWELL_SHARED", str(tmp_path / "mistyped"))
    assert reference.full_folder() == reference.public_folder() == tmp_path / "mistyped"
