"""Swedish."""

from wikiidrank.core.text.languages.record import Language

LANGUAGE = Language(
    "sv",
    closes_compounds=True,
    fits_cp1252=True,
    disambiguation_templates=("förgrening", "gren", "förgreningssida"),
    file_namespaces=("bild",),
)
