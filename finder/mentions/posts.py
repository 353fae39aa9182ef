"""The markup of social posts."""

import re

_MARKUP = re.compile(r"(?:https?://|www\.)\S+|(?<!\w)@\w+|(?<!\w)#(?=\w)")
_HANDLE = re.compile(r"(?<!\w)@\w+")


def without_post_markup(text: str) -> str:
    """@-mentions, # signs and URLs become spaces, so that offsets stay as they are."""
    return _MARKUP.sub(lambda match: " " * len(match[0]), text)


def without_handles(text: str) -> str:
    """The same for @-mentions alone, where the rest is read as markup."""
    return _HANDLE.sub(lambda match: " " * len(match[0]), text)
