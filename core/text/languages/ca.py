"""Catalan."""

from wikiidrank.core.text.languages.record import Language

LANGUAGE = Language(
    "ca",
    fits_cp1252=True,
    disambiguation_templates=("desambiguació", "desambigua", "biografies", "acrònim"),
    file_namespaces=("imatge",),
)
