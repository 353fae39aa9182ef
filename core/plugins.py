"""Parts that other packages add, each kind under an entry-point group `wikiidrank.KIND`."""

from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from wikiidrank.core.errors import UsageError, unknown

_installed = cache(entry_points)


@cache
def registered(kind: str) -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in _installed().select(group=f"wikiidrank.{kind}")}


@cache
def load(kind: str, name: str, called: str) -> Any:
    """`called` is the word for such a part in a message."""
    if name not in registered(kind):
        raise unknown(called, name, registered(kind))
    try:
        return registered(kind)[name].load()
    except (ImportError, AttributeError) as error:
        raise UsageError(f"the {called} {name!r} cannot be loaded: {error}") from error
