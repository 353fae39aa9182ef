"""Replies are the library's own records, encoded and described by msgspec."""

from typing import Any

import msgspec
from fastapi.responses import Response

from wikiidrank.core.records import Filtered, Result, ScoredCandidate
from wikiidrank.lookup import Description, Suggestion
from wikiidrank.service.search import EntityQuery


class Problem(msgspec.Struct):
    detail: str


_REPLY_TYPES = (
    Problem,
    Result,
    list[Result],
    list[ScoredCandidate],
    list[Suggestion],
    Description,
    EntityQuery,
    list[Filtered],
)
_references, REPLY_SCHEMAS = msgspec.json.schema_components(
    _REPLY_TYPES, ref_template="#/components/schemas/{name}"
)
_MEANINGS = {
    200: "Done",
    400: "The body cannot be read",
    401: "The token is missing or wrong",
    403: "Updates are off",
    404: "There is no such entity",
    413: "The body is too large",
    422: "The request is not valid",
    503: "The knowledge base is not available",
}


def reply(content: object, status: int = 200) -> Response:
    return Response(msgspec.json.encode(content), status, media_type="application/json")


def problem(status: int, detail: str) -> Response:
    return reply(Problem(detail.encode(errors="replace").decode()), status)


def returns(kind: Any, status: int = 200) -> dict[int | str, dict[str, Any]]:
    schema = _references[_REPLY_TYPES.index(kind)]
    return {
        status: {
            "description": _MEANINGS[status],
            "content": {"application/json": {"schema": schema}},
        }
    }


def problems(*statuses: int) -> dict[int | str, dict[str, Any]]:
    return {status: returns(Problem, status)[status] for status in statuses}
