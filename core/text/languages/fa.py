"""Persian."""

from wikiidrank.core.text.languages.record import Language, short_stop_words

LANGUAGE = Language(
    "fa",
    stop_words=short_stop_words("fa"),
    disambiguation_templates=("ابهام\u200cزدایی",),
)
