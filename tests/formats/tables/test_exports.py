"""Workbooks and Parquet files as other programs write them."""

import io
import json
import subprocess
import sys
import zipfile
from pathlib import Path

import pyarrow
import pyarrow.parquet
import pytest

from wikiidrank import Entity, WikiIdRankError
from wikiidrank.formats.files.opening import InputFile
from wikiidrank.formats.tables.entities import read_entities

CASES = Path(__file__).with_name("cases")
WITHOUT_PANDAS = """
import json, sys
class NoPandas:
    def find_spec(self, name, *_):
        if name == "pandas":
            raise ModuleNotFoundError(name)
sys.meta_path.insert(0, NoPandas())
from wikiidrank.formats.files.opening import InputFile
from wikiidrank.formats.tables.frames import parquet_rows
with InputFile(sys.argv[1]) as file:
    print(json.dumps([row for _, row in parquet_rows(file)]))
"""


def entities(path):
    with InputFile(path) as file:
        return [entity for _, entity in read_entities(file)]


def edited(*changes, more=()):
    data = io.BytesIO()
    with (
        zipfile.ZipFile(CASES / "carriage-return.xlsx") as given,
        zipfile.ZipFile(data, "w") as made,
    ):
        for name in given.namelist():
            part = given.read(name).decode()
            for old, new in changes:
                part = part.replace(old, new)
            made.writestr(name, part)
        for name, part in more:
            made.writestr(name, part)
    return data.getvalue()


@pytest.mark.parametrize("name", ["carriage-return", "empty-fill", "strict"])
def test_workbooks(name):
    ibm, bolt = entities(CASES / f"{name}.xlsx")
    assert ibm.aliases[0].rstrip("@") == "Big Blue"
    assert ibm.aliases[1:] == ["International Business Machines"]
    assert bolt == Entity(id="b", title="Bolt", aliases=["Bolt Inc"])


@pytest.mark.parametrize(
    "change",
    [
        ('<family val="2"/>', '<family val="34"/>'),
        ('rgb="00FFFFFF"', 'rgb="white"'),
        ("<workbookView ", '<workbookView WindowWidth="9" '),
        ("<xf ", '<xf applyNumberForm="1" '),
        ("</dcterms:created>", " or so</dcterms:created>"),
    ],
    ids=lambda change: change[1],
)
def test_a_workbook_s_looks_do_not_matter(write, change):
    assert change[1].encode() in edited(change)
    assert [entity.title for entity in entities(write("a", edited(change)))] == ["IBM", "Bolt"]


def test_escapes_in_shared_strings_are_undone_once(write):
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    strings = (
        '<sst xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">'
        "<si><t>a_x005F_x0041_ _xD83D__xDE00_ _x0042_</t></si></sst>"
    )
    data = edited(
        ('t="inlineStr"><is><t>IBM</t></is>', 't="s"><v>0</v>'),
        ("</Types>", f'<Override PartName="/xl/sharedStrings.xml" ContentType="{kind}"/></Types>'),
        more=[("xl/sharedStrings.xml", strings)],
    )
    assert entities(write("a", data))[0].title == "a_x0041_ 😀 B"


def test_a_workbook_that_cannot_be_read_names_the_way_out(write):
    data = edited(('t="inlineStr"><is><t>IBM</t></is>', 't="s"><v>7</v>'))
    with pytest.raises(WikiIdRankError, match=r"no readable workbook.*save its table as CSV"):
        entities(write("a", data))


def test_times_that_python_cannot_hold_are_text(tmp_path):
    time, shown = pyarrow.timestamp("ns"), "1970-01-01 00:00:00.000000001"
    columns = {
        "title": ["Acme"],
        "at": pyarrow.array([1], time),
        "log": pyarrow.array([[{"at": 1}]], pyarrow.list_(pyarrow.struct({"at": time}))),
        "by": pyarrow.array([[("a", 1)]], pyarrow.map_(pyarrow.string(), time)),
        "until": pyarrow.array([2932897], pyarrow.date32()),
    }
    pyarrow.parquet.write_table(pyarrow.table(columns), tmp_path / "a")
    printed = subprocess.check_output([sys.executable, "-c", WITHOUT_PANDAS, tmp_path / "a"])
    assert json.loads(printed) == [
        {
            "title": "Acme",
            "at": shown,
            "log": [{"at": shown}],
            "by": {"a": shown},
            "until": "10000-01-01",
        }
    ]
