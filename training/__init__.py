"""Fitting the methods to a user's labels, or to a knowledge base's own links."""

from collections.abc import Sequence
from inspect import isfunction

import msgspec
from msgspec.structs import replace

from wikiidrank.core import plugins
from wikiidrank.core.errors import UsageError
from wikiidrank.core.progress import Progress
from wikiidrank.formats.files import InputFile
from wikiidrank.indexer import journal
from wikiidrank.indexer.engine import MODEL, Engine
from wikiidrank.indexer.store import Store
from wikiidrank.methods import method_name, ranker_type
from wikiidrank.ranker.base import Ranker, Settings
from wikiidrank.training.corpus import Corpus
from wikiidrank.training.trainer import MethodTrainer

Method = str | type[Ranker]


def train(
    engine: Engine, gold: InputFile | None, methods: Sequence[Method], progress: Progress
) -> dict[str, float]:
    """Store the fit with the KB, and give each method's accuracy before and after it.

    The documents that are scored have no part in the fit, nor in choosing when it stops.
    """
    with engine.amend() as writer:
        store = Store(engine.open())
        is_network = store.info.target_type is not None
        if is_network and gold is None:
            raise UsageError(
                "a network learns from documents; name a file of them (no labels needed)"
            )
        corpus = Corpus.unlabelled(gold) if is_network and gold else Corpus.labelled(store, gold)
        trained: dict[str, Settings] = dict(store.trained) if methods else {}
        report = corpus.sizes()
        for method in methods or _suited(is_network):
            trainer = MethodTrainer(method, corpus, store, progress)
            trained[method_name(method)] = settings = trainer.fit()
            report |= trainer.report(settings)
        writer.attach(MODEL, msgspec.json.encode(trained))
        journal.clear(writer)
        writer.commit(replace(store.info, trained_on=gold.path.name if gold else "its own links"))
    return report


def _suited(is_network: bool) -> list[str]:
    """The package's own methods for this kind of KB, and the plugins that define `fit`."""
    rankers = {name: ranker_type(name) for name in sorted(plugins.registered("rankers"))}
    return [
        name
        for name, ranker in rankers.items()
        if ranker.needs_network == is_network
        and (ranker.__module__.startswith("wikiidrank.") or isfunction(vars(ranker).get("fit")))
    ]
