"""The routes that show an entity to a person, at addresses that survive OpenRefine.

It puts the bare id into the address and calls encodeURI, which leaves / ? & + and # as they are.
So the id is all of the query string between two marks, and without the second it was cut at a #.
"""

import re
from collections.abc import Callable
from urllib.parse import quote, unquote

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse, Response

from wikiidrank.lookup import Description
from wikiidrank.service.http.context import Service, Shared
from wikiidrank.service.http.entity_page import HEADERS, entity_card, entity_page, notice

router = APIRouter(prefix="/reconcile", include_in_schema=False)

VIEW, PREVIEW = "view?id={{id}}&end", "preview?id={{id}}&end"
_QUERY = re.compile(rb"id=(.*)&end=?")
_NEIGHBOURS = 30


@router.get("/view")
async def view(request: Request, service: Shared) -> Response:
    return await _shown(request, service, _NEIGHBOURS, lambda entity: entity_page(entity, _address))


@router.get("/preview")
async def preview(request: Request, service: Shared) -> Response:
    return await _shown(request, service, 0, entity_card)


def _address(entity_id: str) -> str:
    """Relative, so that it keeps the key."""
    return VIEW.replace("{{id}}", quote(entity_id, safe=""))


async def _shown(
    request: Request, service: Service, neighbours: int, render: Callable[[Description], str]
) -> Response:
    if not (whole := _QUERY.fullmatch(request.scope["query_string"])):
        reason = "It must end in ?id=ID&end. If the id holds a #, write that as %23."
        return HTMLResponse(notice("Address cut short", reason), 404, HEADERS)
    entity_id = unquote(whole[1])
    if entity := await service.run(lambda: service.kb.describe(entity_id, neighbours)):
        return HTMLResponse(render(entity), headers=HEADERS)
    reason = f"The knowledge base has no entity with the id “{entity_id}”."
    return HTMLResponse(notice("Not found", reason), 404, HEADERS)
