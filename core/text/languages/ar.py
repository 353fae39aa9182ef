"""Arabic."""

from wikiidrank.core.text.languages.record import Language, words

LANGUAGE = Language(
    "ar",
    disambiguation_templates=("توضيح",),
    file_namespaces=("صورة",),
    stop_words=words(
        """في من على إلى عن مع أن إن كان هذا هذه ذلك التي الذي ما لا لم قد هو هي ثم أو و"""
    ),
    prefixes=("و", "ب", "ل", "ف", "ك", "وب", "ول"),
)
