"""Languages by their codes. Each is a module of this folder, or a plugin."""

from functools import cache
from importlib import import_module
from importlib.util import find_spec

from wikiidrank.core import plugins
from wikiidrank.core.text.languages.record import Language

__all__ = ["Language", "language"]


@cache
def language(code: str) -> Language:
    """One that is not known gets the rules that all languages share."""
    found: Language
    if code in plugins.registered("languages"):
        found = plugins.load("languages", code, "language")
    elif code.isalpha() and len(code) <= 3 and find_spec(f"{__name__}.{code}"):
        found = import_module(f"{__name__}.{code}").LANGUAGE
    else:
        found = Language(code)
    return found
