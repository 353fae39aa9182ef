"""Dutch."""

from wikiidrank.core.text.languages.record import Language, words

LANGUAGE = Language(
    "nl",
    closes_compounds=True,
    stop_words=words(
        """aan als bij dat de den der deze die dit door een en er het hij ik in is maar met naar
        niet of om ook op te tot uit van voor was werd wij wordt zij zijn"""
    ),
    unspecified=("nno", "niet gespecificeerd"),
    fits_cp1252=True,
    disambiguation_templates=("dp", "dpintro", "doorverwijspagina"),
    file_namespaces=("afbeelding",),
)
