"""Labels count from the first: what they mark, call NIL, and leave unmarked."""

import json
import re

import pytest
from support import links

from wikiidrank import KnowledgeBase, Linker, WikiIdRankError

FIRMS = [{"id": name, "title": name} for name in ("Halden", "Norvik", "Ostrava Steel", "Zyxa")]


def labelled(text, complete=True):
    """Model-labelled. A mention is written [words=entity], or [words=] for NIL."""
    plain, mentions = "", []
    for before, words, entity in re.findall(r"([^\[]*)(?:\[(.*?)=(.*?)\])?", text):
        plain += before + words
        if words:
            span = {"start": len(plain) - len(words), "end": len(plain)}
            mentions.append(span | {"entity": entity or None})
    return json.dumps({"text": plain, "mentions": mentions, "complete": complete}) + "\n"


def found(kb, text):
    return [(m.text, m.entity) for m in Linker(kb).link(text).mentions if m.entity]


@pytest.mark.parametrize("halden", ["Halden", "[Halden=]"])
def test_one_document_keeps_a_removed_link_away(address, write, halden):
    kb, text = KnowledgeBase.build(FIRMS, address), "Last week Norvik opened an office in Halden."
    other = "We drove to Halden and met people from Zyxa."
    assert ("Halden", "Halden") in set(found(kb, text)) & set(found(kb, other))
    gold = labelled(f"Last week [Norvik=Norvik] opened an office in {halden}.")
    kb.train(write("gold.jsonl", gold))
    assert found(kb, text) == [("Norvik", "Norvik")]
    assert found(kb, other) == [("Zyxa", "Zyxa")]


def test_unmarked_words_say_nothing_in_a_partial_document(build, write):
    kb, text = build(FIRMS), "Last week Norvik opened an office in Halden."
    kb.train(write("gold.jsonl", labelled(text.replace("Norvik", "[Norvik=Norvik]"), False)))
    assert found(kb, text) == [("Norvik", "Norvik"), ("Halden", "Halden")]


def test_a_complete_document_counts_without_any_mention(build, write):
    kb, text = build(FIRMS), "We drove to Halden."
    kb.train(write("gold.jsonl", labelled(text)))
    assert found(kb, text) == []
    with pytest.raises(
        WikiIdRankError, match="0 documents with links, and training needs at least 1"
    ):
        kb.train(write("gold.jsonl", labelled(text, None)))


def test_one_document_teaches_a_new_name(build, write):
    kb = build(FIRMS)
    kb.train(write("gold.jsonl", labelled("Shares of [the steelworks=Ostrava Steel] fell.")))
    assert found(kb, "They closed the steelworks in May.") == [("the steelworks", "Ostrava Steel")]


def test_words_that_are_labelled_both_ways_go_by_their_neighbours(build, write):
    kb = build(FIRMS)
    gold = labelled("Shares of [Halden=Halden] fell.") + labelled("It rains in Halden today.")
    kb.train(write("gold.jsonl", gold))
    assert found(kb, "Shares of Halden fell.") == [("Halden", "Halden")]
    assert found(kb, "It rains in Halden today.") == []


def test_a_given_name_that_was_labelled_nil_stays_so(build, write):
    kb = build(FIRMS)
    assert links(Linker(kb), "[Ostrava Steel Ltd], [Norvik]") == ["Ostrava Steel", "Norvik"]
    kb.train(write("gold.jsonl", labelled("[Ostrava Steel Ltd=]", None)))
    assert links(Linker(kb), "[Ostrava Steel Ltd], [Norvik]") == [None, "Norvik"]
    assert links(Linker(kb), "[Ostrava Steel]") == ["Ostrava Steel"]


def test_one_label_settles_a_given_name(build, write):
    kb = build([*FIRMS, {"id": "b", "title": "Brightwater Logistics Ltd"}])
    kb.train(
        write("gold.jsonl", labelled("[Brightwater=b]", None) + labelled("[Zyxa=Norvik]", None))
    )
    matched = Linker(kb).match(["Brightwater", "Zyxa"])
    assert [(each.entity, each.status) for each in matched] == [("b", "match"), ("Norvik", "match")]


def test_a_word_left_unmarked_does_not_count_against_a_term_with_a_capital(build, write):
    kb = build([{"title": name} for name in ("Siege", "Harvest", "Orchard")], kind="terms")
    as_word, as_name = "The town was under siege all year.", "We played Siege last night."
    assert found(kb, as_word) == [("siege", "Siege")]
    kb.train(write("gold.jsonl", labelled(as_word)))
    assert (found(kb, as_word), found(kb, as_name)) == ([], [("Siege", "Siege")])
