"""Czech."""

from wikiidrank.core.languages.record import Language

LANGUAGE = Language(
    "cs",
    disambiguation_templates=("rozcestník",),
    file_namespaces=("obrázok",),
)
