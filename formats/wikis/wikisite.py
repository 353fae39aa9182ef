"""A wiki's rules for titles: its namespaces, its case rule and its links to other wikis."""

import html
import re
import unicodedata
from dataclasses import dataclass, field
from enum import Enum
from urllib.parse import quote, unquote

from wikiidrank.core.errors import unknown
from wikiidrank.core.text.languages import language

_MEDIA, _FILE, _TEMPLATE, _CATEGORY = -2, 6, 10, 14
_PROJECT, _HELP = 4, 12
_NO_CONTENT = {110, 118, 420, 500, 502, 710, 828, 1200, 1202, 2000, 2002, 2300, 2302, 2600, 2900}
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
    name: str = ""
    database: str = ""
    content: dict[int, str] = field(default_factory=dict)
    """The names of the namespaces that hold articles, beside the main one."""

    def __post_init__(self) -> None:
        self.names = {key: name for name, key in self.namespaces.items()}
        self._capitals = dict(language(self.language).title_capitals)
        aliases = dict.fromkeys(language(self.language).file_namespaces, _FILE)
        self.namespaces = (
            _CANONICAL | aliases | {name.lower(): key for name, key in self.namespaces.items()}
        )

    def namespace(self, title: str) -> int:
        prefix, colon, _ = title.partition(":")
        return self.namespaces.get(prefix.replace("_", " ").strip().lower(), 0) if colon else 0

    @property
    def is_wikipedia(self) -> bool:
        return "wikipedia" in f"{self.name} {self.base_url}".lower()

    def add_content(self, namespace: str | int) -> None:
        """By its name or its number."""
        wanted = str(namespace).strip().removesuffix(":")
        key = int(wanted) if wanted.isdecimal() else self.namespace(f"{wanted}:") or None
        if key != 0:
            if key is None or key not in self.names:
                raise unknown("namespace", wanted, self.names.values())
            self.content[key] = self.names[key]

    def may_hold_articles(self, key: int) -> bool:
        """Not so talk pages, the software's own namespaces, nor Fandom's blogs and forums."""
        return key in (_PROJECT, _HELP) or (key >= 100 and key % 2 == 0 and key not in _NO_CONTENT)

    def bare_title(self, title: str) -> str:
        return (
            title.partition(":")[2].strip()
            if self.content and self.namespace(title) in self.content
            else title
        )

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
        if self.content and (name := self.content.get(self.namespace(title))):
            return f"{name.replace(' ', '_')}:{self._capitalised(self.bare_title(title))}"
        return self._capitalised(title)

    def _capitalised(self, title: str) -> str:
        page_id = "_".join(title.replace("_", " ").split())
        if self.first_letter_case and page_id[:1].islower():
            capital = self._capitals.get(page_id[0]) or page_id[0].upper()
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
            if namespace in self.content:
                return None
            return {_FILE: Target.CAPTION, _CATEGORY: Target.NOTHING}.get(namespace, Target.TEXT)
        prefix, colon, _ = target.partition(":")
        if colon and _SISTER_PROJECT.fullmatch(prefix.lower()):
            return Target.TEXT
        return Target.NOTHING if colon and _LANGUAGE.fullmatch(prefix) else None
