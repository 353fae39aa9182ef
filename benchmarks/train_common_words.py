"""Learns which English words are common. Usage: train_common_words.py DATA_FOLDER [KB_FOLDER]

It reads simplewiki's pages, and the abstracts of ncbi and habitats.
"""

import zlib
from collections import Counter
from pathlib import Path

import numpy as np
from bench import Bench, labelled, main
from marking import opened
from scipy import optimize, sparse, special

from wikiidrank.core.text.word_forms import COMMON_WORD_BITS, common_word_slots, part_hashes
from wikiidrank.core.text.words import WORD
from wikiidrank.training.labelled_texts import SENTENCE_END, own_texts

ROOT = Path(__file__).parent.parent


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
    for word, times in written.items():
        totals[word.lower()] += times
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


if __name__ == "__main__":
    main(train_common_words)
