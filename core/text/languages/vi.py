"""Vietnamese."""

from wikiidrank.core.text.languages.record import Language, short_stop_words

LANGUAGE = Language(
    "vi",
    stop_words=short_stop_words("vi"),
    disambiguation_templates=("trang định hướng", "định hướng"),
    file_namespaces=("hình",),
)
