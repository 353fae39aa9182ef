"""Persian."""

from wikiidrank.core.text.languages.record import Language

LANGUAGE = Language(
    "fa",
    disambiguation_templates=("ابهام\u200cزدایی",),
)
