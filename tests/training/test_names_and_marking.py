"""What `train` learns beside weights: names, and the user's kind of mention."""

import json
import random
import re
import shutil

import pytest
from support import links, random_entities

from wikiidrank import KnowledgeBase, Linker
from wikiidrank.ranker.fused import Fused

pytestmark = pytest.mark.slow

PARTS = [
    {"id": f"p{n}", "title": f"Component {word}"} for n, word in enumerate(["Ulm", "Riva", "Okta"])
]
SLANG = {"widget": "p0", "doohickey": "p1", "gizmo": "p2"}
FRAMES = [
    "We replaced the {} on day {n}.",
    "The {} of unit {n} was loose, and the cover was fine.",
    "After {n} hours a {} broke near the pump.",
]


def reports(slang, count=60, share=1.0):
    """Model-labelled by rule. With a share below 1, that share of the mentions is marked."""
    rng = random.Random(0)
    for _ in range(count):
        sentences = (rng.choice(FRAMES).format(rng.choice([*slang]), n=n) for n in range(6))
        text = " ".join(sentences)
        mentions = [
            {"start": match.start(), "end": match.end(), "entity": slang[match[0]]}
            for match in re.finditer("|".join(slang), text)
            if rng.random() < share
        ]
        yield json.dumps({"text": text, "mentions": mentions}) + "\n"


@pytest.fixture(scope="module")
def taught(tmp_path_factory):
    """The folder of a KB that was trained on the reports, and the figures. Change only copies."""
    folder = tmp_path_factory.mktemp("taught")
    (folder / "gold").write_text("".join(reports(SLANG)))
    with KnowledgeBase.build(PARTS, folder / "kb") as kb:
        return folder / "kb", kb.train(folder / "gold", methods=["fused"])


def test_names_are_learned_outlast_updates_and_are_replaced(address, write):
    kb = KnowledgeBase.build(PARTS, address)
    assert links(Linker(kb), "[gizmo]") == [None]
    report = kb.train(write("gold", "".join(reports(SLANG))), methods=["fused"])
    assert report["fused_candidate_recall_before"] == report["fused_before"] == 0
    assert report["fused_candidate_recall_after"] == report["fused_after"] == 1
    assert links(Linker(kb, nil=False), "[doohicky thing]") == ["p1"]
    kb.upsert({"id": "p2", "title": "Component Okta II"})
    kb.refresh()
    assert links(Linker(kb, nil=False), "[gizmo] [doohicky thing]") == ["p2", "p1"]
    kb.train(write("gold", "".join(reports({"thingamajig": "p1"}))), methods=["fused"])
    assert links(Linker(kb), "[gizmo] [thingamajig]") == [None, "p1"]


def test_a_build_warns_of_the_training_that_it_drops(address, taught, caplog):
    KnowledgeBase.build(PARTS, address).close()
    KnowledgeBase.build(PARTS, address).close()
    assert "was trained" not in caplog.text
    KnowledgeBase.copy(taught[0], address)
    assert KnowledgeBase.build(PARTS, address).info.trained_on is None
    assert "keeps the labels of the old one, but not its training" in caplog.text


def test_a_name_that_only_one_document_has_is_no_evidence_in_the_report(build, write):
    rng, kb = random.Random(0), build(PARTS)
    names = ["".join(rng.choices("bdfghjqwxyz", k=9)) for _ in range(40)] + ["Component Ulm"] * 10
    rows = ({"text": n, "mentions": [{"start": 0, "end": len(n), "entity": "p0"}]} for n in names)
    report = kb.train(write("gold", "\n".join(map(json.dumps, rows))), methods=["fused"])
    assert report["fused_in_kb_before"] < 0.6
    assert links(Linker(kb, nil=False), f"[{names[0]}]") == ["p0"]
    assert report["fused_after"] < 0.6


def test_a_full_marking_teaches_what_to_find(taught):
    folder, report = taught
    kb, text = KnowledgeBase.open(folder), "We replaced the gizmo on day 3."
    assert report["found_f1_before"] == 0
    assert report["found_f1_after"] > 0.9
    assert kb.info.learned_mentions
    assert [(m.text, m.entity) for m in Linker(kb).link(text).mentions] == [("gizmo", "p2")]


def test_sparse_labels_are_not_taken_for_a_full_marking(taught, tmp_path, write, caplog):
    kb = KnowledgeBase.open(shutil.copytree(taught[0], tmp_path / "kb"))
    with caplog.at_level("INFO"):
        report = kb.train(write("gold", "".join(reports(SLANG, share=0.3))), methods=["fused"])
    assert "pass over many mentions" in caplog.text
    assert "found_f1_after" not in report
    assert not kb.info.learned_mentions


@pytest.mark.parametrize("fields", [{"optional": True}, {"start": 6, "end": 12}])
def test_what_does_not_count_teaches_no_name(build, write, fields):
    kb = build(PARTS)
    mentions = [
        {"start": 0, "end": 5, "entity": "p2"},
        {"start": 6, "end": 12, "entity": "p0"} | fields,
    ]
    scored = {} if "optional" in fields else {"scored": [0, 5]}
    row = json.dumps({"text": "gizmo widget", "mentions": mentions} | scored)
    kb.train(write("gold", f"{row}\n" * 20), methods=["fused"])
    assert links(Linker(kb), "[gizmo] [widget]") == ["p2", None]


def lines_of(*documents):
    return "".join(json.dumps(document) + "\n" for document in documents)


def test_training_on_the_kbs_own_links_keeps_what_labels_taught(build, write, caplog, tmp_path):
    kb, text = build([*PARTS, *random_entities(0)]), "We replaced the gizmo on day 3."
    kb.train(write("gold", "".join(reports(SLANG))), methods=["fused", "prior"])
    assert "replace" not in caplog.text
    for methods in (["prior"], []):
        caplog.clear()
        kb = KnowledgeBase.open(shutil.copytree(tmp_path / "kb0", tmp_path / f"copy{len(methods)}"))
        kb.train(methods=methods)
        assert links(Linker(kb, nil=False), "[gizmo] [widget]") == ["p2", "p0"]
        assert [mention.text for mention in Linker(kb).link(text).mentions] == ["gizmo"]
        assert kb.info.trained_on == "gold and its own links"
        assert re.search("replaces the fit of .*prior to gold; the learned names", caplog.text)


def test_new_labels_say_that_they_replace_the_names(build, write, caplog):
    kb = build(PARTS)
    kb.train(write("first", "".join(reports(SLANG, 12))), methods=["prior"])
    kb.train(write("second", "".join(reports({"thingamajig": "p1"}, 12))), methods=["prior"])
    assert "these labels replace those that the KB keeps, of first" in caplog.text


def test_documents_without_prose_do_not_stop_a_training(build, write):
    kb, url = build(PARTS), "https://example.org/gizmo"
    whole = [{"start": 0, "end": len(url), "entity": "p2"}]
    others = [{"text": url, "mentions": whole}, *({"text": t, "mentions": []} for t in (url, "?"))]
    gold = write("gold", "".join(reports(SLANG)) + lines_of(*others * 4))
    assert kb.train(gold, methods=["fused"])["found_f1_after"] > 0.9


def test_documents_without_mentions_teach_what_not_to_mark(build, write):
    kb, idle = build(PARTS), "Our gizmo newsletter is out, number {}."
    unmarked = ({"text": idle.format(n), "mentions": []} for n in range(40))
    kb.train(write("gold", "".join(reports(SLANG)) + lines_of(*unmarked)), methods=["fused"])
    assert links(Linker(kb), "We replaced the gizmo on day 3.") == ["p2"]
    assert links(Linker(kb), idle.format(77)) == []


def test_documents_that_are_yet_to_be_labelled_are_left_out(build, write, caplog):
    kb = build(PARTS)
    gold = write("gold", "".join([*reports(SLANG), *reports(SLANG, 200, share=0)]))
    with caplog.at_level("INFO"):
        kb.train(gold, methods=["fused"])
    assert "the 200 documents without mentions hold names that the others mark" in caplog.text
    assert links(Linker(kb), "We replaced the gizmo on day 3.") == ["p2"]


def test_no_fit_is_stopped_on_documents_that_it_learns_from(build, write, monkeypatch, caplog):
    fits, fit = [], Fused.fit

    def watched(self, trainer):
        parts = trainer.weighted()[:2]
        fits.append([{example.passage.tokens.text for example in part} for part in parts])
        return fit(self, trainer)

    monkeypatch.setattr(Fused, "fit", watched)
    rows = [json.loads(row) for row in reports(SLANG, 400, share=0.45)]
    rows = [row | {"text": f"{row['text']} Report {at}."} for at, row in enumerate(rows)]
    with caplog.at_level("INFO"):
        build(PARTS).train(write("gold", lines_of(*rows)), methods=["fused"])
    (first, _), (last, stopping) = fits
    assert first < last
    assert stopping
    assert stopping.isdisjoint(last)
    assert "the figures are of a first fit" in caplog.text
