"""Danish."""

from wikiidrank.core.text.languages.record import Language

LANGUAGE = Language(
    "da",
    closes_compounds=True,
    fits_cp1252=True,
    disambiguation_templates=("flertydig",),
    file_namespaces=("billede",),
)
