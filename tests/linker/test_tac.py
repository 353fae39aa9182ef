import pytest
from support import DEMO_DUMP

from wikiidrank import Linker, Ranker, Ranking, Span
from wikiidrank.formats.tac.queries import Query
from wikiidrank.tac import answer_queries

REFERENCE = """<knowledge_base>
<entity wiki_title="Michael_Jordan" type="PER" id="E1" name="Michael Jordan"/>
<entity wiki_title="Jordan" type="GPE" id="E2" name="Jordan"/>
<entity wiki_title="United_States" type="GPE" id="E3" name="United States"/>
<entity wiki_title="USA" type="GPE" id="E4" name="USA"/>
</knowledge_base>"""
CORPUS = """<DOC id="sport"><P>Jordan left the Bulls &amp; made Space Jam in the US.</P></DOC>
<DOC id="land"><P>Zed Quux saw Amman and Petra in Jordan, then the Chicago Bulls.</P></DOC>"""


def query_file(*queries):
    return "<kbpentlink>{}</kbpentlink>".format(
        "".join(
            f'<query id="Q{n}"><name>{name}</name><docid>{document}</docid>{"".join(rest)}</query>'
            for n, (name, document, *rest) in enumerate(queries)
        )
    )


@pytest.fixture
def tac(run, write, tmp_path):
    run("index", DEMO_DUMP, "--reference", write("reference", REFERENCE), "--kb", tmp_path / "kb")

    def tac(*queries, options=("--kb", tmp_path / "kb")):
        files = write("queries", query_file(*queries)), "--corpus", write("corpus", CORPUS)
        outcome = run("tac", *files, *options)
        assert outcome.status == 0
        return [line.split("\t") for line in outcome.out.splitlines()], outcome.err

    return tac


def test_answers_use_reference_ids_and_cluster_nil(tac):
    rows, warnings = tac(
        ("Jordan", "land"),
        ("Jordan", "sport", "<beg>19</beg><end>24</end>"),
        ("Bulls", "sport"),
        ("Zed Quux", "land"),
        ("Chicago Bulls", "land"),
        ("US", "sport"),
    )
    assert [row[:3] for row in rows] == [
        ["Q0", "E2", "GPE"],
        ["Q1", "E1", "PER"],
        ["Q2", "NIL0001", "UKN"],
        ["Q3", "NIL0002", "UKN"],
        ["Q4", "NIL0001", "UKN"],
        ["Q5", "E4", "GPE"],
    ]
    assert all(0 < float(row[3]) <= 1 for row in rows)
    assert warnings == ""


def test_no_query_is_dropped(tac):
    rows, warnings = tac(
        ("United States", "absent"),
        ("Jordan", "sport", "<beg>9000</beg><end>9005</end>"),
        ("Michael Jordan", "land"),
        ("", "land"),
    )
    assert [row[1] for row in rows] == ["E3", "E1", "E1", "NIL0001"]
    assert all(f"warning: query Q{n}:" in warnings for n in range(4))


def test_two_columns_and_a_kb_without_reference(tac, demo_path):
    options = ("--kb", demo_path, "--two-columns")
    rows, _ = tac(("Amman", "land"), ("Zed Quux", "land"), options=options)
    assert rows == [["Q0", "Amman"], ["Q1", "NIL"]]


def test_the_limits_on_names_and_candidates(build):
    seen = []

    class Spy(Ranker, frozen=True):
        def rank(self, passage):
            seen.append(passage)
            return Ranking(passage.row_mentions + 1.0)

    crowd = [{"title": f"T{n}", "aliases": ["Crowded", "Packed"]} for n in range(250)]
    kb = build([*crowd, *({"title": f"Name{n}"} for n in range(200))])
    text = ", ".join([*(f"Name{n}" for n in range(200)), "Packed", "Crowded", "Crowdet"])
    queries = [
        Query("1", "Crowded", "d"),
        Query("2", "Crowdet", "d", Span(len(text) - 7, len(text))),
    ]
    answer_queries(Linker(kb, Spy), queries, [("d", text)])
    exact, fuzzy = ({found.name: len(found.items) for found in p.candidates} for p in seen)
    assert (exact["Crowded"], exact["Packed"], fuzzy["Crowdet"], fuzzy["Crowded"]) == (
        200,
        15,
        30,
        15,
    )
    assert len(exact) == 100
    assert "Name199" in exact
    assert "Name0" not in exact
