"""Wikidata's JSON dump as a source."""

from collections import defaultdict
from collections.abc import Iterator

from wikiidrank.core.progress import log
from wikiidrank.core.records import Entity
from wikiidrank.core.text.words import tidy
from wikiidrank.formats.files.opening import InputFile
from wikiidrank.formats.source import Source
from wikiidrank.formats.vocabularies.common import language_rank, other_names
from wikiidrank.formats.wikis.wikidata_items import Item, is_wikidata, read_items

_INSTANCE_OF, _SUBCLASS_OF, _DIFFERENT_FROM = "P31", "P279", "P1889"
_WIKIMEDIA_PAGES = {
    *("Q4167410", "Q22808320", "Q66480449", "Q61996773"),  # Disambiguation, and that of names
    *("Q13406463", "Q15623926"),  # Lists and set indices
    *("Q4167836", "Q15407973", "Q15647814", "Q24046192"),  # Categories
    *("Q11266439", "Q15184295", "Q4663903", "Q14204246"),  # Templates, modules, portals, projects
    *("Q11753321", "Q17442446"),  # Navigation boxes, and any other internal item
}


class Wikidata(Source):
    def recognizes(self, file: InputFile) -> bool:
        return is_wikidata(file)

    def read(self, file: InputFile) -> Iterator[tuple[int, Entity]]:
        wanted, language = self.options.wikidata, self.options.language
        classes = (
            _with_subclasses(set(wanted.classes), file)
            if wanted.subclasses
            else set(wanted.classes)
        )
        conditions = [keys for keys in (wanted.properties, wanted.sites, wanted.classes) if keys]
        sole = next(
            (f'"{keys[0]}"' for keys in conditions if len(keys) == 1 and keys[0][0] != "Q"), ""
        )
        sites, kept, unnamed = wanted.sites, 0, 0
        for line, item in read_items(file, sole):
            try:
                if not self._is_wanted(item, classes, sites):
                    continue
                entity = _entity(item, language)
            except ValueError as error:
                file.reject(f"{item.id}: {error}", line)
                continue
            if entity:
                kept += 1
                yield line, entity
            else:
                unnamed += 1
        if unnamed:
            log.warning(
                "%s: items without a label in %r are left out: %d", file.name, language, unnamed
            )
        elif conditions and not kept:
            log.warning("%s: no item meets all the --wikidata options", file.name)

    def _is_wanted(self, item: Item, classes: set[str], sites: list[str]) -> bool:
        wanted = self.options.wikidata
        for keys, held in ((wanted.properties, item.claims), (sites, item.sitelinks)):
            if keys and not any(key in held for key in keys):
                return False
        kinds = item.targets(_INSTANCE_OF)
        return not classes.isdisjoint(kinds) if classes else _WIKIMEDIA_PAGES.isdisjoint(kinds)


def _entity(item: Item, language: str) -> Entity | None:
    held = {*item.labels, *item.aliases, *item.descriptions}
    ranked = ((language_rank(tag, language), tag) for tag in held)
    tags = [tag for _, tag in sorted(pair for pair in ranked if pair[0] is not None)]
    names = [*item.texts(item.labels, tags), *filter(None, [item.article(f"{language}wiki")])]
    if not names:
        return None
    title = tidy(names[0])
    targets = (item.targets(key) for key in item.claims if key != _DIFFERENT_FROM)
    return Entity(
        id=item.id,
        title=title,
        aliases=other_names([*names, *item.texts(item.aliases, tags)], title),
        links=sorted({target for of_property in targets for target in of_property}),
        text=next(iter(item.texts(item.descriptions, tags)), ""),
        type=next(iter(item.targets(_INSTANCE_OF)), None),
        popularity=len(item.sitelinks),
        url=f"https://www.wikidata.org/wiki/{item.id}",
        qid=item.id,
    )


def _with_subclasses(classes: set[str], file: InputFile) -> set[str]:
    """A class may stand after its instances, so this takes a pass of its own."""
    if not file.path.is_file():
        raise file.error("--wikidata-subclasses reads the dump twice, so it cannot be a pipe")
    log.info("%s: reading it once for the subclasses", file.name)
    below = defaultdict(list)
    with file.reopened() as again:
        for line, item in read_items(again, f'"{_SUBCLASS_OF}"'):
            try:
                for parent in item.targets(_SUBCLASS_OF):
                    below[parent].append(item.id)
            except ValueError as error:
                again.reject(f"{item.id}: {error}", line)
    waiting = list(classes)
    while waiting:
        children = below.pop(waiting.pop(), [])
        classes.update(children)
        waiting += children
    return classes
