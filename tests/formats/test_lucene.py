import json
import os
import subprocess
import sys

import pytest

from wikiidrank import KnowledgeBase, WikiIdRankError
from wikiidrank.formats.lucene import java
from wikiidrank.formats.tac.corpus import read_corpus


def test_source_documents_come_from_a_pyserini_index(jvm, tmp_path):
    documents = {"a": "<DOC>Café 😀</DOC>", "b.LDC2007T07": "<DOC>Two</DOC>"}
    indexer = java("io.anserini.index.SimpleIndexer")(
        ["-index", str(tmp_path), "-storeRaw", "-input", "", "-collection", "JsonCollection"]
    )
    for name, markup in documents.items():
        indexer.addRawDocument(json.dumps({"id": name, "contents": markup}))
    indexer.close()
    found = dict(read_corpus(f"lucene:{tmp_path}", ["a", "b", "absent"]))
    assert found == {"a": documents["a"], "b": documents["b.LDC2007T07"]}


def test_the_jvm_leaves_numpy_its_stack(jvm):
    script = (
        "from wikiidrank.formats.lucene import java; java('index.Term');"
        "import numpy; numpy.linalg.inv(numpy.eye(300) + 1)"
    )
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    assert subprocess.run([sys.executable, "-c", script], env=environment).returncode == 0


def test_the_jvm_opens_no_socket_for_debuggers(jvm):
    threads = java("java.lang.Thread").getAllStackTraces().keySet().toArray()
    names = {thread.getName() for thread in threads}
    assert "Reference Handler" in names
    assert "Attach Listener" not in names


def test_a_kb_opened_with_the_wrong_engine_says_how_to_open_it(jvm, tmp_path):
    KnowledgeBase.build([{"title": "A"}], f"lucene:{tmp_path}")
    with pytest.raises(WikiIdRankError, match=f"open it as lucene:{tmp_path}"):
        KnowledgeBase.open(tmp_path)
