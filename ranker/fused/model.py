"""The fused ranker's model as plain data: the features that it uses, and its two perceptrons."""

from functools import cache
from importlib.resources import files
from typing import Literal

import msgspec

from wikiidrank.core.learning.perceptron import Perceptron, StoredPerceptron
from wikiidrank.ranker.fused.evidence import Inputs


class Model(msgspec.Struct):
    features: Literal[1] | tuple[tuple[str, ...], tuple[str, ...]]
    """The names of the local and of the collective ones. The first release wrote 1."""
    rounds: tuple[StoredPerceptron, StoredPerceptron]
    similar: bool = False
    """Whether it was fitted to the candidates of the search for similar names."""

    def __post_init__(self) -> None:
        local, collective = map(len, self.inputs)
        if [len(each.centre) for each in self.rounds] != [local, local + collective]:
            raise ValueError("the model's weights do not fit its features; run `train` again")

    @classmethod
    def of(cls, inputs: Inputs, first: Perceptron, second: Perceptron, similar: bool) -> "Model":
        return cls((inputs.local, inputs.collective), (first.stored(), second.stored()), similar)

    @property
    def inputs(self) -> Inputs:
        return (
            shipped_model("first_release").inputs if self.features == 1 else Inputs(*self.features)
        )

    def perceptrons(self) -> list[Perceptron]:
        return [each.loaded() for each in self.rounds]


@cache
def shipped_model(name: str) -> Model:
    return msgspec.json.decode((files(__package__) / f"{name}.json").read_bytes(), type=Model)
