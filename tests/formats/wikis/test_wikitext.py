import re
from collections import Counter

import mwparserfromhell
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import DEMO_DUMP

from wikiidrank.formats.wikis.disambiguation import DisambiguationReader
from wikiidrank.formats.wikis.wikisite import Site
from wikiidrank.formats.wikis.wikitext import WikitextParser

SITE = Site()
parse = WikitextParser(SITE).parse


@pytest.mark.parametrize(
    ("wikitext", "expected"),
    [
        ("[[bus]]es", [("Bus", "buses")]),
        ("[[bus]]<nowiki/>es [[car]]'s", [("Bus", "bus"), ("Car", "car")]),
        ("[[New_York  City#History|the ''city'']]", [("New_York_City", "the city")]),
        ("[[File:a.png|thumb|A [[cat]] on [http://x.y a] mat]]", [("Cat", "cat")]),
        ("{{box|a=[[One]]|b={{inner|[[Two|2]]}}}}", [("One", "One"), ("Two", "2")]),
        ("a<ref name=x>[[Note]]</ref><ref name=y/> [[B]]", [("B", "B"), ("Note", "Note")]),
        ("{|\n| [[Cell]]\n|}", [("Cell", "Cell")]),
        ("<gallery>\nFile:a.png|A [[dog]]\n</gallery>", [("Dog", "dog")]),
        ("<!-- [[No]] --><nowiki>[[No]]</nowiki><math>[[0,1]]</math><pre>[[No]]</pre>", []),
        ("[[Yes]] <!-- never closed [[No]]", [("Yes", "Yes")]),
        ("[[Category:X]] [[de:Y]] [[wikt:z|z]] [[User talk:A]] [[Image:b.png]] [[#Here]]", []),
        (
            "[[:Paris]] [[Star Trek: Voyager]]",
            [("Paris", "Paris"), ("Star_Trek:_Voyager", "Star Trek: Voyager")],
        ),
        ("[[AT&amp;T]] [[Caf%C3%A9|café]]", [("AT&T", "AT&T"), ("Café", "café")]),
        ("&#91;&#91;No]] {{unclosed [[Yes]]", [("Yes", "Yes")]),
    ],
)
def test_links(wikitext, expected):
    assert [(link.target, link.anchor) for link in parse(wikitext).links] == expected


def test_prose_has_no_markup():
    wikitext = (
        "{{Infobox|x=1}}\n'''Rome''' is<ref>note</ref> in [[Italy|the south]]&nbsp;"
        "([http://x.y site]).[[File:a.png|thumb|caption]]\n== Name ==\n* <b>one</b>[[Category:C]]"
    )
    assert parse(wikitext).prose.split() == [
        "Rome",
        "is",
        "in",
        "the",
        "south",
        "(site).",
        "Name",
        "one",
    ]


def test_a_trail_takes_the_letters_of_the_language():
    assert WikitextParser(Site("ru")).parse("[[Москв]]ы").links[0].anchor == "Москвы"
    assert WikitextParser(Site("zh")).parse("[[北京]]abc").links[0].anchor == "北京"


def test_namespaces_come_from_the_dump_on_top_of_the_canonical_ones():
    parser = WikitextParser(Site("it", namespaces={"Categoria": 14}))
    assert parser.parse("[[Categoria:A]][[Category:B]][[Immagine:c.png|d]]") == ("\n", [])


def test_a_case_sensitive_wiki_keeps_the_first_letter():
    assert WikitextParser(Site(first_letter_case=False)).parse("[[iPod]]").links[0].target == "iPod"


def reference_links(wikitext):
    found = Counter()
    for link in mwparserfromhell.parse(wikitext).filter_wikilinks():
        title = str(link.title).partition("#")[0].strip()
        if not title.startswith("File:"):
            label = link.text.strip_code() if link.text else str(link.title)
            found[(title[0].upper() + title[1:]).replace(" ", "_"), " ".join(label.split())] += 1
    return found


WORDS = st.sampled_from(["Alpha", "beta gamma", "Délta", "Q (x)"])
WELL_FORMED = st.recursive(
    WORDS | WORDS.map("[[{}]]".format) | st.builds("[[{}#s|{}]]".format, WORDS, WORDS),
    lambda inner: (
        st.lists(inner, min_size=2, max_size=4).map(" ".join)
        | inner.map("{{{{box|key= {} }}}}".format)
        | inner.map("<span>{}</span>".format)
        | inner.map("[[File:a.png|thumb|{} ]]".format)
        | WORDS.map("<ref>[[{}]]</ref>".format)
        | WORDS.map("<!-- [[{}]] -->".format)
        | WORDS.map("<nowiki>[[{}]]</nowiki>".format)
    ),
)


@given(WELL_FORMED)
def test_links_match_mwparserfromhell(wikitext):
    assert Counter((link.target, link.anchor) for link in parse(wikitext).links) == reference_links(
        wikitext
    )


def test_the_demo_dumps_targets_match_mwparserfromhell():
    wikitext = "\n".join(re.findall("<text>(.*?)</text>", DEMO_DUMP.read_text("utf-8"), re.S))
    expected = Counter(target for target, _ in reference_links(wikitext).elements())
    assert expected.total() > 400
    assert Counter(link.target for link in parse(wikitext).links) == expected


PIECES = [
    "[[",
    "]]",
    "{{",
    "}}",
    "|",
    "<ref>",
    "</ref>",
    "<!--",
    "-->",
    "''",
    "a",
    " ",
    "\n",
    "&amp;",
]


@given(st.lists(st.sampled_from([*PIECES, "[[b]]", "File:", "<nowiki>", "</nowiki>"])).map("".join))
def test_an_anchor_stands_at_its_offset_in_any_text(wikitext):
    prose, links = parse(wikitext)
    assert all(prose.startswith(link.anchor, link.start) for link in links if link.start >= 0)


@pytest.mark.parametrize(
    ("language", "wikitext", "expected"),
    [
        ("en", "{{Disambig}}", True),
        ("en", "{{ human name disambiguation | Smith }}", True),
        ("en", "__DISAMBIG__", True),
        ("en", "{{Disambiguation needed|date=May}} {{Italic disambiguation}}", False),
        ("en", "<!-- {{disambig}} --> {{dp}}", False),
        ("nl", "{{dp}}", True),
        ("de", "{{Begriffsklärung}}", True),
        ("de", "{{Begriffsklärungshinweis}}", False),
        ("en", "{{My_own}}", True),
    ],
)
def test_disambiguation_templates(language, wikitext, expected):
    site = Site(language)
    reader = DisambiguationReader(site, WikitextParser(site), ["my own"])
    assert reader.is_disambiguation("Page", wikitext) == expected


def test_the_entries_of_a_disambiguation_page():
    wikitext = """[[Intro]]
* [[Quicksilver]], a [[metal]]
* Mercury, a village in [[France]]
* The singer [[Freddie Mercury]] of [[Queen]]
** The ''[[Messenger]]''"""
    entries = DisambiguationReader(SITE, WikitextParser(SITE)).entries("Mercury", wikitext)
    assert entries == {"Quicksilver", "Freddie_Mercury", "Messenger"}


def test_rules_for_scripts_are_not_searched_again_from_each_place_in_them():
    variants, spaces = WikitextParser(Site("zh")).variants, " " * 1_000_000
    assert variants.resolve(f"-{{{spaces}软件}}-") == f"{spaces}软件"
    assert variants.resolve(f"-{{zh-cn:软件;{spaces}}}-") == "软件"
    wikitext = "zh-cn:a " * 1_000_000 + "|zh-cn:软件;zh-tw:軟體"
    assert variants.other_wordings("软件", wikitext) == ["軟體"]


def test_a_number_too_long_for_a_character_is_text():
    broken = f"[[&#{'1' * 5000};]]"
    prose, links = parse(f"{broken} [[Lisbon]]")
    assert (prose.strip(), [link.target for link in links]) == (f"{broken} Lisbon", ["Lisbon"])


def test_words_between_angle_brackets_keep_their_links():
    prose, links = parse('<p nowrap class="a b">If x<y then [[Lisbon]] wins when c>d</p>')
    assert prose.strip() == "If x<y then Lisbon wins when c>d"
    assert [link.target for link in links] == ["Lisbon"]
