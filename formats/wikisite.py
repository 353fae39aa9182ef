"""A wiki's rules for titles: its namespaces, its case rule and its links to other wikis."""

import html
import re
import unicodedata
from dataclasses import dataclass, field
from enum import Enum
from urllib.parse import quote, unquote

from wikiidrank.core.languages import language

_MEDIA, _FILE, _TEMPLATE, _CATEGORY = -2, 6, 10, 14
_SUBJECTS = {
    "user": 2, "project": 4, "wikipedia": 4, "wp": 4, "file": _FILE, "image": _FILE,
    "mediawiki": 8, "template": _TEMPLATE, "help": 12, "category": _CATEGORY, "portal": 100,
    "draft": 118, "module": 828,
}  # fmt: skip
_CANONICAL = (
    {"media": _MEDIA, "special": -1, "talk": 1, "wt": 5}
    | _SUBJECTS
    | {f"{name} talk": key + 1 for name, key in _SUBJECTS.items()}
)
_SISTER_PROJECT = re.compile(
    r"[bcdmnqsvw]|mw|wikt|voy|doi|meta|commons|species|foundation|wiktionary"
    r"|wiki(?:books|data|news|quote|source|species|versity|voyage)"
)
_LANGUAGE = re.compile(r"[a-z]{2,3}(?:-[a-z]+)*|simple")
_DIRECTION_MARKS = dict.fromkeys([0x200E, 0x200F, *range(0x202A, 0x202F)])


class Target(Enum):
    """What a link shows, when it does not lead to an article."""

    TEXT = "its text"
    CAPTION = "a file with a caption"
    NOTHING = "nothing: it names a category or another language"


@dataclass
class Site:
    language: str = "en"
    first_letter_case: bool = True
    base_url: str = ""
    namespaces: dict[str, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        aliases = dict.fromkeys(language(self.language).file_namespaces, _FILE)
        self.namespaces = (
            _CANONICAL | aliases | {name.lower(): key for name, key in self.namespaces.items()}
        )

    def namespace(self, title: str) -> int:
        prefix, colon, _ = title.partition(":")
        return self.namespaces.get(prefix.replace("_", " ").strip().lower(), 0) if colon else 0

    def file_prefixes(self) -> list[str]:
        return [name for name, key in self.namespaces.items() if key == _FILE]

    def template_prefixes(self) -> list[str]:
        return [name for name, key in self.namespaces.items() if key == _TEMPLATE]

    def resolve(self, target: str) -> str | Target:
        """The id of the article that a link's target names."""
        if "%" in target:
            target = unquote(target)
        if "&" in target:
            target = html.unescape(target)
        target = target.partition("#")[0]
        if ":" in target:
            inline = target.lstrip().startswith(":")
            target = target.strip().removeprefix(":").lstrip()
            if other := self._other_than_article(target):
                return Target.TEXT if inline else other
        return self.page_id(target) or Target.TEXT

    def page_id(self, title: str) -> str:
        if not title.isascii():
            title = unicodedata.normalize("NFC", title.translate(_DIRECTION_MARKS))
        page_id = "_".join(title.replace("_", " ").split())
        if self.first_letter_case and page_id[:1].islower():
            capital = page_id[0].upper()
            # MediaWiki leaves "ß" alone, and Georgian, whose capitals never start a word.
            if len(capital) == 1 and not "\u10d0" <= page_id[0] <= "\u10ff":
                return capital + page_id[1:]
        return page_id

    def url(self, page_id: str) -> str | None:
        if "/wiki/" not in self.base_url:
            return None
        return f"{self.base_url.partition('/wiki/')[0]}/wiki/{quote(page_id, safe='/:(),')}"

    def _other_than_article(self, target: str) -> Target | None:
        if namespace := self.namespace(target):
            return {_FILE: Target.CAPTION, _CATEGORY: Target.NOTHING}.get(namespace, Target.TEXT)
        prefix, colon, _ = target.partition(":")
        if colon and _SISTER_PROJECT.fullmatch(prefix.lower()):
            return Target.TEXT
        return Target.NOTHING if colon and _LANGUAGE.fullmatch(prefix) else None
