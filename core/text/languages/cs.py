"""Czech."""

from wikiidrank.core.text.languages.record import Language, words

LANGUAGE = Language(
    "cs",
    disambiguation_templates=("rozcestník",),
    file_namespaces=("obrázok",),
    endings=words("""a e i o u y em ou um ech ich ach ami ovi eho emu ym"""),
)
