"""Persian."""

from wikiidrank.core.languages.record import Language

LANGUAGE = Language(
    "fa",
    disambiguation_templates=("ابهام\u200cزدایی",),
)
