"""A text for the page to open with, from the knowledge base in use."""

from wikiidrank.core.stored import Profile
from wikiidrank.indexer.store import Store
from wikiidrank.linker import Linker

_ENTITIES_TO_SEE = 300
_LEAST_SUMMARY = 80
_TEXTS_TO_TRY = 20
_NAMED = 3


def sample_text(linker: Linker) -> str:
    """Of some texts, the one that shows the most entities."""

    def best(store: Store) -> str:
        texts = _texts(store)
        shown = [len({m.entity for m in r.mentions} - {None}) for r in linker.link_many(texts)]
        return texts[shown.index(max(shown))]

    return linker.kb._read(lambda store: store.derived("sample text", lambda: best(store)))


def _texts(store: Store) -> list[str]:
    """What it says of well-known entities, and last some names, for a KB without texts."""
    numbers = range(0, store.info.numbers, store.info.numbers // _ENTITIES_TO_SEE + 1)
    wanted_type = store.info.target_type
    entities = [
        entity
        for entity in store.reader.profiles(numbers).values()
        if not entity.vacant and wanted_type in (None, entity.type)
    ]
    entities.sort(key=lambda entity: (-entity.popularity, entity.number))
    described = [e for e in entities if len(_sentences(e)) >= _LEAST_SUMMARY][:_TEXTS_TO_TRY]
    names = list(dict.fromkeys(map(_name, entities)))[:_NAMED]
    return [*map(_description, described), "; ".join(names) + "." * bool(names)]


def _description(entity: Profile) -> str:
    name, text = _name(entity), _sentences(entity)
    return text if name.casefold() in text.casefold() else f"{name}: {text}"


def _sentences(entity: Profile) -> str:
    """Without the sentence in which a summary is cut off. Of a list, nothing is left."""
    text = " ".join(entity.summary.split())
    return text[: text.rfind(". ") + 1] if text.endswith("…") else text


def _name(entity: Profile) -> str:
    return entity.title.partition(" (")[0]
