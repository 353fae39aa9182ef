"""Telling a file's encoding from its first bytes."""

import codecs
import re
from collections.abc import Callable
from typing import Any

_MARKED_ENCODINGS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_TELLING_CHARACTERS = 8
"""One Chinese character in seven is valid UTF-8 by chance in GBK, so a few prove nothing."""
_LETTER = "A-Za-zÀ-ÖØ-öø-ÿŒœŠšŽž"
_NOT_WESTERN = re.compile(
    "|".join(
        [
            # Other scripts
            "[¡-ª¬-º¼-ÿ]{4}",
            "(?<![A-Za-zÀ-ÿ])(?!ÄÄ|ää)[À-ÖØ-öø-ÿ]{2,}(?![A-Za-zÀ-ÿ])",
            "[\ufffdƒ†‡ˆ‰˜Ÿ¤¦¨¬¯¸ÐÝÞðýþ]",  # Letters of Turkish, Baltic, DOS and Mac code pages
            f"[£¥§±³µ¶¹¼¾×÷](?!m\\b)[a-zà-ÿ]|[{_LETTER}][¡£¥¿±¹¼¾‚„]|[{_LETTER}]{{2}}³",  # Polish
            "ø[áí]|[ìù][a-z]|\\b[èÈ][a-z](?![er])|[a-z]{2}º",  # Czech, Croatian, Romanian
            f"[a-z][À-ÖØ-ÞŠŒŽ]|[ÂÃ][^\\x00-\\x7f{_LETTER}]",  # Mac Roman; UTF-8 mixed in
        ]
    )
)


class Utf8OrWestern(codecs.IncrementalDecoder):
    """UTF-8, or cp1252 if nothing before was beyond ASCII and all after is plainly Western."""

    def __init__(self, warn: Callable[[str], None]) -> None:
        super().__init__()
        self._utf8 = codecs.getincrementaldecoder("utf-8")()
        self._warn = warn
        self._is_utf8 = self._is_western = False

    def decode(self, input: Any, final: bool = False) -> str:
        if not self._is_western:
            try:
                text = self._utf8.decode(input, final)
            except UnicodeDecodeError as error:
                if self._is_utf8 or not error.object[: error.start].isascii():
                    raise
                input = error.object
            else:
                self._is_utf8 |= not text.isascii()
                return text
        text = bytes(input).decode("cp1252", "replace")
        if doubt := _NOT_WESTERN.search(text):
            at = next(i for i in range(doubt.start(), doubt.end()) if not text[i].isascii())
            raise UnicodeDecodeError("utf-8", input, at, at + 1, "not plainly cp1252 either")
        if not self._is_western and (beyond := re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)):
            self._is_western = True
            self._warn(beyond[0])
        return text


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
