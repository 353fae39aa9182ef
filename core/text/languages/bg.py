"""Bulgarian."""

from wikiidrank.core.text.languages.record import Language, words

LANGUAGE = Language(
    "bg",
    disambiguation_templates=("пояснение",),
    file_namespaces=("картинка",),
    endings=words("""а я та то те ът ят ия ият ата ите"""),
)
