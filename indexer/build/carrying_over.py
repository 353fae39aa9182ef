"""What a new build takes from the knowledge base that it replaces: the user's rules and labels."""

from contextlib import closing

from wikiidrank.core.errors import KnowledgeBaseError, NoKnowledgeBaseError
from wikiidrank.core.policy import Kind
from wikiidrank.core.progress import log
from wikiidrank.core.rules import Rule
from wikiidrank.indexer.engine import KEPT_LABELS, USERS_WORK, Engine, Writer
from wikiidrank.indexer.rules import stored_rules


def carry_over(engine: Engine, writer: Writer) -> tuple[list[Rule], Kind | None]:
    """Gives the rules and the old kind. It warns at the start, while stopping keeps the old KB."""
    try:
        with closing(engine.open()) as old:
            trained_on, kind, rules = old.info.trained_on, old.info.kind, stored_rules(old)
            encoder, changes = old.info.encoder, old.info.changes + old.info.earlier_changes
            work = {name: data for name in USERS_WORK if (data := old.attachment(name))}
    except NoKnowledgeBaseError:
        return [], None
    except KnowledgeBaseError as error:
        log.warning("any rules and labels of the KB that this replaces are lost: %s", error)
        return [], None
    for name, data in work.items():
        writer.attach(name, data)
    if changes:
        log.warning(
            "the KB that this replaces had %s by `update`, which the new one lacks unless its "
            "sources have the same; run `update` again afterwards",
            f"{changes:,} change{'s' * (changes > 1)}",
        )
    if encoder:
        log.warning("the new KB has no vectors; run `embed --encoder %s` again", encoder)
    if KEPT_LABELS in work:
        log.warning(
            "the new KB keeps the labels of the old one, but not its training; "
            "`wikiidrank train --add --kb %s` trains on them again",
            engine.address,
        )
    elif trained_on:
        log.warning(
            "the KB that this replaces was trained on %s; run `train` again afterwards, "
            "or use `update`, which keeps the training",
            trained_on,
        )
    return rules, kind
