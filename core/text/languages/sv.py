"""Swedish."""

from wikiidrank.core.text.languages.record import Language, short_stop_words

LANGUAGE = Language(
    "sv",
    stop_words=short_stop_words("sv"),
    closes_compounds=True,
    fits_cp1252=True,
    disambiguation_templates=("förgrening", "gren", "förgreningssida"),
    file_namespaces=("bild",),
)
