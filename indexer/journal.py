"""What the latest updates changed, so that work done on an earlier version can be kept."""

import msgspec
from msgspec import Struct

from wikiidrank.core.stored import encode
from wikiidrank.core.text.words import stable_hash
from wikiidrank.indexer.engine import Reader, Writer

_JOURNAL = "journal"
_MAX_BYTES = 256 << 10


class Update(Struct, array_like=True):
    revision: str
    """Of the version that was changed."""
    changes: int
    """`Info.changes` afterwards."""
    ids: list[str]
    """The entities that were added, replaced or removed."""
    labels: list[str]
    """Those that they had or have."""
    neighbours: list[int]
    """The entities that gained or lost an in-link."""


def revision(reader: Reader) -> str:
    """A short name of the version."""
    return f"{stable_hash(repr(reader.version)) >> 15:012x}"


def record(update: Update, reader: Reader, writer: Writer) -> None:
    """The oldest updates make room. One that is too large by itself leaves the journal empty."""
    kept, size = [], 0
    for entry in reversed([*_updates(reader), update]):
        if (size := size + len(encode(entry))) > _MAX_BYTES:
            break
        kept.append(entry)
    writer.attach(_JOURNAL, encode(kept[::-1]))


def clear(writer: Writer) -> None:
    """For a change that may touch any text."""
    writer.attach(_JOURNAL, encode([]))


def updates_since(earlier: str, reader: Reader) -> list[Update] | None:
    """What leads from that revision to the reader's, or None if that is not known."""
    updates = _updates(reader)
    revisions = [update.revision for update in updates]
    return updates[revisions.index(earlier) :] if earlier in revisions else None


def _updates(reader: Reader) -> list[Update]:
    """None count if a release that keeps no journal has written since."""
    updates = msgspec.msgpack.decode(reader.attachment(_JOURNAL) or encode([]), type=list[Update])
    return updates if updates and updates[-1].changes == reader.info.changes else []
