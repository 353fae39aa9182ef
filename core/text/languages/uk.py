"""Ukrainian."""

from wikiidrank.core.text.languages.record import Language, short_stop_words, words

LANGUAGE = Language(
    "uk",
    stop_words=short_stop_words("uk"),
    disambiguation_templates=("неоднозначність",),
    file_namespaces=("зображення",),
    endings=words(
        """а я у ю е и і о ь ом ем ою ею ові еві ам ям ах ях ами ями ии іи ого ому им іі оі ія ію
        ією"""
    ),
)
