import pickle
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import chdir
from multiprocessing.reduction import ForkingPickler

import pandas
import polars
import pyarrow
import pytest
from probes import Brittle

from wikiidrank import BatchLinker, KnowledgeBase, Linker, WikiIdRankError
from wikiidrank.core.bad_rows import BadRow, each_or_error
from wikiidrank.core.errors import KnowledgeBaseError
from wikiidrank.indexer import unpacking
from wikiidrank.indexer.engines.place import Place

FRAMES = [pandas.DataFrame, polars.DataFrame, pyarrow.table, pyarrow.record_batch]
each_frame = pytest.mark.parametrize("make", FRAMES, ids=["pandas", "polars", "table", "batch"])
AMMAN = pyarrow.table({"text": ["We saw Amman."]})


def cells(frame, *headers):
    if isinstance(frame, pandas.DataFrame):
        frame = pyarrow.Table.from_pandas(frame)
    rows = frame.to_dicts() if isinstance(frame, polars.DataFrame) else frame.to_pylist()
    return [tuple(row[header] for header in headers or row) for row in rows]


def types(frame):
    return list(frame.schema.types if hasattr(frame, "append_column") else frame.dtypes)


def test_good_rows_get_what_the_linker_gives(demo):
    frame = pyarrow.table({"id": [7, 8, 9], "body": ["Jordan left the Bulls.", None, "Amman"]})
    batches, linker = BatchLinker(demo, details=True), Linker(demo, details=True)
    assert batches.link(frame, "body").drop_columns("error") == linker.link_frame(frame)
    assert batches.match(frame, "body").drop_columns("error") == linker.match(frame, name="body")


@each_frame
def test_bad_rows_come_back_with_their_errors_and_change_no_type(demo, make):
    spans = [[{"start": 0, "end": end}] for end in (5, 99, 5)]
    given = make({"key": [1, 2, 3], "text": ["Amman"] * 3, "mentions": spans})
    linker = BatchLinker(demo, recognizers=["dictionary", Brittle])
    assert cells(links := linker.link(given), "key", "entity", "end", "error") == [
        (1, "Amman", 5, None),
        (3, "Amman", 5, None),
        (2, None, None, "the mention 0-99 is empty or lies outside its text of 5 characters"),
    ]
    assert type(links) is type(given)
    assert types(links) == types(linker.link(given[:1])) == types(linker.link(given[:0]))
    found = linker.link(make({"key": [1, 2], "text": ["A brittle one", "We saw Amman."]}))
    assert cells(found, "key", "entity", "error") == [
        (2, "Amman", None),
        (1, None, "ZeroDivisionError: it broke"),
    ]


def test_a_bad_name_has_an_error_and_no_status(demo):
    names = pyarrow.array([b"Amman", b"caf\xe9", b"Qwzx"]).view(pyarrow.string())
    matched = BatchLinker(demo).match(pyarrow.table({"name": names})).drop_columns("name")
    assert cells(matched, "status", "error") == [
        ("match", None),
        (None, "a cell is not UTF-8: byte 3 is 0xe9"),
        ("none", None),
    ]


@pytest.mark.parametrize("bad", [set(), {0, 500, 999}, set(range(1000))], ids=len)
def test_bad_rows_cost_little_work(bad):
    taken = []

    def in_batches(rows):
        for start in range(0, len(rows), 128):
            taken.extend(batch := rows[start : start + 128])
            yield from [row // (row not in bad) for row in batch]

    answers = list(each_or_error(in_batches, range(1000)))
    assert [None if isinstance(a, BadRow) else a for a in answers] == [
        None if row in bad else row for row in range(1000)
    ]
    assert len(taken) <= 1000 + min(128 * len(bad), 1000)


@pytest.mark.parametrize("error", [KnowledgeBaseError("down"), MemoryError(), OSError()], ids=repr)
def test_an_outage_is_no_fault_of_a_row(error):
    def failing(rows):
        raise error

    with pytest.raises(type(error)):
        list(each_or_error(failing, [1, 2]))


def test_a_wrong_kb_setting_or_column_raises(demo, tmp_path):
    absent = BatchLinker(tmp_path / "absent")
    assert absent.link(AMMAN[:0]).schema == BatchLinker(demo).link(AMMAN).schema
    for work, cause in [
        (lambda: absent.link(AMMAN), "absent"),
        (lambda: BatchLinker(demo, treshold=1).link(AMMAN), "unknown setting 'treshold'"),
        (lambda: BatchLinker(demo).link(AMMAN, "body"), "no column 'body'"),
        (lambda: BatchLinker(demo).match(AMMAN, "body"), "no column 'body'"),
    ]:
        with pytest.raises(WikiIdRankError, match=cause):
            work()


def test_a_process_opens_the_kb_once(demo_path):
    (linker := BatchLinker(demo_path)).link(AMMAN)
    copies = [pickle.loads(pickle.dumps(linker)), BatchLinker(demo_path, threshold=0.9)]
    assert all(copy._linker().kb is linker._linker().kb for copy in copies)


def test_an_archive_is_unpacked_once_for_each_content(demo_path, build, tmp_path, monkeypatch):
    KnowledgeBase.copy(demo_path, archive := tmp_path / "kb.tar")
    copies, copy = [], unpacking.copy
    monkeypatch.setattr(unpacking, "copy", lambda *a, **k: copies.append(copy(*a, **k)))
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(unpacking.unpacked, [archive, shutil.copy(archive, tmp_path / "same.tar")]))
    assert cells(BatchLinker(archive).link(AMMAN), "entity") == [("Amman",)]
    assert len(copies) == 1
    build([{"title": "Amman", "id": "new"}])
    KnowledgeBase.copy(tmp_path / "kb0", archive)
    assert cells(BatchLinker(archive).link(AMMAN), "entity") == [("new",)]


def test_what_keeps_an_archive_from_being_unpacked_is_named(demo_path, tmp_path, write):
    KnowledgeBase.copy(demo_path, archive := tmp_path / "kb.tar")
    cut = write("cut.tar", archive.read_bytes()[:3000])
    with pytest.raises(WikiIdRankError, match=r"cut\.tar is damaged"):
        BatchLinker(cut).link(AMMAN)
    write("cache", "A file is in the folder's way.")
    with pytest.raises(WikiIdRankError, match="set WIKIIDRANK_CACHE"):
        BatchLinker(archive).link(AMMAN)


def test_a_pickled_linker_opens_in_another_folder(demo_path, tmp_path):
    with chdir(demo_path.parent):
        linker = Linker(demo_path.name)
    with chdir(tmp_path):
        assert pickle.loads(pickle.dumps(linker)).link("Amman").mentions[0].entity == "Amman"
        assert Place.of("lucene:kb", {}).address == f"lucene:{tmp_path / 'kb'}"


def test_secrets_reach_only_this_process_and_those_of_multiprocessing(tmp_path):
    address, trust = "https://127.0.0.1:1/kb", {"ca_certs": str(tmp_path / "ca.pem")}
    given = [
        (address.replace("//", "//ada:hush@hush@"), {}),
        (address, {"username": "ada", "password": "hush"}),
        (address, {"api_key": "hush"}),
    ]
    with chdir(tmp_path):
        places = [Place.of(kb, secrets | {"ca_certs": "ca.pem"}) for kb, secrets in given]
    pickled, linker = pickle.dumps(places), BatchLinker(given[0][0])
    assert "hush" not in str([pickled, places, pickle.dumps(linker.link), linker.link])
    for taken in (pickled, sent := ForkingPickler.dumps(places)):
        whole = [place.arguments() for place in pickle.loads(taken)]
        assert whole == [(kb, secrets | trust) for kb, secrets in given]
    assert b"hush" in bytes(sent)
    script = "import pickle, sys; print([p.arguments() for p in pickle.load(sys.stdin.buffer)])"
    elsewhere = subprocess.check_output([sys.executable, "-c", script], input=pickled)
    assert elsewhere.decode().strip() == str([(address, trust)] * 3)


def test_a_pickle_opens_in_its_own_process_after_the_original_has_gone():
    address = "https://ada:hush@127.0.0.1:1/kb"
    pickled = pickle.dumps(Place.of(address, {}))
    assert pickle.loads(pickled).arguments() == (address, {})


def test_half_a_surrogate_pair_does_not_fail_a_batch_of_pandas(demo_path):
    texts = pandas.Series(["We flew to Amman.", "We flew to Amman caf\udce9."], dtype=object)
    links = BatchLinker(demo_path).link(pandas.DataFrame({"body": texts}), text="body")
    assert links["entity"].tolist()[0] == "Amman"
    assert len(links) >= 2
