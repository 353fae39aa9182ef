"""Fixtures that give a place for a knowledge base on each engine."""

import os
import uuid
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec

import pytest
import servers

from wikiidrank import KnowledgeBase

PRODUCTS = {
    "elasticsearch-9": servers.ELASTICSEARCH_9,
    "elasticsearch-8-secure": servers.ELASTICSEARCH_8,
    "opensearch": servers.OPENSEARCH,
}
GIVEN_CLUSTER = os.environ.get("WIKIIDRANK_TEST_CLUSTER")
CLUSTERS = ["given"] if GIVEN_CLUSTER else list(PRODUCTS)


@contextmanager
def skipping_if_unavailable():
    try:
        yield
    except servers.UnavailableError as error:
        pytest.skip(str(error))


@pytest.fixture(scope="session")
def start_server():
    """Starts each product once, when it is first asked for."""
    running = {"given": servers.Server(GIVEN_CLUSTER or "", os.environ.get("WIKIIDRANK_CA_CERTS"))}
    with ExitStack() as resources:

        def start(name):
            if name not in running:
                with skipping_if_unavailable():
                    nodes = servers.cluster(PRODUCTS[name], secure=name.endswith("secure"))
                    [running[name]] = resources.enter_context(nodes)
            return running[name]

        yield start


@pytest.fixture(scope="session")
def jvm():
    with skipping_if_unavailable():
        if not find_spec("pyserini"):
            raise servers.UnavailableError("Pyserini is not installed")
        os.environ["JAVA_HOME"] = str(servers.java_home(range(21, 99)))


@pytest.fixture
def use_cluster(start_server, monkeypatch):
    """Gives a server and an unused name on it. What was made under the name is removed."""
    used = []

    def use(product):
        server = start_server(product)
        monkeypatch.setenv("WIKIIDRANK_CA_CERTS", server.ca_certs or "")
        used.append((server, f"test-{uuid.uuid4().hex[:8]}"))
        return used[-1]

    yield use
    for server, name in used:
        for index in server.request("GET", f"/{name}*"):
            server.request("DELETE", f"/{index}")


@pytest.fixture(params=["embedded", "lucene", *CLUSTERS])
def address(request, tmp_path, use_cluster):
    if request.param == "embedded":
        return str(tmp_path / "kb")
    if request.param == "lucene":
        request.getfixturevalue("jvm")
        return f"lucene:{tmp_path / 'kb'}"
    server, name = use_cluster(request.param)
    return f"{server.url}/{name}"


def snapshot(address):
    """All that a knowledge base holds, by id, so that the numbering does not matter."""
    reader = KnowledgeBase.open(address)._current().reader
    profiles = list(reader.all_profiles())
    ids = [profile.id for profile in profiles]
    entities = {
        p.id: (
            p.title,
            p.names,
            round(p.pagerank, 7),
            {ids[n]: int(times) for n, times in zip(p.outlinks, p.outlink_counts, strict=True)},
            sorted(ids[n] for n in p.inlinks),
        )
        for p in profiles
        if not p.vacant
    }
    labels = {
        label.text: sorted(
            (
                ids[s.entity],
                s.form,
                s.field,
                s.count,
                s.field_names,
                s.popularity,
                round(s.pagerank, 7),
            )
            for s in label.senses
        )
        for label in reader.all_labels()
        if label.senses
    }
    return entities, labels, (reader.info.entities, reader.info.labels, reader.info.links)
