import random
from pathlib import Path

import numpy as np
import pytest
from engines import CLUSTERS

from wikiidrank import KnowledgeBase, WikiIdRankError
from wikiidrank.indexer import text_index
from wikiidrank.indexer.engines.cluster import Cluster
from wikiidrank.indexer.postings import cluster_postings
from wikiidrank.indexer.postings.tantivy_postings import TantivyPostings
from wikiidrank.indexer.text_index import index_texts

RNG = random.Random(0)
TEXTS = [{int(RNG.paretovariate(0.5)) % 2**32 for _ in range(n % 7)} for n in range(200)]
TERMS = [np.array(sorted(text), np.uint32) for text in TEXTS]


def stored_texts(address):
    if "://" not in address:
        return list(Path(address.removeprefix("lucene:")).glob("*/texts"))
    cluster = Cluster(address)
    return list(cluster.call("GET", f"/{cluster.name}-*-texts"))


@pytest.mark.parametrize("batch", [40, 5000])
def test_postings_equal_brute_force(address, monkeypatch, batch):
    for module in (text_index, cluster_postings):
        monkeypatch.setattr(module, "BATCH", batch)
    postings = [
        [n for n, text in enumerate(TEXTS) if word in text] for word in sorted(set().union(*TEXTS))
    ]
    assert max(map(len, postings)) > 80
    found = index_texts(address, TERMS, 2).texts_with
    assert [texts.tolist() for texts in found] == [texts for texts in postings if len(texts) > 1]


def test_texts_stay_until_the_place_is_written_again(address):
    index_texts(address, TERMS, 2)
    [first] = stored_texts(address)
    assert index_texts(address, TERMS, 1000).texts_with == []
    [second] = stored_texts(address)
    assert first != second
    if "://" not in address and Path("/proc/self/maps").exists():
        assert str(second) not in Path("/proc/self/maps").read_text()
    KnowledgeBase.build([{"title": "A"}], address).close()
    assert stored_texts(address) == []


@pytest.mark.parametrize("address", CLUSTERS, indirect=True)
def test_a_cluster_is_asked_in_batches_and_sent_no_shard_settings(address, monkeypatch):
    sent, call = [], Cluster.call

    def noted(self, method, path, body=None, **options):
        sent.append((path, body))
        return call(self, method, path, body, **options)

    monkeypatch.setattr(Cluster, "call", noted)
    index_texts(address, TERMS, 1)
    assert sum(path.endswith("/_search") for path, _ in sent) == 1
    assert "number_of_" not in str(sent)


def test_lost_postings_raise_and_leave_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(TantivyPostings, "texts_with", lambda _, words: [[0] for _ in words])
    with pytest.raises(WikiIdRankError, match="lost some of the texts"):
        index_texts(tmp_path / "texts", TERMS, 2)
    assert not (tmp_path / "texts").exists()


def test_a_folder_of_other_files_is_spared(write, tmp_path):
    write("mine.txt", "precious")
    with pytest.raises(WikiIdRankError, match="name a new or empty folder"):
        index_texts(tmp_path, TERMS, 2)
