"""Hebrew."""

from wikiidrank.core.languages.record import Language

LANGUAGE = Language(
    "he",
    disambiguation_templates=("פירושונים",),
    file_namespaces=("תמונה",),
)
