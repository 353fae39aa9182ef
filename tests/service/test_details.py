"""An entity's Wikidata id, type and url, by every way in."""

import pytest
import spacy
from fastapi.testclient import TestClient

from wikiidrank import Linker
from wikiidrank.service.http.app import create_app
from wikiidrank.service.search import enrich_actions

DETAILS = {"qid": "Q597", "type": "city", "url": "https://example.org/lisbon"}
TEXT = "We saw Lisbon."


@pytest.fixture
def kb(build):
    return build([{"title": "Lisbon", "alternative_ids": ["LIS"], **DETAILS}])


def test_link(kb, run, tmp_path):
    command = "link", "--text", TEXT, "--kb", tmp_path / "kb0"
    assert run(*command).rows[0]["mentions"][0].keys() & DETAILS == {"qid"}
    assert run(*command, "--details").rows[0]["mentions"][0].items() >= DETAILS.items()


def test_the_service(kb):
    with TestClient(create_app(kb)) as client:
        [mention] = client.post("/link", json={"text": TEXT, "details": True}).json()["mentions"]
        entity = client.get("/entities/Lisbon").json()
        assert "wikidata.org/wiki/Q597" in client.get("/reconcile/view?id=Lisbon&end").text
    assert mention.items() >= DETAILS.items()
    assert (entity["qid"], entity["alternative_ids"]) == ("Q597", ["LIS"])


def test_new_documents(kb):
    [action] = enrich_actions([{"body": TEXT}], Linker(kb, details=True), "body", qids=True)
    assert action["body_qids"] == ["Q597"]
    assert action["body_mentions"][0].items() >= DETAILS.items()


@pytest.mark.parametrize("ruler", [False, True])
def test_spacy(kb, tmp_path, ruler):
    nlp = spacy.blank("en")
    if ruler:
        nlp.add_pipe("entity_ruler").add_patterns([{"label": "GPE", "pattern": "Lisbon"}])
    nlp.add_pipe("wikiidrank", config={"kb": str(tmp_path / "kb0"), "settings": {"details": True}})
    doc = nlp(TEXT)
    for span in (doc.ents[0], doc.spans["wikiidrank"][0]):
        assert {name: span._.get(f"kb_{name}") for name in DETAILS} == DETAILS
