"""What is particular to a cluster. Faults are made by a proxy in front of a real server."""

import json
import multiprocessing
from itertools import combinations

import numpy as np
import pytest
import servers
from engines import CLUSTERS, skipping_if_unavailable, snapshot
from msgspec.structs import replace
from support import DEMO_DUMP, links, marked, profile, random_entities

from wikiidrank import KnowledgeBase, Linker, WikiIdRankError
from wikiidrank.core.stored import NUMBER
from wikiidrank.core.text.spelling import grams
from wikiidrank.indexer.engine import LabelQuery
from wikiidrank.indexer.engines import elastic, elastic_reader, engine_at, lease
from wikiidrank.ranker.shared.relations import Relations


@pytest.fixture
def place(use_cluster):
    server, name = use_cluster(CLUSTERS[0])
    return server, name, f"{server.url}/{name}"


def test_pair_counts_equal_the_servers_own(place):
    server, name, address = place
    kb = KnowledgeBase.build(random_entities(0, size=25), address, shards=3)
    kb.update(random_entities(1, size=25)[:5], ["e020"])
    profiles = [profile(kb, f"e{number:03}") for number in range(10)]
    shared = Relations(profiles, len(kb)).shared
    assert shared.sum() > 20
    for i, j in combinations(range(10), 2):
        query = f"destination:{profiles[i].id}+AND+destination:{profiles[j].id}"
        assert server.request("GET", f"/{name}/_count?q={query}")["count"] == shared[i, j]


def test_a_document_costs_at_most_six_requests(proxy, monkeypatch):
    KnowledgeBase.build(DEMO_DUMP, proxy.address)
    linker = Linker(proxy.address)
    titles = [entity[0] for entity in snapshot(proxy.address)[0].values()]
    text = f"Then Irelande, National Association, Zed Quux, {', '.join(titles * 40)}"
    monkeypatch.setattr("wikiidrank.knowledge_base._SECONDS_BETWEEN_LOOKS", 0)
    proxy.seen.clear()
    assert len(linker.link(text).mentions) > 5000
    assert len(proxy.seen) <= 6
    proxy.seen.clear()
    list(linker.link_many([text[:200]] * 50))
    assert len(proxy.seen) <= 5


def test_records_that_the_server_is_too_busy_for_are_sent_again(proxy, demo_path):
    def answer(path, body, pass_on):
        if not path.endswith("_bulk"):
            return pass_on(body)
        if proxy.seen.count(path) == 1:
            return 429, {"error": "busy"}
        lines = body.splitlines(keepends=True)
        if proxy.seen.count(path) > 2 or len(lines) == 2:
            return pass_on(body)
        status, reply = pass_on(b"".join(lines[2:]))
        reply["items"].insert(0, {"index": {"status": 429, "error": {"type": "rejected"}}})
        return status, reply

    proxy.answer = answer
    KnowledgeBase.build(DEMO_DUMP, proxy.address)
    assert snapshot(proxy.address) == snapshot(demo_path)


def test_a_write_whose_reply_is_lost_still_counts(proxy):
    def answer(path, body, pass_on):
        reply = pass_on(body)
        lost = body and ("/_doc/lease" in path or path == "/_aliases") and reply[0] < 300
        return (502, {}) if lost else reply

    KnowledgeBase.build([{"title": "Old"}], proxy.address)
    proxy.answer = answer
    assert "New" in KnowledgeBase.build([{"title": "New"}], proxy.address)


@pytest.mark.parametrize(
    "fault",
    [
        {"timed_out": True},
        {"_shards": {"total": 2, "successful": 1, "failed": 1}},
        {"_shards": {"total": 2, "successful": 1, "failed": 0}},
        {"status": 500, "error": {"type": "broken"}},
    ],
)
def test_a_partial_answer_raises(proxy, fault):
    linker = Linker(KnowledgeBase.build([{"title": "Alpha"}], proxy.address))

    def answer(path, body, pass_on):
        status, reply = pass_on(body)
        reply["responses"][-1].update(fault)
        return status, reply

    proxy.answer = answer
    with pytest.raises(WikiIdRankError, match=proxy.address):
        linker.link("Alpha")


def test_a_reply_to_another_request_is_not_taken(proxy):
    linker = Linker(KnowledgeBase.build([{"title": "Alpha"}, {"title": "Beta"}], proxy.address))
    proxy.request_id = "another"
    with pytest.raises(WikiIdRankError, match="belongs to another request"):
        linker.link("Alpha")
    proxy.request_id = None
    reader, first = engine_at(proxy.address).open(), []
    proxy.answer = lambda path, body, pass_on: first.append(pass_on(body)) or first[0]
    reader.profiles([0])
    with pytest.raises(WikiIdRankError, match="does not answer the request"):
        reader.profiles([1])


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("product", CLUSTERS)
def test_forked_processes_do_not_share_a_connection(use_cluster, product):
    server, name = use_cluster(product)
    titles = [f"Name{number}" for number in range(120)]
    linker = Linker(KnowledgeBase.build([{"title": t} for t in titles], f"{server.url}/{name}"))

    def link(some):
        assert [links(linker, f"[{title}]") for title in some] == [[title] for title in some]

    fork = multiprocessing.get_context("fork")
    children = [fork.Process(target=link, args=[titles[n::3]]) for n in (1, 2)]
    for child in children:
        child.start()
    link(titles[::3])
    assert [child.join() or child.exitcode for child in children] == [0, 0]


def test_no_shards_or_replicas_are_sent_unasked_and_a_refusal_keeps_its_reason(proxy):
    """Elastic Serverless answers so."""

    def answer(path, body, pass_on):
        if any(word in body for word in (b"number_of_", b"auto_expand")):
            cause = {"type": "illegal_argument_exception", "reason": "not in serverless mode"}
            return 400, {"error": cause}
        return pass_on(body)

    proxy.answer = answer
    KnowledgeBase.build([{"title": "A"}], proxy.address).refresh()
    with pytest.raises(WikiIdRankError, match="not in serverless mode"):
        KnowledgeBase.build([{"title": "A"}], proxy.address, replicas=2)


@pytest.mark.parametrize(
    ("status", "reply", "message"),
    [
        (400, {"error": {"type": "a", "caused_by": {"type": "b", "reason": "deep"}}}, "b: deep"),
        (401, {"error": {"type": "security_exception", "reason": "expired"}}, "expired"),
        (403, {"Message": "User is not authorized"}, "User is not authorized"),
        (413, "<h1>Too large</h1>", "10 MiB.*Too large"),
    ],
)
def test_the_servers_reason_is_passed_on(proxy, status, reply, message):
    proxy.answer = lambda path, body, pass_on: (status, reply) if body else pass_on(body)
    with pytest.raises(WikiIdRankError, match=message):
        KnowledgeBase.build([{"title": "A"}], proxy.address)


@pytest.mark.parametrize("product", CLUSTERS)
def test_the_ban_on_expensive_queries_is_named(use_cluster, product):
    server, name = use_cluster(product)
    kb = KnowledgeBase.build([{"title": "Ireland"}], f"{server.url}/{name}")
    setting = "search.allow_expensive_queries"
    server.request("PUT", "/_cluster/settings", {"persistent": {setting: False}})
    try:
        with pytest.raises(WikiIdRankError, match=f"{setting}; set it to true.*stages=1"):
            links(Linker(kb, "wikiidrank"), "[Irelande]")
        assert links(Linker(kb, stages=1), "Ireland and Zed Quux") == ["Ireland", None]
    finally:
        server.request("PUT", "/_cluster/settings", {"persistent": {setting: None}})


def test_a_pattern_is_no_name_for_a_kb(run):
    outcome = run("info", "--kb", f"http://127.0.0.1:{servers.free_port()}/logs-*")
    assert (outcome.status, "not a pattern" in outcome.err) == (2, True)


def test_a_refused_record_fails_the_build_and_leaves_the_old_kb(place, monkeypatch):
    server, name, address = place
    KnowledgeBase.build([{"title": "Old"}], address)
    before = server.request("GET", f"/{name}*").keys()
    monkeypatch.setattr(elastic, "_label_document", lambda _: {"key": 1, "record": b"x", "odd": 1})
    with pytest.raises(WikiIdRankError, match="refused: strict_dynamic_mapping"):
        KnowledgeBase.build([{"title": "New"}], address)
    assert server.request("GET", f"/{name}*").keys() == before
    assert "Old" in KnowledgeBase.open(address)


@pytest.mark.parametrize("command", ["index", "update", "train"])
@pytest.mark.parametrize("filled", ["before", "meanwhile"])
def test_a_full_disk_leaves_the_old_kb(proxy, use_cluster, run, write, command, filled):
    """A node whose disk is nearly full puts this block on its indices."""
    server, name = use_cluster("elasticsearch-9")[0], proxy.address.rpartition("/")[2]

    def fill():
        server.request("PUT", f"/{name}*/_settings", {"index.blocks.read_only_allow_delete": True})

    def answer(path, body, pass_on):
        if path.endswith("_bulk"):
            fill()
        return pass_on(body)

    KnowledgeBase.build(random_entities(0, size=20), proxy.address)
    old = snapshot(proxy.address)
    if filled == "before":
        fill()
    proxy.answer = answer
    source = [] if command == "train" else [write("new", '{"title": "New"}')]
    status, _, message = run(command, *source, "--kb", proxy.address)
    assert status == 1
    assert "cluster_block" in message
    assert snapshot(proxy.address) == old


def test_a_failed_first_build_leaves_nothing(place):
    server, name, address = place
    with pytest.raises(WikiIdRankError, match="title"):
        KnowledgeBase.build([{}], address)
    assert server.request("GET", f"/{name}*") == {}


def test_an_index_that_we_did_not_make_is_never_touched(place):
    server, name, address = place
    lookalike = f"{name}-kb-wikiidrank-{'0' * 12}-labels"
    for index in (name, lookalike):
        server.request("PUT", f"/{index}/_doc/1?refresh=true", {"text": "precious"})
    with pytest.raises(WikiIdRankError, match="not a knowledge base"):
        KnowledgeBase.build([{"title": "A"}], address)
    KnowledgeBase.build([{"title": "A"}], f"{address}-kb")
    assert server.request("GET", f"/{name},{lookalike}/_count")["count"] == 2


def test_shards_and_replicas_are_set_and_outlast_a_refresh(place, run):
    server, name, address = place
    assert run("index", DEMO_DUMP, "--kb", address, "--shards", 3, "--replicas", 0).status == 0
    assert run("update", "--refresh", "--kb", address).status == 0
    [index] = server.request("GET", f"/{name}*-labels").values()
    assert (
        index["settings"]["index"].items()
        >= {"number_of_shards": "3", "number_of_replicas": "0"}.items()
    )
    assert server.request("GET", f"/_cluster/health/{name}*")["status"] == "green"


@pytest.mark.parametrize("product", CLUSTERS)
def test_several_shards_shortlist_the_labels_that_a_folder_does(use_cluster, product, demo):
    server, name = use_cluster(product)
    sharded = KnowledgeBase.build(DEMO_DUMP, f"{server.url}/{name}", shards=5)
    queries = [
        LabelQuery("similar", " ".join(sorted(grams(entity.title.lower()))), limit=4)
        for entity in demo._current().reader.all_profiles()
    ]

    def shortlists(kb):
        return [{label.text for label in labels} for labels in kb._current().reader.search(queries)]

    assert shortlists(sharded) == shortlists(demo)


def test_the_servers_limits(place, monkeypatch):
    address = place[2]
    kb = KnowledgeBase.build(({"title": f"N{n}"} for n in range(10_100)), address)
    inlinks = np.arange(3_000_000, dtype=NUMBER)
    attachment = bytes(3 * elastic_reader.PART_BYTES) + b"!"
    hub = replace(profile(kb, "N0"), packed_inlinks=inlinks.tobytes())
    for _ in range(2):  # The second time, each document also holds the one that it replaces.
        with engine_at(address).amend() as writer:
            writer.put_profiles([(hub, None)])
            writer.attach("large", attachment)
            writer.commit(kb.info)
    reader = engine_at(address).open()
    profiles = reader.profiles(range(70_000))
    assert len(profiles) == 10_100
    assert np.array_equal(profiles[0].inlinks, inlinks)
    assert reader.attachment("large") == attachment
    assert links(Linker(address, "wikiidrank"), "[N0] [N1]") == ["N0", "N1"]


def test_a_dead_writers_lease_runs_out(place, monkeypatch):
    server, name, address = place
    kb = KnowledgeBase.build([{"title": "A"}], address)
    server.request("PUT", f"/{name}-wikiidrank-lease/_doc/lease", {})
    monkeypatch.setattr(lease, "LEASE_SECONDS", 0.5)
    kb.upsert({"title": "B"})
    assert "B" in kb


@pytest.mark.xdist_group("elasticsearch-8-secure")
def test_credentials_and_tls(use_cluster, run, monkeypatch):
    server, name = use_cluster("elasticsearch-8-secure")
    KnowledgeBase.build([{"title": "A"}], f"{server.url}/{name}")
    bare = f"https://{server.url.rpartition('@')[2]}/{name}"
    assert len(KnowledgeBase.open(bare, username="tester", password=servers.PASSWORD)) == 1
    wrong = run("info", "--kb", bare.replace("//", "//tester:hunter2@"))
    assert (wrong.status, "credentials" in wrong.err, "hunter2" in wrong.err) == (1, True, False)
    assert servers.PASSWORD not in repr(KnowledgeBase.open(f"{server.url}/{name}"))
    monkeypatch.delenv("WIKIIDRANK_CA_CERTS")
    assert "TLS failed" in run("info", "--kb", bare).err


def test_an_api_key_is_sent(proxy, run, monkeypatch):
    """The test distribution lacks the analysers that it would need to issue a key."""
    monkeypatch.setenv("WIKIIDRANK_API_KEY", "ZnJvbTplbnY=")
    KnowledgeBase.build([{"title": "A"}], proxy.address)
    assert proxy.authorization == "ApiKey ZnJvbTplbnY="
    assert run("--api-key", "b3B0aW9u", "info", "--kb", proxy.address).status == 0
    assert proxy.authorization == "ApiKey b3B0aW9u"


def test_without_a_server_link_fails_and_names_the_address(run):
    address = f"127.0.0.1:{servers.free_port()}/kb"
    outcome = run("link", "--text", "Paris", "--kb", f"http://me:hunter2@{address}")
    assert outcome == (1, "", f"error: http://{address}: the server cannot be reached\n")


@pytest.mark.xdist_group("three nodes")
def test_a_cluster_loses_a_node_during_a_run(demo):
    titles = sorted(entity.title for entity in demo._current().reader.all_profiles())
    documents = [marked(f"[{title}] and [{title}xy]") for title in titles]
    with skipping_if_unavailable(), servers.cluster(servers.ELASTICSEARCH_8, nodes=3) as nodes:
        address = f"http://{','.join(node.url.removeprefix('http://') for node in nodes)}/kb"
        linker = Linker(KnowledgeBase.build(DEMO_DUMP, address, shards=3, replicas=1))
        nodes[0].request("GET", "/_cluster/health?wait_for_status=green")
        results = [linker.link(document) for document in documents[:40]]
        nodes[0].kill()
        results += [linker.link(document) for document in documents[40:]]
        assert results == list(Linker(demo).link_many(documents))
        for node in nodes[1:]:
            node.kill()
        with pytest.raises(WikiIdRankError, match="cannot be reached"):
            linker.link("Something New")


@pytest.mark.parametrize("proxy", ["opensearch"], indirect=True)
@pytest.mark.parametrize("replication", ["SEGMENT", "DOCUMENT"])
def test_replicas_that_a_refresh_does_not_reach_are_not_read(proxy, replication):
    """The proxy stands in for replicas that are still empty, but for one with the header."""
    template = {
        "index_patterns": [f"{proxy.name}-*"],
        "template": {"settings": {"replication.type": replication}},
    }
    proxy.node.request("PUT", f"/_index_template/{proxy.name}", template)
    empty, preferences = {"entities", "labels"} if replication == "SEGMENT" else set(), set()

    def answer(path, body, pass_on):
        status, reply = pass_on(body)
        if path == "/_msearch":
            for head, response in zip(body.splitlines()[::2], reply["responses"], strict=True):
                preferences.add(preference := json.loads(head).get("preference"))
                if preference != "_primary_first":
                    hits = response["hits"]["hits"]
                    hits[:] = [hit for hit in hits if hit["_index"].split("-")[-1] not in empty]
        return status, reply

    KnowledgeBase.build([{"title": "Old"}], proxy.address)
    proxy.answer = answer
    assert links(Linker(proxy.address), "[Old]") == ["Old"]
    KnowledgeBase.open(proxy.address).upsert({"title": "New", "links": ["Old"]})
    assert links(Linker(proxy.address), "[Old] [New]") == ["Old", "New"]
    if empty:
        empty.add("attachments")
        assert links(Linker(proxy.address), "[Old] [New]") == ["Old", "New"]
    else:
        assert preferences == {None}
