"""Keeps the modules importable that a release's entry points and public classes were in."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_MOVED = {
    "wikiidrank.core.languages": "wikiidrank.core.text.languages",
    "wikiidrank.formats.entities": "wikiidrank.formats.tables.entities",
    "wikiidrank.formats.geonames": "wikiidrank.formats.vocabularies.geonames",
    "wikiidrank.formats.obo": "wikiidrank.formats.vocabularies.obo",
    "wikiidrank.formats.rdf": "wikiidrank.formats.vocabularies.rdf",
    "wikiidrank.formats.wikidata": "wikiidrank.formats.wikis.wikidata",
    "wikiidrank.formats.wikidata_filter": "wikiidrank.formats.wikis.wikidata_filter",
}


class MovedModules:
    """A finder for `sys.meta_path`, and its own loader."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(_MOVED[module.__name__])
