"""Italian."""

from wikiidrank.core.text.languages.record import Language, words

LANGUAGE = Language(
    "it",
    stop_words=words(
        """a ad al alla anche che come con da dal dei del dell della delle di e ed gli ha i il in l
        la le lo ma nel nella non o per piu si sono su un una"""
    ),
    unspecified=("nas", "non specificato", "non specificata"),
    fits_cp1252=True,
    disambiguation_templates=("disambigua",),
    file_namespaces=("immagine",),
)
