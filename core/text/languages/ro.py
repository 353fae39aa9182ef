"""Romanian."""

from wikiidrank.core.text.languages.record import Language

LANGUAGE = Language(
    "ro",
    disambiguation_templates=("dezambiguizare",),
    file_namespaces=("imagine",),
)
