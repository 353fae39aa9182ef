"""Portuguese."""

from wikiidrank.core.text.languages.record import Language, words

LANGUAGE = Language(
    "pt",
    stop_words=words(
        """a ao as com como da das de do dos e ela ele em foi mais mas na nao nas no nos o os ou
        para pela pelo por que se seu sua um uma"""
    ),
    unspecified=("soe", "nao especificado", "nao especificada"),
    fits_cp1252=True,
    disambiguation_templates=("desambiguação", "desambig"),
    file_namespaces=("imagem", "arquivo"),
)
