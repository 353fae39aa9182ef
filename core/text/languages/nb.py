"""Norwegian Bokmål."""

from dataclasses import replace

from wikiidrank.core.text.languages import no

LANGUAGE = replace(no.LANGUAGE, code="nb")
