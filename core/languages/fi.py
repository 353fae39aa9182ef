"""Finnish."""

from wikiidrank.core.languages.record import Language

LANGUAGE = Language(
    "fi",
    disambiguation_templates=("täsmennyssivu",),
    file_namespaces=("kuva",),
)
