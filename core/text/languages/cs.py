"""Czech."""

from wikiidrank.core.text.languages.record import Language, short_stop_words, words

LANGUAGE = Language(
    "cs",
    stop_words=short_stop_words("cs"),
    disambiguation_templates=("rozcestník",),
    file_namespaces=("obrázok",),
    endings=words("""a e i o u y em ou um ech ich ach ami ovi eho emu ym"""),
)
