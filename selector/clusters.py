"""Which NIL mentions mean the same thing."""

from wikiidrank.core.passage import Candidates
from wikiidrank.core.text.words import label_key


def nil_cluster(found: Candidates) -> str:
    """An id made from the fullest form of the name that the document has.

    It needs no memory of other documents, so processes and runs agree on it.
    """
    words = list((found.longer if found.longer and not found.longer.exact else found).words)
    if len(words) > 1 and words[0] == "the":
        del words[0]
    if len(words) > 1 and words[-1] == "s":
        del words[-1]
    return f"NIL-{label_key(words):016x}"
