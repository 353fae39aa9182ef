"""Floors for the shipped models, on small model-labelled sets. They are no benchmark: they tell a
model that got much worse from one that was merely trained again. Never train on them.

In a text, `[words>Title]` is a mention of that entity, `[Title]` is short for `[Title>Title]`, and
`[words>]` is NIL. Run this with `-s` to see the figures.
"""

import re
from pathlib import Path

import pytest
from support import dump, marked, page

from wikiidrank import KnowledgeBase, Linker

# About five points under the figures of the shipped models; for NIL ten, which is five mentions.
FLOORS = {
    "wiki": {"given": 0.89, "given_in_kb": 0.88, "given_nil": 0.85, "found_f1": 0.85},
    "names": {"given": 0.83, "given_in_kb": 0.80, "given_nil": 0.88, "found_f1": 0.73},
    "terms": {"given": 0.81, "given_in_kb": 0.84, "given_nil": 0.68, "found_f1": 0.51},
}
MENTION = re.compile(r"\[([^]>]+)(>[^]]*)?]")
LINK = re.compile(r"\[\[(.*?)]]")


def read(kind):
    """The rows of the KB, and the texts."""
    content = Path(__file__).with_name(f"{kind}.txt").read_text("utf-8")
    rows, texts = (re.findall(r"^[^#\n].*", part, re.M) for part in content.split("# Texts"))
    return [[cell.strip() for cell in re.split(r"(?<= )\| ", row)] for row in rows], texts


def items(cell):
    return cell.split("; ") if cell else []


def pages(title, redirects, text):
    return page(title, text) + "".join(page(name, redirect=title) for name in items(redirects))


def entity(title, aliases, *rest):
    *popularity, text = rest
    return {
        "title": title,
        "aliases": items(aliases),
        "popularity": int(*popularity) or None,
        "text": LINK.sub(r"\1", text),
        "links": LINK.findall(text),
    }


def built(kind, rows, folder):
    if kind != "wiki":
        return KnowledgeBase.build([entity(*row) for row in rows], folder / "kb", kind=kind)
    (folder / "dump.xml").write_text(dump(*(pages(*row) for row in rows)), "utf-8")
    return KnowledgeBase.build(folder / "dump.xml", folder / "kb", kind=kind)


def labelled(line):
    """A document, and the right id or None for each of its spans."""
    document = marked(MENTION.sub(r"[\1]", line))
    titles = [target[1:] if target else words for words, target in MENTION.findall(line)]
    ids = [title.replace(" ", "_") or None for title in titles]
    return document, {(s.start, s.end): id_ for s, id_ in zip(document.mentions, ids, strict=True)}


def triples(answers):
    return {(n, span, id_) for n, each in enumerate(answers) for span, id_ in each.items()}


def figures(linker, documents, labels):
    def answers(inputs):
        results = linker.link_many(inputs)
        return triples({(m.start, m.end): m.entity for m in r.mentions} for r in results)

    gold, given = triples(labels), answers(documents)
    in_kb = {triple for triple in gold if triple[2]}
    found = {triple for triple in answers([d.text for d in documents]) if triple[2]}
    return {
        "given": len(given & gold) / len(gold),
        "given_in_kb": len(given & in_kb) / len(in_kb),
        "given_nil": len(given & (gold - in_kb)) / len(gold - in_kb),
        "found_f1": 2 * len(found & in_kb) / (len(found) + len(in_kb)),
    }


@pytest.mark.parametrize("kind", FLOORS)
def test_the_shipped_models_keep_their_accuracy(kind, tmp_path):
    rows, texts = read(kind)
    kb = built(kind, rows, tmp_path)
    documents, labels = zip(*map(labelled, texts), strict=True)
    ids = [id_ for each in labels for id_ in each.values()]
    assert [id_ for id_ in ids if id_ and id_ not in kb] == []
    measured = figures(Linker(kb), documents, labels)
    print(kind, f"{len(ids)} mentions, {ids.count(None)} NIL:", measured)
    assert {name: value for name, value in measured.items() if value < FLOORS[kind][name]} == {}
