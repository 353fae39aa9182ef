import pytest

from wikiidrank import WikiIdRankError
from wikiidrank.formats.files.opening import InputFile


@pytest.mark.parametrize(
    ("text", "saved_as", "named"),
    [
        ("Café", "utf-8", "cp1252"),
        ("平安银行和万科企业", "utf-8", "gb18030"),
        ("专业", "gb18030", "gb18030"),  # These bytes are valid UTF-8 too.
        ("Café", "utf-16", "cp1252"),
    ],
)
def test_the_named_encoding_spares_a_file_that_is_unicode(write, text, saved_as, named):
    with InputFile(write("text", text.encode(saved_as)), named) as file:
        assert file.read() == text


def test_a_mistyped_encoding_is_named(write):
    with pytest.raises(WikiIdRankError, match="unknown encoding 'cp125'"):
        InputFile(write("text", "a"), "cp125")
