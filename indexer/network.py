"""The typed nodes and edges of a network, which are stored whole, as arrays."""

from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import msgspec
import numpy as np

from wikiidrank.core.arrays import Integers
from wikiidrank.core.errors import InputError
from wikiidrank.core.progress import log
from wikiidrank.core.records import MAX_NAME_LENGTH, Entity
from wikiidrank.core.stored import Profile
from wikiidrank.core.text.person_names import looks_personal
from wikiidrank.core.text.tokens import tokenizer
from wikiidrank.core.text.words import folded_words, label_key
from wikiidrank.formats.tables.network import Edge, Node

TERM_TYPE = "term"
VACANT = -1
_PERSON_TYPES = ("author", "person", "people", "actor", "director", "inventor", "employee")
_DTYPES = ("<i2", "<i8", "<i4", "<u4")

Triple = tuple[int, int, int]


@dataclass(frozen=True)
class Network:
    types: list[str]
    relations: list[str]
    schema: list[Triple]
    """Each source type, relation and target type that an edge had at the build."""
    node_types: Integers
    """By entity number."""
    name_keys: Integers
    edges: Integers
    """Three lines: source, relation and target."""
    terms: Integers
    """Two lines: a node, and a term of its name."""

    def to_bytes(self) -> bytes:
        arrays = (self.node_types, self.name_keys, self.edges, self.terms)
        packed = [a.astype(dtype).tobytes() for a, dtype in zip(arrays, _DTYPES, strict=True)]
        return msgspec.msgpack.encode([self.types, self.relations, self.schema, packed])

    @classmethod
    def from_bytes(cls, data: bytes) -> "Network":
        layout = tuple[list[str], list[str], list[Triple], list[bytes]]
        types, relations, schema, packed = msgspec.msgpack.decode(data, type=layout)
        kinds, keys, edges, terms = map(np.frombuffer, packed, _DTYPES)
        return cls(
            types, relations, schema, kinds, keys, edges.reshape(3, -1), terms.reshape(2, -1)
        )

    def updated(
        self, before: Mapping[int, Profile], changed: Sequence[Profile], size: int, language: str
    ) -> "Network":
        """A changed node keeps the edges of the links that it keeps. A new link takes the one
        relation that the schema has between the two types.
        """
        growth = (0, size - len(self.node_types))
        node_types = np.pad(self.node_types, growth, constant_values=VACANT)
        name_keys = np.pad(self.name_keys, growth)
        for node in changed:
            if not node.vacant and node.type not in self.types:
                raise InputError(
                    f"{node.id!r} needs a type of the network: {', '.join(self.types)}"
                )
            node_types[node.number] = VACANT if node.vacant else self.types.index(node.type or "")
            name_keys[node.number] = label_key(folded_words(node.title))
        sources, _, targets = self.edges
        kept = (node_types[sources] != VACANT) & (node_types[targets] != VACANT)
        numbers = [node.number for node in changed]
        touched = np.isin(sources, numbers) | np.isin(targets, numbers)
        own: set[Triple] = set(map(tuple, self.edges[:, kept & touched].T.tolist()))
        relinked = sorted(self._relinked(own, before, changed, node_types))
        old_terms = self.terms[:, ~np.isin(self.terms[0], numbers)]
        new_terms = _terms(((node.number, node.title) for node in changed), language)
        return replace(
            self,
            node_types=node_types,
            name_keys=name_keys,
            edges=np.hstack(
                [self.edges[:, ~touched], np.array(relinked, np.int32).reshape(-1, 3).T]
            ),
            terms=np.hstack([old_terms, new_terms]),
        )

    def _relinked(
        self,
        edges: set[Triple],
        before: Mapping[int, Profile],
        changed: Sequence[Profile],
        node_types: Integers,
    ) -> set[Triple]:
        """An edge may stand for a link in either direction, and lasts as long as one needs it."""
        after = {**before, **{node.number: node for node in changed}}
        dropped = set()
        for node in changed:
            old = before[node.number].outlinks
            for target in np.setdiff1d(node.outlinks, old).tolist():
                edges.add(self._edge(node, before[target], node_types))
            dropped |= {
                (node.number, target) for target in np.setdiff1d(old, node.outlinks).tolist()
            }
        pairs = {(source, target) for source, _, target in edges}

        def is_needed(source: int, target: int) -> bool:
            if not {(source, target), (target, source)} & dropped:
                return True
            serves_the_way_back = source in after[target].outlinks and (target, source) not in pairs
            return target in after[source].outlinks or serves_the_way_back

        return {edge for edge in edges if is_needed(edge[0], edge[2])}

    def _edge(self, node: Profile, other: Profile, node_types: Integers) -> Triple:
        ends = node_types[node.number], node_types[other.number]
        fitting = [(node.number, r, other.number) for a, r, b in self.schema if (a, b) == ends]
        fitting = fitting or [
            (other.number, r, node.number) for a, r, b in self.schema if (b, a) == ends
        ]
        if len(fitting) != 1:
            cause = (
                "that is no node"
                if ends[1] == VACANT
                else f"{len(fitting)} relations could join them"
            )
            raise InputError(f"{node.id!r} cannot link to {other.id!r}: {cause}")
        return fitting[0]


class NetworkDraft:
    """Collects nodes and edges in any order."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}
        self._nodes: dict[int, tuple[str, str]] = {}
        self._edges = array("i")
        self._relations: dict[str, int] = {}
        self._types: dict[str, str] = {}

    def __len__(self) -> int:
        return len(self._nodes)

    def __contains__(self, node_id: str) -> bool:
        return self._numbers.get(node_id) in self._nodes

    def add(self, item: Node | Edge) -> None:
        if isinstance(item, Edge):
            relation = self._relations.setdefault(item.relation, len(self._relations))
            self._edges.extend((self._number(item.source), relation, self._number(item.target)))
        elif item.type == TERM_TYPE:
            raise ValueError(f"the type {TERM_TYPE!r} is kept for the words of names")
        else:
            kind = self._types.setdefault(item.type, item.type)
            self._nodes.setdefault(self._number(item.id), (kind, item.name[:MAX_NAME_LENGTH]))

    def person_types(self) -> list[str]:
        """By their name, or else by the looks of their nodes' names. The largest comes first."""
        sizes = Counter(kind for kind, _ in self._nodes.values())
        if named := [kind for kind in sizes if kind.lower() in _PERSON_TYPES]:
            return sorted(named, key=lambda kind: (-sizes[kind], kind))
        personal = Counter(kind for kind, name in self._nodes.values() if looks_personal(name))
        likely = (kind for kind in sizes if personal[kind] > 0.9 * sizes[kind])
        return sorted(likely, key=lambda kind: (-sizes[kind], kind))

    def most_ambiguous_type(self) -> str:
        counts = Counter(self._nodes.values())
        namesakes = Counter[str]()
        for (kind, _), count in counts.items():
            namesakes[kind] += count - 1
        return min(namesakes, key=lambda kind: (-namesakes[kind], kind))

    def finish(self, language: str) -> tuple[Network, Iterator[Entity]]:
        """Numbered as the build will number the entities: in the order of their ids."""
        ids = sorted(node_id for node_id in self._numbers if node_id in self)
        drafted = [self._numbers[node_id] for node_id in ids]
        renumbered = np.full(len(self._numbers), VACANT, np.int32)
        renumbered[drafted] = np.arange(len(ids))
        types, relations = sorted(self._types), sorted(self._relations)
        sources, kinds, targets = np.array(self._edges, np.int32).reshape(-1, 3).T
        kinds = np.array([relations.index(name) for name in self._relations], np.int32)[kinds]
        edges = np.array([renumbered[sources], kinds, renumbered[targets]])
        known = (edges[0] != VACANT) & (edges[2] != VACANT)
        if not known.all():
            log.warning("%d edges lead to unknown nodes and are left out", (~known).sum())
        edges = edges[:, known & (edges[0] != edges[2])]
        edges = edges[:, np.lexsort(edges[::-1])]
        edges = edges[:, np.diff(edges, prepend=-1).any(0)]
        nodes = [self._nodes[number] for number in drafted]
        node_types = np.array([types.index(kind) for kind, _ in nodes], np.int16)
        network = Network(
            types,
            relations,
            _schema(edges, node_types, (len(types), len(relations), len(types))),
            node_types,
            np.array([label_key(folded_words(name)) for _, name in nodes]),
            edges,
            _terms(enumerate(name for _, name in nodes), language),
        )
        ends = edges[0].searchsorted(np.arange(len(ids) + 1)).tolist()
        return network, (
            Entity(
                id=ids[number],
                title=name,
                type=kind,
                links=[
                    ids[target] for target in edges[2, ends[number] : ends[number + 1]].tolist()
                ],
            )
            for number, (kind, name) in enumerate(nodes)
        )

    def _number(self, node_id: str) -> int:
        return self._numbers.setdefault(node_id, len(self._numbers))


def _schema(edges: Integers, node_types: Integers, sizes: Triple) -> list[Triple]:
    kinds = (node_types[edges[0]], edges[1], node_types[edges[2]])
    present = np.bincount(np.ravel_multi_index(kinds, sizes)).nonzero()[0]
    return list(map(tuple, np.transpose(np.unravel_index(present, sizes)).tolist()))


def _terms(names: Iterable[tuple[int, str]], language: str) -> Integers:
    nodes, terms = array("I"), array("I")
    for number, name in names:
        name_terms = tokenizer(language).distinct_terms(name)
        terms.frombytes(name_terms.tobytes())
        nodes.extend([number] * len(name_terms))
    return np.array([nodes, terms], np.uint32)
