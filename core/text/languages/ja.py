"""Japanese."""

from wikiidrank.core.text.languages.record import Language, short_stop_words

LANGUAGE = Language(
    "ja",
    stop_words=short_stop_words("ja"),
    disambiguation_templates=("aimai", "曖昧さ回避", "人名の曖昧さ回避", "地名の曖昧さ回避"),
    file_namespaces=("画像",),
    link_trail="a-z",
)
