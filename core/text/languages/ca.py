"""Catalan."""

from wikiidrank.core.text.languages.record import Language, short_stop_words

LANGUAGE = Language(
    "ca",
    stop_words=short_stop_words("ca"),
    fits_cp1252=True,
    disambiguation_templates=("desambiguació", "desambigua", "biografies", "acrònim"),
    file_namespaces=("imatge",),
)
