import bz2
import gzip
import hashlib
import re
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import pytest
from support import DEMO_DUMP, dump, page

from wikiidrank import KnowledgeBase, WikiIdRankError
from wikiidrank.formats.files import download
from wikiidrank.formats.wikis import wikimedia

DUMP = bz2.compress(DEMO_DUMP.read_bytes())
NAME = "simplewiki-20260101-pages-articles.xml.bz2"


class Mirror(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.agents.append(self.headers["User-Agent"])
        if self.path in server.files or self.path.startswith("/other/"):
            return self.answer(
                200 if self.path in server.files else 404, server.files.get(self.path, b"")
            )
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
    monkeypatch.setattr(download, "_FIRST_PAUSE_SECONDS", 0)
    monkeypatch.delenv("WIKIIDRANK_CONTACT", raising=False)
    with HTTPServer(("127.0.0.1", 0), Mirror) as server:
        server.url = f"http://127.0.0.1:{server.server_port}"
        server.checksum = hashlib.sha1(DUMP).hexdigest()
        server.starts, server.cuts, server.honours_ranges = [], [], True
        server.agents, server.refusals = [], {"listing": [], "dump": []}
        server.files = {}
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
    assert wikimedia.download_wiki("simple", mirror.url)[0].read_bytes() == DUMP
    assert mirror.starts == [0, 1000]


def test_a_later_run_resumes(mirror):
    mirror.cuts = [1000, 0, 0, 0, 0]
    with pytest.raises(WikiIdRankError, match="again to resume"):
        wikimedia.download_wiki("simple", mirror.url)
    assert wikimedia.download_wiki("simple", mirror.url)[0].read_bytes() == DUMP
    assert mirror.starts[-1] == 1000


def test_a_wrong_checksum_and_an_unknown_wiki_are_errors(mirror):
    mirror.checksum = "1" * 40
    with pytest.raises(WikiIdRankError, match="checksum"):
        wikimedia.download_wiki("simple", mirror.url)
    with pytest.raises(WikiIdRankError, match="no such wiki"):
        wikimedia.download_wiki("xx", mirror.url)


@pytest.fixture
def pauses(monkeypatch):
    pauses = []
    monkeypatch.setattr(download, "time", SimpleNamespace(sleep=pauses.append))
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
        wikimedia.download_wiki("simple", mirror.url)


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
    assert wikimedia.download_wiki("simple", mirror.url)[0].read_bytes() == DUMP
    assert pauses == [pause] * 6


@pytest.mark.parametrize(("seconds", "waits"), [(86400, 0), (5, 10)])
def test_the_waiting_has_an_end(mirror, pauses, seconds, waits):
    mirror.refusals["dump"] = [(429, {"Retry-After": seconds})] * 20
    with pytest.raises(WikiIdRankError, match=f"a pause of {seconds} s"):
        wikimedia.download_wiki("simple", mirror.url)
    assert pauses == [seconds] * waits


LISTING = "/simplewiki/latest/simplewiki-latest-sha1sums.txt"
EXPORTS = "/other/mediawiki_content_current/simplewiki/"


def offer_export(mirror, day):
    parts = {
        f"simplewiki-{day}-p{n}p{n}.xml.bz2": bz2.compress(
            dump(page(title).replace("</ns>", f"</ns><id>{n}</id>")).encode()
        )
        for n, title in enumerate(["Ada", "Bo"], 1)
    }
    sums = "".join(f"{hashlib.sha256(data).hexdigest()}  {name}\n" for name, data in parts.items())
    folder = f"{EXPORTS}{day}/xml/bzip2"
    mirror.files |= {f"{folder}/{name}": data for name, data in parts.items()}
    mirror.files[f"{folder}/SHA256SUMS"] = sums.encode()
    mirror.files[EXPORTS] = f'<a href="{day}/">.</a><a href="2999-01-01/">unfinished</a>'.encode()


@pytest.mark.parametrize("older_articles", ["", f"{'0' * 40}  {NAME}\n"])
def test_a_content_export_stands_in_for_a_missing_or_stale_dump(
    mirror, run, tmp_path, older_articles
):
    offer_export(mirror, "2026-06-01")
    props = gzip.compress(b"INSERT INTO `page_props` VALUES (2,'wikibase_item','Q7',NULL);")
    name = "simplewiki-20260101-page_props.sql.gz"
    mirror.files[f"/simplewiki/20260101/{name}"] = props
    mirror.files[LISTING] = f"{older_articles}{hashlib.sha1(props).hexdigest()}  {name}".encode()
    run("index", "--wiki", "simple", "--mirror", mirror.url, "--kb", tmp_path / "kb")
    kb = KnowledgeBase.open(tmp_path / "kb")
    assert (len(kb), kb.describe("Bo").qid) == (2, "Q7")


def test_an_export_serves_without_the_older_layout_but_not_if_it_is_older(mirror, caplog):
    offer_export(mirror, "2025-12-01")
    assert [path.name for path in wikimedia.download_wiki("simple", mirror.url)] == [NAME]
    mirror.refusals["listing"] = [(404, {})]
    assert len(wikimedia.download_wiki("simple", mirror.url)) == 2
    assert "no Wikidata ids" in caplog.text
