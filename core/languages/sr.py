"""Serbian."""

from wikiidrank.core.languages.record import Language

LANGUAGE = Language(
    "sr",
    file_namespaces=("слика",),
)
