"""The rules that a knowledge base holds: reading them, and changing them in one step."""

from collections.abc import Collection, Iterable, Sequence
from contextlib import closing

import msgspec

from wikiidrank.core.errors import InputError, KnowledgeBaseError, first_few, likely_meant
from wikiidrank.core.progress import log
from wikiidrank.core.records import title_to_id
from wikiidrank.core.rules import Rule
from wikiidrank.core.stored import Field
from wikiidrank.core.text.words import folded_words, label_key, tidy
from wikiidrank.indexer import journal
from wikiidrank.indexer.engine import RULES, Engine, Reader, Writer
from wikiidrank.indexer.store import Store


def stored_rules(reader: Reader) -> list[Rule]:
    try:
        return msgspec.json.decode(reader.attachment(RULES) or b"[]", type=list[Rule])
    except ValueError as error:
        raise KnowledgeBaseError(f"the rules of the KB are damaged ({error})") from None


def change_rules(
    engine: Engine, added: Sequence[Rule], removed: Collection[str] = (), replace: bool = False
) -> None:
    """`removed` are words, entities or types. With `replace`, all the old rules go."""
    with engine.amend() as writer, closing(engine.open()) as reader:
        store, old = Store(reader), stored_rules(reader)
        kept = [] if replace else _without(old, removed)
        if (new := joined(kept, added, store)) != old:
            write_rules(writer, new)
            changed = {str(rule): rule for rule in old + new}
            unchanged = set(map(str, old)) & set(map(str, new))
            _record([changed[name] for name in changed.keys() - unchanged], store, writer)
            writer.commit(reader.info)


def write_rules(writer: Writer, rules: Sequence[Rule]) -> None:
    writer.attach(RULES, msgspec.json.encode(rules))


def joined(kept: Sequence[Rule], added: Sequence[Rule], store: Store) -> list[Rule]:
    """One that the KB holds already may name an entity that it has lost since."""
    held = set(map(str, stored_rules(store.reader)))
    _check([rule for rule in added if str(rule) not in held], store)
    rules = {rule.subject: rule for rule in kept}
    for rule in added:
        if (earlier := rules.get(rule.subject, rule)) != rule:
            log.info("the rule `%s` replaces `%s`", rule, earlier)
        rules[rule.subject] = rule
    return list(rules.values())


def names_written_otherwise(rules: Iterable[Rule], store: Store) -> dict[str, set[str]]:
    """For a rule's words, the names of other entities that differ from them only in case."""
    worded = {rule.words: rule.entity for rule in rules if rule.words}
    keys = {words: label_key(folded_words(words)) for words in worded}
    labels = store.labels(keys.values())
    numbers = store.reader.numbers(sorted(set(filter(None, worded.values()))))
    return {
        words: {
            sense.form
            for sense in labels[key].senses
            if sense.field is not Field.LEARNED
            and sense.entity != numbers.get(worded[words])
            and sense.form != words
            and sense.form.lower() == words.lower()
        }
        for words, key in keys.items()
        if key in labels
    }


def is_another_name(name: str, rule: Rule, store: Store) -> bool:
    """Whether it names an entity that the rule does not: "AIDS", beside a rule on "aid"."""

    def entities(words: str) -> set[int]:
        labels = store.labels([label_key(folded_words(words))]).values()
        return {s.entity for label in labels for s in label.senses if s.field is not Field.LEARNED}

    others = entities(name) - entities(rule.words)
    return any(entity.id != rule.entity for entity in store.profiles(others).values())


def warn_of_idle_rules(rules: Iterable[Rule], gone: Collection[str]) -> None:
    if idle := [f"`{rule}`" for rule in rules if rule.entity and rule.entity in gone]:
        log.warning("these rules do nothing until their entities are back: %s", first_few(idle))


def _without(rules: list[Rule], removed: Collection[str]) -> list[Rule]:
    subjects, unwanted = {tidy(rule.subject[1]) for rule in rules}, set(map(tidy, removed))
    for stranger in sorted(unwanted - subjects):
        hint = likely_meant(stranger, subjects)
        raise InputError(f"there is no rule on {stranger!r}{hint}; nothing was changed")
    return [rule for rule in rules if tidy(rule.subject[1]) not in unwanted]


def _check(rules: Sequence[Rule], store: Store) -> None:
    known = store.profiles_by_id([rule.entity for rule in rules if rule.entity])
    for rule in rules:
        if rule.entity and rule.entity not in known:
            hint = likely_meant(rule.entity, store.profiles_by_id([title_to_id(rule.entity)]))
            raise InputError(
                f"the rule `{rule}`: there is no entity with the id {rule.entity!r}{hint}; "
                "nothing was changed"
            )
        if rule.type and store.types is not None and rule.type not in store.types:
            hint = likely_meant(rule.type, store.types)
            raise InputError(f"no entity has the type {rule.type!r}{hint}; nothing was changed")
    for words, names in names_written_otherwise(rules, store).items():
        if names:
            log.info("the rule on %r leaves the KB's name %r alone", words, min(names))


def _record(changed: list[Rule], store: Store, writer: Writer) -> None:
    """So that `enrich` links again only the texts that these rules may touch."""
    if any(rule.type for rule in changed):
        journal.clear(writer)
        return
    left_out = store.profiles_by_id([rule.entity for rule in changed if not rule.words])
    names = [rule.words for rule in changed if rule.words]
    for entity in left_out.values():
        names += [*(name.form for name in entity.names), *entity.weak_forms]
    labels = sorted({" ".join(folded_words(name)) for name in names})
    revision = journal.revision(store.reader)
    update = journal.Update(revision, store.info.changes, sorted(left_out), labels, [])
    journal.record(update, store.reader, writer)
