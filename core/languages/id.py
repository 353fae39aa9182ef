"""Indonesian."""

from wikiidrank.core.languages.record import Language

LANGUAGE = Language(
    "id",
    disambiguation_templates=("disambiguasi",),
    file_namespaces=("gambar",),
)
