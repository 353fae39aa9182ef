"""Norwegian."""

from wikiidrank.core.text.languages.record import Language, short_stop_words

LANGUAGE = Language(
    "no",
    stop_words=short_stop_words("no"),
    closes_compounds=True,
    fits_cp1252=True,
    disambiguation_templates=("peker", "pekerside"),
    file_namespaces=("bilde",),
)
