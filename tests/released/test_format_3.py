"""`upgrade` gives a KB of either earlier format the forms that a build stores."""

import pytest
from engines import CLUSTERS, snapshot
from support import links

from wikiidrank import KnowledgeBase, Linker
from wikiidrank.core.stored import Field

TERMS = [("terms", None), ("lucene", None), *(("cluster", product) for product in CLUSTERS)]
ADDED = [
    {"id": "new1", "title": "Pixel SE"},
    {"id": "new2", "title": "MARCHENKO, Olena", "aliases": ["Zoë Köhler & Sons Ltd"]},
    {
        "id": "new3",
        "title": "Eastern Seed Council",
        "text": "The Council, known as Seedco, is old.",
    },
    {"id": "new4", "title": "Sarcoma, NOS", "aliases": ["fungus"]},
]


def forms(kb):
    """Of the added entities, as the labels and as the profiles have them."""
    reader = kb._current().reader
    added = {p.number: p for p in reader.all_profiles() if p.id.startswith("new")}
    senses = sorted(
        (label.text, label.stems, added[s.entity].id, s.form, s.field, s.field_names)
        for label in reader.all_labels()
        for s in label.all_senses
        if s.entity in added
    )
    return senses, {p.id: (p.names, p.weak_forms) for p in added.values()}


@pytest.mark.parametrize(
    ("name", "product"), [("trained", None), *((f"a7b6407/{n}", p) for n, p in TERMS)]
)
def test_an_upgraded_kb_has_the_forms_of_a_new_build(released, build, name, product):
    with KnowledgeBase.open(released(name, product)) as kb:
        before = kb.info.format
        kb.update(ADDED)
        assert kb.info.format == before < 3
        assert not {"Olena Marchenko", "ESC"} & {sense[3] for sense in forms(kb)[0]}
        assert kb.upgrade()
        assert forms(kb) == forms(build(ADDED))
        assert ("pixel", "pixel", "new1", "Pixel", Field.WEAK_FORM, 1) in forms(kb)[0]


@pytest.mark.parametrize(("name", "product"), TERMS)
def test_an_upgrade_keeps_what_was_learned_and_chosen(released, name, product):
    address = released(f"a7b6407/{name}", product)

    def kept(kb):
        store = kb._current()
        learned = {p.id: p.learned_names for p in store.reader.all_profiles()}
        return kb.info.kind, store.trained, learned, store.reader.attachment("substitutes")

    with KnowledgeBase.open(address) as kb:
        assert links(Linker(kb), "[Rostpilz]") == ["rust"]
        kb.update(kind="names")
        before, labels = kept(kb), snapshot(address)[1]
        assert kb.upgrade()
        assert kept(kb) == before
        assert labels.keys() <= snapshot(address)[1].keys()
        kb.update(kind="terms")
        assert links(Linker(kb), "[Rostpilz]") == ["rust"]
