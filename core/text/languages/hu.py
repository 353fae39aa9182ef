"""Hungarian."""

from wikiidrank.core.text.languages.record import Language, short_stop_words, words

LANGUAGE = Language(
    "hu",
    stop_words=short_stop_words("hu"),
    closes_compounds=True,
    disambiguation_templates=("egyért", "egyert"),
    file_namespaces=("kép",),
    endings=words(
        """a e t at et ot n on en ban ben ba be bol rol tol nal nel nak nek hoz hez ra re val vel
        ig i"""
    ),
    most_endings=2,
)
