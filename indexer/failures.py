"""Tantivy and Lucene each report a full disk or a damaged file by an exception of their own."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from wikiidrank.core.errors import KnowledgeBaseError, WikiIdRankError


@contextmanager
def reported(folder: Path, action: str) -> Iterator[None]:
    try:
        yield
    except (WikiIdRankError, MemoryError):
        raise
    except Exception as error:
        cause = (str(error) or repr(error)).splitlines()[0]
        raise KnowledgeBaseError(f"{folder} cannot be {action}: {cause}") from error
