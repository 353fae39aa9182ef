import pytest
import spacy
from spacy.tokens import Doc

from wikiidrank import Linker

TEXT = "Jordan left the Bulls."


@pytest.fixture
def pipeline(demo_address):
    def pipeline(*patterns, **config):
        nlp = spacy.blank("en")
        if patterns:
            nlp.add_pipe("entity_ruler").add_patterns(
                [{"label": "X", "pattern": pattern, "id": pattern.lower()} for pattern in patterns]
            )
        nlp.add_pipe("wikiidrank", config={"kb": demo_address, **config})
        return nlp

    return pipeline


def shown(spans):
    return [(span.text, span.label_, span.kb_id_) for span in spans]


def test_the_spacy_component(demo_address):
    nlp = spacy.blank("en")
    nlp.add_pipe("wikiidrank", config={"kb": demo_address})
    assert [entity.kb_id_ for entity in nlp(TEXT).ents] == ["Michael_Jordan", "Chicago_Bulls"]
    nlp.add_pipe("entity_ruler", first=True).add_patterns(
        [{"label": "X", "pattern": p} for p in ("Amman", "Quux")]
    )
    docs = nlp.pipe(["Quux saw Amman and Petra", "nothing"] * 3, batch_size=4)
    assert [[(e.label_, e.kb_id_) for e in doc.ents] for doc in docs] == [
        [("X", "NIL"), ("X", "Amman")],
        [],
    ] * 3


def test_detect_adds_to_the_earlier_entities(pipeline):
    nlp = pipeline("Quux", "Amman", "Chicago", detect=True)
    doc = nlp("Quux saw Space Jam in Amman with the Chicago Bulls.")
    assert [(e.text, e.label_, e.id_) for e in doc.ents] == [
        ("Quux", "X", "quux"),
        ("Space Jam", "ENTITY", ""),
        ("Amman", "X", "amman"),
        ("Chicago", "X", "chicago"),
    ]
    assert [e.kb_id_ for e in doc.ents[:3]] == ["NIL", "Space_Jam", "Amman"]
    assert shown(doc.spans["wikiidrank"]) == shown(doc.ents)


def test_a_mention_grows_to_whole_tokens(pipeline):
    nlp = pipeline()
    doc = nlp(Doc(nlp.vocab, ["Space", "Jam's", "fans", "in", "(Amman)"]))
    assert shown(doc.ents) == [
        ("Space Jam's", "ENTITY", "Space_Jam"),
        ("(Amman)", "ENTITY", "Amman"),
    ]


def test_mentions_that_share_a_token_are_all_in_the_span_group(pipeline, demo):
    nlp, words = pipeline(), ["From", "Amman/Tbilisi"]
    mentions = Linker(demo).link("From Amman/Tbilisi ").mentions
    # This is how a document comes back from another process.
    doc = Doc(spacy.Vocab()).from_bytes(nlp(Doc(nlp.vocab, words)).to_bytes())
    assert [span.kb_id_ for span in doc.spans["wikiidrank"]] == ["Amman", "Tbilisi"]
    assert [e.kb_id_ for e in doc.ents] == [max(mentions, key=lambda m: m.confidence).entity]


def test_it_declares_what_it_sets(pipeline):
    assigns = pipeline().get_pipe_meta("wikiidrank").assigns
    assert {"doc.ents", "doc.spans", "token.ent_kb_id"} <= set(assigns)


@pytest.mark.parametrize("patterns", [(), ("Sun",)], ids=["alone", "after a ruler"])
def test_a_batch_of_short_texts_gets_the_links_of_each_alone(pipeline, demo, patterns):
    texts = ["Space Jam", "Sun", "", "Space", "Jam", " ", "Chicago", "Bulls", "a", TEXT]
    docs = pipeline(*patterns, detect=True).pipe(texts)
    assert [[(e.text, e.kb_id_) for e in doc.ents] for doc in docs] == [
        [(m.text, m.entity or "NIL") for m in Linker(demo).link(text).mentions] for text in texts
    ]
