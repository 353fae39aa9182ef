"""Bulgarian."""

from wikiidrank.core.text.languages.record import Language, short_stop_words, words

LANGUAGE = Language(
    "bg",
    stop_words=short_stop_words("bg"),
    disambiguation_templates=("пояснение",),
    file_namespaces=("картинка",),
    endings=words("""а я та то те ът ят ия ият ата ите"""),
)
