"""Lucene's classes, through Pyserini's JVM, and the documents of a Pyserini index."""

import os
import sys
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import msgspec

from wikiidrank.core.errors import InputError, KnowledgeBaseError, UsageError

_PREFIX = "lucene:"
_jvm_is_inherited = False


def lucene_folder(address: object) -> Path | None:
    text = str(address)
    return Path(text.removeprefix(_PREFIX)).expanduser() if text.startswith(_PREFIX) else None


def _note_fork() -> None:
    global _jvm_is_inherited
    _jvm_is_inherited = getattr(sys.modules.get("jnius_config"), "vm_running", False)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_note_fork)


def jvm_is_inherited() -> bool:
    """A fork copies the JVM without its threads, and a call into that copy may never return."""
    return _jvm_is_inherited


def check_jvm() -> None:
    if _jvm_is_inherited:
        raise KnowledgeBaseError(
            "Lucene's JVM does not survive a fork; open the knowledge base only after the fork, "
            "start processes by `spawn`, or use the embedded engine"
        )


def java(name: str) -> Any:
    """A class by its name below org.apache.lucene, or by its full name."""
    check_jvm()
    return _java(name)


@cache
def _java(name: str) -> Any:
    try:
        import jnius_config

        if not jnius_config.vm_running:
            # A JVM cuts its starting thread's stack to this size, and at 1 MB OpenBLAS overruns it.
            jnius_config.add_options("-Xss8m")
            # Otherwise it takes over Ctrl-C and SIGTERM, and ends the process without our clean-up.
            jnius_config.add_options("-Xrs")
            # With -Xrs it would leave a socket in /tmp for debuggers, which stops the next
            # Elasticsearch that gets this process's id from starting.
            jnius_config.add_options("-XX:+DisableAttachMechanism")
        from pyserini.pyclass import autoclass

        return autoclass(name if name.startswith(("java.", "io.")) else f"org.apache.lucene.{name}")
    except ImportError:
        raise UsageError("Lucene needs Pyserini; install wikiidrank's `lucene` extra") from None
    except Exception as error:  # Pyjnius reports a missing or old JVM under several types.
        cause = str(error).splitlines()[0]
        raise UsageError(f"Lucene needs JAVA_HOME to name a JDK 21 or later ({cause})") from None


def java_error() -> type[Exception]:
    from jnius import JavaException

    return JavaException  # type: ignore[no-any-return]


def sort_values(hit: Any) -> Any:
    from jnius import cast

    return cast("org.apache.lucene.search.FieldDoc", hit).fields


def open_directory(folder: Path) -> Any:
    return java("store.FSDirectory").open(java("java.io.File")(str(folder)).toPath())


def open_searcher(directory: Any) -> Any:
    reader = java("index.DirectoryReader").open(directory)
    return java("search.IndexSearcher")(
        reader, signature="(Lorg/apache/lucene/index/IndexReader;)V"
    )


def term(field: str, text: str) -> Any:
    return java("index.Term")(field, text)


def stored_documents(folder: Path, bare_ids: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    """Each document that the index has under its id or its bare id."""
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder")
    directory = open_directory(folder)
    try:
        searcher = open_searcher(directory)
    except java_error():
        raise InputError(f"{folder}: there is no Lucene index that can be read") from None
    try:
        for document_id, bare in bare_ids.items():
            for query in (
                java("search.TermQuery")(term("id", document_id)),
                java("search.TermQuery")(term("id", bare)),
                java("search.PrefixQuery")(term("id", f"{bare}.LDC")),
            ):
                if hits := searcher.search(query, 1).scoreDocs:
                    yield (
                        document_id,
                        _markup(searcher.storedFields().document(hits[0].doc), folder),
                    )
                    break
    finally:
        searcher.getIndexReader().close()


def _markup(document: Any, folder: Path) -> str:
    stored: str | None = document.get("raw") or document.get("contents")
    if stored is None:
        raise InputError(f"{folder}: the index holds no text; it must be built with --storeRaw")
    try:
        return str(msgspec.json.decode(stored)["contents"])
    except (msgspec.DecodeError, KeyError, TypeError):
        return stored
