"""From the ids of a gold file, however they are written, to those of a knowledge base."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

from msgspec.structs import replace

from wikiidrank.core.errors import InputError, first_few
from wikiidrank.core.progress import log
from wikiidrank.core.stored import Field, Label, Profile
from wikiidrank.core.text.words import folded_words
from wikiidrank.formats.labels import iris
from wikiidrank.formats.labels.labelled import LabelledDocument, LabelledSpan
from wikiidrank.indexer.store import Store

_Key = tuple[str, str]
"""A way of naming an entity, and the name."""
_Answers = Mapping[str, str]

_PREFIXED = re.compile(r"([A-Za-z][\w.-]*):(?!//)([^\s_]*\d\S*)")
_LAST_PART = re.compile(r"[/#]([^/#]*\d[^/#]*)/?$")
_JOINED = re.compile(r"\s*[|+;,]\s*")
_JOINED_URLS = re.compile(r"\s*(?:\||[+;,](?=\s*https?://))\s*")
_NO_ID = ("", "-")


class _Answered(NamedTuple):
    """An entity of which only a result tells."""

    id: str
    qid: str | None = None
    url: str | None = None
    alternative_ids: tuple[str, ...] = ()


def in_kb_ids(documents: Sequence[LabelledDocument], store: Store) -> list[LabelledDocument]:
    """A mention whose id fits no entity, or several, becomes `optional`. It never becomes NIL."""
    written = {name for document in documents for m in document.mentions for name in _ids(m)}
    answers = {name: name for name in store.profiles_by_id(sorted(written))}
    names = {part for name in written - answers.keys() for part in (name.strip(), *_parts(name))}
    answers |= _looked_up(names - {*_NO_ID}, store)
    resolved = [_resolved(document, answers, open_if_unknown=True) for document in documents]
    _report(documents, resolved, answers)
    return resolved


def in_ids_of_results(
    documents: Sequence[LabelledDocument], results: Iterable[LabelledDocument]
) -> list[LabelledDocument]:
    """Without the KB, an id that fits no answer is taken for an entity that was missed."""
    entities: set[_Answered] = set()
    for mention in chain.from_iterable(result.mentions for result in results):
        entities.update(_Answered(option.entity) for option in mention.candidates or ())
        if isinstance(mention.entity, str):
            qid, url = (x if isinstance(x, str) else None for x in (mention.qid, mention.url))
            entities.add(_Answered(mention.entity, qid, url))
    written = {name for document in documents for m in document.mentions for name in _ids(m)}
    names = {part for name in written for part in (name.strip(), *_parts(name))}
    answers = _matched({name: list(_keys_of_name(name, None)) for name in names}, entities)
    return [_resolved(document, answers, open_if_unknown=False) for document in documents]


def _looked_up(names: Collection[str], store: Store) -> dict[str, str]:
    """By look-ups where they suffice, and else by one pass over all the entities."""
    keys = {name: list(_keys_of_name(name, store.info.language)) for name in names}
    direct = {n: [value for way, value in ways if way == "direct"] for n, ways in keys.items()}
    found = store.profiles_by_id(sorted(set(chain(*direct.values()))))
    answers = {name: i for name, ids in direct.items() for i in reversed(ids) if i in found}
    if store.info.linked_text:
        titles = {n: direct[n][-1] for n in names - answers.keys() if iris.article_in(n)}
        answers |= _redirected(titles, store)
    if rest := {n: keys[n] for n in names - answers.keys() if not iris.means_nil(n)}:
        answers |= _matched(rest, (p for p in store.reader.all_profiles() if not p.vacant))
    return answers


def _redirected(titles: Mapping[str, str], store: Store) -> Iterator[tuple[str, str]]:
    forms = {name: title.replace("_", " ") for name, title in titles.items()}
    keys = {name: Label(" ".join(folded_words(form))).key for name, form in forms.items()}
    labels = store.labels(keys.values())
    for name, form in forms.items():
        senses = labels[keys[name]].senses if keys[name] in labels else ()
        targets = {s.entity for s in senses if s.field is Field.REDIRECTS and s.form == form}
        if len(targets) == 1:
            yield name, store.profiles(targets)[min(targets)].id


def _matched(
    keys: Mapping[str, list[_Key]], entities: Iterable[Profile | _Answered]
) -> dict[str, str]:
    """The first key of a name that any entity has decides, and only if just one has it."""
    owners: dict[_Key, set[str]] = {key: set() for key in chain(*keys.values())}
    for entity in entities:
        for key in _keys_of_entity(entity):
            if key in owners:
                owners[key].add(entity.id)
    answers: dict[str, str] = {}
    dropped: defaultdict[str, list[str]] = defaultdict(list)
    for name, name_keys in keys.items():
        first = next((key for key in name_keys if owners[key]), None)
        if first and len(owners[first]) == 1:
            [answers[name]] = owners[first]
            if (
                (prefixed := _PREFIXED.fullmatch(name))
                and first[1] == prefixed[2]
                and first[1].isdecimal()
            ):
                dropped[prefixed[1].lower()].append(name)
    # Gene:672 and Species:672 cannot both be of a KB whose ids are bare numbers.
    doubtful = set(chain(*dropped.values())) if len(dropped) > 1 else set()
    return {name: answer for name, answer in answers.items() if name not in doubtful}


def _keys_of_name(name: str, language: str | None) -> Iterator[_Key]:
    """The surest first. An article of another language's Wikipedia is not matched by its title."""
    yield "direct", name
    name = iris.id_in(name)
    yield "direct", name
    if qid := iris.qid_in(name):
        yield from (("direct", qid), ("qid", qid))
    if article := iris.article_in(name):
        if None in (language, article[0]) or language == article[0]:
            yield "direct", article[1]
        yield "article", f"{article[0] or language}:{article[1]}"
    if address := iris.address_in(name):
        yield "url", address
    for way in ("id", "alternative"):
        yield way, name
        if prefixed := _PREFIXED.fullmatch(name):
            yield f"prefixed {way}", f"{prefixed[1].lower()}:{prefixed[2]}"
    for way in ("id", "alternative"):
        if not prefixed:
            yield f"bare {way}", name
        elif not article:
            yield way, prefixed[2]


def _keys_of_entity(entity: Profile | _Answered) -> Iterator[_Key]:
    yield "direct", entity.id
    if entity.qid:
        yield "qid", entity.qid
    for way, name in [("id", entity.id), *(("alternative", a) for a in entity.alternative_ids)]:
        yield way, name
        if prefixed := _PREFIXED.fullmatch(name):
            yield f"prefixed {way}", f"{prefixed[1].lower()}:{prefixed[2]}"
            yield f"bare {way}", prefixed[2]
        elif "://" in name and (last := _LAST_PART.search(name)):
            yield f"bare {way}", last[1]
    for name in filter(None, (entity.id, entity.url, *entity.alternative_ids)):
        if address := iris.address_in(name):
            yield "url", address
            if article := iris.article_in(name):
                yield "article", f"{article[0]}:{article[1]}"
            elif qid := iris.qid_in(name):
                yield "qid", qid


def _ids(mention: LabelledSpan) -> list[str]:
    return [mention.entity, *mention.accept] if isinstance(mention.entity, str) else mention.accept


def _parts(name: str) -> list[str]:
    """Titles such as "C++" and "Paris,_Texas" are no lists, so all but `|` must join codes."""
    name = name.strip()
    if "://" in name:
        return _JOINED_URLS.split(name)
    parts = _JOINED.split(name)
    are_codes = all(re.fullmatch(r"\S*\d\S*|-", part) and part[0] != "_" for part in parts)
    return parts if are_codes else [part.strip() for part in name.split("|")]


def _pieces(mention: LabelledSpan, answers: _Answers) -> list[str]:
    wholes = (name if name in answers else name.strip() for name in _ids(mention))
    pieces = chain.from_iterable([n] if n in answers else _parts(n) for n in wholes)
    return [piece for piece in pieces if piece in answers or piece not in _NO_ID]


def _resolved(
    document: LabelledDocument, answers: _Answers, open_if_unknown: bool
) -> LabelledDocument:
    def resolved(mention: LabelledSpan) -> LabelledSpan:
        pieces = _pieces(mention, answers)
        known = list(dict.fromkeys(answers[piece] for piece in pieces if piece in answers))
        if not isinstance(mention.entity, str):
            return replace(mention, accept=known)
        if known:
            return replace(mention, entity=known[0], accept=known if len(known) > 1 else [])
        if pieces and all(map(iris.means_nil, pieces)):
            return replace(mention, entity=None, accept=[])
        return replace(mention, optional=True) if open_if_unknown or not pieces else mention

    return replace(document, mentions=list(map(resolved, document.mentions)))


def _report(
    given: Sequence[LabelledDocument], resolved: Sequence[LabelledDocument], answers: _Answers
) -> None:
    pairs = [
        (old, new)
        for before, after in zip(given, resolved, strict=True)
        for old, new in zip(before.mentions, after.mentions, strict=True)
        if before.counts(old) and isinstance(new.entity, str)
    ]
    lost = [old for old, new in pairs if new.optional]
    if changed := [(old.entity, new.entity) for old, new in pairs if old.entity != new.entity]:
        log.info("%d gold ids were resolved, such as %r to %r", len(changed), *changed[0])
    if partly := [
        piece
        for old, new in pairs
        for piece in _pieces(old, answers)
        if not new.optional
        and piece not in answers
        and piece not in _ids(old)
        and not iris.means_nil(piece)
    ]:
        log.warning("%d joined ids fit no single entity: %s", len(partly), _commonest(partly))
    if not lost:
        return
    ids = _commonest(str(mention.entity) for mention in lost)
    if len(lost) == len(pairs):
        raise InputError(f"none of the gold entities is in the KB: {ids}")
    kinds = [kind for mention in lost for kind in mention.types]
    log.warning(
        "%d of %d gold mentions count neither way, since their ids fit no entity of the KB, "
        "or several: %s%s",
        len(lost),
        len(pairs),
        ids,
        f"; by type, which --type picks: {_commonest(kinds)}" if kinds else "",
    )


def _commonest(names: Iterable[str]) -> str:
    return first_few([f"{name!r} ({count})" for name, count in Counter(names).most_common()])
