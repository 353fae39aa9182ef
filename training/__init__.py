"""Fitting the methods to a user's labels, or to a knowledge base's own links."""

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import closing
from inspect import isfunction

import msgspec
from msgspec.structs import replace

from wikiidrank.core import plugins
from wikiidrank.core.progress import Progress, log
from wikiidrank.core.rules import Rule
from wikiidrank.core.stored import Info
from wikiidrank.core.text.words import folded_words
from wikiidrank.formats.files.opening import InputFile
from wikiidrank.formats.labels.label_set import LabelSet
from wikiidrank.indexer import journal
from wikiidrank.indexer.engine import DETECTOR, KEPT_LABELS, MODEL, Engine, Writer
from wikiidrank.indexer.rules import joined, stored_rules, write_rules
from wikiidrank.indexer.store import Store
from wikiidrank.indexer.stored_formats import Part
from wikiidrank.methods import method_name, ranker_type
from wikiidrank.ranker.base import Ranker, Settings
from wikiidrank.ranker.fused.label_counts import LabelCounts
from wikiidrank.training.learned_names import LearnedNames
from wikiidrank.training.masking import remembering
from wikiidrank.training.material import material
from wikiidrank.training.method_trainer import MethodTrainer
from wikiidrank.training.own_finder import METHOD, fit_finder
from wikiidrank.training.report import in_plain_words
from wikiidrank.training.splits import MANY_MENTIONS, MIN_DOCUMENTS, Corpus

Method = str | type[Ranker]

_OWN_LINKS = "its own links"


def train(
    engine: Engine,
    files: Iterable[InputFile],
    methods: Sequence[Method],
    progress: Progress,
    complete: bool | None = None,
    add: bool = False,
) -> dict[str, float]:
    """Store what is learned with the KB, and give each method's accuracy before and after.

    Labels replace the names and the finder that earlier labels taught; with `add`, those are among
    them. The KB's own links teach neither, and leave them as they are.

    The documents that are scored have no part in the fit that is scored, nor in choosing when it
    stops, and each is linked without its own names.
    """
    with engine.amend() as writer, closing(engine.open()) as reader:
        store, info = Store(reader), reader.info
        corpus, gold, rules = material(files, store, complete, add)
        _keep(gold, rules, store, writer)
        if corpus is None:
            journal.clear(writer)
            writer.commit(info)
            return {}
        methods = methods or _suited(store)
        learns_names = gold is not None and not store.format.lack(Part.LEARNED_NAMES)
        no_names = names = LearnedNames.unchanged()
        if learns_names:
            no_names, names = LearnedNames.of([], store), LearnedNames.of(corpus.texts, store)
        before, after = (remembering(each.tried_on(store)) for each in (no_names, names))
        trained, report = _fitted(methods, corpus, before, after, progress)
        if learns_names and METHOD in methods:
            taught, is_complete, f1 = fit_finder(corpus, before, after, trained[METHOD], progress)
            writer.attach(DETECTOR, taught.to_bytes())
            info, report = replace(info, learned_mentions=is_complete), report | f1
            if corpus.mentions >= MANY_MENTIONS and corpus.fits_weights:
                trained[METHOD] = _last_fit(corpus, after, progress)
        if METHOD in methods:
            trained[METHOD] |= _label_counts(corpus if gold else None, store)
        if learns_names:
            info = names.write(writer, info)
        writer.attach(MODEL, msgspec.json.encode(trained))
        journal.clear(writer)
        writer.commit(replace(info, trained_on=gold.name if gold else _with_own_links(info)))
    if gold is None:
        _say_what_was_replaced(store, methods)
    elif learns_names and METHOD in methods:
        for sentence in in_plain_words(report, corpus.scoring, METHOD):
            log.info("%s", sentence)
    return report


def _fitted(
    methods: Sequence[Method], corpus: Corpus, before: Store, after: Store, progress: Progress
) -> tuple[dict[str, Settings], dict[str, float]]:
    """The settings of every method that has any, and the figures of these."""
    trained, report = dict(after.trained), corpus.sizes()
    if not corpus.fits_weights:
        log.info(
            "the labels are in use, but no weights were fitted: that takes %d documents with links",
            MIN_DOCUMENTS,
        )
        return trained | {method_name(method): {} for method in methods}, report
    for method in methods:
        trainer = MethodTrainer(method, corpus, after, progress)
        trained[method_name(method)] = settings = trainer.fit()
        report |= trainer.report(settings, before)
    return trained, report


def _label_counts(labelled: Corpus | None, store: Store) -> Settings:
    """Without labels, those of the last training stay."""
    if labelled is None:
        earlier = store.trained.get(METHOD, {}).get("label_counts")
        return {"label_counts": earlier} if earlier else {}
    nil = Counter(
        " ".join(folded_words(text.text[span.start : span.end]))
        for text in labelled.texts
        for span, number in text.entities.items()
        if number is None
    )
    if labelled.fits_weights and not nil:
        return {}
    return {"label_counts": msgspec.to_builtins(LabelCounts(dict(nil), labelled.fits_weights))}


def _keep(labels: LabelSet | None, rules: Sequence[Rule], store: Store, writer: Writer) -> None:
    if rules:
        write_rules(writer, joined(stored_rules(store.reader), rules, store))
        log.info("taking %d rule%s from the labels", len(rules), "s" * (len(rules) > 1))
    if labels and labels.documents:
        writer.attach(KEPT_LABELS, labels.to_bytes())


def _last_fit(corpus: Corpus, store: Store, progress: Progress) -> Settings:
    log.info(
        "the figures are of a first fit; the one that is stored also learns from the %d documents "
        "that they were measured on",
        len(corpus.scoring),
    )
    return MethodTrainer(METHOD, corpus.unscored(), store, progress).fit()


def _with_own_links(info: Info) -> str:
    if info.trained_on in (None, _OWN_LINKS):
        return _OWN_LINKS
    return f"{info.trained_on}".removesuffix(f" and {_OWN_LINKS}") + f" and {_OWN_LINKS}"


def _say_what_was_replaced(earlier: Store, methods: Sequence[Method]) -> None:
    labelled = earlier.info.trained_on
    refitted = [name for name in map(method_name, methods) if name in earlier.trained]
    if refitted and labelled != _OWN_LINKS:
        log.warning(
            "this replaces the fit of %s to %s; the learned names and the finder stay",
            ", ".join(refitted),
            labelled,
        )


def _suited(store: Store) -> list[str]:
    """The package's own methods for this kind of KB, and the plugins that define `fit`."""
    rankers = {name: ranker_type(name) for name in sorted(plugins.registered("rankers"))}
    return [
        name
        for name, ranker in rankers.items()
        if ranker.needs_network == (store.info.target_type is not None)
        and (ranker.__module__.startswith("wikiidrank.") or isfunction(vars(ranker).get("fit")))
    ]
