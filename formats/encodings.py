"""Telling a file's encoding from its first bytes."""

import codecs

_MARKED_ENCODINGS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_TELLING_CHARACTERS = 8
"""One Chinese character in seven is valid UTF-8 by chance in GBK, so a few prove nothing."""


def marked_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKED_ENCODINGS.items():
        if head.startswith(mark):
            return encoding
    # UTF-16 without a mark shows by the zero half of its ASCII characters.
    if head[1:4:2] == b"\0\0":
        return "utf-16-le"
    return "utf-16-be" if head[0:4:2] == b"\0\0" else None


def unmarked_encoding(head: bytes, named: str | None) -> str:
    """The named one, unless this is plainly UTF-8: one option serves all of a command's files."""
    if not named:
        return "utf-8"
    try:
        text = codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return named
    beyond_ascii = len(text) - len(text.encode("ascii", "ignore"))
    single_byte = len(head.decode(named, "replace")) == len(head)
    return "utf-8" if beyond_ascii >= (1 if single_byte else _TELLING_CHARACTERS) else named


def is_text_encoding(name: str) -> bool:
    """Python also calls "hex" and "rot13" codecs."""
    try:
        return bool("a".encode(name))
    except (LookupError, UnicodeError):
        return False
