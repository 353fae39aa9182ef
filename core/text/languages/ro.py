"""Romanian."""

from wikiidrank.core.text.languages.record import Language, short_stop_words

LANGUAGE = Language(
    "ro",
    stop_words=short_stop_words("ro"),
    disambiguation_templates=("dezambiguizare",),
    file_namespaces=("imagine",),
)
