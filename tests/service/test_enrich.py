import subprocess
import sys
import time
from hashlib import blake2b

import pytest
from engines import CLUSTERS
from support import DEMO_DUMP, ROOT

from wikiidrank import KnowledgeBase, Linker
from wikiidrank.service.search import enrich, enrich_actions, entity_query, point_in_time

BODIES = ["Jordan left the Bulls.", "Amman lies east of the Dead Sea.", "Paris is on the Seine."]


class Index:
    def __init__(self, server, name, run, kb):
        self.server, self.name, self._run = server, name, run
        self.arguments = [f"{server.url}/{name}", "--field", "body", "--kb", kb]

    def request(self, method, path, body=None):
        return self.server.request(method, f"/{self.name}{path}", body)

    def fill(self, count, **mappings):
        self.request(
            "PUT",
            "",
            {
                "settings": {"number_of_shards": 3, "translog.durability": "async"},
                "mappings": mappings,
            },
        )
        for number in range(count):
            self.request(
                "PUT",
                f"/_doc/{number}?routing=r{number % 23}",
                {"body": BODIES[number % 3], "n": number},
            )
        self.request("POST", "/_refresh")

    def enrich(self, *options):
        outcome = self._run("enrich", *self.arguments, *options)
        return {
            name: count for row in outcome.rows for name, count in row.items() if count
        }, outcome

    def hits(self):
        self.request("POST", "/_refresh")
        return {
            hit["_id"]: hit
            for hit in self.request("GET", "/_search?size=9999&version=true")["hits"]["hits"]
        }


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


@pytest.fixture(params=["embedded", "cluster"])
def live(request, plain_index, tmp_path):
    """An enriched index of six documents, and its KB."""
    on_cluster = f"{plain_index.arguments[0]}-kb"
    plain_index.arguments[-1] = tmp_path / "kb" if request.param == "embedded" else on_cluster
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
    for text, found in (("Zed Quux in Amman", ["0"]), ("old", ["1"])):
        query = {"query": entity_query(text, Linker(demo), "a.b", nested="a").clause}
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

    expected = "found: orbit probe\nfacet: Mercury_(planet) 2\n"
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


def test_an_ambiguous_search_keeps_its_alternatives(demo):
    [either] = entity_query("Georgia", Linker(demo), "body").clause["bool"]["must"]
    readings = {term["term"]["body_entities"]["value"] for term in either["bool"]["should"]}
    assert readings == {"Georgia_(country)", "Georgia_(U.S._state)"}
    assert entity_query('a:b "*', Linker(demo), "body").clause == {"match": {"body": 'a:b "*'}}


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
