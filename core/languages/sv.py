"""Swedish."""

from wikiidrank.core.languages.record import Language

LANGUAGE = Language(
    "sv",
    disambiguation_templates=("förgrening", "gren", "förgreningssida"),
    file_namespaces=("bild",),
)
