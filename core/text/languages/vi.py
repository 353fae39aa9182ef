"""Vietnamese."""

from wikiidrank.core.text.languages.record import Language

LANGUAGE = Language(
    "vi",
    disambiguation_templates=("trang định hướng", "định hướng"),
    file_namespaces=("hình",),
)
