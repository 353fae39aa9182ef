"""Turkish."""

from wikiidrank.core.text.languages.record import Language

LANGUAGE = Language(
    "tr",
    disambiguation_templates=("anlam ayrımı",),
    file_namespaces=("resim",),
    title_capitals=(("i", "İ"),),
)
