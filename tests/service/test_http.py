import asyncio
import json
import shutil
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from fastapi.testclient import TestClient
from support import DEMO_DUMP

from wikiidrank import KnowledgeBase, Linker
from wikiidrank.service.http.app import create_app
from wikiidrank.service.http.batching import Batcher

pytestmark = pytest.mark.slow

TEXT = "Jordan left the Bulls."
SHORT_TEXTS = ["Space Jam", "Sun", "", "Space", "Jam", " ", "Chicago", "Bulls", "a", "😀"]


@pytest.fixture(scope="module")
def client(serve, demo_address):
    return serve(demo_address)


@pytest.fixture
def unused_address(demo_address, tmp_path):
    """On the demo KB's engine. A cluster's is removed with the demo KB, whose name it extends."""
    return f"{demo_address}-{tmp_path.name.lower()}"


def test_linking_equals_the_library(client, demo):
    expected = json.loads(
        Linker(demo, "referent", threshold=0.3).link(TEXT, explain=True).to_json()
    )
    options = {"method": "referent", "threshold": 0.3, "explain": True}
    assert client.post("/link", json={"text": TEXT, **options}).json() == expected
    assert (
        client.post("/link/batch", json={"documents": [{"text": TEXT}, TEXT], **options}).json()
        == [expected] * 2
    )
    assert (
        'wikiidrank_request_seconds_count{route="/link",status="200"}'
        in client.get("/metrics").text
    )


def test_requests_at_the_same_time_get_the_answers_that_they_get_alone(client):
    texts = [TEXT, "Mercury", "Bohemian Rhapsody", "Venus and the Sun", "Amman. " * 8000]
    options = [{}, {"author": "a"}, {"method": "prior"}, {"threshold": 0.99}, {"method": "none"}]
    bodies = [{"text": text, **its} for its in options for text in texts]

    def ask(body):
        return client.post("/link", json=body).json()

    with ThreadPoolExecutor(12) as pool:
        assert list(pool.map(ask, bodies)) == list(map(ask, bodies))


def test_short_texts_at_the_same_time_get_the_answers_of_the_library(client, demo):
    expected = [json.loads(Linker(demo).link(text).to_json()) for text in SHORT_TEXTS]
    with ThreadPoolExecutor(20) as pool:
        responses = list(
            pool.map(lambda t: client.post("/link", json={"text": t}), SHORT_TEXTS * 6)
        )
    assert [response.status_code for response in responses] == [200] * 60
    assert [response.json() for response in responses] == expected * 6
    assert client.post("/link/batch", json={"documents": SHORT_TEXTS}).json() == expected


def test_requests_that_wait_share_a_batch():
    batches = []

    async def ask():
        batcher = Batcher(1)
        asked = [batcher.link(n, n % 2, lambda ns: batches.append(ns) or ns) for n in range(5)]
        return await asyncio.gather(*asked)

    with ThreadPoolExecutor(1) as pool:  # The browser's tests keep a loop on the main thread.
        assert pool.submit(asyncio.run, ask()).result() == [0, 1, 2, 3, 4]
    assert batches == [[0, 2, 4], [1, 3]]


def test_a_body_that_is_not_sent_as_json_is_explained(client):
    response = client.post("/link", data={"text": TEXT})
    assert "Content-Type: application/json" in response.json()["detail"]


def test_a_busy_port_is_a_failure(run, client, demo_path, monkeypatch):
    for name in ("WIKIIDRANK_KB", "WIKIIDRANK_TOKEN"):
        monkeypatch.setenv(name, "")
    assert run("serve", "--kb", demo_path, "--port", client.base_url.port).status == 1


def test_looking_up(client):
    assert {o["entity"] for o in client.get("/candidates?name=Amazon").json()} == {
        "Amazon_River",
        "Amazon_(company)",
    }
    assert [s["id"] for s in client.get("/suggest?prefix=beyo").json()] == ["Beyoncé"]
    assert client.get("/suggest?prefix=mi&limit=1").json()[0]["id"] in (
        "Michael_Jordan",
        "Middle_East",
    )
    tbilisi = client.get("/entities/Tbilisi").json()
    assert {n["id"] for n in tbilisi["links_to"]} == {"City", "Georgia_(country)"}
    assert [n["id"] for n in tbilisi["linked_from"]] == ["Georgia_(country)"]
    assert client.get("/entities/AC/DC").status_code == 404
    assert "Amman" in str(client.get("/query?q=Amman&field=body").json()["clause"])


def test_a_query_asks_in_each_field_that_is_named(client):
    clause = client.get("/query?q=Amman&field=title&field=body&strict=true").json()["clause"][
        "bool"
    ]
    [name] = clause["must"]
    asked = [(f, t["value"]) for each in name["bool"]["should"] for f, t in each["term"].items()]
    assert asked == [("title_entities", "Amman"), ("body_entities", "Amman")]
    words = [{"match": {"title": "Amman"}}, {"match": {"body": "Amman"}}]
    assert clause["should"] == [{"bool": {"should": words}}]
    for fields in ("", "&field=", "&field=body&field=", "&field=a.b&field=a_b"):
        refusal = client.get(f"/query?q=Amman{fields}")
        assert refusal.is_client_error
        assert "field" in refusal.text


def test_filter(client):
    texts = [{"text": text} for text in ("Jaguar car engine", "Jaguar engine", "jaguar cub")]
    request = {
        "texts": texts,
        "names": ["Jaguar"],
        "seeds": ["car"],
        "method": "tremenrank",
        "top": 2,
    }
    assert [row["relevant"] for row in client.post("/filter", json=request).json()] == [
        True,
        True,
        False,
    ]
    assert client.post("/filter", json=request | {"names": "names.txt"}).status_code == 422


@pytest.mark.parametrize(
    ("path", "body", "message"),
    [
        ("/link", {"text": "x" * 1_000_001}, "at most 1000000"),
        ("/link/batch", {"documents": [{"text": ""}] * 1001}, "at most 1000"),
        ("/link", {"text": "x", "method": "nope"}, "unknown method"),
        ("/link", {"text": "x", "mentions": [{"start": 0, "end": 2}]}, "outside"),
        ("/link", {"text": "x", "spacy_model": "folder"}, "not permitted"),
        ("/link", {"text": "\ud83d"}, "body.text"),
    ],
    ids=range(6),
)
def test_bad_requests(client, path, body, message):
    response = client.post(
        path, content=json.dumps(body), headers={"Content-Type": "application/json"}
    )
    assert response.status_code == 422
    assert message in response.json()["detail"]


def test_a_large_body_is_refused_before_it_is_sent(client):
    with socket.create_connection(("127.0.0.1", client.base_url.port)) as connection:
        connection.sendall(b"POST /link HTTP/1.1\r\nHost: x\r\nContent-Length: 99999999\r\n\r\n")
        assert connection.recv(99).startswith(b"HTTP/1.1 413")
    assert client.post("/link", content=iter([b" " * 2**20] * 11)).status_code == 413


def test_a_token_guards_the_api_and_allows_updates(client, serve, unused_address):
    new = {"upsert": [{"title": "Zed Quux"}]}
    assert client.post("/update", json=new).status_code == 403
    KnowledgeBase.build(DEMO_DUMP, unused_address)
    guarded = serve(unused_address, "--token", "sesame", "--workers", "2")
    assert [guarded.get(path).status_code for path in ("/health", "/suggest?prefix=a")] == [
        200,
        401,
    ]
    assert (
        guarded.post("/update", json=new, headers={"Authorization": "Bearer wrong"}).status_code
        == 401
    )
    guarded.headers["Authorization"] = "Bearer sesame"
    assert guarded.post("/update", json=new).json() == {"entities": 140}
    assert (
        guarded.post("/link", json={"text": "Zed Quux"}).json()["mentions"][0]["entity"]
        == "Zed_Quux"
    )
    metrics = guarded.get("/metrics").text
    assert 'route="/update",status="200"} 1' in metrics
    assert "wikiidrank_documents_total 1.0" in metrics


def test_an_update_merges_on_request_and_else_says_what_was_lost(build):
    kb = build([{"id": "a", "title": "Acme", "aliases": ["Anvils"], "url": "u"}])
    local = TestClient(create_app(kb, token="t"), headers={"Authorization": "Bearer t"})
    more = {"upsert": [{"id": "a", "aliases": ["Rockets"]}], "merge": True}
    assert local.post("/update", json=more).json() == {"entities": 1}
    assert [local.get(f"/suggest?prefix={p}").json()[0]["id"] for p in ("anv", "roc")] == ["a", "a"]
    replaced = local.post("/update", json={"upsert": [{"id": "a", "title": "Acme"}]})
    assert replaced.json() == {"entities": 1, "lost": {"a": ["url", "aliases"]}}


def test_rules_hold_in_linking_and_reconciliation(build):
    kb = build([{"id": "a1", "title": "Acme"}, {"id": "b2", "title": "Bolt"}])
    local = TestClient(create_app(kb))
    kb.rules(always={"anvil people": "a1"}, never_entity="b2")
    [mention] = local.post("/link", json={"text": "Ask the anvil people."}).json()["mentions"]
    assert (mention["entity"], mention["rule"]) == ("a1", "always anvil people=a1")
    queries = json.dumps({name: {"query": name} for name in ("Anvil People", "Bolt", "b2")})
    answers = local.post("/reconcile", data={"queries": queries}).json().values()
    assert [[(c["id"], c["match"]) for c in a["result"]] for a in answers] == [
        [("a1", True)],
        [],
        [],
    ]


def test_an_outage_gives_503(tmp_path, monkeypatch):
    monkeypatch.setattr("wikiidrank.knowledge_base._SECONDS_BETWEEN_LOOKS", 0)
    local = TestClient(create_app(KnowledgeBase.build([{"title": "A"}], tmp_path / "kb")))
    shutil.rmtree(tmp_path / "kb")
    responses = [local.post("/link", json={"text": "A"}), local.get("/ready"), local.get("/health")]
    assert [response.status_code for response in responses] == [503, 503, 200]
    assert str(tmp_path) not in responses[0].text


def test_linking_does_not_block_the_health_check(demo, monkeypatch):
    entered, release = threading.Semaphore(0), threading.Event()

    def slow(_, documents, **__):
        entered.release()
        release.wait(60)
        return documents

    monkeypatch.setattr(Linker, "link_many", slow)
    with TestClient(create_app(demo)) as local, ThreadPoolExecutor(4) as pool:
        waiting = [pool.submit(local.post, "/link", json={"text": TEXT}) for _ in range(4)]
        assert entered.acquire(timeout=60)
        assert local.get("/health").status_code == 200
        assert not any(request.done() for request in waiting)
        release.set()


def test_shutdown_finishes_the_request_in_hand(serve, demo_path):
    server, body = serve(demo_path), json.dumps({"text": TEXT}).encode()
    with socket.create_connection(("127.0.0.1", server.base_url.port)) as connection:
        head = "POST /link HTTP/1.1\r\nHost: x\r\nContent-Type: application/json\r\n"
        head += f"Content-Length: {len(body)}\r\n"
        connection.sendall(f"{head}Expect: 100-continue\r\n\r\n".encode())
        assert b"100 Continue" in connection.recv(99)
        server.process.terminate()
        time.sleep(0.5)
        connection.sendall(body)
        assert b"Michael_Jordan" in connection.makefile("rb").read()
    server.process.wait(60)


def test_the_routes_keep_to_their_openapi_description(serve, tmp_path):
    KnowledgeBase.build(DEMO_DUMP, tmp_path / "kb")
    url = serve(tmp_path / "kb", "--token", "sesame").base_url.join("/openapi.json")
    checks = "not_a_server_error,status_code_conformance,content_type_conformance"
    checks += ",response_schema_conformance"
    options = [
        "--checks",
        checks,
        "--max-examples",
        "15",
        "--seed",
        "0",
        "--phases",
        "examples,fuzzing",
    ]
    command = [
        f"{sys.prefix}/bin/schemathesis",
        "run",
        str(url),
        *options,
        "-H",
        "Authorization: Bearer sesame",
    ]
    finished = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stdout
