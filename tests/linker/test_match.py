import itertools

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from support import marked

from wikiidrank import Linker, WikiIdRankError
from wikiidrank.matching import MATCH_CONFIDENCE, REVIEW_SCORE, status

ADDED = ["entity", "title", "confidence", "status"]
ADDED += [f"rival_{rank}{part}" for rank in (1, 2) for part in ("", "_title", "_confidence")]
NAMES = ["Mercury", "Xyzzy", None]
SONGS = ["Bohemian Rhapsody", None, "Amman"]
STATUSES = ["match", "none", "none"]


@pytest.fixture(scope="module")
def linker(demo):
    return Linker(demo)


@pytest.mark.parametrize(
    ("is_linked", "score", "expected"),
    [
        (True, MATCH_CONFIDENCE, "match"),
        (True, MATCH_CONFIDENCE - 0.0001, "review"),
        (False, 1, "review"),
        (False, REVIEW_SCORE, "review"),
        (True, REVIEW_SCORE - 0.0001, "none"),
    ],
)
def test_the_status_at_its_bounds(is_linked, score, expected):
    assert status(is_linked, score, MATCH_CONFIDENCE, REVIEW_SCORE) == expected


def test_strings_give_records(linker):
    sure, shared, absent = linker.match(iter(["chicago bulls", "Mercury", "Xyzzy"]))
    assert (sure.name, sure.entity, sure.title) == (
        "chicago bulls",
        "Chicago_Bulls",
        "Chicago Bulls",
    )
    assert (sure.status, sure.rivals) == ("match", [])
    assert (shared.status, len(shared.rivals)) == ("review", 2)
    assert shared.confidence >= shared.rivals[0].score >= shared.rivals[1].score
    assert (absent.entity, absent.title, absent.status) == (None, None, "none")
    assert absent.confidence == linker.link(marked("[Xyzzy]")).mentions[0].confidence


@pytest.mark.parametrize("method", ["fused", "wikiidrank", "referent", "prior"])
@pytest.mark.parametrize("threshold", [0, 1])
def test_the_confidence_is_that_of_the_entity_shown(demo, method, threshold):
    for name in ("Mercury", "Chicago Buls"):
        [link] = Linker(demo, method, nil=False).link(marked(f"[{name}]")).mentions
        [row] = Linker(demo, method, threshold=threshold, nil=threshold == 1).match([name])
        assert row.entity == link.entity
        assert row.confidence == pytest.approx(link.confidence, abs=2e-4)
        assert row.status == ("match" if link.confidence >= threshold else "review")


def test_many_namesakes_are_none_with_the_chance_of_nil(build):
    kb = build([{"id": f"a{number}", "title": "Atlas"} for number in range(12)])
    [row] = Linker(kb, "prior").match(["Atlas"])
    assert (row.status, row.entity) == ("none", None)
    assert row.confidence == pytest.approx(0, abs=0.001)
    [row] = Linker(kb, "prior", nil=False).match(["Atlas"])
    assert (row.status, row.confidence) == ("review", round(1 / 12, 4))


@pytest.mark.parametrize("method", ["fused", "wikiidrank"])
def test_context_decides(demo, method):
    match = Linker(demo, method).match
    rows = match(["Mercury", "Mercury"], context=[["\n\nBohemian\n\nRhapsody", None], "Venus"])
    assert [row.entity for row in rows] == ["Freddie_Mercury", "Mercury_(planet)"]
    assert match(["Mercury"], context="Bohemian Rhapsody") == rows[:1]


def test_a_long_context_is_read_as_text(linker):
    text = "he sang Bohemian Rhapsody with the band Queen" + ", and so on" * 200
    assert linker.match(["Mercury"], context=[text])[0].entity == "Freddie_Mercury"


def test_a_row_does_not_depend_on_the_others(linker):
    names = ["Michael Jordan", "Jordan", "Freddie Mercury", "Mercury", "Jordan", ""]
    alone = [linker.match([name])[0] for name in names]
    assert linker.match(names * 50) == alone * 50


def test_numbers_ids_and_missing_values(build):
    kb = build([{"id": "007", "title": "1984", "type": "book"}, {"id": "x", "title": "NaN"}])
    cells = [1984, 1984.0, np.int64(1984), " 007 ", "NaN"]
    assert [row.entity for row in Linker(kb).match(cells)] == [*["007"] * 4, "x"]
    missing = [None, float("nan"), np.nan, pd.NA, pd.NaT, "", " \n", "\ud800", "z" * 5000]
    assert {row.status for row in Linker(kb).match(missing)} == {"none"}
    assert Linker(kb, type="book").match(["x"])[0].status == "none"


def test_a_pandas_frame_keeps_its_index_and_columns(linker):
    frame = pd.DataFrame({"Who": NAMES, "Song": SONGS, "Status": [1, 2, 3]}, index=[7, 7, 2])
    before = frame.copy()
    matched = linker.match(frame, name="Who", context="Song")
    pd.testing.assert_frame_equal(frame, before)
    pd.testing.assert_frame_equal(matched.iloc[:, :3], before)
    assert list(matched.columns[3:]) == [h.replace("status", "match_status") for h in ADDED]
    assert list(matched.match_status) == STATUSES
    assert list(matched.entity.fillna("")) == ["Freddie_Mercury", "", ""]
    indexed = linker.match(frame.set_index("Who"), name="Who", context=["Song"])
    assert (indexed.index.name, list(indexed.match_status)) == ("Who", STATUSES)
    assert list(linker.match(frame[:0], name="Who").dtypes) == list(matched.dtypes)


def test_a_series_gives_a_frame(linker):
    matched = linker.match(pd.Series(NAMES, index=list("abc")), context=pd.Series(SONGS))
    assert list(matched.columns) == ["name", *ADDED]
    assert matched.status.to_dict() == dict(zip("abc", STATUSES, strict=True))
    matched = linker.match(pa.chunked_array([NAMES]), context=pa.array(SONGS))
    assert matched["status"].to_pylist() == STATUSES


@pytest.mark.parametrize("make", [pa.table, pa.record_batch])
def test_arrow_gives_arrow(linker, make):
    frame = make({"name": NAMES, "song": SONGS})
    matched = linker.match(frame, context="song")
    assert type(matched) is type(frame)
    assert matched.select(["name", "song"]) == frame
    assert matched["status"].to_pylist() == STATUSES
    assert linker.match(frame.slice(0, 0)).schema == matched.schema


def test_polars_gives_polars(linker):
    pl = pytest.importorskip("polars")
    frame = pl.DataFrame({"name": NAMES, "song": SONGS})
    matched = linker.match(frame, context="song")
    assert matched.columns == ["name", "song", *ADDED]
    assert matched["status"].to_list() == STATUSES
    assert matched.schema["rival_1"] == pl.String
    assert linker.match(frame["name"], context=frame["song"]).equals(matched.drop("song"))


def test_wrong_arguments_are_named(linker):
    frame = pd.DataFrame({"Who": NAMES, "Song": SONGS})
    for names, arguments, cause in [
        (frame, {}, "the columns are 'Who', 'Song'; choose the one with the names by name="),
        (frame, {"name": "Who", "context": "Sang"}, "did you mean 'Song'"),
        (NAMES, {"name": "Who"}, "no frame"),
        (NAMES, {"context": SONGS[:1]}, "fewer items"),
        (NAMES, {"context": itertools.repeat("a")}, "more items"),
    ]:
        with pytest.raises(WikiIdRankError, match=cause):
            linker.match(names, **arguments)
    with pytest.raises(TypeError, match="in a list"):
        linker.match("Amman")
