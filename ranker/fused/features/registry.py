"""Features by name. A model lists those that it uses, so adding one breaks no model."""

from collections.abc import Callable, Sequence
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from wikiidrank.core import plugins
from wikiidrank.core.arrays import Floats
from wikiidrank.core.errors import UsageError

Values: TypeAlias = Any
"""An array with a number for each row, or one such array for each name of the feature."""
Compute = TypeVar("Compute", bound=Callable[[Any], Values])

_OF_NAMES = [f"{__package__}.{name}" for name in ("name", "likeness", "alignment", "prior")]
"""Their features see a name and its candidates, and nothing of the text around it."""
_MODULES = (*_OF_NAMES, f"{__package__}.context", f"{__package__}.coherence")


class Feature(NamedTuple):
    names: tuple[str, ...]
    kind: str
    compute: Callable[[Any], Values]
    collective: bool


_features: dict[str, Feature] = {}


def feature(kind: str, *names: str, collective: bool = False) -> Callable[[Compute], Compute]:
    """Make a function a feature of the default method, named as the function is.

    The function gets `Rows` and gives a number for each row. `kind` is the kind of evidence that
    explanations count it under. The next `train` gives it a weight. With `names`, the function
    gives one array for each of them. A `collective` one gets `Votes`, in the second round.

    Register the function under the entry-point group `wikiidrank.features`, so that every process
    that uses the model finds it.
    """

    def register(compute: Compute) -> Compute:
        made = Feature(names or (compute.__name__,), kind, compute, collective)
        for name in made.names:
            if _features.setdefault(name, made).compute.__module__ != compute.__module__:
                raise UsageError(f"there are two features called {name!r}")
        return compute

    return register


def all_features() -> dict[str, Feature]:
    for module in _MODULES:
        import_module(module)
    for name in plugins.registered("features"):
        plugins.load("features", name, "feature")
    return _features


class FeatureList:
    """Some features in a fixed order, all of one round."""

    def __init__(self, names: Sequence[str]) -> None:
        self._features = list(dict.fromkeys(map(find_feature, names)))
        computed = [name for each in self._features for name in each.names]
        self._size, self._order = len(computed), np.array([*map(computed.index, names)], np.intp)

    def values(self, source: Any, rows: int) -> Floats:
        """[feature, row]."""
        values, line = np.empty((self._size, rows)), 0
        for each in self._features:
            values[line : (line := line + len(each.names))] = each.compute(source)
        return values[self._order]


def is_of_name(feature_name: str) -> bool:
    return find_feature(feature_name).compute.__module__ in _OF_NAMES


@cache
def find_feature(name: str) -> Feature:
    if name not in (known := all_features()):
        raise UsageError(
            f"the model uses the feature {name!r}, which is not installed; "
            "install its package or a newer wikiidrank, or run `train` again"
        )
    return known[name]
