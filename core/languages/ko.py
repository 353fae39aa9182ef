"""Korean."""

from wikiidrank.core.languages.record import Language

LANGUAGE = Language(
    "ko",
    disambiguation_templates=("동음이의", "동명이인"),
    file_namespaces=("그림",),
    link_trail="a-z",
)
