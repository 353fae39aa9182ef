"""Norwegian."""

from wikiidrank.core.languages.record import Language

LANGUAGE = Language(
    "no",
    disambiguation_templates=("peker", "pekerside"),
    file_namespaces=("bilde",),
)
