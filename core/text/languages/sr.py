"""Serbian."""

from wikiidrank.core.text.languages.record import Language, words

LANGUAGE = Language(
    "sr",
    file_namespaces=("слика",),
    endings=words("""a e i o u om em oj og ima ama а е и о у ом ем ој ог има ама"""),
)
