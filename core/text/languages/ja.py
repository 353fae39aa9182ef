"""Japanese."""

from wikiidrank.core.text.languages.record import Language

LANGUAGE = Language(
    "ja",
    disambiguation_templates=("aimai", "曖昧さ回避", "人名の曖昧さ回避", "地名の曖昧さ回避"),
    file_namespaces=("画像",),
    link_trail="a-z",
)
