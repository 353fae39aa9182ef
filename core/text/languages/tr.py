"""Turkish."""

from wikiidrank.core.text.languages.record import Language, short_stop_words

LANGUAGE = Language(
    "tr",
    stop_words=short_stop_words("tr"),
    disambiguation_templates=("anlam ayrımı",),
    file_namespaces=("resim",),
    title_capitals=(("i", "İ"),),
)
