"""The labels inside a long name, such as an address line, of which the entity's name is a part."""

from collections.abc import Sequence

from wikiidrank.core.passage import Candidates
from wikiidrank.core.stored import Label
from wikiidrank.core.text.wording import PART_BREAK
from wikiidrank.core.text.words import MAX_NAME_WORDS, WORD, label_key
from wikiidrank.indexer.store import Store

LONG_NAME_WORDS = 4
"""In fewer, a comma mostly inverts or qualifies one name."""
_MAX_PARTS = 8
_MAX_WORDS = 100


def parts_of(found: Candidates) -> list[str]:
    """What stands between its commas, brackets and dashes, if it has any."""
    if len(found.words) < LONG_NAME_WORDS:
        return []
    parts = [part.strip() for part in PART_BREAK.split(found.name) if WORD.search(part)]
    return list(dict.fromkeys(parts))[:_MAX_PARTS] if parts[1:] else []


def labels_inside(names: Sequence[Candidates], store: Store) -> list[list[Label]]:
    """Those that stand in each name word for word, which a ranked search may pass over."""
    keys = [_run_keys(found.words[:_MAX_WORDS]) for found in names]
    labels = store.labels(key for run_keys in keys for key in run_keys)
    return [[labels[key] for key in run_keys if key in labels] for run_keys in keys]


def _run_keys(words: Sequence[str]) -> list[int]:
    sizes = range(1, MAX_NAME_WORDS + 1) if len(words) >= LONG_NAME_WORDS else ()
    return [label_key(words[at : at + n]) for n in sizes for at in range(len(words) - n + 1)]
