import bz2
import hashlib
import re
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import pytest
from support import DEMO_DUMP

from wikiidrank import WikiIdRankError
from wikiidrank.formats import wikimedia

DUMP = bz2.compress(DEMO_DUMP.read_bytes())
NAME = "simplewiki-20260101-pages-articles.xml.bz2"


class Mirror(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.agents.append(self.headers["User-Agent"])
        if refusals := server.refusals["listing" if "latest" in self.path else "dump"]:
            status, headers = refusals.pop(0)
            self.send_response_only(status)
            for name, value in headers.items():
                self.send_header(name, value)
            return self.end_headers()
        if self.path == "/simplewiki/latest/simplewiki-latest-sha1sums.txt":
            return self.answer(200, f"{'0' * 40}  other.gz\n{server.checksum}  {NAME}\n".encode())
        if self.path != f"/simplewiki/20260101/{NAME}":
            return self.answer(404, b"")
        start = int(self.headers.get("Range", "bytes=0-")[6:-1])
        server.starts.append(start)
        ranged = start and server.honours_ranges
        sent = server.cuts.pop(0) if server.cuts else None
        return self.answer(206 if ranged else 200, DUMP[start:] if ranged else DUMP, sent)

    def answer(self, status, body, sent=None):
        self.send_response(status if "wikiidrank" in self.headers["User-Agent"] else 403)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[:sent])

    def log_message(self, *arguments):
        pass


@pytest.fixture
def mirror(monkeypatch):
    monkeypatch.setattr(wikimedia, "_FIRST_PAUSE_SECONDS", 0)
    monkeypatch.delenv("WIKIIDRANK_CONTACT", raising=False)
    with HTTPServer(("127.0.0.1", 0), Mirror) as server:
        server.url = f"http://127.0.0.1:{server.server_port}"
        server.checksum = hashlib.sha1(DUMP).hexdigest()
        server.starts, server.cuts, server.honours_ranges = [], [], True
        server.agents, server.refusals = [], {"listing": [], "dump": []}
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


def test_index_downloads_a_wiki_once(mirror, run, tmp_path):
    for _ in range(2):
        outcome = run("index", "--wiki", "simple", "--mirror", mirror.url, "--kb", tmp_path / "kb")
        assert "indexed 139 entities" in outcome.err
    assert mirror.starts == [0]


@pytest.mark.parametrize("honours_ranges", [True, False])
def test_a_broken_download_goes_on(mirror, honours_ranges):
    mirror.cuts, mirror.honours_ranges = [1000], honours_ranges
    assert wikimedia.download_dump("simple", mirror.url).read_bytes() == DUMP
    assert mirror.starts == [0, 1000]


def test_a_later_run_resumes(mirror):
    mirror.cuts = [1000, 0, 0, 0, 0]
    with pytest.raises(WikiIdRankError, match="again to resume"):
        wikimedia.download_dump("simple", mirror.url)
    assert wikimedia.download_dump("simple", mirror.url).read_bytes() == DUMP
    assert mirror.starts[-1] == 1000


def test_a_wrong_checksum_and_an_unknown_wiki_are_errors(mirror):
    mirror.checksum = "1" * 40
    with pytest.raises(WikiIdRankError, match="checksum"):
        wikimedia.download_dump("simple", mirror.url)
    with pytest.raises(WikiIdRankError, match="no such wiki"):
        wikimedia.download_dump("xx", mirror.url)


@pytest.fixture
def pauses(monkeypatch):
    pauses = []
    monkeypatch.setattr(wikimedia, "time", SimpleNamespace(sleep=pauses.append))
    return pauses


@pytest.mark.parametrize(
    ("variable", "options", "comment"),
    [
        ("", [], ""),
        ("ada@example.org", [], " (ada@example.org)"),
        ("ada@example.org", ["--contact", "https://example.org/~bo"], " (https://example.org/~bo)"),
        ("", ["--contact", "Łu (x)\r\nA: b"], " (%C5%81u %28x%29 A: b)"),
    ],
)
def test_the_user_agent_has_the_contact_that_was_given(
    mirror, run, tmp_path, monkeypatch, variable, options, comment
):
    monkeypatch.setattr(wikimedia, "_WIKIMEDIA", mirror.url)
    monkeypatch.setenv("WIKIIDRANK_CONTACT", variable)
    outcome = run("index", "--wiki", "simple", "--kb", tmp_path / "kb", *options)
    [agent] = set(mirror.agents)
    assert re.fullmatch(rf"wikiidrank/\S+{re.escape(comment)} Python-urllib/\S+", agent)
    assert (outcome.status, "--contact" in outcome.err) == (0, not comment)


@pytest.mark.parametrize("part", ["listing", "dump"])
def test_a_403_is_explained(mirror, part):
    mirror.refusals[part] = [(403, {})]
    with pytest.raises(WikiIdRankError, match=r"403.*User-Agent.*--contact or WIKIIDRANK_CONTACT"):
        wikimedia.download_dump("simple", mirror.url)


@pytest.mark.parametrize("part", ["listing", "dump"])
@pytest.mark.parametrize(
    ("status", "asked", "pause"),
    [
        (429, "90", 90),
        (503, "Thu, 01 Jan 2026 00:02:00 GMT", 120),
        (503, "Thu Jan  1 00:00:30 2026", 30),
        (503, "Wed, 31 Dec 2025 00:00:00 GMT", 0),
        (429, "soon", 10),
    ],
)
def test_retry_after_is_honoured(mirror, pauses, part, status, asked, pause):
    headers = {"Retry-After": asked, "Date": "Thu, 01 Jan 2026 00:00:00 GMT"}
    mirror.refusals[part] = [(status, headers)] * 6
    assert wikimedia.download_dump("simple", mirror.url).read_bytes() == DUMP
    assert pauses == [pause] * 6


@pytest.mark.parametrize(("seconds", "waits"), [(86400, 0), (5, 10)])
def test_the_waiting_has_an_end(mirror, pauses, seconds, waits):
    mirror.refusals["dump"] = [(429, {"Retry-After": seconds})] * 20
    with pytest.raises(WikiIdRankError, match=f"a pause of {seconds} s"):
        wikimedia.download_dump("simple", mirror.url)
    assert pauses == [seconds] * waits
