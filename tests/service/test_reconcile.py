import json
from urllib.parse import quote

import pytest
from fastapi.testclient import TestClient
from lxml import html

from wikiidrank.service.http.app import create_app

BEARER = {"Authorization": "Bearer sesame"}
MARKUP = '"><img src=x>'


@pytest.fixture(scope="module")
def client(serve, demo_address):
    return serve(demo_address)


def filled(service, entity_id):
    """As OpenRefine does it: JavaScript's encodeURI over the whole address."""
    return quote(service["url"].replace("{{id}}", entity_id), safe=";,/?:@&=+$!*'()#")


def suggested(client, manifest, kind, prefix):
    service = manifest["suggest"][kind]
    # OpenRefine's widget adds parameters of its own.
    parameters = {"prefix": prefix, "spell": "always", "exact": "false", "scoring": "schema"}
    response = client.get(service["service_url"] + service["service_path"], params=parameters)
    return response.json()["result"]


def page_of(response):
    assert response.headers["Content-Type"] == "text/html; charset=utf-8"
    return html.fromstring(response.text)


def reconciled(client, **queries):
    return client.post("/reconcile", data={"queries": json.dumps(queries)}).json()


def test_the_reconciliation_manifest(client):
    response = client.get("/reconcile", headers={"Origin": "http://127.0.0.1:3333"})
    manifest = response.json()
    assert response.headers["Access-Control-Allow-Origin"] == "*"
    assert "0.2" in manifest["versions"]
    assert all(isinstance(manifest[key], str) for key in ("name", "identifierSpace", "schemaSpace"))
    assert client.get(manifest["identifierSpace"] + "Amman").json()["title"] == "Amman"
    assert page_of(client.get(filled(manifest["view"], "Amman"))).findtext(".//h1") == "Amman"
    suggest = manifest["suggest"]["entity"]
    url = f"{suggest['service_url']}{suggest['service_path']}?prefix=ma"
    first, rest = (client.get(f"{url}&cursor={cursor}").json()["result"] for cursor in (0, 1))
    assert first[1:] == rest != []
    assert all(isinstance(row["id"], str) and isinstance(row["name"], str) for row in first)
    assert (
        "Access-Control-Allow-Origin"
        not in client.get("/suggest?prefix=a", headers={"Origin": "http://x"}).headers
    )


def test_reconciliation_results(client):
    band = {
        "query": "Mercury",
        "limit": 2,
        "properties": [{"pid": "song", "v": {"id": "x", "name": "Bohemian Rhapsody"}}],
    }
    queries = {
        "q0": {"query": "Amman"},
        "q1": band,
        "q2": {"query": "Georgia"},
        "q3": {"query": "Xyzzy"},
    }
    batch = reconciled(client, **queries)
    assert batch == {key: reconciled(client, **{key: query})[key] for key, query in queries.items()}
    assert batch == client.get("/reconcile", params={"queries": json.dumps(queries)}).json()
    amman, mercury, georgia, unknown = (batch[key]["result"] for key in queries)
    assert (amman[0]["match"], mercury[0]["id"], len(mercury), unknown) == (
        True,
        "Freddie_Mercury",
        2,
        [],
    )
    assert not any(row["match"] for row in georgia)
    for rows in (amman, mercury, georgia):
        assert [row["score"] for row in rows] == sorted(
            (row["score"] for row in rows), reverse=True
        )
        assert all(row.keys() >= {"id", "name", "score", "match", "type"} for row in rows)
    assert client.post("/reconcile", data={"queries": "{"}).status_code == 422
    assert 'route="/reconcile",status="422"' in client.get("/metrics").text


def test_reconciliation_by_type(build):
    local = TestClient(
        create_app(build([{"id": kind, "title": "Paris", "type": kind} for kind in ("PER", "GPE")]))
    )
    for wanted in ("PER", ["PER", "ORG"]):
        [row] = reconciled(local, q={"query": "Paris", "type": wanted})["q"]["result"]
        assert row["type"] == [{"id": "PER", "name": "PER"}]


def test_any_column_can_be_context(client):
    manifest = client.get("/reconcile").json()
    assert suggested(client, manifest, "property", "")[0]["id"] == "context"
    [song] = suggested(client, manifest, "property", "best song")
    assert song["name"] == "best song"
    query = {"query": "Mercury", "properties": [{"pid": song["id"], "v": "Bohemian Rhapsody"}]}
    assert reconciled(client, q=query)["q"]["result"][0]["id"] == "Freddie_Mercury"


def test_any_type_can_be_chosen(client):
    manifest = client.get("/reconcile").json()
    assert suggested(client, manifest, "type", "firm") == [{"id": "firm", "name": "firm"}]
    assert suggested(client, manifest, "type", " ") == []


def test_the_view_leads_to_the_neighbours(client):
    response = client.get(filled(client.get("/reconcile").json()["view"], "Tbilisi"))
    page = page_of(response)
    assert client.get("/entities/Tbilisi").json()["summary"] in page.text_content()
    links = page.xpath("//li/a")
    assert sorted(link.text for link in links) == ["City", *["Georgia (country)"] * 2]
    for link in links:
        neighbour = page_of(client.get(response.url.join(link.get("href"))))
        assert neighbour.findtext(".//h1") == link.text


@pytest.mark.parametrize("kind", ["view", "preview"])
def test_pages_are_found_whatever_the_id_holds(build, kind):
    ids = [
        "AC/DC",
        "Who?",
        "R&B",
        "C++",
        "C",
        "50%25",
        "a b",
        "Zoë",
        "..",
        "a&end",
        "http://x/y?z=1",
    ]
    local = TestClient(create_app(build([{"id": id, "title": f"T {id}"} for id in [*ids, "C#"]])))
    service = local.get("/reconcile").json()[kind]

    def by_the_specification(id):
        return service["url"].replace("{{id}}", quote(id, safe=""))

    for id in ids:
        for url in (filled(service, id), by_the_specification(id)):
            assert page_of(local.get(url)).findtext(".//h1") == f"T {id}"
    assert page_of(local.get(by_the_specification("C#"))).findtext(".//h1") == "T C#"
    for id, reason in (("C#", "#"), ("absent", "no entity"), ("", "no entity")):
        response = local.get(filled(service, id))
        assert response.status_code == 404
        assert reason in page_of(response).findtext(".//p")


@pytest.mark.parametrize("kind", ["view", "preview"])
def test_pages_show_text_as_text_and_link_only_to_the_web(build, kind):
    fields = dict.fromkeys(("id", "title", "type", "text"), MARKUP)
    url = f"https://example.com/{MARKUP}"
    entities = [
        fields | {"aliases": [f"also {MARKUP}"], "links": ["B"], "url": "javascript:void(0)"},
        {"title": "B", "links": [MARKUP], "url": url},
    ]
    local = TestClient(create_app(build(entities)))
    service = local.get("/reconcile").json()[kind]
    marked, plain, absent = (
        page_of(local.get(filled(service, id))) for id in (MARKUP, "B", MARKUP * 2)
    )
    assert marked.findtext(".//h1") == MARKUP
    assert f"also {MARKUP}" in marked.text_content()
    assert not any(page.xpath("//img | //script") for page in (marked, plain, absent))
    assert all(link.startswith("view?") for link in marked.xpath("//a/@href"))
    assert (url in plain.xpath("//a/@href")) == (kind == "view")


def test_the_key_opens_reconciliation_without_a_header(demo):
    local = TestClient(create_app(demo, "sesame"))
    address = local.get("/reconcile/address", headers=BEARER).json()["url"]
    response = local.get(address, headers={"Origin": "http://127.0.0.1:3333"})
    manifest = response.json()
    assert response.headers["Access-Control-Allow-Origin"] == "*"
    assert manifest == local.get("/reconcile", headers=BEARER).json()
    assert manifest["identifierSpace"] == "http://testserver/entities/"
    batch = local.post(address, data={"queries": json.dumps({"q0": {"query": "Amman"}})}).json()
    assert batch["q0"]["result"][0]["id"] == "Amman"
    for kind in ("entity", "property", "type"):
        assert suggested(local, manifest, kind, "Amman")[0]["name"] == "Amman"
    for kind in ("view", "preview"):
        response = local.get(filled(manifest[kind], "Amman"))
        assert page_of(response).findtext(".//h1") == "Amman"
        assert response.headers["Referrer-Policy"] == "no-referrer"
    assert TestClient(create_app(demo, "sesame")).get(address).status_code == 200
    assert TestClient(create_app(demo, "another")).get(address).status_code == 401


def test_the_key_opens_nothing_else(build):
    local = TestClient(create_app(build([{"title": "A"}]), "sesame"))
    address = local.get("/reconcile/address", headers=BEARER).json()["url"]
    key, change = address.split("/")[-2], {"delete": ["A"]}
    assert "sesame" not in address + local.get(address).text
    as_token = {"Authorization": f"Bearer {key}"}
    assert local.post("/update", json=change, headers=as_token).status_code == 401
    for path in (f"{address}/update", f"/key/{key}/update"):
        assert local.post(path, json=change).status_code == 404
    for path in ("", "/address", "/view?id=A&end", "/preview?id=A&end", "/suggest/entity?prefix=a"):
        assert local.get(f"/reconcile{path}").status_code == 401
    for wrong in (key[:-1], "sesame", "é"):
        assert local.get(address.replace(key, wrong)).status_code == 401
    for public in ("/metrics", "/openapi.json", "/"):
        assert key not in local.get(public).text


def test_without_a_token_the_address_needs_no_key(client):
    assert client.get("/reconcile/address").json() == {
        "url": str(client.base_url.join("/reconcile"))
    }


def test_one_of_several_types_is_found_behind_many_others(build):
    songs = [{"id": n, "title": "Atlas", "type": "song", "popularity": 9} for n in range(40)]
    local = TestClient(create_app(build([*songs, {"id": "x", "title": "Atlas", "type": "firm"}])))
    [row] = reconciled(local, q={"query": "Atlas", "type": ["firm", "bank"]})["q"]["result"]
    assert row["id"] == "x"


def test_an_id_works_as_a_query_and_as_a_prefix(build):
    entities = [
        {"id": "Q597", "title": "Lisbon", "type": "city"},
        {"id": "300", "title": "Porto"},
        {"id": "film", "title": "300"},
        {"id": "boat", "title": "Q597 Express"},
    ]
    local = TestClient(create_app(build(entities)))

    def found(cell, **fields):
        rows = reconciled(local, q={"query": cell, **fields})["q"]["result"]
        return [(row["id"], row["match"]) for row in rows]

    assert found("Q597", limit=1) == found(" Q597 ", type="city") == [("Q597", True)]
    assert found("Q597", type="song") == found("Q597", limit=0) == []
    assert found("300") == [("film", True), ("300", False)]
    manifest = local.get("/reconcile").json()
    assert [row["id"] for row in suggested(local, manifest, "entity", "Q597")] == ["Q597", "boat"]
    assert local.get("/reconcile/suggest/entity?prefix=Q597&cursor=2").json() == {"result": []}


def test_an_id_that_is_a_shared_name_is_decided_by_its_context(client):
    query = {"query": "Jordan", "properties": [{"pid": "team", "v": "Chicago Bulls"}], "limit": 2}
    rows = reconciled(client, q=query)["q"]["result"]
    assert [row["id"] for row in rows] == ["Michael_Jordan", "Jordan"]
    [row] = reconciled(client, q={"query": "Georgia_(country)", "limit": 1})["q"]["result"]
    assert (row["id"], row["score"], row["match"]) == ("Georgia_(country)", 100, True)


def test_no_cell_fails_its_batch(build):
    local = TestClient(create_app(build([{"id": "book", "title": "1984"}, {"title": "NaN"}])))
    empty = [float("nan"), float("-inf"), None, "", " ", "\ud800"]
    context = [{"pid": "year", "v": float("nan")}, {"pid": "tags", "v": [None, 1]}]
    queries = {
        str(at): {"query": cell, "type": None, "properties": context}
        for at, cell in enumerate([*empty, 1984, 1984.0, "NaN"])
    }
    found = [[row["id"] for row in q["result"]] for q in reconciled(local, **queries).values()]
    assert found == [*[[]] * len(empty), ["book"], ["book"], ["NaN"]]


@pytest.mark.parametrize("multipart", [False, True])
def test_a_batch_may_fill_the_body(demo, multipart):
    local = TestClient(create_app(demo, "sesame"))
    address = local.get("/reconcile/address", headers=BEARER).json()["url"]

    def posted(size):
        batch = json.dumps({"q": {"query": "Amman", "properties": [{"pid": "p", "v": "x" * size}]}})
        form = {"files": {"queries": (None, batch)}} if multipart else {"data": {"queries": batch}}
        return local.post(address, **form)

    assert posted(3 << 20).json()["q"]["result"][0]["id"] == "Amman"
    assert posted(11 << 20).status_code == 413
