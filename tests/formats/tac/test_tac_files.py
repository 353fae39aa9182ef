import gzip

import pytest

from wikiidrank import Span, WikiIdRankError
from wikiidrank.formats.files.opening import InputFile
from wikiidrank.formats.tac import corpus as tac_corpus
from wikiidrank.formats.tac.corpus import read_corpus
from wikiidrank.formats.tac.document import SourceDocument
from wikiidrank.formats.tac.queries import Answer, Query, read_answers, read_queries

NEWS = '<DOC id="AFP_1.0001.LDC2007T07" type="story" >\n<TEXT>\n<P>\nCafé</P></TEXT>\n</DOC>'
BLOG = "<DOC>\n<DOCID> eng-WL-1 </DOCID>\n<TEXT>R&D: 1 < 2 &amp; Bob</TEXT>\n</DOC>"
FORUM = '<doc id="bolt-1">\n<post author="a>b"\n id="p1">Hi <a href="x?a&b">Ann</a></post>\n</doc>'


@pytest.mark.parametrize("encoding", ["utf8", "UTF8", "ISO-8859-1"])
def test_queries(write, encoding):
    xml = f"""<?xml version="1.0" encoding="{encoding}"?><kbpentlink>
        <query id="1"><name>São\xa0 Paulo</name><docid> d </docid><entity>E1</entity></query>
        <query id="2"><name>B</name><docid>d</docid><beg>4</beg><end>4</end></query>
        </kbpentlink>"""
    with InputFile(write("q", xml.encode(encoding))) as file:
        assert list(read_queries(file)) == [
            Query("1", "São Paulo", "d"),
            Query("2", "B", "d", Span(4, 5)),
        ]


def test_an_answer_stays_in_its_columns():
    assert Answer("Q", "a\tb\nc", "PER", 0.5).to_line() == "Q\ta b c\tPER\t0.5000\n"


def test_a_codec_that_is_no_encoding_is_refused(write):
    xml = '<?xml version="1.0" encoding="hex"?><kbpentlink/>'
    with InputFile(write("q", xml)) as file, pytest.raises(WikiIdRankError, match="encoding 'hex'"):
        list(read_queries(file))


def test_entities_in_a_doctype_are_refused(write):
    xml = '<!DOCTYPE a [<!ENTITY x "y">]><kbpentlink><query id="&x;"/></kbpentlink>'
    with InputFile(write("q", xml)) as file, pytest.raises(WikiIdRankError, match="entities"):
        list(read_queries(file))


@pytest.mark.parametrize(
    "key",
    [
        "EL1\tE7\nEL2\tNIL3\n",
        "Our key, 2013\n\nQuery ID;Link\nEL1;E7\n;\nEL2;NIL3\n",
        "EL1  E7\r\nEL2 , NIL3\r\n",
        "query_id\tlink_id\tentity_type\nEL2\tNIL3\tPER\tNW\tNO\tNO\nEL1\tE7\tGPE\n",
        '<kbpentlink><query id="EL1"><entity>E7</entity></query>'
        '<query id="EL2"><entity>NIL3</entity></query></kbpentlink>',
    ],
)
def test_keys(write, key):
    with InputFile(write("key", key)) as file:
        assert {q: a.link for q, a in read_answers(file).items()} == {"EL1": "E7", "EL2": "NIL3"}


@pytest.mark.parametrize(
    "line", ["Q1\tParis,_Texas", 'Q1,"Paris,_Texas"', "Q1 Paris,_Texas", "Q1;Paris,_Texas"]
)
def test_an_answer_may_hold_a_comma(write, line):
    with InputFile(write("key", line)) as file:
        assert read_answers(file) == {"Q1": Answer("Q1", "Paris,_Texas")}


@pytest.mark.parametrize(
    ("markup", "words", "name"),
    [(NEWS, "Café", "Café"), (BLOG, "R&D: 1 < 2 & Bob", "Bob"), (FORUM, "Hi Ann", "Ann")],
)
def test_source_documents(markup, words, name):
    document = SourceDocument(markup)
    assert " ".join(document.text.split()) == words
    assert document.text.startswith(name, document.text_offset(markup.index(name)))


def test_documents_are_found_in_every_layout(write):
    filler = "".join(f'<DOC id="x{n}">{"é" * 999}</DOC>\n' for n in range(400))
    write("corpus/many.gz", gzip.compress(f"{filler}{NEWS}\n{filler}{BLOG}\n".encode()))
    write("corpus/plain", f"{filler}{FORUM}\n")
    write("corpus/readme.docx", b"PK\x03\x04")
    write("corpus/cut.gz", gzip.compress(filler.encode())[:-9])
    corpus = write("corpus/single.LDC2009T13.sgm", "<DOC>No id</DOC>").parent
    wanted = {"AFP_1.0001": NEWS, "eng-WL-1.LDC2009T13": BLOG, "bolt-1": FORUM}
    wanted["single"] = "<DOC>No id</DOC>"
    assert dict(read_corpus(corpus, [*wanted, "absent"])) == wanted


def test_a_corpus_in_a_code_page_is_read_with_its_name_or_a_warning(write, caplog):
    markup = '<DOC id="a">Beyoncé</DOC>'
    corpus = write("news", markup.encode("cp1252"))
    assert dict(read_corpus(corpus, ["a"], encoding="cp1252")) == {"a": markup}
    assert not caplog.text
    assert dict(read_corpus(corpus, ["a"])) == {"a": markup.replace("é", "\ufffd")}
    assert "news: a: some bytes are not utf-8" in caplog.text


def test_only_changed_files_are_scanned_again(write, monkeypatch):
    write("corpus/a", NEWS)
    corpus = write("corpus/b", BLOG).parent
    list(read_corpus(corpus, []))
    scanned, scan = [], tac_corpus._scan
    monkeypatch.setattr(tac_corpus, "_scan", lambda path: scanned.append(path) or scan(path))
    changed = write("corpus/b", FORUM)
    found = dict(read_corpus(corpus, ["AFP_1.0001", "eng-WL-1", "bolt-1"]))
    assert found == {"AFP_1.0001": NEWS, "bolt-1": FORUM}
    assert scanned == [str(changed)]


def test_a_tag_that_never_ends_is_not_read_again_from_each_tag_inside_it():
    markup = "<a" + ' x="<a y=z"' * 100_000
    assert SourceDocument(f"{markup}<P>").text == f"{markup}\n\n"


def test_an_id_may_hold_any_number_of_suffixes(write):
    name = ".xml" * 300_000 + "1"
    markup = f'<DOC id="{name}.sgm.gz">Hi</DOC>'
    assert list(read_corpus(write("corpus.sgm", markup), [name])) == [(name, markup)]


def test_a_number_of_thousands_of_digits_is_no_character_and_no_offset(write):
    digits = "1" * 5000
    assert SourceDocument(f"&amp;&#{digits};").written_at(Span(0, 5008)) == f"&&#{digits};"
    query = f'<query id="1"><name>A</name><docid>d</docid><beg>1</beg><end>{digits}</end></query>'
    with InputFile(write("queries", f"<kbpentlink>{query}</kbpentlink>")) as file:
        assert list(read_queries(file)) == [Query("1", "A", "d")]
