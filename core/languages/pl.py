"""Polish."""

from wikiidrank.core.languages.record import Language

LANGUAGE = Language(
    "pl",
    disambiguation_templates=("ujednoznacznienie",),
    file_namespaces=("grafika",),
)
