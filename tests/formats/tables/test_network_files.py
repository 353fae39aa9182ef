import pytest

from wikiidrank import WikiIdRankError
from wikiidrank.formats.files.opening import InputFile
from wikiidrank.formats.tables.network import Node, read_dblp, read_imdb


def test_a_name_with_odd_spaces_keeps_its_homonym_number_apart(write):
    xml = (
        '<dblp><article key="a"><author>Li&nbsp;Na\n0001</author><title>T</title></article></dblp>'
    )
    with InputFile(write("dblp.xml", xml)) as file:
        assert Node("Li Na 0001", "author", "Li Na") in list(read_dblp(file))


def test_empty_rows_of_imdb_make_no_nodes(write):
    with InputFile(write("names", "nconst\tprimaryName\n\t\nnm1\tLi\xa0Na \n  \n")) as file:
        assert list(read_imdb(file)) == [Node("nm1", "person", "Li Na")]


def test_a_row_of_imdb_needs_its_id(write):
    with (
        InputFile(write("names", "nconst\tprimaryName\n\tLi\n")) as file,
        pytest.raises(WikiIdRankError, match="line 2: expected 2 cells, with an id"),
    ):
        list(read_imdb(file))
