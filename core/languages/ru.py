"""Russian."""

from wikiidrank.core.languages.record import Language

LANGUAGE = Language(
    "ru",
    disambiguation_templates=("неоднозначность", "многозначность", "список однофамильцев"),
    file_namespaces=("изображение",),
)
