import csv
import datetime
import io
import json
import subprocess
import sys

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from fastapi.testclient import TestClient

from wikiidrank import KnowledgeBase
from wikiidrank.formats.tables import table, writing
from wikiidrank.service.http.app import create_app

ADDED = 10
ENDINGS = ["csv", "tsv", "xlsx", "parquet", "jsonl"]
FIRMS = [{"id": "007", "title": "Zoë Café"}, {"id": "b", "title": "1984"}]


@pytest.fixture(scope="module")
def firms(tmp_path_factory):
    KnowledgeBase.build(FIRMS, path := tmp_path_factory.mktemp("firms") / "kb").close()
    return path


@pytest.fixture
def match(run, firms):
    return lambda *arguments: run("match", "--kb", firms, *arguments)


def parsed(text):
    return list(csv.reader(io.StringIO(text, newline="")))


def given(text):
    """The input's part of the output."""
    return [row[:-ADDED] for row in parsed(text)]


def read_back(path):
    if path.suffix == ".parquet":
        return pd.read_parquet(path).astype(object).fillna("")
    if path.suffix == ".jsonl":
        return pd.read_json(path, lines=True, dtype=False).fillna("")
    options = {"dtype": str, "keep_default_na": False}
    if path.suffix == ".xlsx":
        return pd.read_excel(path, **options)
    return pd.read_csv(path, sep="\t" if path.suffix == ".tsv" else ",", **options)


def save(frame, path):
    savers = {
        ".csv": lambda: frame.to_csv(path, index=False),
        ".tsv": lambda: frame.to_csv(path, index=False, sep="\t"),
        ".xlsx": lambda: frame.to_excel(path, index=False),
        ".parquet": lambda: frame.to_parquet(path),
        ".jsonl": lambda: frame.to_json(path, orient="records", lines=True),
    }
    savers[path.suffix]()
    return path


@pytest.mark.parametrize("source", ENDINGS)
@pytest.mark.parametrize("target", ENDINGS)
def test_every_format_to_every_format(match, tmp_path, source, target):
    columns = {
        "Firm Name": ["Zoë Café", "", "1984", "NA"],
        "Code": ["0041", "", "-5", "1.10"],
        "Title": [' a "b", c; ', "", "two\nlines\tand a tab", "#N/A!"],
    }
    path, out = save(pd.DataFrame(columns), tmp_path / f"in.{source}"), tmp_path / f"out.{target}"
    outcome = match(path, "--column", "name=firm name", "-o", out)
    assert outcome == (0, "", "2 match, 0 review, 2 none\n")
    frame = read_back(out)
    assert list(frame.columns[:7]) == [*columns, "entity", "match_title", "confidence", "status"]
    assert frame[list(columns)].to_dict("list") == columns
    assert list(frame.entity) == ["007", "", "b", ""]
    assert list(frame.match_title) == ["Zoë Café", "", "1984", ""]
    assert list(frame.status) == ["match", "none", "match", "none"]
    assert out.read_bytes().startswith(b"\xef\xbb\xbf") == (target in ("csv", "tsv"))


def test_reconciliation_gives_the_same_answers(run, write, demo_address):
    rows = [
        *[("Mercury", song) for song in ("", "Bohemian Rhapsody", "Venus")],
        *[("Jordan", team) for team in ("", "Chicago Bulls")],
        *[(name, "") for name in ("Georgia_(country)", "Amman", "Chicago Buls", "Xyzzy", "")],
    ]
    path = write("in.csv", "name,with\n" + "".join(f"{a},{b}\n" for a, b in rows))
    out = run("match", path, "--kb", demo_address, "--column", "context=with").out
    matched = list(csv.DictReader(io.StringIO(out)))
    queries = {
        str(at): {"query": name, "properties": [{"pid": "with", "v": context}]}
        for at, (name, context) in enumerate(rows)
    }
    with KnowledgeBase.open(demo_address) as kb:
        reply = TestClient(create_app(kb)).post("/reconcile", data={"queries": json.dumps(queries)})
    assert {row["status"] for row in matched} == {"match", "review", "none"}
    assert [matched[at]["entity"] for at in (1, 4)] == ["Freddie_Mercury", "Michael_Jordan"]
    for row, answer in zip(matched, reply.json().values(), strict=True):
        found = answer["result"]
        assert any(each["match"] for each in found) == (row["status"] == "match")
        if row["status"] != "none":
            assert (found[0]["id"], found[0]["match"]) == (row["entity"], row["status"] == "match")
            assert found[0]["score"] == pytest.approx(100 * float(row["confidence"]))
        rival = found[1]["id"] if row["status"] == "review" and found[1:] else ""
        assert row["rival_1"] == rival


def test_workers_and_batches_change_nothing(run, write, demo_address, monkeypatch):
    names = ["Mercury", "chicago bulls", "Xyzzy"]
    path = write("in.csv", "n,name\n" + "".join(f"{n},{names[n % 3]}\n" for n in range(300)))
    whole = run("match", path, "--kb", demo_address)
    monkeypatch.setattr(table, "BATCH_ROWS", 7)
    assert run("match", path, "--kb", demo_address, "--workers", 2) == whole
    assert whole.err == "100 match, 100 review, 100 none\n"
    assert [row[0] for row in parsed(whole.out)[1:]] == list(map(str, range(300)))


@pytest.mark.parametrize("option", [("--threshold", "0.2"), ("--set", "threshold=0.2")])
def test_the_threshold_moves_the_bound(run, write, demo_path, option):
    arguments = "match", write("in.csv", "name\nMercury\n"), "--kb", demo_path, "--method", "prior"
    assert run(*arguments).err == "0 match, 1 review, 0 none\n"
    assert run(*arguments, *option).err == "1 match, 0 review, 0 none\n"


@pytest.mark.parametrize(
    ("name", "content", "options", "expected"),
    [
        ("a.txt", "Obi, Ada\n\n1984\nName\n\n", [], ["name", "Obi, Ada", "", "1984", "Name"]),
        ("a.txt", '\n"Al" Obi\n# 1', [], ["name", "", '"Al" Obi', "# 1"]),
        ("a.txt", "Company\n1984\n", [], ["Company", "1984"]),
        ("a.txt", "Who\n1984\n", ["--column", "name=who"], ["Who", "1984"]),
        ("a.csv", 'Who\nObi, Ada\n"a,b\nc"\n""\n', [], ["Who", "Obi, Ada", "a,b\nc", ""]),
        ("a.csv", "Who\n1984\n", ["--column", "name=1"], ["name", "Who", "1984"]),
        ("a.csv", '"Obi, Ada"\n1984\n', ["--column", "name=1"], ["name", "Obi, Ada", "1984"]),
        ("a.csv", "Orders\n\nName\n1984\n", [], ["Name", "1984"]),
        ("a.csv", "Who\nZoë\n".encode("cp1252"), [], ["Who", "Zoë"]),
        ("a.csv", "Who\nЯ\n".encode("cp1251"), ["--encoding", "cp1251"], ["Who", "Я"]),
        ("a.csv", "Who\na\tb\nc\n", [], ["Who", "a\tb", "c"]),
        ("a.csv", "Who\n", [], ["Who"]),
        ("a.csv", "", [], ["name"]),
        ("a.json", '["a", 1984, null]', [], ["name", "a", "1984", ""]),
    ],
)
def test_one_column(match, write, name, content, options, expected):
    assert given(match(write(name, content), *options).out) == [[cell] for cell in expected]


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("x;;x;Name\n\n1;2;3;1984\n4\n", [], ["x||x|Name", "|||", "1|2|3|1984", "4|||"]),
        ("Orders,\nNo.,Company\n1,1984\n", [], ["No.|Company", "1|1984"]),
        ('"A\nname",Title\nx,1984\n', [], ["A\nname|Title", "x|1984"]),
        (",\nWho,\n1984,\n", [], ["Who|", "1984|"]),
        (",Who\n0,1984\n", [], ["|Who", "0|1984"]),
        ("7,1984\n", ["--column", "name=2"], ["1|2", "7|1984"]),
        (
            '#,"The\nfirm",x\n1,1984,y\n',
            ["--column", "name=The firm"],
            ["#|The\nfirm|x", "1|1984|y"],
        ),
        ("name,NAME\nx,1984\n", ["--column", "name=NAME"], ["name|NAME", "x|1984"]),
    ],
)
def test_headers_and_blank_rows_stay(match, write, content, options, expected):
    outcome = match(write("in.csv", content), *options)
    assert ["|".join(row) for row in given(outcome.out)] == expected
    assert outcome.err.splitlines()[-1].startswith("1 match")


def test_standard_input(firms):
    command = [f"{sys.prefix}/bin/wikiidrank", "match", "--kb", firms]
    done = subprocess.run(command, input="Zoë Café\nx\n".encode(), capture_output=True, check=True)
    assert [row[:2] for row in parsed(done.stdout.decode())] == [
        ["name", "entity"],
        ["Zoë Café", "007"],
        ["x", ""],
    ]


def test_an_output_can_be_matched_again(match, write, tmp_path):
    match(write("in.csv", "name,Entity\n1984,x\n"), "-o", tmp_path / "once.csv")
    headers = parsed(match(tmp_path / "once.csv").out)[0]
    assert headers[-ADDED:][:2] == ["match_match_entity", "match_title"]
    assert len(set(headers)) == 2 + 2 * ADDED


def test_formulas_stay_text(match, tmp_path):
    formulas = ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\t1"]
    others = ["-5", "-1.5e3", "-1.234,50", "+7%", "-", "a=b", "#N/A"]
    path = save(pd.DataFrame({"name": formulas + others, "=h": 1}), tmp_path / "in.jsonl")
    header, *rows = parsed(match(path).out)
    assert header[1] == "'=h"
    assert [row[0] for row in rows] == [f"'{cell}" for cell in formulas] + others
    match(path, "-o", tmp_path / "out.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "out.xlsx").active["A"][1:]
    assert [(c.value, c.data_type) for c in cells] == [(text, "s") for text in formulas + others]


def test_a_workbook_keeps_its_types(match, tmp_path):
    book = openpyxl.Workbook()
    row = [1984, -2.5, datetime.datetime(2024, 1, 2, 3, 4), True, datetime.date(2024, 1, 2), 41]
    for each in (["Orders\nof May"], [], ["Name", "a", "b", "c", "d"], row, [], ["x"]):
        book.active.append(each)
    book.active["F4"].number_format = "0000"
    book.save(path := tmp_path / "in.xlsx")
    match(path, "-o", tmp_path / "out.xlsx")
    header, first, blank, last = openpyxl.load_workbook(tmp_path / "out.xlsx").active.values
    assert header[:7] == ("Name", "a", "b", "c", "d", None, "entity")
    assert first[:7] == (*row[:4], datetime.datetime(2024, 1, 2), "0041", "b")
    assert (blank[0], blank[9], last[0]) == (None, "none", "x")
    assert given(match(path).out)[1][2:] == ["2024-01-02 03:04:00", "true", "2024-01-02", "0041"]
    match(path, "-o", tmp_path / "out.parquet")
    [first, *_] = pq.read_table(tmp_path / "out.parquet").to_pylist()
    assert list(first.values())[:6] == ["1984", *row[1:5], "0041"]


def test_parquet_keeps_its_types(match, tmp_path):
    columns = {
        "name": pa.array([1984, None], pa.int16()),
        "at": pa.array([1, None], pa.timestamp("ns", "UTC")),
        "tags": pa.array([[("a", 1)], None], pa.map_(pa.string(), pa.int8())),
        "kind": pa.array(["x", "y"]).dictionary_encode(),
        "big": [2**62 + 1, 1],
        "odd": ["a\x0bb _x0041_", None],
    }
    pq.write_table(pa.table(columns), path := tmp_path / "in.parquet")
    for ending in ENDINGS:
        assert match(path, "-o", tmp_path / f"out.{ending}").err == "1 match, 0 review, 1 none\n"
    assert pq.read_table(tmp_path / "out.parquet").select(list(columns)) == pq.read_table(path)
    again = [row[:-ADDED] for row in given(match(tmp_path / "out.xlsx").out)]
    assert again == given(match(path).out)


def test_json_keeps_its_values_and_late_keys(match, write, tmp_path):
    records = [{"name": 1984, "n": 10**25, "a": {"b": [1]}}, {"n": None, "status": [{"name": 1.5}]}]
    path = write("in.jsonl", "".join(json.dumps(record) + "\n" for record in records))
    match(path, "-o", tmp_path / "out.jsonl")
    written = list(map(json.loads, (tmp_path / "out.jsonl").read_text().splitlines()))
    assert [dict(list(row.items())[:-ADDED]) for row in written] == records
    assert [row["match_status"] for row in written] == ["match", "none"]
    match(path, "-o", tmp_path / "out.parquet")
    first = pq.read_table(tmp_path / "out.parquet").to_pylist()[0]
    assert list(first.values())[:4] == [1984, str(10**25), '{"b":[1]}', None]


@pytest.mark.parametrize("ending", ["jsonl", "parquet"])
def test_repeated_headers_are_numbered_where_they_must_be(match, write, tmp_path, ending):
    match(write("in.csv", "name,x,x,x_2\na,b,c,d\n"), "-o", out := tmp_path / f"out.{ending}")
    assert read_back(out).iloc[0, :4].to_dict() == {"name": "a", "x": "b", "x_3": "c", "x_2": "d"}


@pytest.mark.parametrize(
    ("content", "options", "ending", "cause"),
    [
        ("Who,City\na,b\n", [], "csv", "the columns are 'Who', 'City'; choose"),
        ("Who,Kind\na,Company\n", [], "csv", "the columns are 'Who', 'Kind'; choose"),
        ("name,City\na,b\n", ["--column", "name=Who"], "csv", "no column 'Who'; the columns"),
        ("name,City\na,b\n", ["--column", "context=Citi"], "csv", "did you mean 'City'"),
        ("name\na\n", ["--column", "title=name"], "csv", "unknown field 'title'"),
        ('{"data": [{"Who": "a"}]}', [], "csv", "the records stand inside an object"),
        ("name\na\n", [], "xls", "must end in one of .csv"),
        *[("name,x\n" + "a,b\n" * 5000 + "a,b,c\n", [], e, "line 5002: 3 cells") for e in ENDINGS],
        ("name,x\na," + "b" * 32_768, [], "xlsx", "'x' in row 2 has more than 32,767 characters"),
        ("name" + ",x" * 16_380, [], "xlsx", "more than 16,384 columns"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_failure_names_its_cause_and_leaves_the_old_output(
    match, write, tmp_path, content, options, ending, cause
):
    path, out = write("in.csv", content), write(f"out.{ending}", "old")
    outcome = match(path, *options, "-o", out)
    assert outcome.status and cause in outcome.err
    assert out.read_text() == "old"
    assert set(tmp_path.iterdir()) == {path, out}


def test_too_many_rows_for_excel(match, write, tmp_path, monkeypatch):
    monkeypatch.setattr(writing, "_EXCEL_ROWS", 3)
    assert match(write("in.csv", "name\na\nb\n"), "-o", tmp_path / "out.xlsx").status == 0
    outcome = match(write("in.csv", "name\na\nb\nc\n"), "-o", tmp_path / "out.xlsx")
    assert "more than 3 rows, which is Excel's limit" in outcome.err


def test_the_input_is_not_replaced(match, write):
    path = write("in.csv", "name\na\n")
    assert match(path, "-o", path).status == 2
    assert path.read_text() == "name\na\n"


def test_rows_are_written_before_the_rest_is_read(match, write, monkeypatch):
    monkeypatch.setattr(table, "BATCH_ROWS", 64)
    outcome = match(write("in.csv", "name,x\n" + "a,b\n" * 1000 + "a,b,c\n"))
    assert outcome.status == 1
    assert len(parsed(outcome.out)) > 700
