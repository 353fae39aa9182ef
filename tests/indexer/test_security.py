"""Certificates and privileges, on a secured node."""

import hashlib
import multiprocessing
import pickle
import re
import ssl
import sys
import uuid
from pathlib import Path

import pytest
import servers
from support import DEMO_DUMP, ROOT, links

from wikiidrank import KnowledgeBase, Linker, WikiIdRankError
from wikiidrank.indexer.engines.cluster import Cluster
from wikiidrank.service.search import entity_mappings
from wikiidrank.service.search.enrich import Enrichment
from wikiidrank.service.search.follow import Follower

pytestmark = pytest.mark.xdist_group("elasticsearch-8-secure")


@pytest.fixture
def node(use_cluster):
    return use_cluster("elasticsearch-8-secure")


def documented(task):
    """The names and the privileges in the manual's row for a task."""
    page = (ROOT / "docs/elasticsearch.md").read_text("utf-8")
    cells = re.search(rf"^\| {task} .*?\| (.*?) \| (.*?) \|$", page, re.M).groups()
    return [re.findall(r"`([^`]+)`", cell) for cell in cells]


@pytest.fixture
def address_for(node):
    """The address of the name, for a user who has the documented role of a task."""
    server, name = node

    def address_for(task, without=None):
        names, privileges = documented(task)
        rights = {
            "names": [re.sub("NAME|INDEX", name, pattern) for pattern in names],
            "privileges": [privilege for privilege in privileges if privilege != without],
        }
        return f"{server.add_user(f'user{uuid.uuid4().hex[:8]}', [rights]).url}/{name}"

    return address_for


def test_each_task_runs_with_its_role(address_for, monkeypatch):
    KnowledgeBase.build(DEMO_DUMP, address_for("Build")).refresh()
    KnowledgeBase.open(address_for("Update")).upsert({"title": "Zed Quux", "type": "person"})
    KnowledgeBase.open(address_for("Update")).train()
    monkeypatch.setattr("wikiidrank.knowledge_base._SECONDS_BETWEEN_LOOKS", 3600)
    linker = Linker(address_for("Link"), nil=False)
    assert links(linker, "[Zed Quux] in [Irelande]") == ["Zed_Quux", "Ireland"]
    assert [entity.id for entity in linker.kb.suggest("beyo")] == ["Beyoncé"]
    with pytest.raises(WikiIdRankError, match="unauthorized"):
        linker.kb.upsert({"title": "New"})
    KnowledgeBase.build([{"title": "Rebuilt"}], address_for("Build"))
    assert links(linker, "[Rebuilt]") == ["Rebuilt"]


def test_enrich_runs_with_its_role(node, address_for, run, demo_path):
    server, name = node
    server.request("PUT", f"/{name}", {"mappings": {"properties": entity_mappings("body")}})
    server.request("PUT", f"/{name}/_doc/1?refresh=true", {"body": "Amman"})
    options = "--field", "body", "--kb", demo_path
    for privilege in documented("Enrich")[1]:
        refused = run("enrich", address_for("Enrich", without=privilege), *options)
        assert (refused.status, "unauthorized" in refused.err) == (1, True)
    assert run("enrich", address_for("Enrich"), *options).rows[0]["enriched"] == 1


def test_following_runs_with_its_role(node, address_for, demo):
    server, name = node
    properties = {"body": {"type": "text"}} | entity_mappings("body")
    server.request("PUT", f"/{name}", {"mappings": {"properties": properties}})
    enrichment = Enrichment(Cluster(address_for("Follow")), Linker(demo), "body")
    with Follower(enrichment) as follower:
        follower.round()
        server.request("PUT", f"/{name}/_doc/1", {"body": "Amman"})
        follower.round()
    assert enrichment.counts["enriched"] == 1


def test_a_fingerprint_stands_in_for_the_ca_file(node, monkeypatch):
    server, name = node
    address = f"{server.url}/{name}"
    monkeypatch.delenv("WIKIIDRANK_CA_CERTS")
    digest = hashlib.sha256(ssl.PEM_cert_to_DER_cert(Path(server.ca_certs).read_text())).digest()
    assert "A" in KnowledgeBase.build([{"title": "A"}], address, ca_fingerprint=digest.hex(":"))
    for wrong, message in (("0" * 64, "Fingerprints did not match"), ("abc", "64 hex digits")):
        with pytest.raises(WikiIdRankError, match=message):
            KnowledgeBase.open(address, ca_fingerprint=wrong)


def test_a_ca_without_key_usage_is_named_as_the_cause(node, monkeypatch):
    server, name = node
    if sys.version_info < (3, 13):
        lenient = ssl.create_default_context

        def strict(*arguments, **options):
            context = lenient(*arguments, **options)
            context.verify_flags |= ssl.VERIFY_X509_STRICT
            return context

        monkeypatch.setattr(ssl, "create_default_context", strict)
    old = Path(server.ca_certs).with_name("old-ca.pem")
    with pytest.raises(WikiIdRankError, match=r"key usage.*older Elasticsearch.*--ca-fingerprint"):
        KnowledgeBase.open(f"{server.url}/{name}", ca_certs=old)


def test_a_pickle_has_no_password_and_own_workers_still_get_in(node, demo_path):
    server, name = node
    KnowledgeBase.copy(demo_path, address := f"{server.url}/{name}")
    linker = Linker(address)
    assert servers.PASSWORD.encode() not in pickle.dumps(linker)
    [result] = linker.link_many(["We saw Amman."], workers=2)
    assert [mention.entity for mention in result.mentions] == ["Amman"]
    for method in ("spawn", "fork"):
        with multiprocessing.get_context(method).Pool(1) as pool:
            assert pool.apply_async(linker.link, ["We saw Amman."]).get(60) == result
