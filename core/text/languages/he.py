"""Hebrew."""

from wikiidrank.core.text.languages.record import Language, words

LANGUAGE = Language(
    "he",
    disambiguation_templates=("פירושונים",),
    file_namespaces=("תמונה",),
    stop_words=words("""של את על עם אל כי לא גם הוא היא הם זה זו או אם כל יש אבל"""),
    prefixes=("ב", "ל", "מ", "ו", "ה", "ש", "כ", "וב", "ול", "ומ", "וה", "שב", "של", "מה"),
)
