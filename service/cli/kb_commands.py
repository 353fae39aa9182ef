"""The commands that build and describe a knowledge base."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, get_args

import msgspec
from typer import Argument, Option

from wikiidrank.core.errors import UsageError
from wikiidrank.core.parallel import usable_cores
from wikiidrank.core.policy import Kind, policy_of
from wikiidrank.core.progress import log
from wikiidrank.core.records import Entity
from wikiidrank.core.stored import Info
from wikiidrank.formats.files.opening import InputFile
from wikiidrank.formats.source import SourceOptions, entities_in
from wikiidrank.formats.wikis.wikidata_filter import WikidataFilter
from wikiidrank.indexer.stored_formats import FORMATS
from wikiidrank.knowledge_base import KnowledgeBase
from wikiidrank.service.cli.options import (
    Column,
    Decimal,
    Encoding,
    Format,
    Kb,
    Separator,
    SkipBad,
    Types,
    layout,
    print_facts,
    progress_bars,
)
from wikiidrank.service.cli.samples import show_preview, show_sample

KindOption = Annotated[
    Kind | None,
    Option(help="What to find: names only, every term, or as a wiki does. Default: by the KB."),
]
SourceFormat = Annotated[
    str | None,
    Option(
        help="Overrule the guess: table, json, list, synonyms, obo, obographs, rdf, umls, mesh, "
        "geonames, mediawiki, wikidata, tac, dblp or imdb."
    ),
]
Records = Annotated[
    list[str] | None, Option(metavar="PATH", help="Where JSON has its records, as data.items.")
]
Shards = Annotated[int | None, Option(min=1, help="On a cluster. Default: the server's.")]
Replicas = Annotated[int | None, Option(min=0, help="On a cluster. Default: the server's.")]


def index(
    kb: Annotated[str | None, get_args(Kb)[1]] = None,
    sources: Annotated[
        list[Path] | None,
        Argument(
            metavar="SOURCE",
            help="Tables, JSON, lists, wikis, vocabularies or networks; see --format.",
        ),
    ] = None,
    nodes: Annotated[Path | None, Option(help="A network's nodes: id, type, name.")] = None,
    edges: Annotated[Path | None, Option(help="Its edges: source, relation, target.")] = None,
    wiki: Annotated[
        str | None, Option(help="Download this Wikipedia's current dump: simple, en, de, ...")
    ] = None,
    mirror: Annotated[str | None, Option(help="Download from this mirror of the dumps.")] = None,
    contact: Annotated[
        str | None,
        Option(
            envvar="WIKIIDRANK_CONTACT",
            help="Your e-mail address or web page, which Wikimedia asks of those who download.",
        ),
    ] = None,
    reference: Annotated[
        Path | None, Option(help="TAC's KB XML, a file or a folder, whose ids `tac` answers with.")
    ] = None,
    language: Annotated[
        str | None, Option(help="For stemming and stop words. Default: the dump's, or en.")
    ] = None,
    kind: KindOption = None,
    disambiguation_template: Annotated[
        list[str] | None, Option(help="One more template that marks a disambiguation page.")
    ] = None,
    namespace: Annotated[
        list[str] | None, Option(help="One more namespace of a wiki that holds articles.")
    ] = None,
    subpages: Annotated[
        bool | None,
        Option(
            "--subpages/--no-subpages",
            help="Leave out every Page/Part of a wiki, or none. Default: the usual ones.",
        ),
    ] = None,
    wikidata_class: Annotated[
        list[str] | None,
        Option(metavar="QID", help="Keep the instances of this class, such as Q5."),
    ] = None,
    wikidata_subclasses: Annotated[
        bool, Option("--wikidata-subclasses", help="And of its subclasses; reads the dump twice.")
    ] = False,
    wikidata_property: Annotated[
        list[str] | None, Option(metavar="PID", help="Keep the items that have this property.")
    ] = None,
    wikidata_wiki: Annotated[
        list[str] | None,
        Option(metavar="WIKI", help="Keep the items with an article here, such as enwiki."),
    ] = None,
    umls_source: Annotated[
        list[str] | None,
        Option(metavar="SAB", help="Keep the names of this vocabulary of UMLS, such as MSH."),
    ] = None,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Show the first entities as they are read; build nothing.")
    ] = False,
    format: SourceFormat = None,
    records: Records = None,
    column: Column = None,
    separator: Separator = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    skip_bad: SkipBad = False,
    workers: Annotated[
        int | None,
        Option(min=1, help="Processes that share the work. Default: one a core, up to 16."),
    ] = None,
    shards: Shards = None,
    replicas: Replicas = None,
) -> None:
    """Build a knowledge base, in place of the one that may be there.

    Example: wikiidrank index --wiki simple --contact YOUR_EMAIL --kb kb
    """
    from wikiidrank.formats.wikis.wikimedia import download_wiki

    if bool(nodes) != bool(edges) or (nodes and (sources or wiki)):
        raise UsageError("--nodes and --edges go together, and with no other source")
    if not (sources or wiki or nodes):
        raise UsageError("name a source file, or a Wikipedia with --wiki")
    if dry_run and wiki:
        raise UsageError("--dry-run looks at files, and downloads none; leave out --wiki")
    reading: dict[str, Any] = {
        "edges": edges,
        "reference": reference,
        "language": language,
        "encoding": encoding,
        "format": format,
        "records": records or (),
        "columns": layout(column, separator, decimal).columns,
        "separator": separator,
        "decimal": decimal,
        "disambiguation_templates": disambiguation_template or (),
        "namespaces": namespace or (),
        "subpages": subpages,
        "wikidata": WikidataFilter(
            wikidata_class or (), wikidata_property or (), wikidata_wiki or (), wikidata_subclasses
        ),
        "umls_sources": umls_source or (),
        "skip_bad": skip_bad,
    }
    if dry_run:
        show_preview(KnowledgeBase.preview(nodes or sources or (), **reading))
        return
    if kb is None:
        raise UsageError("name the knowledge base by --kb, or give --dry-run")
    with progress_bars() as progress:
        downloaded = download_wiki(wiki, mirror, progress, contact) if wiki else []
    with progress_bars(overall=True) as progress:
        built = KnowledgeBase.build(
            nodes or [*downloaded, *(sources or ())],
            kb,
            kind=kind,
            progress=progress,
            workers=workers or min(usable_cores(), 16),
            shards=shards,
            replicas=replicas,
            **reading,
        )
    with built:
        show_sample(built)
        held = built.info
    log.info(f"indexed {held.entities:,} entities, {held.labels:,} labels, {held.links:,} links")
    _say_kind(held)


def _say_kind(held: Info) -> None:
    if held.kind:
        finds = policy_of(held.kind).finds
        log.info(f"its kind is {held.kind}, so it finds {finds}; --kind changes that")


def update(
    kb: Kb,
    path: Annotated[
        Path | None,
        Argument(
            metavar="[ENTITIES_FILE]",
            help="Entities to add or replace: a table, JSON Lines or a vocabulary.",
        ),
    ] = None,
    delete: Annotated[list[str] | None, Option(metavar="ID", help="Remove this entity.")] = None,
    merge: Annotated[
        bool, Option("--merge", help="Add to an entity's lists, and set only the given fields.")
    ] = False,
    refresh: Annotated[
        bool, Option("--refresh", help="Compute PageRank again, which rewrites the whole KB.")
    ] = False,
    kind: KindOption = None,
    format: SourceFormat = None,
    records: Records = None,
    column: Column = None,
    separator: Separator = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    skip_bad: SkipBad = False,
) -> None:
    """Add, replace and remove entities while the knowledge base is in use.

    Example: wikiidrank update new.jsonl --delete Old_entity --kb kb
    """
    if not (path or delete or refresh or kind):
        raise UsageError("name a file of entities, --delete ID, --kind or --refresh")
    with KnowledgeBase.open(kb) as opened:
        entities: dict[str, Entity] = {}
        if path:
            language = opened.info.language
            chosen = replace(
                layout(column, separator, decimal, None, format, records), partial=merge
            )
            with InputFile(path, encoding, skip_bad, chosen, language) as file:
                for line, entity in entities_in(file, SourceOptions(language)):
                    if entities.setdefault(entity.id, entity) is not entity:
                        file.reject(f"the id {entity.id!r} occurs twice", line)
        opened.update(entities.values(), delete or (), merge=merge, kind=kind)
        if refresh:
            with progress_bars() as progress:
                opened.refresh(progress=progress)
        log.info(f"the KB holds {len(opened):,} entities")


def embed(
    kb: Kb,
    encoder: Annotated[
        str | None,
        Option(
            metavar="NAME_OR_FOLDER",
            help="A model on the Hugging Face hub, or in a folder. Default: by the KB's language.",
        ),
    ] = None,
    remove: Annotated[bool, Option("--remove", help="Take the vectors away again.")] = False,
    workers: Annotated[
        int | None, Option(min=1, help="Threads that share the work. Default: one a core, up to 8.")
    ] = None,
) -> None:
    """Give the labels vectors, so that names are also matched by meaning.

    Example: wikiidrank embed --kb kb
    """
    if remove and encoder:
        raise UsageError("--remove takes no --encoder")
    with KnowledgeBase.open(kb) as opened:
        if remove:
            log.info("removed the vectors" if opened.remove_vectors() else "the KB has no vectors")
            return
        with progress_bars() as progress:
            opened.embed(encoder, workers=workers or min(usable_cores(), 8), progress=progress)
        log.info(f"{opened.info.labels:,} labels have vectors by {opened.info.encoder}")


def upgrade(kb: Kb) -> None:
    """Give a knowledge base of an earlier release all that is new, without its sources.

    Example: wikiidrank upgrade --kb kb
    """
    with KnowledgeBase.open(kb) as opened:
        with progress_bars() as progress:
            upgraded = opened.upgrade(progress=progress)
        held = opened.info
    log.info(f"the KB {'now' if upgraded else 'already'} has format {held.format}")
    if upgraded:
        _say_kind(held)
        if held.trained_on:
            log.info("it keeps its training; `wikiidrank train` would now learn more")


def copy(
    source: Annotated[
        str, Argument(metavar="FROM", help="A folder, lucene:FOLDER, a cluster's URL or FILE.tar.")
    ],
    target: Annotated[str, Argument(metavar="TO", help="The same. A KB there is replaced.")],
    labels: Annotated[
        bool,
        Option("--labels/--no-labels", help="Whether to copy the labelled texts that it keeps."),
    ] = True,
    shards: Shards = None,
    replicas: Replicas = None,
) -> None:
    """Copy a knowledge base, with its training and updates, to another engine or an archive.

    Example: wikiidrank copy kb kb.tar
    """
    with progress_bars() as progress:
        held = KnowledgeBase.copy(
            source, target, labels=labels, progress=progress, shards=shards, replicas=replicas
        )
    training = f", trained on {held.trained_on}" if held.trained_on else ""
    log.info(f"copied {held.entities:,} entities and {held.labels:,} labels{training}")


def train(
    kb: Kb,
    gold: Annotated[
        list[Path] | None,
        Argument(
            help="Labels: JSON Lines, PubTator, NIF, a brat folder, or checked rows of `match`. "
            "Default: the KB's links."
        ),
    ] = None,
    add: Annotated[
        bool, Option("--add", help="Join them to the labels that the KB keeps, not replace those.")
    ] = False,
    complete: Annotated[
        bool | None,
        Option(
            "--complete/--partial",
            help="Whether all that should be linked is marked. Default: guessed.",
        ),
    ] = None,
    types: Types = None,
    format: Format = None,
    column: Column = None,
    encoding: Encoding = None,
    skip_bad: SkipBad = False,
) -> None:
    """Fit the default method and the others' thresholds, and store the fit with the KB.

    Example: wikiidrank train labelled.jsonl --kb kb
    """
    with progress_bars() as progress, KnowledgeBase.open(kb) as opened:
        report = opened.train(
            gold,
            add=add,
            complete=complete,
            types=types or (),
            format=format,
            columns=layout(column).columns,
            progress=progress,
            encoding=encoding,
            skip_bad=skip_bad,
        )
    if "fused_after" in report:
        log.info(
            "scores on held-out documents: only `found_f1` is from raw text, and the others are "
            "for given mentions; `fused` is the default method"
        )
    if report:
        print_facts(report)


def info(kb: Kb) -> None:
    """Describe a knowledge base.

    Example: wikiidrank info --kb kb
    """
    with KnowledgeBase.open(kb) as opened:
        facts = msgspec.structs.asdict(opened.info)
    if gain := FORMATS[facts["format"]].upgrade_gives:
        log.info("`wikiidrank upgrade` would give this KB %s", gain)
    del facts["numbers"], facts["person_types"], facts["earlier_changes"]
    print_facts({name: value for name, value in facts.items() if value is not None})
