"""Telling the texts that mean a domain's names from those that only hold the same words."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from tempfile import TemporaryDirectory
from typing import Annotated, Any, Literal

import numpy as np
from msgspec import Meta, Struct

from wikiidrank.core.arrays import Floats
from wikiidrank.core.errors import InputError, UsageError, unknown
from wikiidrank.core.progress import Progress, log, silent, track
from wikiidrank.core.records import Document, Filtered
from wikiidrank.core.text.segmentation import content_terms, is_chinese
from wikiidrank.finder.candidates.settings import Share
from wikiidrank.finder.name_list import NameList, plain
from wikiidrank.formats.documents import as_documents
from wikiidrank.formats.files.opening import InputFile, StrPath
from wikiidrank.formats.texts import read_names
from wikiidrank.methods import from_settings
from wikiidrank.selector.cutoff import top_for_each_name, top_share


class _Settings(Struct, frozen=True):
    method: Literal["fused", "tremenrank"] = "fused"
    eta: Annotated[float, Meta(gt=0, le=1)] | None = None
    alpha: Annotated[float, Meta(ge=0, lt=1)] = 0.85
    epsilon: Annotated[float, Meta(gt=0, le=1)] = 0.9
    min_texts: Annotated[int, Meta(ge=1)] = 2
    language: str | None = None
    share: Share | None = None
    threshold: Share | None = None
    top: Annotated[int, Meta(ge=1)] | None = None


class NameFilter:
    """Scores texts by whether the names in them are meant in the sense of one domain.

    `names` is a file, a list, or a mapping from each name to its seed (a ticker, say).
    A text is trusted if it matches one of the `seeds` patterns, or holds a name and its seed.
    docs/filter.md lists the settings.
    """

    def __init__(
        self,
        names: StrPath | Iterable[str] | Mapping[str, str | Sequence[str] | None],
        seeds: str | Iterable[str] = (),
        *,
        engine: StrPath | None = None,
        **settings: Any,
    ) -> None:
        if settings.get("method", "fused") not in (methods := ("fused", "tremenrank")):
            raise unknown("method", settings["method"], methods)
        self._settings: _Settings = from_settings(settings, _Settings)[0]
        try:
            self._patterns = [
                re.compile(s, re.I) for s in ([seeds] if isinstance(seeds, str) else seeds)
            ]
        except re.error as error:
            raise UsageError(
                f"the seed pattern {error.pattern!r} does not compile: {error}"
            ) from None
        if (
            sum(getattr(self._settings, name) is not None for name in ("share", "threshold", "top"))
            > 1
        ):
            raise UsageError("choose one cut-off: share, threshold or top")
        self._names = NameList(_with_seeds(names))
        self._engine = engine

    def filter(
        self,
        texts: Iterable[str | Document | Mapping[str, Any]],
        trusted: str | Iterable[str] = (),
        progress: Progress = silent,
    ) -> list[Filtered]:
        """A verdict for each text, in order. `trusted` holds the ids of further seeds."""
        results, named, contents = [], [], []
        for position, document in enumerate(as_documents(texts), 1):
            names = self._names.find(plain(document.text))
            results.append(Filtered(document.id or str(position), 0.0, False, names))
            if names:
                named.append(results[-1])
                contents.append(document.text)
        if not named:
            log.warning("no text holds any of the names, such as %r", self._names.example)
            return results
        trusted = {trusted} if isinstance(trusted, str) else set(trusted)
        seeds = self._seeds(named, contents) | _trusted(named, results, trusted)
        if not seeds.any():
            log.warning("without seeds, the sense that the texts use most alike counts as relevant")
        scores = self._scores(named, contents, seeds, progress)
        for result, score, relevant in zip(
            named, scores.tolist(), self._decide(named, scores), strict=True
        ):
            result.score, result.relevant = float(f"{score:.6g}"), bool(relevant)
        return results

    def _seeds(self, named: list[Filtered], contents: list[str]) -> Any:
        seeds = np.zeros(len(named), bool)
        if self._names.has_seeds:
            pairs = zip(contents, named, strict=True)
            seeds |= [self._names.is_seeded(text, result.names) for text, result in pairs]
            if not seeds.any():
                log.warning("no text holds a name together with its seed")
        for pattern in self._patterns:
            if not any(matches := [bool(pattern.search(text)) for text in contents]):
                raise InputError(
                    f"the seed pattern {pattern.pattern!r} matches no text with a name"
                )
            seeds |= matches
        return seeds

    def _scores(
        self, named: list[Filtered], contents: list[str], seeds: Any, progress: Progress
    ) -> Floats:
        # These need scipy, which importing the package should not wait for.
        from wikiidrank.indexer.text_index import index_texts
        from wikiidrank.ranker.tremenrank import choose_eta, trust
        from wikiidrank.ranker.tremenrank.self_training import self_trained

        settings = self._settings
        language = settings.language or ("zh" if is_chinese(contents) else "en")
        terms = [
            content_terms(self._names.without_names(plain(text)), language)
            for text in track(contents, "Reading words", len(contents), progress)
        ]
        with TemporaryDirectory(prefix="wikiidrank-") as scratch:
            index = index_texts(self._engine or scratch, terms, settings.min_texts)
        del terms
        eta = settings.eta or choose_eta(index, seeds, progress)
        r = trust(index, seeds, eta, settings.alpha, settings.epsilon, progress).clip(min=0)
        if settings.method == "tremenrank":
            return r / float(r.max())
        numbers: dict[str, int] = {}
        names = [np.array([numbers.setdefault(n, len(numbers)) for n in r.names]) for r in named]
        return self_trained(index, names, seeds, r)

    def _decide(self, named: list[Filtered], scores: Floats) -> Any:
        settings = self._settings
        if settings.top is not None:
            return top_for_each_name(scores, [result.names for result in named], settings.top)
        if settings.threshold is not None:
            return scores >= settings.threshold
        if settings.share is not None or settings.method == "tremenrank":
            return top_share(scores, 0.5 if settings.share is None else settings.share)
        return scores >= 0.5


def _with_seeds(names: Any) -> dict[str, list[str]]:
    if isinstance(names, str | os.PathLike):
        with InputFile(names) as file:
            return read_names(file)
    seeds = names if isinstance(names, Mapping) else dict.fromkeys(names)
    if not any(name.strip() for name in seeds):
        raise InputError("the list of names is empty")
    return {
        name: [*filter(None, [s] if isinstance(s, str) else s or ())] for name, s in seeds.items()
    }


def _trusted(named: list[Filtered], results: list[Filtered], ids: set[str]) -> Any:
    if strangers := sorted(ids - {result.id for result in results}):
        raise InputError(
            f"{len(strangers)} trusted ids, such as {strangers[0]!r}, belong to no text"
        )
    return np.array([result.id in ids for result in named])
