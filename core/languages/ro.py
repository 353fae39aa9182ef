"""Romanian."""

from wikiidrank.core.languages.record import Language

LANGUAGE = Language(
    "ro",
    disambiguation_templates=("dezambiguizare",),
    file_namespaces=("imagine",),
)
