"""From trust scores to decisions."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from wikiidrank.core.arrays import Flags, Floats


def top_share(scores: Floats, share: float) -> Flags:
    chosen = np.zeros(len(scores), bool)
    chosen[np.argsort(-scores, kind="stable")[: round(share * len(scores))]] = True
    return chosen


def top_for_each_name(scores: Floats, names: Sequence[list[str]], k: int) -> Flags:
    chosen, taken = np.zeros(len(scores), bool), Counter[str]()
    for text in np.argsort(-scores, kind="stable").tolist():
        taken.update(names[text])
        chosen[text] = any(taken[name] <= k for name in names[text])
    return chosen
