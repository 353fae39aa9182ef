"""German."""

from wikiidrank.core.text.languages.record import Language, words

LANGUAGE = Language(
    "de",
    closes_compounds=True,
    stop_words=words(
        """aber als am an auch auf aus bei bis das dass dem den der des die diese durch ein eine
        einem einen einer eines er es fur hat ich im in ist mit nach nicht noch oder sich sie
        sind uber um und vom von vor war wie wir wird wurde zu zum zur"""
    ),
    capitalises_nouns=True,
    unspecified=("o.n.a.", "nicht naher bezeichnet"),
    fits_cp1252=True,
    disambiguation_templates=("begriffsklärung",),
    file_namespaces=("bild",),
    endings=words("""s es e en em er n"""),
)
