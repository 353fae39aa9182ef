import gzip
import json

import pytest

from wikiidrank import Span, WikiIdRankError, load_documents
from wikiidrank.formats.documents import read_labelled
from wikiidrank.formats.files.inputs import open_documents
from wikiidrank.formats.tables.layout import Layout

PUBTATOR = """\
7|t|Aspirin and gout.
7|a|Neither "flu" nor mumps | croup was seen.
7\t0\t7\tAspirin\tChemical\tD1
7\t12\t16\tgout\tDisease\t D2
7\t26\t31\t flu \tDisease\tD3|D4\tflu|flu
7\t36\t41\tmumps\tDisease
7\tCID\tD1\tD2
7\tAssociation\t12\t16\tNovel

8|t|Gout again
8|a|
"""
STORY = "Año uno.\nAda saw left and right Lisbon.\n"
BRAT = """\
T2\tPlace 32 38\tLisbon
N1\tReference T2 GeoNames:2267057\tLisboa
#1\tAnnotatorNotes T2\tthe capital, I think
T1\tPerson 9 12\tAda
#2\tAnnotatorNotes T1\t8041/3
T3\tPlace 17 21;32 38\tleft Lisbon
R1\tSaw Arg1:T1 Arg2:T2
A1\tNegated T1
*\tEquiv T1 T2
"""
NIF = """\
@prefix nif: <http://persistence.uni-leipzig.org/nlp2rdf/ontologies/nif-core#> .
@prefix its: <http://www.w3.org/2005/11/its/rdf#> .
@prefix : <http://example.org/> .
<http://example.org/1#char=10,16> nif:referenceContext :one ; its:taIdentRef :lisbon .
:lisbon a :Place ; <http://www.w3.org/2002/07/owl#sameAs> <http://dbpedia.org/resource/Lisbon> .
:ada nif:referenceContext :one ; nif:beginIndex 2 ; nif:endIndex 5 ; nif:anchorOf "Ada"@en ;
    nif:annotationUnit [ its:taIdentRef :Ada ; its:taClassRef :Person ] .
:sentence a nif:Sentence ; nif:referenceContext :one ; nif:beginIndex 0 ; nif:endIndex 17 .
:one a nif:Context ; nif:isString "😀 Ada saw Lisbon." .
"""


def read(path, *types, skip_bad=False):
    with open_documents(path, skip_bad=skip_bad, layout=Layout(types=types)) as file:
        return {
            d.id: [(d.text[m.start : m.end], m.accept or m.entity or None) for m in d.mentions]
            for d in read_labelled(file)
        }


@pytest.mark.parametrize(
    "saved",
    [
        str.encode,
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: gzip.compress(text.replace("\n\n", "\n").encode("utf-8-sig")),
    ],
)
def test_pubtator(write, saved):
    path = write("corpus.txt", saved(PUBTATOR))
    diseases = [("gout", "D2"), ('"flu"', "D3|D4"), ("mumps", None)]
    assert read(path) == {"7": [("Aspirin", "D1"), *diseases], "8": []}
    assert read(path, "disease") == {"7": diseases, "8": []}
    first, second = load_documents(path, types=["Chemical"])
    assert first.text == 'Aspirin and gout. Neither "flu" nor mumps | croup was seen.'
    assert (first.mentions, second.mentions) == ([Span(0, 7)], None)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("7\t1\t8\tAspirin\tChemical\tD1", "the offsets of 'Aspirin' hold 'spirin '"),
        ("7\t0\t700\tAspirin\tChemical\tD1", "lies outside"),
        ("7\t0\tseven\tAspirin\tChemical\tD1", "whole numbers"),
        ("9\t0\t7\tAspirin\tChemical\tD1", "the document '9'"),
        ("7 0 7 Aspirin Chemical D1", "tabs"),
    ],
)
def test_a_bad_line_of_pubtator_is_named_or_skipped(write, line, cause):
    path = write("corpus", PUBTATOR.replace("7\t0\t7\tAspirin\tChemical\tD1", line))
    with pytest.raises(WikiIdRankError, match=f"line 3: .*{cause}"):
        read(path)
    assert len(read(path, skip_bad=True)["7"]) == 3


def test_a_space_after_the_title_may_be_counted_or_not(write):
    assert read(write("corpus", PUBTATOR.replace("\n", " \n"))) == read(write("plain", PUBTATOR))
    counted = "1|t|Gout \n1|a|Mumps\n1\t6\t11\tMumps\tDisease\tD1"
    assert read(write("corpus", counted)) == {"1": [("Mumps", "D1")]}


def test_a_type_that_no_mention_has_is_answered_with_those_there_are(write):
    with pytest.raises(WikiIdRankError, match="'Diseases'; the types are: Chemical, Disease"):
        read(write("corpus", PUBTATOR), "Diseases")


def test_types_pick_the_mentions_of_json_lines_too(write):
    mentions = [{"start": n, "end": n + 1, "entity": "e", "type": t} for n, t in enumerate("xy")]
    path = write("gold.jsonl", json.dumps({"text": "ab", "mentions": mentions}))
    assert read(path, "y") == {"1": [("b", "e")]}
    assert next(load_documents(path, types=["y"])).mentions == [Span(1, 2)]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", " \n"])
def test_brat(write, tmp_path, line_end):
    write("corpus/a.txt", STORY.replace("\n", line_end))
    path = write("corpus/a.ann", BRAT.replace("\n", line_end))
    write("corpus/b.txt", "Not yet labelled.")
    write("corpus/annotation.conf", "[entities]")
    expected = [("Ada", "8041/3"), ("left and right Lisbon", None), ("Lisbon", "GeoNames:2267057")]
    assert read(path) == {"a": expected}
    assert read(path.parent) == {"a": expected}
    assert [(d.id, bool(d.mentions)) for d in load_documents(path.parent)] == [
        ("a", True),
        ("b", False),
    ]
    assert read(path.parent, "Person")["a"] == expected[:1]
    with open_documents(path) as file:
        assert [m.optional for m in next(read_labelled(file)).mentions] == [False, True, False]


def test_link_takes_a_pair_of_brat_files_once(write, run, demo_path):
    paths = write("corpus/a.txt", STORY), write("corpus/a.ann", BRAT)
    for given in (paths, paths[1:], [paths[0].parent]):
        [row] = run("link", *given, "--type", "Person", "--kb", demo_path).rows
        assert (row["id"], [m["text"] for m in row["mentions"]]) == ("a", ["Ada"])
    assert run("link", paths[0].parent, "--kb", demo_path, "-o", paths[0]).status == 2


def test_what_is_wrong_with_brat_files_is_named(write):
    path = write("corpus/a.ann", BRAT)
    with pytest.raises(WikiIdRankError, match=r"a\.txt is not beside it"):
        read(path)
    write("corpus/a.txt", "One more line.\n" + STORY)
    with pytest.raises(WikiIdRankError, match=r"a\.ann, line 1: the offsets of 'Lisbon' hold"):
        read(path)
    with pytest.raises(WikiIdRankError, match="line 1: this is no line of brat"):
        read(write("corpus/a.ann", "T1\tPerson nine 12\tAda"))
    with pytest.raises(WikiIdRankError, match="a folder must hold brat's"):
        read(write("other/gold.jsonl", "{}").parent)


def test_words_that_are_marked_twice_are_one_mention(write):
    path = write("corpus", PUBTATOR.replace("7\tCID", "7\t0\t7\tAspirin\tDrug\tD9\n7\tCID"))
    assert read(path)["7"][:2] == [("Aspirin", ["D1", "D9"]), ("gout", "D2")]
    assert read(path, "Drug")["7"] == [("Aspirin", "D9")]


def test_nif(write):
    path = write("corpus", NIF)
    lisbon = "Lisbon", ["http://dbpedia.org/resource/Lisbon", "http://example.org/lisbon"]
    assert read(path) == {"http://example.org/one": [("Ada", "http://example.org/Ada"), lisbon]}
    assert read(path, "Place") == {"http://example.org/one": [lisbon]}


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("beginIndex 2", "beginIndex 3", "ada>: the offsets of 'Ada' hold 'da'"),
        ("nif:beginIndex 2 ;", "", "lacks nif:beginIndex"),
        (":ada nif:referenceContext :one", ":ada nif:referenceContext :two", "two> has no text"),
        ("isString", "anchorOf", "no nif:Context has a text"),
        ('Lisbon." .', "Lis", "malformed"),
    ],
)
def test_what_is_wrong_with_nif_is_named(write, old, new, cause):
    with pytest.raises(WikiIdRankError, match=cause):
        read(write("corpus", NIF.replace(old, new)))


def pubtator_mentions(write, lines):
    with open_documents(write("gold", lines)) as file:
        return [mention for document in read_labelled(file) for mention in document.mentions]


def test_a_relation_of_three_columns_is_passed_over(write):
    lines = "1|t|We flew to Lisbon.\n1\t11\t17\tLisbon\tPlace\tQ1\n1\tNear Lisbon\tPorto\n"
    assert [(m.start, m.end, m.entity) for m in pubtator_mentions(write, lines)] == [(11, 17, "Q1")]


def test_wrong_offsets_do_not_copy_the_text_for_each_line(write):
    with pytest.raises(WikiIdRankError, match="the offsets of 'a' hold 'aaa") as error:
        pubtator_mentions(write, f"1|t|{'a' * 100_000}\n1\t0\t100000\ta\tPlace\n")
    assert len(str(error.value)) < 2000


def test_a_span_that_is_marked_very_often_is_joined_once(write):
    ids = [f"Q{n}" for n in range(50_000)]
    lines = "1|t|Lisbon\n" + "".join(f"1\t0\t6\tLisbon\tPlace\t{name}\n" for name in ids)
    [mention] = pubtator_mentions(write, lines)
    assert mention.accept == ids
