import json

import pytest
from support import dump, page

from wikiidrank import KnowledgeBase, Linker, Span, WikiIdRankError
from wikiidrank.formats.labels.labelled import LabelledDocument, LabelledSpan
from wikiidrank.training.gold_ids import in_kb_ids
from wikiidrank.training.labelled_texts import gold_texts

ENTITIES = [
    {"id": "MESH:D1", "title": "Gout", "alternative_ids": ["OMIM:100", "OMIM:200"]},
    {"id": "MESH:D2", "title": "Mumps", "alternative_ids": ["OMIM:200", "MESH:D1"]},
    {"id": "MESH:3", "title": "Croup", "links": ["MESH:D404"]},
    {"id": "OMIM:3", "title": "Rickets"},
    {"id": "GO:0005", "title": "Growth"},
    {"id": "2267057", "title": "Lisbon", "qid": "Q597"},
    {"id": "2735943", "title": "Porto", "url": "https://en.wikipedia.org/wiki/Porto"},
    {"id": "http://example.org/terms/t17", "title": "Tides"},
    *({"title": title} for title in ("C", "C++", "Paris", "Texas", "Gift", "AC/DC", "São Paulo")),
]
OPEN = "optional"
RESOLVED = {
    "MESH:D1": "MESH:D1",
    " D1": "MESH:D1",
    "mesh:D2": "MESH:D2",
    "OMIM:100": "MESH:D1",
    "100": "MESH:D1",
    "GeoNames:2267057": "2267057",
    "D1|D2": ["MESH:D1", "MESH:D2"],
    "D2+OMIM:100": ["MESH:D2", "MESH:D1"],
    "D9|D2": "MESH:D2",
    "C++": "C++",
    "Q597": "2267057",
    "http://www.wikidata.org/entity/Q597": "2267057",
    "http://dbpedia.org/resource/Porto": "2735943",
    "http://dbpedia.org/resource/C++": "C++",
    "http://dbpedia.org/resource/Paris+http://dbpedia.org/resource/C": ["Paris", "C"],
    "https://en.m.wikipedia.org/wiki/S%C3%A3o_Paulo#History": "São_Paulo",
    "https://en.wikipedia.org/wiki/AC/DC": "AC/DC",
    "http://purl.obolibrary.org/obo/GO_0005": "GO:0005",
    "https://example.org/terms/t17": "http://example.org/terms/t17",
    "t17": "http://example.org/terms/t17",
    "urn:wikiidrank:entity:S%C3%A3o_Paulo": "São_Paulo",
    "NIL": None,
    "-1": None,
    "http://aksw.org/notInWiki/Ada": None,
    "D9": OPEN,
    "-": OPEN,
    "3": OPEN,
    "OMIM:200": OPEN,
    "OMIM:D1": OPEN,
    "MESH:D404": OPEN,
    "C+": OPEN,
    "Paris,_Texas": OPEN,
    "https://de.wikipedia.org/wiki/Gift": OPEN,
    "http://www.wikidata.org/entity/Q1": OPEN,
}


def resolved(kb, names):
    mentions = [LabelledSpan(0, 1, name) for name in names]
    [document] = in_kb_ids([LabelledDocument("", "x", mentions=mentions)], kb._current())
    return [OPEN if m.optional else m.accept or m.entity for m in document.mentions]


def test_what_is_unambiguous_is_resolved_and_the_rest_is_shown(address, caplog):
    with KnowledgeBase.build(ENTITIES, address) as kb:
        assert dict(zip(RESOLVED, resolved(kb, RESOLVED), strict=True)) == RESOLVED
    assert "10 of 31 gold mentions count neither way" in caplog.text
    assert "'D9' (1), '-' (1), '3' (1), 'OMIM:200' (1), 'OMIM:D1' (1) and 5 more" in caplog.text
    assert "1 joined ids fit no single entity: 'D9' (1)" in caplog.text


def test_bare_numbers_are_not_of_two_databases_at_once(build):
    names = ["Gene:2267057", "Species:2735943", "D1"]
    assert resolved(build(ENTITIES), names) == [OPEN, OPEN, "MESH:D1"]


def test_an_article_is_found_through_its_redirect(build):
    kb = build(dump(page("Lisbon", "[[Lisboa]]"), page("Lisboa", redirect="Lisbon")))
    assert resolved(kb, ["http://dbpedia.org/resource/Lisboa"]) == ["Lisbon"]


def test_an_unknown_id_is_no_example_of_nil(build):
    mentions = [LabelledSpan(n, n + 1, name) for n, name in enumerate(["D1", "D9", None])]
    document = LabelledDocument("", "abc", mentions=mentions)
    [source] = gold_texts([document], build(ENTITIES)._current())
    assert source.unlabelled == (Span(1, 2),)
    assert [number is None for number in source.entities.values()] == [False, True]


def pubtator(gout, mumps):
    return "".join(
        f"{n}|t|Podagra and Mumps.\n{n}|a|Aspirin helped case {n}.\n"
        f"{n}\t0\t7\tPodagra\tDisease\t{gout}\n{n}\t12\t17\tMumps\tDisease\t{mumps}\n"
        f"{n}\t19\t26\tAspirin\tChemical\tD77\n\n"
        for n in range(20)
    )


def test_training_on_mostly_unknown_ids_does_not_teach_nil(build, write, run, tmp_path):
    kb = build(ENTITIES)
    with pytest.raises(WikiIdRankError, match="none of the gold entities is in the KB: 'X1'"):
        kb.train(write("gold", pubtator("X1", "X2")))
    assert kb.info.trained_on is None
    outcome = run("train", write("gold", pubtator("D1", "X2")), "--kb", tmp_path / "kb0")
    assert "40 of 60" in outcome.err and "'Disease' (20), 'Chemical' (20)" in outcome.err
    document = {"text": "Podagra and Mumps.", "mentions": [Span(0, 7), Span(12, 17)]}
    linked = Linker(tmp_path / "kb0").link(document).mentions
    assert [mention.entity for mention in linked] == ["MESH:D1", "MESH:D2"]


def test_train_takes_a_folder_of_brat_files(build, write, tmp_path):
    for n in range(12):
        write(f"brat/{n}.txt", f"Podagra, case {n}")
        write(f"brat/{n}.ann", "T1\tDisease 0 7\tPodagra\nN1\tReference T1 OMIM:100\tGout\n")
    kb = build(ENTITIES)
    kb.train(tmp_path / "brat", types=["Disease"])
    assert kb.info.trained_on == "brat"
    assert "Podagra" in kb.describe("MESH:D1").names


@pytest.mark.parametrize("with_kb", [True, False])
def test_pubtator_scores_as_json_lines_do(build, write, run, tmp_path, with_kb):
    build(ENTITIES)
    mentions = [
        {"start": 0, "end": 7, "entity": "MESH:D1"},
        {"start": 12, "end": 17, "entity": "MESH:3", "accept": ["MESH:3", "MESH:D2"]},
    ]
    rows = [
        {"id": n, "text": f"Podagra and Mumps. Aspirin helped case {n}.", "mentions": mentions}
        for n in range(20)
    ]
    kb, out = ["--kb", tmp_path / "kb0"], tmp_path / "out"

    def scores(gold, *options):
        assert run("link", gold, *kb, *options, "-o", out).status == 0
        return run("evaluate", gold, out, *options, *kb * with_kb).rows

    expected = scores(write("gold.jsonl", "\n".join(map(json.dumps, rows))))
    assert (expected[0]["mentions"], expected[0]["accuracy"]) == (40, 0.5)
    native = write("gold", pubtator("D1", "MESH:3|D2"))
    assert scores(native, "--type", "Disease") == expected
    if with_kb:
        [all_types] = scores(native)
        assert (all_types["mentions"], all_types["f1"]) == (40, expected[0]["f1"])
        assert all_types["unresolved"] == 20
