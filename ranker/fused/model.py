"""The fused ranker's networks as plain data."""

from functools import cache
from importlib.resources import files

import msgspec
import numpy as np

from wikiidrank.core.tokens import Floats
from wikiidrank.ranker.fused.network import Network

ROUNDS = 2
FEATURES_VERSION = 1
"""A model names the features that it was fitted to. New features need a new number."""


class _Round(msgspec.Struct):
    centre: list[float]
    scale: list[float]
    weights: list[list[list[float]]]
    biases: list[list[float]]


class Model(msgspec.Struct):
    features: int
    rounds: list[_Round]

    def __post_init__(self) -> None:
        if self.features != FEATURES_VERSION or len(self.rounds) != ROUNDS:
            raise ValueError("the model is from another release; upgrade, or run `train` again")

    @classmethod
    def of(cls, networks: list[Network]) -> "Model":
        def plain(array: Floats) -> list:  # type: ignore[type-arg]
            return array.astype(float).round(5).tolist()  # type: ignore[no-any-return]

        return cls(
            FEATURES_VERSION,
            [
                _Round(
                    plain(n.centre),
                    plain(n.scale),
                    [*map(plain, n.weights)],
                    [*map(plain, n.biases)],
                )
                for n in networks
            ],
        )

    def networks(self) -> list[Network]:
        return [
            Network(
                np.array(r.centre),
                np.array(r.scale),
                [*map(np.array, r.weights)],
                [*map(np.array, r.biases)],
            )
            for r in self.rounds
        ]


@cache
def shipped_model() -> Model:
    return msgspec.json.decode((files(__package__) / "model.json").read_bytes(), type=Model)
