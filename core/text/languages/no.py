"""Norwegian."""

from wikiidrank.core.text.languages.record import Language

LANGUAGE = Language(
    "no",
    closes_compounds=True,
    fits_cp1252=True,
    disambiguation_templates=("peker", "pekerside"),
    file_namespaces=("bilde",),
)
