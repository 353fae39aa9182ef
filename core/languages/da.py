"""Danish."""

from wikiidrank.core.languages.record import Language

LANGUAGE = Language(
    "da",
    disambiguation_templates=("flertydig",),
    file_namespaces=("billede",),
)
