"""Danish."""

from wikiidrank.core.text.languages.record import Language, short_stop_words

LANGUAGE = Language(
    "da",
    stop_words=short_stop_words("da"),
    closes_compounds=True,
    fits_cp1252=True,
    disambiguation_templates=("flertydig",),
    file_namespaces=("billede",),
)
