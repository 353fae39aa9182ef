"""One progress for all the passes of a build, so that the time left is that of the whole."""

from collections.abc import Iterable, Iterator

from wikiidrank.core.progress import Item, Progress

STEPS = READING, LINKS, ENTITIES, COUNTING, LABELS = (
    "Reading",
    "Resolving links",
    "Writing entities",
    "Counting labels in text",
    "Writing labels",
)
# Each step's thousandths of the time, as measured.
_OF_DUMP = (550, 190, 130, 50, 80)
_OF_TABLE = (80, 170, 330, 10, 410)


class Overall:
    def __init__(self, progress: Progress) -> None:
        self._progress, self._done = progress, 0
        self.is_dump = False

    def report(self, step: str, share: float) -> None:
        weights, at = _OF_DUMP if self.is_dump else _OF_TABLE, STEPS.index(step)
        self._done = max(self._done, round(sum(weights[:at]) + weights[at] * min(share, 1)))
        self._progress(step, self._done, sum(weights))

    def track(self, items: Iterable[Item], step: str, total: int) -> Iterator[Item]:
        self.report(step, 0)
        for done, item in enumerate(items, 1):
            yield item
            self.report(step, done / total)
