"""The common templates that stand for a link, written out as one."""

import re
from collections.abc import Callable, Iterable

Arguments = dict[str, str]
"""By name, or by position from "1"."""


def _labelled(given: Arguments) -> str:
    """{{w|Target|label}}"""
    return _link(given["1"], given.get("2"))


def _plain(given: Arguments) -> str:
    """{{ill|Target|de|lt=label}} and {{flag|Target|1912|name=label}}"""
    return _link(given["1"], given.get("lt") or given.get("name"))


def _person(given: Arguments) -> str:
    """{{sortname|First|Last|Target}}"""
    name = f"{given['1']} {given.get('2', '')}".strip()
    qualified = f"{name} ({given['dab']})" if "dab" in given else name
    return name if "nolink" in given else _link(given.get("3", qualified), name)


def _hatnote(given: Arguments) -> str:
    """{{main|One|Another}} is no part of the prose, so it stays a template."""
    return "{{|" + "|".join(_link(v, None) for name, v in given.items() if name.isdecimal()) + "}}"


def _link(target: str, label: str | None) -> str:
    return f"[[{target}|{label}]]" if label else f"[[{target}]]"


_KINDS: dict[str, Callable[[Arguments], str]] = {
    "labelled": _labelled,
    "plain": _plain,
    "person": _person,
    "hatnote": _hatnote,
}


class LinkTemplates:
    def __init__(self, templates: Iterable[tuple[str, str]]) -> None:
        self._kinds = {name: _KINDS[kind] for kind, names in templates for name in names.split("|")}
        names = "|".join("[ _]".join(map(re.escape, name.split())) for name in self._kinds)
        self._call = re.compile(rf"\{{\{{\s*+({names})\s*+\|([^{{}}\[\]<>]*+)\}}\}}", re.I | re.A)

    def expand(self, wikitext: str) -> str:
        return self._call.sub(self._written_out, wikitext) if self._kinds else wikitext

    def _written_out(self, call: re.Match[str]) -> str:
        given, position = {}, 0
        for argument in call[2].split("|"):
            name, equals, value = argument.partition("=")
            if not equals:
                position += 1
                name, value = str(position), argument
            if value.strip():
                given[name.strip()] = " ".join(value.split())
        return self._kinds[call[1].lower().replace("_", " ")](given) if "1" in given else call[0]
