import gzip

import pytest
from fastapi.testclient import TestClient
from pynif import NIFCollection

from wikiidrank.service.http.app import create_app

TEXT = '😀 Jordan left the "Bulls"\\\nfor Space Jam, said Imelda Okonkwo.'


def collection(text, *names):
    made = NIFCollection(uri="http://example.org/news")
    context = made.add_context(uri=f"http://example.org/1#char=0,{len(text)}", mention=text)
    for name in names:
        context.add_phrase(beginIndex=text.index(name), endIndex=text.index(name) + len(name))
    return made


def links(response):
    assert response.headers["content-type"].startswith("application/x-turtle")
    [context] = NIFCollection.loads(response.text).contexts
    for phrase in context.phrases:
        assert context.mention[phrase.beginIndex : phrase.endIndex] == phrase.mention
        assert 0 <= phrase.score <= 1
    return context, {phrase.mention: phrase.taIdentRef for phrase in context.phrases}


def test_given_phrases_are_linked_as_gerbil_asks(serve, demo_address):
    body = collection(TEXT, "Jordan", "Bulls", "Imelda Okonkwo").dumps(format="turtle")
    headers = {"Content-Type": "application/x-turtle"}
    context, found = links(
        serve(demo_address).post("/nif?ids=dbpedia", content=body, headers=headers)
    )
    assert (str(context.uri), context.mention) == (f"http://example.org/1#char=0,{len(TEXT)}", TEXT)
    assert found == {
        "Jordan": "http://dbpedia.org/resource/Michael_Jordan",
        "Bulls": "http://dbpedia.org/resource/Chicago_Bulls",
        "Imelda Okonkwo": "http://aksw.org/notInWiki/Imelda_Okonkwo",
    }


def test_mentions_are_found_in_a_bare_context_as_elevant_sends_it(client):
    body = collection(TEXT).contexts[0].turtle.encode()
    _, found = links(client.post("/nif?ids=wikipedia", content=body))
    mentions = client.post("/link", json={"text": TEXT}).json()["mentions"]
    assert found.keys() == {mention["text"] for mention in mentions}
    assert found["Space Jam"] == "https://en.wikipedia.org/wiki/Space_Jam"


def test_own_ids_and_an_answer_that_evaluate_reads(serve, build, run, write, tmp_path):
    build(
        [
            {"title": "Lisbon", "qid": "Q597", "url": "https://example.org/lisbon"},
            {"title": "Porto", "qid": "Q36433"},
            {"id": "a <b>", "title": "Faro"},
        ]
    )
    client = serve(tmp_path / "kb0")
    body = collection("Lisbon, Porto, Faro", "Lisbon", "Porto", "Faro").dumps(format="turtle")
    response = client.post("/nif", content=body)
    assert links(response)[1] == {
        "Lisbon": "https://example.org/lisbon",
        "Porto": "http://www.wikidata.org/entity/Q36433",
        "Faro": "urn:wikiidrank:entity:a%20%3Cb%3E",
    }
    assert links(client.post("/nif?ids=wikidata", content=body))[1]["Lisbon"].endswith("/Q597")
    gold, kb = write("gold.ttl", response.text), ["--kb", tmp_path / "kb0"]
    [scores] = run("evaluate", gold, write("out", run("link", gold, *kb).out), *kb).rows
    assert (scores["mentions"], scores["accuracy_in_kb"]) == (3, 1)


def test_each_client_gets_iris_that_it_can_read(build):
    own, simple = "http://dbpedia.org/resource/OS/2", "https://simple.wikipedia.org/wiki/"
    entities = [{"title": "AC/DC", "url": f"{simple}AC/DC"}, {"id": own, "title": "Warp"}]
    local = TestClient(create_app(build(entities)))
    body = collection("AC/DC, Warp, Xyzzy", "AC/DC", "Warp", "Xyzzy").dumps(format="turtle")

    def found(query):
        return links(local.post(f"/nif?{query}", content=body))[1]

    assert found("ids=dbpedia")["AC/DC"] == "http://dbpedia.org/resource/AC/DC"
    assert found("client=elevant&ids=wikipedia")["AC/DC"] == "https://en.wikipedia.org/wiki/AC%2FDC"
    for query in ("client=elevant", "client=elevant&ids=wikidata"):
        assert found(query) == {"AC/DC": f"{simple}AC%2FDC", "Warp": own, "Xyzzy": None}


def test_a_mention_of_the_whole_text_is_not_the_context(client):
    context, found = links(client.post("/nif", content=collection("Space Jam").dumps()))
    assert list(found) == ["Space Jam"] and str(context.phrases[0].uri) != str(context.uri)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b"", "no nif:Context"),
        (b"Jordan left.", "malformed"),
        (b"\xff\x80\x80", "is not utf-8"),
        (gzip.compress(b"Jordan left."), "compressed"),
    ],
)
def test_a_bad_body_is_explained(client, body, cause):
    response = client.post("/nif", content=body)
    assert response.status_code == 422 and cause in response.json()["detail"]


def test_it_needs_the_token(serve, demo_path):
    client, body = serve(demo_path, "--token", "secret"), collection("Amman", "Amman").dumps()
    assert client.post("/nif", content=body).status_code == 401
    assert client.post("/nif", content=body, headers={"Authorization": "Bearer secret"}).is_success
