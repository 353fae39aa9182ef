"""Luxembourgish."""

from wikiidrank.core.text.languages.record import Language

LANGUAGE = Language(
    "lb",
    closes_compounds=True,
    capitalises_nouns=True,
    fits_cp1252=True,
)
