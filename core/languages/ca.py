"""Catalan."""

from wikiidrank.core.languages.record import Language

LANGUAGE = Language(
    "ca",
    fits_cp1252=True,
    disambiguation_templates=("desambiguació", "desambigua", "biografies", "acrònim"),
    file_namespaces=("imatge",),
)
