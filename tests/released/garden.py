"""A small KB of plant diseases and model-labelled notes on it, from which a7b6407 wrote its files.

The notes mark diseases and no plants, and use nicknames, so that training has something to teach.
"""

import random

PLANTS = ["apple", "bean", "cabbage", "potato", "rose", "tomato"]
DISEASES = {
    "early blight": ["target spot"],
    "late blight": ["water mould"],
    "black rot": ["black decay"],
    "root rot": ["root decay"],
    "soft rot": ["soft decay"],
    "leaf curl": ["foliage curl"],
    "leaf spot": ["foliage spot"],
    "downy mildew": ["mildew"],
    "powdery mildew": ["mildew"],
    "rust": [],
    "scab": [],
    "clubroot": [],
}
NICKNAMES = {"white dust": "powdery mildew", "finger and toe": "clubroot", "murrain": "late blight"}
SENTENCES = [
    "The {plant} bed showed [] after a wet week.",
    "We lost a row of {plant} to [].",
    "Signs of [] spread from the {plant} by the shed.",
    "A neighbour says that [] ruined her {plant} crop.",
    "Burn any {plant} that has [] before autumn.",
]
UNKNOWN = ["grey wilt", "stem canker", "crown gall"]
ADDED = [
    {
        "id": "fire_blight",
        "title": "fire blight",
        "qid": "Q1",
        "type": "disease",
        "links": ["apple"],
    },
    {"id": "rust", "title": "rust", "aliases": ["Rostpilz"], "type": "fungus", "links": ["bean"]},
]
DELETED = ["scab"]
QUESTIONS = [
    "The rose bed showed white dust after a wet week.",
    "We lost a row of cabbage to finger and toe. Signs of fire blight spread from the apple.",
    "[murrain] and [early blight] on the [potato]",
    "[Root-Rots], [powdry mildew], [curl, leaf] and [foliage spots]",
    "[Rostpilz], [mildew] and [Nobody Known]",
]


def id_of(title):
    return title.replace(" ", "_")


def hosts(disease):
    return random.Random(disease).sample(PLANTS, 2)


def entities():
    for plant in PLANTS:
        yield {"id": plant, "title": plant, "type": "plant", "text": f"The {plant} is a crop."}
    for number, (title, aliases) in enumerate(DISEASES.items()):
        yield {
            "id": id_of(title),
            "title": title,
            "aliases": aliases,
            "type": "disease",
            "text": f"A disease of {' and '.join(hosts(title))}, known as {title}.",
            "links": hosts(title),
            "alternative_ids": [f"D{number}"],
            "url": f"https://example.org/{number}",
        }


def pages():
    """The same as a wiki: each title with its text."""
    for plant in PLANTS:
        links = ", ".join(f"[[{title}]]" for title in DISEASES if plant in hosts(title))
        yield plant.capitalize(), f"The '''{plant}''' is a crop that may get {links}."
    for title, aliases in DISEASES.items():
        names = " or ".join(f"'''{name}'''" for name in [title, *aliases])
        yield title.capitalize(), f"{names} harms [[{']] and [['.join(hosts(title))}]]."


def notes(as_id=id_of):
    rng = random.Random(0)
    names = {title: title for title in DISEASES} | NICKNAMES | dict.fromkeys(UNKNOWN)
    for number in range(80):
        text, mentions = "", []
        for sentence in rng.sample(SENTENCES, 3):
            name, title = rng.choice(list(names.items()))
            before, after = sentence.format(plant=rng.choice(hosts(title or name))).split("[]")
            start = len(text) + len(before)
            entity = title and as_id(title)
            mentions.append({"start": start, "end": start + len(name), "entity": entity})
            text += f"{before}{name}{after} "
        yield {"id": str(number), "text": text, "mentions": mentions}
