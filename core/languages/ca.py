"""Catalan."""

from wikiidrank.core.languages.record import Language

LANGUAGE = Language(
    "ca",
    disambiguation_templates=("desambiguació", "desambigua", "biografies", "acrònim"),
    file_namespaces=("imatge",),
)
