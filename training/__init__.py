"""Fitting the methods to a user's labels, or to a knowledge base's own links."""

from collections.abc import Sequence
from inspect import isfunction

import msgspec
from msgspec.structs import replace

from wikiidrank.core import plugins
from wikiidrank.core.errors import UsageError
from wikiidrank.core.progress import Progress, log
from wikiidrank.formats.files import InputFile
from wikiidrank.indexer import journal
from wikiidrank.indexer.engine import DETECTOR, MODEL, Engine
from wikiidrank.indexer.store import Store
from wikiidrank.methods import method_name, ranker_type
from wikiidrank.ranker.base import Ranker, Settings
from wikiidrank.training.corpus import MANY_MENTIONS, Corpus
from wikiidrank.training.finding import METHOD, fit_finder
from wikiidrank.training.masking import remembering
from wikiidrank.training.names import LearnedNames
from wikiidrank.training.trainer import MethodTrainer

Method = str | type[Ranker]


def train(
    engine: Engine, gold: InputFile | None, methods: Sequence[Method], progress: Progress
) -> dict[str, float]:
    """Store the names and the fit with the KB, and give each method's accuracy before and after.

    The documents that are scored have no part in the fit that is scored, nor in choosing when it
    stops, and each is linked without its own names. With many labels, the default method is then
    fitted once more, to all of them.
    """
    with engine.amend() as writer:
        store = Store(engine.open())
        corpus = _corpus(store, gold)
        trained: dict[str, Settings] = dict(store.trained) if methods else {}
        report, names = corpus.sizes(), LearnedNames.of(corpus.sources, store)
        with LearnedNames.of([], store).tried_on(store) as before, names.tried_on(store) as after:
            before, after = remembering(before), remembering(after)
            for method in (fitted := methods or _suited(store)):
                trainer = MethodTrainer(method, corpus, after, progress)
                trained[method_name(method)] = settings = trainer.fit()
                report |= trainer.report(settings, before)
            info = store.info
            if METHOD in fitted:
                detector = None
                if gold and store.has_normal_forms:
                    detector, f1 = fit_finder(corpus, before, after, trained[METHOD], progress)
                    report |= f1
                if gold and store.has_normal_forms and corpus.mentions >= MANY_MENTIONS:
                    trained[METHOD] = MethodTrainer(
                        METHOD, corpus.undivided(), after, progress
                    ).fit()
                writer.attach(DETECTOR, detector.to_bytes() if detector else b"")
                info = replace(info, learned_mentions=detector is not None)
        info = names.write(writer, info)
        writer.attach(MODEL, msgspec.json.encode(trained))
        journal.clear(writer)
        writer.commit(replace(info, trained_on=gold.path.name if gold else "its own links"))
    return report


def _corpus(store: Store, gold: InputFile | None) -> Corpus:
    if store.info.target_type is None:
        if gold and not store.has_normal_forms:
            log.warning("a KB of format 1 cannot learn names; run `wikiidrank upgrade` first")
        return Corpus.labelled(store, gold)
    if gold is None:
        raise UsageError("a network learns from documents; name a file of them (no labels needed)")
    return Corpus.unlabelled(gold)


def _suited(store: Store) -> list[str]:
    """The package's own methods for this kind of KB, and the plugins that define `fit`."""
    rankers = {name: ranker_type(name) for name in sorted(plugins.registered("rankers"))}
    return [
        name
        for name, ranker in rankers.items()
        if ranker.needs_network == (store.info.target_type is not None)
        and (ranker.__module__.startswith("wikiidrank.") or isfunction(vars(ranker).get("fit")))
    ]
