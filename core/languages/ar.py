"""Arabic."""

from wikiidrank.core.languages.record import Language

LANGUAGE = Language(
    "ar",
    disambiguation_templates=("توضيح",),
    file_namespaces=("صورة",),
)
