"""What is remembered of each author's recent posts."""

from collections import OrderedDict, deque
from collections.abc import Iterable
from typing import Annotated, Any

from msgspec import Meta

from wikiidrank.core.arrays import Floats
from wikiidrank.core.passage import Passage
from wikiidrank.core.stored import Profile
from wikiidrank.indexer.store import Store

Post = list[Annotated[list[tuple[str, float]], Meta(min_length=1)]]
"""For each mention that has candidates: their ids and scores. Ids outlast a rebuild of the KB."""

MAX_POSTS = 200_000
MAX_GRAPHS = 64


def post_of(passage: Passage, scores: Floats) -> Post:
    ids = [passage.entities[position].id for position in passage.row_entities.tolist()]
    pairs = list(zip(ids, scores.tolist(), strict=True))
    return [pairs[rows] for rows in passage.row_ranges if rows.stop > rows.start]


class Timeline:
    def __init__(self, posts: Iterable[Post] = ()) -> None:
        self.posts = deque(posts)
        self.graph: Any = None
        """Whatever a method derives from the posts. It may be dropped at any time."""
        self._numbers: dict[str, int] = {}
        self._store: Store | None = None

    def append(self, post: Post, window: int) -> list[Post]:
        """Gives the posts that slide out of the window."""
        self.posts.append(post)
        return [self.posts.popleft() for _ in range(len(self.posts) - window)]

    def profiles(self, store: Store) -> dict[str, Profile]:
        """The entities of the posts that the KB still has."""
        ids = {name for post in self.posts for options in post for name, _ in options}
        known = self._numbers if store is self._store else {}
        self._numbers = {name: known[name] for name in ids & known.keys()}
        if unknown := sorted(ids - known.keys()):
            self._numbers |= store.reader.numbers(unknown)
        self._store = store
        return {p.id: p for p in store.profiles(self._numbers.values()).values() if not p.vacant}


class Timelines:
    """Bounded: those who were silent longest lose first their graph, and then their posts."""

    def __init__(self, posts: dict[str, list[Post]] | None = None) -> None:
        self._all = OrderedDict((author, Timeline(past)) for author, past in (posts or {}).items())
        self._recent: OrderedDict[str, Timeline] = OrderedDict()
        self._sizes = {author: len(timeline.posts) for author, timeline in self._all.items()}
        self._posts = sum(self._sizes.values())

    def of(self, author: str) -> Timeline:
        timeline = self._all.setdefault(author, Timeline())
        self._recent[author] = timeline
        self._all.move_to_end(author)
        self._recent.move_to_end(author)
        self._posts += len(timeline.posts) + 1 - self._sizes.get(author, 0)
        self._sizes[author] = len(timeline.posts) + 1
        if len(self._recent) > MAX_GRAPHS:
            idle, idle_timeline = self._recent.popitem(last=False)
            if idle in self._all:
                self._all[idle] = Timeline(idle_timeline.posts)
        while self._posts > MAX_POSTS and len(self._all) > 1:
            self._posts -= self._sizes.pop(self._all.popitem(last=False)[0])
        return timeline

    def posts(self) -> dict[str, list[Post]]:
        return {author: list(timeline.posts) for author, timeline in self._all.items()}
