"""Spanish."""

from wikiidrank.core.text.languages.record import Language, words

LANGUAGE = Language(
    "es",
    stop_words=words(
        """a al como con de del el ella en entre es esta este fue ha la las le lo los mas no o para
        pero por que se si sin sobre son su sus un una y"""
    ),
    unspecified=("sai", "neom", "no especificado", "no especificada"),
    fits_cp1252=True,
    disambiguation_templates=("desambiguación", "desambiguacion", "desambig", "des"),
    file_namespaces=("imagen",),
)
