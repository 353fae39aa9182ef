"""`nlp.add_pipe("wikiidrank", config={"kb": ...})`. spaCy finds this by an entry point."""

from collections.abc import Iterable, Iterator
from typing import Any

from spacy.language import Language
from spacy.tokens import Span as SpacySpan
from spacy.util import minibatch

from wikiidrank.core.records import Document, Mention, Span
from wikiidrank.linker import Linker

_SPAN_GROUP = "wikiidrank"
_NIL = "NIL"
_DETAILS = ("qid", "type", "url")


class EntityLinker:
    """Sets `kb_id_` on each entity of a document; "NIL" where there is no link, as spaCy does."""

    def __init__(self, linker: Linker, detect: bool) -> None:
        self._linker, self._detect = linker, detect

    def __call__(self, doc: Any) -> Any:
        return next(self.pipe([doc]))

    def pipe(self, docs: Iterable[Any], *, batch_size: int = 64) -> Iterator[Any]:
        for batch in minibatch(docs, batch_size):
            found = [
                _outside_entities(*pair) for pair in zip(batch, self._find(batch), strict=True)
            ]
            linked = self._link_entities(batch, found)
            for doc, doc_found, doc_linked in zip(batch, found, linked, strict=True):
                for entity, mention in zip(doc.ents, doc_linked, strict=False):
                    for token in entity:
                        token.ent_kb_id_ = mention.entity or _NIL
                # Anew, since a span's kb_id is a part of the key of its extensions.
                for entity, mention in zip(doc.ents, doc_linked, strict=False):
                    _describe(entity, mention)
                _add(doc, doc_found)
                yield doc

    def _find(self, docs: list[Any]) -> list[list[Mention]]:
        return self._link(
            [
                Document(doc.text) if self._detect or not doc.has_annotation("ENT_IOB") else None
                for doc in docs
            ]
        )

    def _link_entities(self, docs: list[Any], found: list[list[Mention]]) -> list[list[Mention]]:
        """The found mentions come after each document's own entities, as their context."""
        documents = []
        for doc, mentions in zip(docs, found, strict=True):
            earlier = [Span(entity.start_char, entity.end_char) for entity in doc.ents]
            context = [Span(mention.start, mention.end) for mention in mentions]
            documents.append(Document(doc.text, mentions=earlier + context) if earlier else None)
        return self._link(documents)

    def _link(self, documents: list[Document | None]) -> list[list[Mention]]:
        results = self._linker.link_many(d for d in documents if d is not None)
        return [[] if d is None else next(results).mentions for d in documents]


def _outside_entities(doc: Any, mentions: list[Mention]) -> list[Mention]:
    taken = {at for entity in doc.ents for at in range(entity.start_char, entity.end_char)}
    return [mention for mention in mentions if taken.isdisjoint(range(mention.start, mention.end))]


def _add(doc: Any, mentions: list[Mention]) -> None:
    """A token has room for one entity, so the span group alone is sure to hold every mention."""
    earlier = doc.ents
    spans = {
        mention.start: doc.char_span(
            mention.start, mention.end, "ENTITY", mention.entity or _NIL, alignment_mode="expand"
        )
        for mention in mentions
    }
    taken, fitting = {token.i for entity in earlier for token in entity}, []
    by_confidence = sorted(mentions, key=lambda m: (m.entity is None, -m.confidence))
    for mention in by_confidence:
        span = spans[mention.start]
        if taken.isdisjoint(tokens := range(span.start, span.end)):
            taken.update(tokens)
            fitting.append(span)
    # spaCy may keep an extension's value by the span's bounds alone, so the entity there has it.
    described = {(entity.start, entity.end) for entity in earlier}
    for mention in by_confidence:
        if (bounds := (spans[mention.start].start, spans[mention.start].end)) not in described:
            described.add(bounds)
            _describe(spans[mention.start], mention)
    doc.set_ents(fitting, default="unmodified" if doc.has_annotation("ENT_IOB") else "outside")
    doc.spans[_SPAN_GROUP] = sorted([*earlier, *spans.values()], key=lambda span: span.start)


def _describe(span: Any, mention: Mention) -> None:
    for name in _DETAILS:
        if (value := getattr(mention, name)) != span._.get(f"kb_{name}"):
            span._.set(f"kb_{name}", value)


def make(
    nlp: Any, name: str, kb: str, method: str | None, detect: bool, settings: dict[str, Any]
) -> EntityLinker:
    return EntityLinker(Linker(kb, method, **settings), detect)


for _name in _DETAILS:
    SpacySpan.set_extension(f"kb_{_name}", default=None, force=True)

Language.factory(
    "wikiidrank",
    default_config={"method": None, "detect": False, "settings": {}},
    assigns=["doc.ents", "doc.spans", "token.ent_iob", "token.ent_type", "token.ent_kb_id"],
    func=make,
)
