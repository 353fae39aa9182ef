import hashlib
import io
import json
import tarfile
from itertools import pairwise

import pytest
from engines import snapshot
from support import DEMO_DUMP, marked, random_entities

from wikiidrank import KnowledgeBase, Linker, WikiIdRankError
from wikiidrank.indexer.engine import ATTACHMENTS, LabelQuery

TEXTS = ["[His Airness] left the [Bulls].", "[Jordan] borders [Israel].", "[Porto] and [Mercuri]"]


def answers(address):
    with KnowledgeBase.open(address) as kb:
        documents = [*map(marked, TEXTS), *(marked(text).text for text in TEXTS)]
        return [result.to_json() for result in Linker(kb).link_many(documents)]


def records(address):
    with KnowledgeBase.open(address) as kb:
        reader = kb._current().reader
        attached = {name: reader.attachment(name) for name in ATTACHMENTS}
        return reader.info, list(reader.all_profiles()), list(reader.all_labels()), attached


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    folder = tmp_path_factory.mktemp("trained")
    mentions = [{"start": 0, "end": 11, "entity": "Michael_Jordan"}]
    rows = [{"text": f"His Airness scored {n} points.", "mentions": mentions} for n in range(20)]
    (folder / "gold.jsonl").write_text("\n".join(map(json.dumps, rows)))
    with KnowledgeBase.build(DEMO_DUMP, folder / "kb") as kb:
        kb.train(folder / "gold.jsonl", methods=["fused"])
        kb.update([{"title": "Porto", "links": ["Israel", "Nowhere"]}], ["Amman"])
    return folder / "kb"


@pytest.fixture
def archive(build, tmp_path):
    build(random_entities(0)).close()
    KnowledgeBase.copy(tmp_path / "kb0", tmp_path / "kb.tar")
    return tmp_path / "kb.tar"


def test_a_trained_kb_goes_by_an_engine_and_an_archive_to_a_folder(trained, address, run, tmp_path):
    expected = answers(trained)
    assert '"entity":"Michael_Jordan"' in expected[0] and '"entity":"Porto"' in expected[2]
    stations = [trained, address, tmp_path / "shared" / "kb.tar", tmp_path / "last"]
    for source, target in pairwise(stations):
        outcome = run("copy", source, target)
        assert outcome.status == 0 and "trained on gold.jsonl" in outcome.err
    for copy in (address, tmp_path / "last"):
        assert records(copy) == records(trained)
        assert answers(copy) == expected
        with KnowledgeBase.open(copy) as kb:
            kb.upsert({"title": "Nowhere"})
            assert [entity.id for entity in kb.describe("Nowhere").linked_from] == ["Porto"]


def test_learned_names_keep_their_own_shortlist(build, write, tmp_path):
    kb = build([{"id": f"e{n}", "title": f"Red fever {n}{'x' * (n % 7)}"} for n in range(300)])
    name = "The long and late summer fever"
    mentions = [{"start": 0, "end": len(name), "entity": "e7"}]
    rows = [{"text": f"{name}, case {n}", "mentions": mentions} for n in range(12)]
    kb.train(write("gold", "\n".join(map(json.dumps, rows))), methods=["prior"])
    KnowledgeBase.copy(tmp_path / "kb0", tmp_path / "copy")
    query = LabelQuery("similar", "=fever", limit=5)
    original, copied = (
        sorted(label.text for label in each._current().search([query])[query])
        for each in (kb, KnowledgeBase.open(tmp_path / "copy"))
    )
    assert name.lower() in original and copied == original


@pytest.mark.parametrize("name", ["trained", "network", "cluster"])
def test_format_1_is_copied_as_it_is(released, name, tmp_path):
    source = released(name)
    assert KnowledgeBase.copy(source, tmp_path / "old.tar").format == 1
    KnowledgeBase.copy(tmp_path / "old.tar", tmp_path / "copy")
    assert records(tmp_path / "copy") == records(source)
    assert answers(tmp_path / "copy") == answers(source)


def test_it_reports_progress_and_replaces_a_kb_or_an_archive(archive, demo_path, tmp_path):
    steps = {}
    info = KnowledgeBase.copy(demo_path, archive, progress=lambda s, n, _: steps.update({s: n}))
    assert steps["Copying entities"] == info.numbers and steps["Copying labels"] >= info.labels
    KnowledgeBase.copy(archive, tmp_path / "kb0")
    assert snapshot(tmp_path / "kb0") == snapshot(demo_path)


@pytest.mark.parametrize(
    ("source", "target", "status", "cause"),
    [
        ("kb0", "papers", 1, "is not a knowledge base"),
        ("kb0", "papers/photos.tar", 1, "is not a knowledge base"),
        ("papers/photos.tar", "kb0", 1, "no archive of"),
        ("missing.tar", "kb0", 1, "no such archive"),
        ("missing", "kb.tar", 1, "no knowledge base"),
        ("kb0", "papers/../kb0", 2, "the same"),
        ("kb0", "kb.tar.gz", 2, "ends in .tar"),
    ],
)
def test_what_is_refused_changes_nothing(archive, run, tmp_path, source, target, status, cause):
    (tmp_path / "papers").mkdir()
    with tarfile.open(tmp_path / "papers/photos.tar", "w") as tar:
        tar.addfile(tarfile.TarInfo("a.jpg"))
    before = files_in(tmp_path)
    outcome = run("copy", tmp_path / source, tmp_path / target)
    assert outcome.status == status and cause in outcome.err
    assert files_in(tmp_path) == before


def test_an_archive_is_not_opened_in_place(archive, run):
    assert "wikiidrank copy" in run("info", "--kb", archive).err
    assert "not an option" in run("copy", archive, archive.with_stem("b"), "--shards", 2).err


def test_a_damaged_archive_changes_nothing(archive, tmp_path):
    whole, before = archive.read_bytes(), files_in(tmp_path / "kb0")
    with tarfile.open(archive) as tar:
        places = [at for m in tar for at in (m.offset + 3, m.offset_data + m.size // 2)]
    for at in places:
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]):
            archive.write_bytes(damaged)
            for target in ("kb0", "new"):
                with pytest.raises(WikiIdRankError, match="damaged"):
                    KnowledgeBase.copy(archive, tmp_path / target)
    assert files_in(tmp_path / "kb0") == before and not (tmp_path / "new").exists()


def repacked(archive, change):
    """With checksums that fit the changed members."""
    with tarfile.open(archive) as tar:
        members = {member.name: tar.extractfile(member).read() for member in tar}
    del members["SHA256SUMS"]
    change(members)
    sums = (f"{hashlib.sha256(data).hexdigest()}  {name}\n" for name, data in members.items())
    members["SHA256SUMS"] = "".join(sums).encode()
    with tarfile.open(archive, "w") as tar:
        for name, data in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            tar.addfile(member, io.BytesIO(data))


def test_the_names_in_an_archive_reach_no_file(archive, tmp_path):
    strays = {"../stray": b"x", str(tmp_path / "stray"): b"x", "attachments/../../stray": b"x"}
    repacked(archive, lambda members: members.update(strays))
    KnowledgeBase.copy(archive, tmp_path / "deep" / "copy")
    assert list(tmp_path.rglob("stray")) == []
    assert snapshot(tmp_path / "deep" / "copy") == snapshot(tmp_path / "kb0")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda members: members.pop("profiles/000001.msgpack.gz"), "entities are missing"),
        (lambda members: members.update({"labels/9": b"no gzip"}), "damaged"),
        (lambda members: members.update({"wikiidrank.json": b'{"format": 99}'}), "has format 99"),
    ],
)
def test_right_checksums_do_not_excuse_wrong_contents(archive, tmp_path, change, cause):
    repacked(archive, change)
    with pytest.raises(WikiIdRankError, match=cause):
        KnowledgeBase.copy(archive, tmp_path / "new")
    assert not (tmp_path / "new").exists()
