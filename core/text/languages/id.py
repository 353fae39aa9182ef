"""Indonesian."""

from wikiidrank.core.text.languages.record import Language, short_stop_words

LANGUAGE = Language(
    "id",
    stop_words=short_stop_words("id"),
    fits_cp1252=True,
    disambiguation_templates=("disambiguasi",),
    file_namespaces=("gambar",),
)
