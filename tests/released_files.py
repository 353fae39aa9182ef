"""What the releases stored, put back as it was. released/write*.py made the files."""

import json
import lzma
import shutil
import tarfile
from pathlib import Path

import msgspec
import pytest
from engines import CLUSTERS

FOLDER = Path(__file__).parent / "released"


def recorded(name):
    """What the release answered. For a KB, its "contents" and "answers" (released/questions.py)."""
    return json.loads((FOLDER / f"{name}.json").read_text("utf-8"))


def as_released(now, then):
    """Today's answers without the fields that the release did not have, to compare with its own."""
    if isinstance(now, dict) and isinstance(then, dict):
        added = {"type", "qid"} - then.keys()
        return {k: as_released(v, then.get(k)) for k, v in now.items() if k not in added}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return list(map(as_released, now, then))
    return now


@pytest.fixture
def released(request, tmp_path, monkeypatch):
    """`released(name)` gives the address of a fresh copy, which a test may change.

    In files: the KBs "trained", "network" and "lucene", the filter's "texts", and the states
    "stream-fused" and "stream-kauri". On the cluster `product`: the KB "cluster", the index
    "enriched" and the filter's "cluster-texts". Those are of commit a7524bc.

    With "a7b6407/" before it, a name is of that commit. It has no states, and in place of "trained"
    it has "terms", "wiki" and "archive.tar".
    """
    loaded = []

    def restore(name, product=CLUSTERS[0]):
        if (dump := FOLDER / f"{name}.json.xz").exists():
            server = request.getfixturevalue("start_server")(product)
            monkeypatch.setenv("WIKIIDRANK_CA_CERTS", server.ca_certs or "")
            stored = json.loads(lzma.decompress(dump.read_bytes()))
            # The names stay, since the fingerprints of `enrich` depend on them.
            _remove(server, stored["name"])
            loaded.append((server, stored["name"]))
            _load(server, stored["indices"])
            return f"{server.url}/{stored['name']}"
        for file in (FOLDER / name, FOLDER / f"{name}.state"):
            if file.is_file():
                return str(shutil.copy(file, tmp_path))
        with tarfile.open(FOLDER / f"{name}.tar.xz") as archive:
            archive.extraction_filter = getattr(tarfile, "data_filter", None)  # From 3.11.4 on.
            archive.extractall(tmp_path)
        if name.endswith("lucene"):
            request.getfixturevalue("jvm")
            return f"lucene:{tmp_path / name}"
        return str(tmp_path / name)

    yield restore
    for server, name in loaded:
        _remove(server, name)


def _remove(server, name):
    for index in server.request("GET", f"/{name}*"):
        server.request("DELETE", f"/{index}")


def _load(server, indices):
    for index, parts in indices.items():
        documents = parts.pop("documents")
        server.request("PUT", f"/{index}", parts)
        if documents:
            lines = [x for key, doc in documents.items() for x in ({"index": {"_id": key}}, doc)]
            # Raw passes through the JSON encoder as it is.
            body = msgspec.Raw("".join(f"{json.dumps(line)}\n" for line in lines).encode())
            assert not server.request("POST", f"/{index}/_bulk?refresh=true", body)["errors"]
