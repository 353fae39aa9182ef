"""Polish."""

from wikiidrank.core.text.languages.record import Language, short_stop_words, words

LANGUAGE = Language(
    "pl",
    stop_words=short_stop_words("pl"),
    disambiguation_templates=("ujednoznacznienie",),
    file_namespaces=("grafika",),
    endings=words("""a e i o u y em ie iem om ow ach ami owi ej ego emu ym im ia iu ii"""),
)
