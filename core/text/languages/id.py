"""Indonesian."""

from wikiidrank.core.text.languages.record import Language

LANGUAGE = Language(
    "id",
    fits_cp1252=True,
    disambiguation_templates=("disambiguasi",),
    file_namespaces=("gambar",),
)
