"""Trains the mention finders in the package. Usage: train_finder.py DATA_FOLDER [KB_FOLDER]

They learn from gum-train, the train files in spans/, and the train splits of places, ncbi and
habitats. Which English words are common comes from simplewiki's pages and those abstracts.
"""

import random
import re
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from bench import Bench, labelled, main
from scipy import optimize, sparse, special

from wikiidrank import KnowledgeBase, Span
from wikiidrank.core.learning.crf import Crf
from wikiidrank.core.policy import Kind
from wikiidrank.core.progress import silent
from wikiidrank.core.text.languages import language
from wikiidrank.core.text.spelling import closed_up, speller
from wikiidrank.core.text.word_forms import COMMON_WORD_BITS, common_word_slots, part_hashes
from wikiidrank.core.text.words import WORD, folded_words
from wikiidrank.finder.abbreviations import long_forms, spelt_out
from wikiidrank.finder.mentions.learned.tagger import templates
from wikiidrank.indexer.store import Store
from wikiidrank.methods import configure
from wikiidrank.training.augmentation import Augmentation, misspelt, spellings
from wikiidrank.training.fit_detector import MarkedText, fit_detector
from wikiidrank.training.labelled_texts import SENTENCE_END, LabelledText, gold_texts, own_texts

ROOT = Path(__file__).parent.parent
SPANS = ("en-news", "en-posts", "en-web", "en-wikipedia", "de-news", "pt-news", "ru-news")
JOINED_CHARACTERS = 2000
PLAIN_WORDS = re.compile(r"(?<= )[a-z]{3,}(?: [a-z]{4,})?(?= )")
LISTS = 4


def opened(bench: Bench, name: str) -> Store:
    return KnowledgeBase.open(bench.kb(name))._current()


def train_common_words(bench: Bench) -> None:
    """Logistic regression on each word's parts, for how it is written inside a sentence."""
    texts = [text.text for text in own_texts(opened(bench, "simplewiki"))]
    texts += (
        d.text for n in ("ncbi", "habitats") for d in labelled(bench.data / n / "train.jsonl.gz")
    )
    sentences = (WORD.findall(s)[1:] for text in texts for s in SENTENCE_END.split(text))
    written = Counter(w for words in sentences if sum(map(str.islower, words)) > 2 for w in words)
    words = sorted({word.lower() for word in written if word.isalpha()})
    totals = Counter()
    for word, count in written.items():
        totals[word.lower()] += count
    shares = np.array([written[word] / totals[word] for word in words])
    weights = np.sqrt([min(totals[word], 400) for word in words])
    slots = common_word_slots(np.array(list(map(part_hashes, words)), np.uint32))
    used, columns = np.unique(slots, return_inverse=True)
    rows = np.arange(len(words)).repeat(slots.shape[1])
    matrix = sparse.csr_array((np.ones(slots.size), (rows, columns.ravel())))

    def loss(w: np.ndarray) -> tuple[float, np.ndarray]:
        z = matrix @ w
        value = weights @ (np.logaddexp(0, z) - shares * z) + 0.15 * w @ w
        return value, matrix.T @ (weights * (special.expit(z) - shares)) + 0.3 * w

    table, options = np.zeros(1 << COMMON_WORD_BITS, "<f2"), {"maxiter": 150}
    fit = optimize.minimize(loss, np.zeros(len(used)), jac=True, method="L-BFGS-B", options=options)
    table[used] = (fit.x * 16).round() / 16
    (ROOT / "core/text/common_words.bin").write_bytes(zlib.compress(table.tobytes()))


def span_texts(bench: Bench, name: str) -> list[LabelledText]:
    """Short documents are joined. These files seldom mark "Turkish", so it is left open."""
    texts, text, spans = [], "", []
    for document in labelled(bench.data / f"spans/{name}-train.jsonl.gz"):
        spans += (Span(m.start + len(text), m.end + len(text)) for m in document.mentions)
        text += f"{document.text}\n\n"
        if len(text) > JOINED_CHARACTERS:
            is_place = language(name[:2]).other_names
            places = (m for m in WORD.finditer(text) if is_place(m[0], folded_words(m[0])))
            left_open = tuple(Span(*match.span()) for match in places)
            texts.append(LabelledText(text, dict.fromkeys(spans), unlabelled=left_open))
            text, spans = "", []
    return texts


def recased(text: LabelledText, rng: random.Random) -> LabelledText:
    """Its sentences as a post, a headline or a shout, where that keeps their length."""
    cuts = [0, *(match.end() for match in SENTENCE_END.finditer(text.text)), len(text.text)]
    everywhere, pieces = rng.random() < 0.5, []
    for piece in (text.text[start:end] for start, end in pairwise(cuts)):
        headline = WORD.sub(lambda m: m[0][0].upper() + m[0][1:] if len(m[0]) > 2 else m[0], piece)
        new = (
            piece.lower() if everywhere else rng.choice([headline, headline, piece.upper(), piece])
        )
        pieces.append(new if len(new) == len(piece) else piece)
    return replace(text, text="".join(pieces))


def varied(text: LabelledText, code: str, surnames: list[str], rng: random.Random) -> LabelledText:
    """Some names get a weekday or a job beside them, as in news that spares its prepositions. Some
    become the first word of a longer, unknown name, and some are misspelt.
    """
    others, taken = (
        sorted(language(code).title_words),
        [*text.entities, *(text.unlabelled or ())],
    )
    letters, added, lengthened = list(text.text), [], {}
    names = sorted({text.text[span.start : span.end] for span in text.entities})
    longer = {
        n: rng.choice(surnames) for n in names if n.isalpha() and n.istitle() and rng.random() < 0.1
    }
    for span in sorted(text.entities):
        name, draw = text.text[span.start : span.end], rng.random()
        if any(o != span and o.start < span.end and span.start < o.end for o in taken):
            continue
        if name in longer:
            added.append((span.end, lengthened.setdefault(span, f" {longer[name]}")))
        elif draw < 0.06 and others:
            word = rng.choice(others)
            word = word.upper() if len(word) == 3 and rng.random() < 0.5 else word.title()
            added.append(rng.choice([(span.start, f"{word} "), (span.end, f" {word}")]))
        elif draw > 0.88 and len(typo := misspelt(name, rng)) == len(name):
            letters[span.start : span.end] = typo

    def moved(span: Span) -> Span:
        shift = sum(len(new) for at, new in added if at <= span.start)
        return Span(span.start + shift, span.end + shift + len(lengthened.get(span, "")))

    for at, new in reversed(added):
        letters.insert(at, new)
    return replace(
        text,
        text="".join(letters),
        entities={moved(s): None if s in lengthened else n for s, n in text.entities.items()},
        accepted={moved(s): numbers for s, numbers in text.accepted.items() if s not in lengthened},
        unlabelled=tuple(map(moved, text.unlabelled or ())),
        concepts=frozenset(map(moved, text.concepts)),
    )


def last_words(texts: list[LabelledText]) -> list[str]:
    names = (text.text[span.start : span.end] for text in texts for span in text.entities)
    return sorted({name.split()[-1] for name in names if " " in name and name.istitle()})


def queries(texts: list[LabelledText], rng: random.Random) -> list[LabelledText]:
    """Texts of one name alone, of a name and some other words, and of such words alone."""
    drawn = Augmentation(10, "query").of([text for text in texts if text.entities], rng)
    names = [replace(name, concepts=frozenset()) for name in drawn]
    plain = [run for text in texts for run in PLAIN_WORDS.findall(text.text)]
    longer = [replace(name, text=f"{name.text} {rng.choice(plain)}") for name in names[1::2]]
    return [
        *names[::2],
        *longer,
        *(LabelledText(run, {}) for run in rng.sample(plain, len(longer))),
    ]


def as_listed(name: str, code: str, rng: random.Random) -> str:
    """A list has most names as they are written, and some otherwise."""
    if bare := {speller(code).without_company_form(name)} - {name}:
        return rng.choice([name, *bare])
    if (respelt := spellings(name)) and rng.random() < 0.3:
        return rng.choice(respelt)
    others = [name.upper(), f"{name}, Inc.", f"{name} (other)", name.replace(" ", "-")]
    return rng.choice(others) if rng.random() < 0.15 else name


def identities(text: LabelledText, code: str) -> dict[Span, str]:
    """The same for the spellings of a name, its abbreviation, and a surname that stands for it."""
    spell, meanings = speller(code), long_forms(text.text, text.entities)
    names = {s: spelt_out(text.text[s.start : s.end], meanings) for s in text.entities}
    full = {name.split()[-1]: name for name in names.values() if name.istitle() and " " in name}
    bare = {s: spell.without_company_form(full.get(name, name)) for s, name in names.items()}
    return {s: closed_up(spell.normal(folded_words(name)).stems) for s, name in bare.items()}


def with_a_list(
    texts: list[LabelledText], code: str, words: list[str], place: Path, rng: random.Random
) -> tuple[list[LabelledText], Store]:
    """A user's list: half of the texts' names, with common words and pieces of the other names."""
    ids, forms = [identities(text, code) for text in texts], defaultdict(set)
    for text, by_span in zip(texts, ids, strict=True):
        for span, identity in by_span.items():
            forms[identity].add(text.text[span.start : span.end])
    names = {identity: max(sorted(written), key=len) for identity, written in sorted(forms.items())}
    listed = [i for i in rng.sample([*names], len(names) // 2) if i and not names[i].islower()]
    pieces = [rng.choice(name.split()) for name in rng.sample([*names.values()], len(names) // 8)]
    known = {name.lower() for written in forms.values() for name in written}
    others = {w for w in [*pieces, *words] if w.lower() not in known and len(w) > 1}
    entities = [{"id": i, "title": as_listed(names[i], code, rng)} for i in listed]
    entities += ({"id": f"other {word}", "title": word} for word in sorted(others))
    store = KnowledgeBase.build(entities, place, language=code)._current()
    numbers = store.reader.numbers(listed)
    labels = (
        {span: numbers.get(identity) for span, identity in by_span.items()} for by_span in ids
    )
    pairs = zip(texts, labels, strict=True)
    return [replace(text, entities=numbered, accepted={}) for text, numbered in pairs], store


def marked(
    texts: list[LabelledText], store: Store, kind: Kind, folds: range, **teaches: bool
) -> Iterator[MarkedText]:
    """All the forms of one document are in one fold."""
    stages = configure("fused", store, {"kind": kind})
    return (MarkedText(s, stages, n, **teaches) for s, n in zip(texts, folds, strict=True))


def texts_with_names(bench: Bench) -> Iterator[MarkedText]:
    rng, wiki = random.Random(0), opened(bench, "simplewiki")
    gum = gold_texts(labelled(bench.data / "marked/gum-train.jsonl.gz"), wiki)
    for name in ("gum", *SPANS):
        texts = gum if name == "gum" else span_texts(bench, name)
        code, is_gum, every = name[:2].replace("gu", "en"), name == "gum", range(len(texts))
        surnames = last_words(texts)
        texts = [varied(text, code, surnames, rng) for text in texts]
        if code == "en":
            yield from marked(texts, wiki, "wiki", every, teaches_links=is_gum)
            others = [recased(text, rng) for text in texts[::2]]
            yield from marked(others, wiki, "wiki", every[::2], teaches_links=is_gum)
        if is_gum:
            short = queries(texts, rng)
            yield from marked(short, wiki, "wiki", range(len(short)))
        for part in range(LISTS):
            some = texts[part::LISTS]
            written = sorted(
                {w for s in some for w in WORD.findall(s.text) if w.islower() or w.isdecimal()}
            )
            words = [
                rng.choice([w.title()] * 3 + [w.upper()])
                for w in rng.sample(written, len(written) // 25)
            ]
            some, store = with_a_list(some, code, words, bench.kbs / "list", rng)
            yield from marked(some, store, "names", every[part::LISTS])
            if part == 0:
                yield from marked([recased(s, rng) for s in some], store, "names", every[::LISTS])
        if code != "en":
            store = KnowledgeBase.build(
                [{"title": "Zzyzx"}], bench.kbs / "list", language=code
            )._current()
            yield from marked(texts, store, "names", every, teaches_links=False)
    places = opened(bench, "places")
    texts = gold_texts(labelled(bench.data / "places/train.jsonl.gz"), places)
    yield from marked(texts, places, "names", range(len(texts)), teaches_spans=False)


def texts_with_terms(bench: Bench) -> Iterator[MarkedText]:
    for name, times in (("ncbi", 1), ("habitats", 3)):
        store = opened(bench, name)
        texts = gold_texts(labelled(bench.data / name / "train.jsonl.gz"), store)
        yield from list(marked(texts, store, "terms", range(len(texts)))) * times


def train(name: str, texts: Iterator[MarkedText], *groups: str) -> None:
    detector, _ = fit_detector(list(texts), [], templates(*groups), Crf.untrained(), True, silent)
    (ROOT / f"finder/mentions/learned/{name}.bin").write_bytes(detector.to_bytes())


def ship(bench: Bench) -> None:
    train_common_words(bench)
    train("names", texts_with_names(bench), "looks", "words")
    # It must serve any thesaurus, so it knows no word of these two.
    train("terms", texts_with_terms(bench), "looks", "lexicon")


if __name__ == "__main__":
    main(ship)
