"""Disambiguation pages: how to know one, and which of its links are entries of its list."""

import re
from collections.abc import Iterable

from wikiidrank.core.text.languages import language
from wikiidrank.core.text.words import folded_words, without_qualifier
from wikiidrank.formats.wikis.wikisite import Site
from wikiidrank.formats.wikis.wikitext import WikitextParser, without_unparsed

_IN_ANY_LANGUAGE = ("disambig", "disambiguation")
_LIST_ITEM = re.compile(r"^[*#].*", re.M)
_LEAD_IN = re.compile(r"\W*(?:(?:the|an?)\W+)?", re.I)


class DisambiguationReader:
    def __init__(self, site: Site, parser: WikitextParser, templates: Iterable[str] = ()) -> None:
        self._parser = parser
        rules = language(site.language)
        names = [*_IN_ANY_LANGUAGE, *rules.disambiguation_templates, *templates]
        patterns = ["[ _]".join(map(re.escape, name.replace("_", " ").split())) for name in names]
        if rules.disambiguation_pattern:
            patterns.append(rules.disambiguation_pattern)
        prefixes = "|".join(map(re.escape, site.template_prefixes()))
        self._template = re.compile(
            rf"\{{\{{\s*+(?:(?:{prefixes}):)?(?:{'|'.join(patterns)})\s*+[|}}]", re.I
        )

    def is_disambiguation(self, title: str, wikitext: str) -> bool:
        if title.endswith(" (disambiguation)"):
            return True
        return self._is_marked(wikitext) and self._is_marked(without_unparsed(wikitext))

    def entries(self, title: str, wikitext: str) -> set[str]:
        """In each item of the list: the links that bear the page's name, else one that opens it."""
        name = f" {' '.join(folded_words(without_qualifier(title)))} "
        entries: set[str] = set()
        for item in _LIST_ITEM.findall(without_unparsed(wikitext)):
            prose, links = self._parser.parse(item)
            named = {
                link.target
                for link in links
                if any(
                    name in f" {' '.join(folded_words(text))} "
                    for text in (link.target, link.anchor)
                )
            }
            entries |= named or {
                link.target
                for link in links[:1]
                if link.start < 0 or _LEAD_IN.fullmatch(prose, 0, link.start)
            }
        return entries

    def _is_marked(self, wikitext: str) -> bool:
        return "__DISAMBIG__" in wikitext or bool(self._template.search(wikitext))
