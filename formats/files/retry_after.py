"""HTTP's Retry-After header."""

from datetime import UTC, datetime
from email.message import Message
from email.utils import parsedate_to_datetime


def seconds_to_wait(headers: Message) -> float | None:
    """None if the server asks for nothing that can be understood."""
    asked = headers.get("Retry-After", "").strip()
    if asked.isascii() and asked.isdigit():
        return float(asked)
    if (until := _date(asked)) is None:
        return None
    # The server's own clock is the measure, in case ours is wrong.
    now = _date(headers.get("Date", "")) or datetime.now(UTC)
    return max(0.0, (until - now).total_seconds())


def _date(text: str) -> datetime | None:
    try:
        date = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return None
    return date if date.tzinfo else date.replace(tzinfo=UTC)
