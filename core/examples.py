"""A passage with its right answers, to learn from."""

from typing import NamedTuple

from wikiidrank.core.passage import Passage

NONE, UNLABELLED = -1, -2


class TrainingExample(NamedTuple):
    passage: Passage
    answers: list[int]
    """For each mention, the position of the right one among its candidates; NONE if no candidate
    is right, and UNLABELLED if that is not known."""
    weight: float = 1.0

    @property
    def right_rows(self) -> list[int]:
        """The rows of the passage that are right."""
        pairs = zip(self.passage.row_ranges, self.answers, strict=True)
        return [rows.start + answer for rows, answer in pairs if answer >= 0]
