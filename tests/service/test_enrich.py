import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from hashlib import blake2b
from itertools import count

import pytest
from engines import CLUSTERS
from support import DEMO_DUMP, ROOT
from user_index import BODIES, ONE_OF_EACH_MAKE, Index

from wikiidrank import KnowledgeBase, Linker, WikiIdRankError
from wikiidrank.service.search import (
    enrich,
    enrich_actions,
    entity_mappings,
    entity_query,
    point_in_time,
)


@pytest.fixture(params=CLUSTERS)
def index(request, use_cluster, run, demo_path, monkeypatch):
    monkeypatch.setattr(point_in_time, "PAGE", 4)
    return Index(*use_cluster(request.param), run, demo_path)


def test_only_its_own_fields_are_added_and_only_once(index):
    index.fill(30, _routing={"required": True})
    assert index.enrich("--dry-run")[0] == {"enriched": 30}
    assert "body_entities" not in str(index.request("GET", "/_mapping"))
    assert index.enrich()[0] == {"enriched": 30}
    source = index.hits()["2"]["_source"]
    assert source.keys() == {"body", "n", "body_entities", "body_mentions", "body_fingerprint"}
    assert (source["body"], source["body_entities"]) == (BODIES[2], ["Paris", "Seine"])
    assert source["body_mentions"][1].items() >= {"start": 16, "end": 21, "entity": "Seine"}.items()
    index.request("POST", "/_update/2?routing=r2", {"doc": {"body": None}})
    assert index.enrich()[0] == {"enriched": 1, "unchanged": 29}
    assert index.hits()["2"]["_source"]["body_entities"] == []


def test_two_slices_cover_every_document_once(index):
    index.fill(40)
    first, second = (index.enrich("--slice", part)[0] for part in ("1/2", "2/2"))
    assert first.keys() == second.keys() == {"enriched"}
    assert [hit["_version"] for hit in index.hits().values()] == [2] * 40


@pytest.mark.parametrize("index", ONE_OF_EACH_MAKE, indirect=True)
def test_there_may_be_more_slices_than_shards(index):
    for key in range(12):
        index.request("PUT", f"/_doc/{key}", {"body": "Amman"})
    written = [index.enrich("--slice", f"{part}/3")[0].get("enriched", 0) for part in (1, 2, 3)]
    assert max(written) < sum(written) == 12


def test_an_edit_made_during_the_run_survives(index, monkeypatch):
    index.fill(3)
    link, edits = (
        enrich.additions,
        [("PUT", "/_doc/1?routing=r1", {"body": "Tbilisi"}), ("DELETE", "/_doc/2?routing=r2")],
    )

    def link_after_edits(*arguments):
        while edits:
            index.request(*edits.pop())
        return link(*arguments)

    monkeypatch.setattr(enrich, "additions", link_after_edits)
    assert index.enrich()[0] == {"enriched": 2, "deleted_meanwhile": 1}
    hits = index.hits()
    assert hits.keys() == {"0", "1"}
    assert (hits["1"]["_source"]["body"], hits["1"]["_source"]["body_entities"]) == (
        "Tbilisi",
        ["Tbilisi"],
    )


def test_a_filtered_alias_a_query_and_nested_values(index, run):
    index.request("PUT", "", {"aliases": {f"{index.name}-some": {"filter": {"term": {"n": 1}}}}})
    sources = [
        {"a": [{"b": "Amman"}, {"b": ["none", "Petra"]}]},
        {"a.b": "Seine"},
        {"a.b": "Rome", "n": 2},
        {"a.b": "Rome", "old": True},
    ]
    for number, source in enumerate(sources):
        index.request("PUT", f"/_doc/{number}", {"n": 1} | source)
    index.arguments[:3] = [f"{index.arguments[0]}-some", "--field", "a.b"]
    assert index.enrich("--query", "NOT old:true")[0] == {"enriched": 2}
    first, second = (index.hits()[name]["_source"] for name in "01")
    assert [(m["value"], m["entity"]) for m in first["a_b_mentions"]] == [
        (0, "Amman"),
        (2, "Petra"),
    ]
    assert second["a_b_entities"] == ["Seine"]


def test_failures_are_listed_and_show_in_the_status(index):
    index.fill(2, dynamic=False)
    index.request("PUT", "/_doc/odd", {"body": {"not": "text"}})
    counts, outcome = index.enrich()
    assert (counts, outcome.status) == ({"enriched": 2, "failed": 1}, 1)
    assert f"{index.name}/odd: the field 'body' holds dict" in outcome.err


@pytest.mark.parametrize(
    ("mappings", "message"),
    [
        (
            {"properties": {"body_entities": {"type": "keyword"}}},
            "field 'body_entities' of its own",
        ),
        (
            {"properties": {"body_fingerprint": {"type": "keyword"}}},
            "field 'body_fingerprint' of its own",
        ),
        ({"_source": {"enabled": False}}, "would lose fields"),
        ({"_source": {"excludes": ["n"]}}, "would lose fields"),
        ({"properties": {"text": {"type": "text"}}}, "has no field 'body'"),
    ],
)
def test_an_index_that_would_come_to_harm_is_refused(index, mappings, message):
    index.fill(0, **mappings)
    assert message in index.enrich()[1].err


@pytest.fixture
def plain_index(use_cluster, run, demo_path):
    return Index(*use_cluster("elasticsearch-9"), run, demo_path)


@pytest.fixture(params=["folder", "cluster"])
def live(request, plain_index, tmp_path):
    """An enriched index of six documents, and its KB."""
    on_cluster = f"{plain_index.arguments[0]}-kb"
    plain_index.arguments[-1] = tmp_path / "kb" if request.param == "folder" else on_cluster
    kb = KnowledgeBase.build(DEMO_DUMP, plain_index.arguments[-1])
    plain_index.fill(3)
    for key, body in enumerate(["Zed Quux spoke.", "We met Okonkwa there.", "A quux of sorts"], 3):
        plain_index.request("PUT", f"/_doc/{key}", {"body": body})
    assert plain_index.enrich()[0] == {"enriched": 6}
    return plain_index, kb


def entities(index):
    return {key: hit["_source"]["body_entities"] for key, hit in index.hits().items()}


def test_after_an_update_only_what_it_may_touch_is_linked(live):
    index, kb = live
    kb.upsert({"title": "Unheard Of"})
    assert index.enrich()[0] == {"unchanged": 6}
    kb.upsert({"title": "Zed Quux", "links": ["Amman"]})
    kb.upsert({"title": "Okonkwo"})
    kb.delete("Seine")
    counts, outcome = index.enrich()
    assert counts == {"enriched": 3, "confirmed": 2, "unchanged": 1}
    assert "linked 5 and wrote 3" in outcome.err
    assert [entities(index)[key] for key in "234"] == [["Paris"], ["Zed_Quux"], ["Okonkwo"]]
    assert index.enrich()[0] == {"unchanged": 6}
    assert index.enrich("--all")[0] == {"confirmed": 6}


def test_after_a_change_of_the_rules_only_what_they_may_touch_is_linked(live):
    index, kb = live
    kb.rules(never="Seine", always={"quux": "Petra"})
    assert index.enrich()[0] == {"enriched": 3, "unchanged": 3}
    assert [entities(index)[key] for key in "235"] == [["Paris"], ["Petra"], ["Petra"]]
    kb.rules(remove="Seine", never_entity="Amman")
    assert index.enrich()[0] == {"enriched": 2, "unchanged": 4}
    assert [entities(index)[key] for key in "12"] == [["Dead_Sea"], ["Paris", "Seine"]]
    kb.delete("Petra")
    index.enrich()
    assert entities(index)["5"] == []
    kb.upsert({"title": "Petra", "type": "ruin"})
    kb.rules(remove="Amman")
    index.enrich()
    assert [entities(index)[key] for key in "15"] == [["Amman", "Dead_Sea"], ["Petra"]]
    kb.rules(never_type="ruin")
    assert "unchanged" not in index.enrich()[0]


def test_after_a_rebuild_or_a_training_all_is_linked_once_and_only_changes_are_written(live):
    index, kb = live
    before = index.hits()
    KnowledgeBase.build(DEMO_DUMP, index.arguments[-1])
    assert index.enrich()[0] == {"confirmed": 6}
    assert index.enrich()[0] == {"unchanged": 6}
    assert index.hits() == before
    kb.upsert({"title": "Unheard Of"})
    kb.train()
    assert "unchanged" not in index.enrich()[0]
    assert "unchanged" not in index.enrich("--threshold", "0.5")[0]


def test_only_new_and_edited_documents_on_request(live):
    index, kb = live
    kb.delete("Seine")
    index.request("PUT", "/_doc/new", {"body": "Petra"})
    index.request("POST", "/_update/3", {"doc": {"body": "Tbilisi"}})
    assert index.enrich("--only-new")[0] == {"enriched": 2, "unchanged": 5}
    assert [entities(index)[key] for key in "23"] == [["Paris", "Seine"], ["Tbilisi"]]
    assert index.enrich()[0] == {"enriched": 1, "unchanged": 6}


def test_the_first_releases_fingerprints_stay_usable(live):
    index, kb = live
    identity = "0.1.0", kb._current().reader.version, None, None, []
    for key, hit in index.hits().items():
        hashed = repr(([hit["_source"]["body"]], identity)).encode()
        old = {"body_fingerprint": blake2b(hashed, digest_size=12).hexdigest()}
        index.request("POST", f"/_update/{key}?routing={hit.get('_routing', key)}", {"doc": old})
    assert index.enrich("--only-new")[0] == {"unchanged": 6}
    kb.delete("Seine")
    assert index.enrich()[0] == {"enriched": 1, "confirmed": 5}
    assert index.enrich()[0] == {"unchanged": 6}


@pytest.mark.parametrize("field", ["all", "same", "body.raw"])
def test_a_field_that_is_not_in_the_source(index, field):
    body = {"type": "text", "copy_to": "all", "fields": {"raw": {"type": "keyword"}}}
    others = {"all": {"type": "text"}, "same": {"type": "alias", "path": "body"}}
    index.fill(3, properties={"body": body, **others})
    index.arguments[2] = field
    assert index.enrich()[0] == {"enriched": 3}
    assert index.hits()["2"]["_source"][f"{field.replace('.', '_')}_entities"] == ["Paris", "Seine"]


def test_a_field_that_is_always_empty_gets_a_warning(plain_index):
    plain_index.fill(2, properties={"blank": {"type": "text"}})
    plain_index.arguments[2] = "blank"
    assert "no document has any text" in plain_index.enrich()[1].err


def test_a_pattern_of_indices(index):
    for part in "12":
        index.request("PUT", f"-{part}/_doc/1", {"body": "Amman"})
    index.arguments[0] += "-*"
    assert index.enrich()[0] == {"enriched": 2}


def test_words_and_phrases_are_found_in_a_nested_field(index, demo):
    index.fill(0, properties={"a": {"type": "nested"}})
    for key, text in enumerate(["Zed Quux saw Amman", "Amman is old"]):
        index.request("PUT", f"/_doc/{key}", {"a": [{"b": text}]})
    index.arguments[2] = "a.b"
    index.enrich()
    for text, strict, found in (
        ("We saw Zed Quux in Amman", True, ["0"]),
        ("We saw Zed Quux in Amman", False, ["0", "1"]),
        ("old", False, ["1"]),
    ):
        query = {"query": entity_query(text, Linker(demo), "a.b", nested="a", strict=strict).clause}
        assert [h["_id"] for h in index.request("POST", "/_search", query)["hits"]["hits"]] == found


def test_killed_half_way_and_run_again_it_gives_what_one_run_gives(plain_index, demo):
    plain_index.fill(300)
    script = (
        "from wikiidrank.service import cli\nfrom wikiidrank.service.search import point_in_time\n"
    )
    script += "point_in_time.PAGE = 2\ncli.main()"
    with subprocess.Popen(
        [sys.executable, "-c", script, "enrich", *plain_index.arguments]
    ) as process:
        while process.poll() is None and not any(
            hit["_version"] > 1 for hit in plain_index.hits().values()
        ):
            time.sleep(0.01)
        process.kill()
    assert plain_index.enrich()[0].keys() == {"enriched", "unchanged"}
    fresh = ({"body": BODIES[number % 3], "n": number} for number in range(300))
    expected = {str(source["n"]): source for source in enrich_actions(fresh, Linker(demo), "body")}
    assert {name: hit["_source"] for name, hit in plain_index.hits().items()} == expected


def test_the_example(plain_index, demo_path, capsys):
    sys.path.insert(0, str(ROOT / "examples"))
    import entity_search

    expected = (
        "probe: NASA sent a probe past Venus to <em>Mercury</em>, the <em>planet</em> closest "
        "to the Sun.\n"
        "orbit: <em>Mercury</em> orbits the Sun faster than Venus or any other <em>planet</em>.\n"
        "spill: (only words match)\nconcert: (only words match)\nfacet: Mercury_(planet) 2\n"
    )
    url, name = plain_index.server.url, plain_index.name
    command = [sys.executable, entity_search.__file__, url, demo_path, f"{name}-new"]
    assert subprocess.check_output(command, text=True).startswith(expected)
    for key, body in entity_search.ARTICLES.items():
        plain_index.request("PUT", f"/_doc/{key}", {"body": body})
    plain_index.enrich()
    entity_search.search_and_facet(entity_search.Elasticsearch(url), name, Linker(demo_path))
    assert capsys.readouterr().out.startswith(expected)


def test_bulk_actions_of_every_kind(demo):
    actions = [
        {"_source": {"body": "Amman"}},
        {"_op_type": "update", "doc": {"body": "Petra"}},
        {"_op_type": "update", "doc": {"n": 1}},
        {"_op_type": "delete"},
    ]
    indexed, updated, *untouched = enrich_actions(actions, Linker(demo), "body")
    assert (indexed["_source"]["body_entities"], updated["doc"]["body_entities"]) == (
        ["Amman"],
        ["Petra"],
    )
    assert untouched == actions[2:]
    assert actions[0] == {"_source": {"body": "Amman"}}


def test_a_clause_has_the_released_shape_so_that_a_filter_only_narrows_it(demo):
    """Beside a `filter`, the engine no longer asks for any clause of `should`."""
    clause = entity_query("Amman", Linker(demo), "body").clause["bool"]
    assert clause.keys() == {"must", "should"}
    [required] = clause["must"]
    assert {"match": {"body": "Amman"}} in required["bool"]["should"]


def test_an_ambiguous_search_keeps_its_alternatives(demo):
    [either] = entity_query("Georgia", Linker(demo), "body", strict=True).clause["bool"]["must"]
    readings = {term["term"]["body_entities"]["value"] for term in either["bool"]["should"]}
    assert readings == {"Georgia_(country)", "Georgia_(U.S._state)"}
    assert entity_query('a:b "*', Linker(demo), "body").clause == {"match": {"body": 'a:b "*'}}


@pytest.mark.parametrize("index", ONE_OF_EACH_MAKE, indirect=True)
def test_a_query_finds_all_that_its_words_find_and_ranks_the_entity_first(index, build):
    linker = Linker(build([{"title": "Zed Quux", "aliases": ["Okonkwo"]}, {"title": "Amman"}]))
    index.fill(0, properties=entity_mappings("body"))
    both, alias = enrich_actions(
        [{"body": "Okonkwo went to Amman."}, {"body": "They met Okonkwo" + " again" * 99}],
        linker,
        "body",
    )
    sources = {"alias": alias, "both": both, "not yet": {"body": "Zed Quux, Zed Quux"}}
    for key, source in (sources | {"word": {"body": "a quux"}, "other": {"body": "no"}}).items():
        index.request("PUT", f"/_doc/{key.replace(' ', '-')}?routing=r", source)
    index.request("POST", "/_refresh")

    def ranked(text, **options):
        query = {"query": entity_query(text, linker, "body", **options).clause}
        return [hit["_id"] for hit in index.request("POST", "/_search", query)["hits"]["hits"]]

    assert ranked("Zed Quux near Amman") == ["both", "alias", "not-yet", "word"]
    assert ranked("Zed Quux near Amman", strict=True) == ["both"]


def test_wikidata_ids_get_a_field_on_request_which_is_then_kept_up(index, build, tmp_path):
    build([{"title": "Paris", "qid": "Q90"}, {"title": "Amman", "qid": "Q3805"}])
    index.arguments[-1] = tmp_path / "kb0"
    index.fill(3)
    index.enrich()
    source = index.hits()["2"]["_source"]
    assert (source["body_mentions"][0]["qid"], "body_qids" in source) == ("Q90", False)
    assert index.enrich("--qids")[0] == {"enriched": 3}
    assert index.hits()["2"]["_source"]["body_qids"] == ["Q90"]
    index.request("POST", "/_update/2?routing=r2", {"doc": {"body": BODIES[1]}})
    assert index.enrich()[0] == {"enriched": 1, "unchanged": 2}
    assert index.hits()["2"]["_source"]["body_qids"] == ["Q3805"]


def test_two_fields_are_written_at_once_and_searched_together(index, demo):
    properties = entity_mappings(["title", "body"])
    for name in ("title_entities", "body_entities"):
        properties[name]["copy_to"] = "entities"
    index.fill(0, properties=properties | {"entities": {"type": "keyword"}})
    sources = [{"title": "Amman", "body": "Petra"}, {"body": "Amman"}, {"title": "Paris"}, {}]
    for key, source in enumerate(sources):
        index.request("PUT", f"/_doc/{key}", source)
    assert index.enrich("--field", "title")[0] == {"enriched": 3, "without_text": 1}
    hits, linker = index.hits(), Linker(demo)
    assert [hits[key]["_version"] for key in "0123"] == [2, 2, 2, 1]
    expected = list(enrich_actions(sources, linker, ["title", "body"]))
    assert [hits[key]["_source"] for key in "0123"] == expected
    assert (expected[0]["title_entities"], expected[0]["body_entities"]) == (["Amman"], ["Petra"])
    for text, found in (("Amman", ["0", "1"]), ("Petra in Amman", ["0"]), ("Paris", ["2"])):
        query = entity_query(text, linker, ["title", "body"], strict=True)
        assert index.found(query.clause) == found
    facet = {"aggs": {"all": {"terms": {"field": "entities"}}}}
    buckets = index.request("POST", "/_search", facet)["aggregations"]["all"]["buckets"]
    assert {b["key"]: b["doc_count"] for b in buckets} == {"Amman": 2, "Paris": 1, "Petra": 1}
    assert index.enrich()[0] == {"unchanged": 2, "without_text": 2}
    index.request("POST", "/_update/0", {"doc": {"title": "Tbilisi"}})
    assert index.enrich("--field", "title")[0] == {"enriched": 1, "unchanged": 2, "without_text": 1}
    assert index.hits()["0"]["_source"]["title_entities"] == ["Tbilisi"]


def test_fields_whose_additions_would_collide_are_refused():
    with pytest.raises(WikiIdRankError, match="would share 'a_b_entities'"):
        entity_mappings(["a.b", "a_b"])


def test_two_fields_beside_a_writer_with_external_versions(index, monkeypatch):
    """The writer edits all along, and is never refused or overwritten."""
    places, size = ["Amman", "Petra", "Paris", "Tbilisi", "Seine"], 40
    index.fill(0, properties={"price": {"type": "keyword"}})
    versions = dict.fromkeys(range(size), 10)

    def put(key):
        title, body = (places[(key + versions[key] + shift) % 5] for shift in (0, 1))
        source = f'{{"title": "{title}",\n "body": "{body}", "price": 19.90}}'
        index.put(key, versions[key], source.encode())

    def edit(key):
        versions[key] += 1
        put(key)

    for key in versions:
        put(key)
    link, edits, options = enrich.additions, count(), ("--field", "title", "--keep-version")
    with ThreadPoolExecutor(1) as writer:
        written = []

        def link_while_editing(*arguments):
            written.extend(writer.submit(edit, next(edits) * 7 % size) for _ in range(3))
            written[-3].result()
            return link(*arguments)

        monkeypatch.setattr(enrich, "additions", link_while_editing)
        assert index.enrich(*options)[0] == {"enriched": size}
        monkeypatch.setattr(enrich, "additions", link)
    assert [edit.exception() for edit in written] == [None] * len(written)
    assert index.enrich(*options)[0].keys() <= {"enriched", "unchanged"}
    for key, hit in ((int(key), hit) for key, hit in index.hits().items()):
        title, body = (places[(key + versions[key] + shift) % 5] for shift in (0, 1))
        expected = {"title": title, "title_entities": [title], "body_entities": [body]}
        assert hit["_version"] == versions[key]
        assert hit["_source"].items() >= expected.items()
    assert index.request("GET", "/_count?q=price:19.90")["count"] == size
    for key in versions:
        edit(key)


def test_a_plain_update_does_what_the_manual_warns_of(index):
    index.fill(0, properties={"price": {"type": "keyword"}})
    index.put(0, 10, b'{"body": "Amman", "price": 19.90}')
    index.enrich()
    assert index.found({"term": {"price": "19.9"}}) == ["0"]
    with pytest.raises(OSError, match="version_conflict"):
        index.put(0, 11, {})


def test_keeping_the_version_runs_no_pipeline_and_lists_what_it_cannot_keep(index):
    index.fill(2, dynamic=False)
    index.request("PUT", "/_doc/odd", b'{"body": "Amman" /* JSON has no comments */}')
    index.request("PUT", "/_doc/wide", '{"body": "Petra", "é": [1e999, "\\n"]}'.encode())
    index.request("PUT", "/_settings", {"default_pipeline": "missing"})
    counts, outcome = index.enrich("--keep-version")
    assert counts == {"enriched": 3, "failed": 1}
    assert "odd: its `_source` cannot be kept as it is" in outcome.err
    index.request("PUT", "/_settings", {"final_pipeline": "last"})
    assert "final pipeline 'last'" in index.enrich("--keep-version")[1].err


BEHIND_A_PROXY = pytest.mark.parametrize("proxy", ["elasticsearch-9", "opensearch"], indirect=True)


@pytest.fixture
def proxied(proxy, run, demo_path, monkeypatch):
    monkeypatch.setattr(point_in_time, "PAGE", 4)
    index = Index(proxy.node, proxy.name, run, demo_path)
    index.arguments[0] = proxy.address
    return index


@BEHIND_A_PROXY
@pytest.mark.parametrize("busy", [False, True])
def test_a_rewrite_loses_a_race_with_an_edit_and_revives_no_deleted_document(proxy, proxied, busy):
    """While the server is busy, it may forget a deletion."""
    proxied.request("PUT", "", {"settings": {"gc_deletes": "0s" if busy else "60s"}})
    for key in "01":
        proxied.put(key, 5, {"body": "Amman"})

    def answer(path, body, pass_on):
        if b"external_gte" not in body:
            return pass_on(body)
        proxy.answer = lambda path, body, pass_on: pass_on(body)
        proxied.put(0, 6, {"body": "Petra"})
        proxied.request("DELETE", "/_doc/1?version=6&version_type=external&refresh")
        return (429, {"error": "busy"}) if busy else pass_on(body)

    proxy.answer = answer
    assert proxied.enrich("--keep-version")[0] == {"enriched": 1, "deleted_meanwhile": 1}
    [hit] = proxied.hits().values()
    assert (hit["_version"], hit["_source"]["body_entities"]) == (6, ["Petra"])


def test_a_role_that_may_not_update_rewrites_nothing(proxy, proxied):
    """Such is one that hides fields."""
    proxied.fill(2)
    refusal = {"items": [{"update": {"status": 400, "error": "field level security is enabled"}}]}
    proxy.answer = lambda _, body, pass_on: (200, refusal) if b'"update"' in body else pass_on(body)
    before = proxied.hits()
    assert proxied.enrich("--keep-version")[0] == {"failed": 2}
    assert proxied.hits() == before


def test_vectors_that_the_server_may_hide_are_not_put_at_risk(proxy, proxied):
    proxied.fill(1, properties={"vector": {"type": "dense_vector", "dims": 2}})

    def answer(path, body, pass_on):
        status, reply = pass_on(body)
        if "/_settings" in path:
            reply[proxied.name]["defaults"]["index.mapping.exclude_source_vectors"] = "true"
        return status, reply

    proxy.answer = answer
    assert "could lose the vectors" in proxied.enrich("--keep-version")[1].err


def test_a_busy_cluster_is_waited_for_in_every_request(proxy, proxied):
    proxied.fill(6)
    proxied.arguments[-1] = f"{proxy.address}-kb"
    KnowledgeBase.build(DEMO_DUMP, proxied.arguments[-1])
    proxy.seen.clear()

    def answer(path, body, pass_on):
        has_begun = any("_mapping" in seen for seen in proxy.seen)
        return (429, {"error": "busy"}) if has_begun and len(proxy.seen) % 15 else pass_on(body)

    proxy.answer = answer
    counts, outcome = proxied.enrich()
    assert (counts, "is busy" in outcome.err) == ({"enriched": 6}, True)
    proxy.answer = lambda path, body, pass_on: (429, {}) if "_pit" in path else pass_on(body)
    assert "status 429" in proxied.enrich()[1].err.splitlines()[-1]


@BEHIND_A_PROXY
@pytest.mark.parametrize("lost", [{3, 9}, range(1, 99)])
def test_an_expired_point_in_time_is_opened_again(proxy, proxied, lost):
    proxied.fill(30)

    def answer(path, body, pass_on):
        if path == "/_search" and proxy.seen.count(path) in lost:
            pit = json.loads(body)["pit"]["id"]
            if proxy.product == "opensearch":
                proxy.node.request("DELETE", "/_search/point_in_time", {"pit_id": [pit]})
            else:
                proxy.node.request("DELETE", "/_pit", {"id": pit})
        return pass_on(body)

    proxy.answer = answer
    counts, outcome = proxied.enrich()
    if 1 in lost:
        assert (outcome.status, "keeps losing the point in time" in outcome.err) == (1, True)
    else:
        assert (counts, outcome.err.count("has expired")) == ({"enriched": 30}, 2)
        assert [hit["_version"] for hit in proxied.hits().values()] == [2] * 30


@pytest.mark.parametrize("dynamic", [True, False])
def test_a_copy_of_an_enriched_index_is_kept_up(index, build, tmp_path, dynamic):
    kb = build([{"title": "Paris", "qid": "Q90"}, {"title": "Amman", "qid": "Q3805"}])
    index.arguments[-1] = tmp_path / "kb0"
    index.fill(0, dynamic=dynamic)
    enriched = enrich_actions([{"body": "Paris"}] * 2, Linker(kb), "body", qids=True)
    for key, source in enumerate(enriched):
        index.request("PUT", f"/_doc/{key}", source | ({"body": "Amman"} if key else {}))
    counts, outcome = index.enrich()
    if dynamic:
        assert counts == {"enriched": 1, "unchanged": 1}
        assert "'body_entities' as text" in outcome.err
        assert index.hits()["1"]["_source"]["body_qids"] == ["Q3805"]
    else:
        assert counts == {"enriched": 2}
    field = "body_entities" + ".keyword" * dynamic
    assert [index.found({"term": {field: name}}) for name in ("Paris", "Amman")] == [["0"], ["1"]]
    assert index.enrich()[0] == {"unchanged": 2}


def test_a_users_own_fingerprints_and_qids_are_left_alone(index):
    index.request("PUT", "/_doc/0", {"body": "Amman", "body_qids": "Q1"})
    assert index.enrich()[0] == {"enriched": 1}
    assert "field 'body_qids' of its own" in index.enrich("--qids")[1].err
    index.request("PUT", "/_doc/1", {"title": "Amman", "title_fingerprint": "f" * 32})
    assert "field 'title_fingerprint' of its own" in index.enrich("--field", "title")[1].err


@pytest.mark.parametrize("product", [name for name in CLUSTERS if name.startswith("elastic")])
@pytest.mark.parametrize(
    "definition",
    [
        {"mappings": {"_source": {"mode": "stored"}}},
        {"mappings": {"subobjects": False}},
        {"settings": {"index.mapping.source.mode": "synthetic"}},
        {"settings": {"index.mode": "logsdb"}},
    ],
)
def test_other_forms_of_source_are_written_once(use_cluster, run, demo_path, product, definition):
    index = Index(*use_cluster(product), run, demo_path)
    index.request("PUT", "", definition)
    for key, body in enumerate(["Seine, Paris and Amman", "Seine", "nothing", ["Seine", "Amman"]]):
        index.request("PUT", f"/_doc/{key}", {"body": body, "@timestamp": 0})
    assert index.enrich("--qids")[0] == {"enriched": 4}
    assert index.enrich()[0] == {"unchanged": 4}
    assert index.enrich("--all")[0] == {"confirmed": 4}
    assert index.found({"term": {"body_entities": "Seine"}}) == ["0", "1", "3"]
