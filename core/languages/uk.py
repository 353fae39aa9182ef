"""Ukrainian."""

from wikiidrank.core.languages.record import Language

LANGUAGE = Language(
    "uk",
    disambiguation_templates=("неоднозначність",),
    file_namespaces=("зображення",),
)
