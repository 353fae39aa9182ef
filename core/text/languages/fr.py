"""French."""

from wikiidrank.core.text.languages.record import Language, words

LANGUAGE = Language(
    "fr",
    stop_words=words(
        """a au aux avec ce ces cette d dans de des du elle en est et il ils je l la le les mais ne
        nous ou par pas plus pour qu que qui s sa se ses son sont sur un une vous"""
    ),
    unspecified=("sai", "sans precision"),
    fits_cp1252=True,
    disambiguation_templates=(
        "homonymie",
        "bandeau standard pour page d'homonymie",
        "patronymie",
        "toponymie",
        "sigle",
        "homonyme",
    ),
)
