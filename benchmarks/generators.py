"""Seeded generators of large inputs. Nothing in them is real."""

import csv
import json
from collections.abc import Iterator
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np
from numpy.typing import NDArray

_SYLLABLES = [c + v for c in "bdfgklmnprstvz" for v in "aiou"]


def word(number: int) -> str:
    """A different pronounceable word for each number."""
    syllables = []
    number += len(_SYLLABLES) ** 2
    while number:
        number, digit = divmod(number, len(_SYLLABLES))
        syllables.append(_SYLLABLES[digit])
    return "".join(syllables)


def zipf(
    rng: np.random.Generator, values: int, size: int | tuple[int, ...], offset: float = 1.0
) -> NDArray[np.int64]:
    """Ranks below `values`, with a probability proportional to 1 / (rank + offset)."""
    return (offset * ((values + offset) / offset) ** rng.random(size) - offset).astype(np.int64)


def write_jsonl(path: Path, rows: object) -> Path:
    with path.open("w") as file:
        file.writelines(json.dumps(row) + "\n" for row in rows)
    return path


def short_texts(size: int, names: int = 2500) -> tuple[list[str], list[str]]:
    """Names, and texts of one name and twelve words. One text in fifty holds the word "seed"."""
    rng = np.random.default_rng(0)
    vocabulary = [word(number) for number in range(100_000)]
    listed = [f"N{word(number)}" for number in range(names)]
    texts = [
        " ".join([listed[n % names], *(vocabulary[w] for w in words), *["seed"] * (n % 50 == 0)])
        for n, words in enumerate(zipf(rng, len(vocabulary), (size, 12), 2.0).tolist())
    ]
    return listed, texts


def bibliography(folder: Path, authors: int, papers: int, documents: int) -> None:
    """nodes.csv, edges.csv and documents.jsonl. Authors work in groups, each with its own venues
    and words; the documents cite papers that are left out, by authors with many namesakes.
    """
    rng = np.random.default_rng(0)
    vocabulary = [word(number) for number in range(400_000)]
    name_numbers = zipf(rng, authors * 2, authors, 1000.0)
    names = [
        f"{word(n % 1000).title()} {word(n // 1000 + 9999).title()}" for n in name_numbers.tolist()
    ]
    namesakes = np.bincount(name_numbers)[name_numbers]
    ambiguous = np.flatnonzero(namesakes >= min(10, namesakes.max()))
    leads = np.concatenate([rng.integers(authors, size=papers), rng.choice(ambiguous, documents)])
    groups = leads // 20
    teams = np.column_stack(
        [leads, (groups[:, None] * 20 + zipf(rng, 40, (len(leads), 2))) % authors]
    )
    venues = (zipf(rng, 7000, authors // 20 + 1, 20.0)[groups] + zipf(rng, 5, len(leads))) % 7000
    topical = (groups[:, None] * 37 + zipf(rng, 30, (len(leads), 2))) % len(vocabulary)
    words = np.column_stack([zipf(rng, len(vocabulary), (len(leads), 5), 10.0), topical])
    titles = [" ".join(vocabulary[w] for w in row) for row in words.tolist()]
    years = rng.integers(1970, 2014, len(leads)).tolist()
    with (folder / "nodes.csv").open("w") as nodes, (folder / "edges.csv").open("w") as edges:
        node, edge = csv.writer(nodes).writerow, csv.writer(edges).writerow
        node(["id", "type", "name"])
        edge(["source", "relation", "target"])
        for number, name in enumerate(names):
            node([f"a{number}", "author", name])
        for number in range(7000):
            node([f"v{number}", "venue", f"V{word(number).upper()}"])
        for year in range(1970, 2014):
            node([f"y{year}", "year", year])
        for number, (team, venue) in enumerate(
            zip(teams[:papers].tolist(), venues.tolist(), strict=False)
        ):
            node([f"p{number}", "paper", titles[number]])
            edge([f"p{number}", "appears_in", f"v{venue}"])
            edge([f"p{number}", "published_in", f"y{years[number]}"])
            for author in team:
                edge([f"a{author}", "writes", f"p{number}"])
    write_jsonl(
        folder / "documents.jsonl",
        (
            {
                "text": f"{', '.join(names[a] for a in teams[n])}. {titles[n]}. "
                f"V{word(venues[n]).upper()}, {years[n]}.",
                "mentions": [{"start": 0, "end": len(names[leads[n]]), "entity": f"a{leads[n]}"}],
            }
            for n in range(papers, papers + documents)
        ),
    )


def write_dump(path: Path, articles: int, paragraphs: int) -> Path:
    """A wiki with infoboxes, headings, footnotes, redirects and red links. Its vocabulary follows
    Zipf's law and grows with it. Each article has 20 links, however long it is.
    """
    rng = np.random.default_rng(0)
    words = np.array([word(number) for number in range(articles * 8)], object)
    titles = [f"{words[n % 3000].title()} {words[n // 3000].title()}" for n in range(articles * 2)]

    def page(title: str, text: str) -> str:
        revision = f"<revision><id>1</id><text>{escape(text)}</text></revision>"
        return f"<page>\n<title>{title}</title><ns>0</ns>\n{revision}\n</page>\n"

    with path.open("w") as file:
        file.write('<mediawiki xml:lang="en">\n')
        for title in titles[:articles]:
            prose = words[zipf(rng, len(words), (paragraphs, 70))]
            places = rng.choice(prose.size, 20, replace=False).tolist()
            for place, target in zip(
                places, zipf(rng, len(titles), 20, 10.0).tolist(), strict=True
            ):
                piped = f"|{titles[target].split()[place % 2]}" * (place % 3 == 0)
                prose.flat[place] = f"[[{titles[target]}{piped}]]"
            text = f"{{{{Infobox\n| name = {title}\n| size = {{{{convert|1|km}}}}\n}}}}\n"
            for heading, *rest in prose.tolist():
                note = f"<ref>{{{{cite web|url=http://example.org|title={heading}}}}}</ref>"
                text += f"{' '.join(rest[:30])}. {' '.join(rest[30:])}.{note}\n\n== {heading} ==\n"
            file.write(page(title, f"{text}[[Category:Generated]]"))
            file.write(page(f"{title} (old)", f"#REDIRECT [[{title}]]"))
        file.write("</mediawiki>\n")
    return path


class Wikipedia:
    """A KB in the shape of Wikipedia: 30 links and 3 labels an entity, in topics of 50.

    Half of the links stay in the topic. The others follow Zipf's law, whose first hubs are linked
    from a tenth of all pages. Each entity has a title, a name of its own, and a short name that
    it shares with up to hundreds of others.
    """

    TOPIC = 50

    def __init__(self, size: int) -> None:
        self.size = size
        rng = np.random.default_rng(0)
        self._by_fame = rng.permutation(size)
        self._short_names = zipf(rng, size // 2, size, size / 3000)

    def title(self, entity: int) -> str:
        first, last = word(entity % 5000).title(), word(entity // 5000).title()
        return f"{first} {self.short_name(entity)} {last}"

    def short_name(self, entity: int) -> str:
        return word(int(self._short_names[entity]) + 5000).title()

    def links(
        self, rng: np.random.Generator, entities: NDArray[np.int64], each: int
    ) -> NDArray[np.int64]:
        shape = len(entities), each // 2
        topical = entities[:, None] // self.TOPIC * self.TOPIC + zipf(rng, self.TOPIC, shape, 15.0)
        return np.hstack([topical % self.size, self._by_fame[zipf(rng, self.size, shape, 11.0)]])

    def entities(self) -> Iterator[dict[str, object]]:
        rng = np.random.default_rng(1)
        for start in range(0, self.size, 10_000):
            entities = np.arange(start, min(start + 10_000, self.size))
            counts = (1 + zipf(rng, 200, len(entities))).tolist()
            for entity, targets, count in zip(
                entities.tolist(), self.links(rng, entities, 30).tolist(), counts, strict=True
            ):
                yield {
                    "id": f"E{entity}",
                    "title": self.title(entity),
                    "aliases": [f"{word(entity + 10**7).title()} Society"],
                    "anchors": {self.short_name(entity): count},
                    "links": [f"E{target}" for target in targets],
                }

    def documents(
        self, count: int, names: int, short_share: float = 0.5, seed: int = 2
    ) -> Iterator[dict[str, object]]:
        """Each names what a few pages link to, hubs among them, by title or by short name."""
        rng = np.random.default_rng(seed)
        for _ in range(count):
            pages = rng.integers(self.size, size=names // 30 + 1)
            linked = list(
                dict.fromkeys(rng.permutation(self.links(rng, pages, 60).ravel()).tolist())
            )
            text, mentions = "", []
            for entity in linked[:names]:
                name = self.short_name(entity) if rng.random() < short_share else self.title(entity)
                mentions.append(
                    {"start": len(text), "end": len(text) + len(name), "entity": f"E{entity}"}
                )
                text += f"{name} was seen with some of the others, and "
            yield {"text": text, "mentions": mentions}
