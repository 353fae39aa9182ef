"""Hungarian."""

from wikiidrank.core.languages.record import Language

LANGUAGE = Language(
    "hu",
    disambiguation_templates=("egyért", "egyert"),
    file_namespaces=("kép",),
)
