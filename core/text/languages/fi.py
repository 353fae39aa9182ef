"""Finnish."""

from wikiidrank.core.text.languages.record import Language, short_stop_words, words

LANGUAGE = Language(
    "fi",
    stop_words=short_stop_words("fi"),
    closes_compounds=True,
    fits_cp1252=True,
    disambiguation_templates=("täsmennyssivu",),
    file_namespaces=("kuva",),
    endings=words("""a i e n ssa sta lla lta lle na ksi tta ta an en in on un yn seen hin han"""),
    most_endings=3,
    alternations=(("ng", "nk"), ("nn", "nt"), ("kk", "k"), ("pp", "p"), ("tt", "t"), ("d", "t")),
)
