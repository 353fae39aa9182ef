"""The learned parts of finding mentions, as plain data. Each lists the features that it uses."""

import zlib
from functools import cache, cached_property
from importlib.resources import files

import msgspec
import numpy as np

from wikiidrank.core.errors import KnowledgeBaseError
from wikiidrank.core.learning.crf import Crf
from wikiidrank.core.learning.perceptron import Classifier
from wikiidrank.finder.mentions.learned.usage import Usage


class Detector(msgspec.Struct, dict=True):
    templates: tuple[str, ...]
    packed_weights: bytes
    transitions: list[list[float]]
    span_classifier: Classifier = msgspec.field(name="span_judge")
    """The chance that a proposal is a mention."""
    link_classifier: Classifier = msgspec.field(name="link_judge")
    """The chance that span and entity are both right, once the ranker has spoken."""

    @classmethod
    def of(
        cls, templates: tuple[str, ...], crf: Crf, spans: Classifier, links: Classifier
    ) -> "Detector":
        weights = (crf.weights * 128).round() / 128  # Round numbers pack better.
        packed = weights.astype("<f2").tobytes()
        return cls(templates, packed, crf.transitions.round(4).tolist(), spans, links)

    @classmethod
    def from_bytes(cls, data: bytes) -> "Detector":
        return msgspec.msgpack.decode(zlib.decompress(data), type=cls)

    def to_bytes(self) -> bytes:
        return zlib.compress(msgspec.msgpack.encode(self))

    @cached_property
    def crf(self) -> Crf:
        weights = np.frombuffer(self.packed_weights, "<f2").astype(np.float32).reshape(-1, 2)
        return Crf(weights, np.array(self.transitions, np.float32))


class Taught(msgspec.Struct):
    """What a KB keeps of a user's marking."""

    usage: Usage
    detector: Detector | None
    """None where the shipped one did no worse."""

    def to_bytes(self) -> bytes:
        return zlib.compress(msgspec.msgpack.encode(self))


def stored_finder(data: bytes) -> Taught | Detector:
    """Release 0.2 stored a detector alone."""
    try:
        packed = zlib.decompress(data)
        fields = msgspec.msgpack.decode(packed, type=dict[str, msgspec.Raw])
        if "templates" in fields:
            return msgspec.msgpack.decode(packed, type=Detector)
        return msgspec.msgpack.decode(packed, type=Taught)
    except (zlib.error, msgspec.DecodeError, UnicodeError) as error:
        raise KnowledgeBaseError(
            f"the KB's trained finder is damaged ({error}); run `train` again"
        ) from None


@cache
def shipped_detector(name: str) -> Detector:
    return Detector.from_bytes((files(__package__) / f"{name}.bin").read_bytes())
