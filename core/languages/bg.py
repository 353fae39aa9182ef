"""Bulgarian."""

from wikiidrank.core.languages.record import Language

LANGUAGE = Language(
    "bg",
    disambiguation_templates=("пояснение",),
    file_namespaces=("картинка",),
)
