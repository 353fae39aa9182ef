"""All that a user can name, as flat lists. Both the release and today's code run this file."""

import dataclasses
import inspect
from importlib import import_module
from importlib.metadata import distribution
from typing import get_type_hints

import typer.main

import wikiidrank
from wikiidrank import Linker, NameFilter
from wikiidrank.methods import CandidateFinder, MentionFinder, Selector, ranker_type
from wikiidrank.name_filter import _Settings
from wikiidrank.service.cli import app
from wikiidrank.service.http.app import create_app

MODULES = ("wikiidrank", "wikiidrank.service.search")
_PROTOCOLS = ("__init__", "__len__", "__contains__", "_repr_html_")


def public():
    for module in map(import_module, MODULES):
        for name in module.__all__:
            yield f"{module.__name__}.{name}", getattr(module, name)


def members(kind):
    """Those that the package defines, inherited ones too."""
    own = [base for base in kind.__mro__ if base.__module__.startswith("wikiidrank")]
    names = {name for base in own for name in vars(base)}
    for name in sorted(names):
        if not name.startswith("_") or name in _PROTOCOLS:
            yield name, inspect.getattr_static(kind, name)


def surface(kb):
    parts = {
        "python": _python(kb),
        "commands": _commands(),
        "settings": _settings(),
        "entry points": (f"{e.group}: {e.name}" for e in distribution("wikiidrank").entry_points),
        "http": _http(kb),
    }
    if "feature" in wikiidrank.__all__:  # The first release had none of this.
        parts["given to plugins"] = _given_to_plugins()
    return {name: sorted(set(items)) for name, items in parts.items()}


def _python(kb):
    for name, value in public():
        yield name
        yield from _class(name, value) if inspect.isclass(value) else _parameters(name, value)
    # These have no public name, but public methods return them.
    yield from _class("Linker.stream()", type(Linker(kb).stream()))
    yield from _class("KnowledgeBase.info", type(kb.info))
    yield from _class("KnowledgeBase.suggest()", type(kb.suggest("Paris")[0]))
    yield from _class("KnowledgeBase.describe()", type(kb.describe("Paris")))
    yield from _class("NameFilter.filter()", type(NameFilter(["Go"], "Go").filter(["Go"])[0]))
    mention = Linker(kb).link("Jordan left the Chicago Bulls.", explain=True).mentions[0]
    yield from _class("Mention.candidates", type(mention.candidates[0]))
    yield from _class("Mention.support", type(mention.support[0]))
    [passage] = Linker(kb).find_candidates("Paris")
    for field in ("rows", "candidates", "entities"):
        yield from _class(f"Passage.{field}", type(getattr(passage, field)[0]), by_position=False)


def _given_to_plugins():
    """Of the objects that a plugin is called with, the members that the docs use."""
    from wikiidrank import Ranker, Source
    from wikiidrank.ranker.fused.rows import Rows

    documented = {
        "file": (get_type_hints(Source.read)["file"], ("head", "lines", "reject")),
        "rows": (Rows, ("of_entity", "of_name", "of_pair")),
        "trainer": (get_type_hints(Ranker.fit)["trainer"], ("best", "examples", "thresholds")),
    }
    for name, (kind, used) in documented.items():
        wanted = tuple(f"{name}.{member}" for member in used)
        yield from (item for item in _class(name, kind) if item.partition("(")[0] in wanted)


def _class(name, kind, by_position=True):
    fields = getattr(kind, "__struct_fields__", None) or getattr(kind, "_fields", ())
    if dataclasses.is_dataclass(kind):
        fields = [field.name for field in dataclasses.fields(kind)]
    yield from (f"{name}.{field}" for field in fields)
    is_public = name.startswith(MODULES)
    if is_public and fields:
        yield from _parameters(name, kind)
    for member, value in members(kind):
        if member == "__init__" and (fields or not is_public):
            continue
        yield f"{name}.{member}"
        if inspect.isfunction(function := getattr(value, "__func__", value)) and by_position:
            yield from _parameters(f"{name}.{member}", function)


def _parameters(name, function):
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind is parameter.VAR_KEYWORD:
            yield f"{name}(**)"
        elif parameter.name not in ("self", "cls"):
            yield f"{name}({parameter.name})"
            if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
                yield f"{name}({parameter.name}) at {position}"
            if parameter.default is not parameter.empty:
                yield f"{name}({parameter.name}) is optional"


def _commands():
    group = typer.main.get_command(app)
    for name, command in {"wikiidrank": group, **group.commands}.items():
        yield name
        for position, parameter in enumerate(command.params):
            is_flag = parameter.param_type_name == "option"
            for flag in [*parameter.opts, *parameter.secondary_opts] if is_flag else [position]:
                yield f"{name} {flag}"
                if not parameter.required:
                    yield f"{name} {flag} is optional"
                if parameter.envvar:
                    yield f"{name} {flag} from {parameter.envvar}"


def _settings():
    yield from (f"filter: {name}" for name in _Settings.__struct_encode_fields__)
    for method in ("fused", "wikiidrank", "referent", "kauri", "shine", "prior"):
        ranker = ranker_type(method)
        for stage in (MentionFinder, CandidateFinder, ranker, Selector):
            yield from (f"{method}: {name}" for name in stage.__struct_encode_fields__)
        yield from (f"{method}: preset {name}" for name in ranker.presets)


def _http(kb):
    application = create_app(kb)
    # The page and the API's own description are not in that description.
    for route in application.routes:
        yield from (f"{verb} {route.path}" for verb in getattr(route, "methods", None) or ())
    described = application.openapi()

    def fields(schema, seen=()):
        if (reference := schema.get("$ref")) and reference not in seen:
            named = described["components"]["schemas"][reference.rpartition("/")[2]]
            yield from fields(named, (*seen, reference))
        for part in [*schema.get("anyOf", ()), *filter(None, [schema.get("items")])]:
            yield from fields(part, seen)
        for name, part in schema.get("properties", {}).items():
            yield name
            yield from (f"{name}.{inner}" for inner in fields(part, seen))

    for path, operations in described["paths"].items():
        for verb, operation in operations.items():
            yield (route := f"{verb.upper()} {path}")
            yield from (f"{route} {p['in']} {p['name']}" for p in operation.get("parameters", ()))
            bodies = {
                "body": operation.get("requestBody"),
                "reply": operation["responses"].get("200"),
            }
            for role, body in bodies.items():
                for content in (body or {}).get("content", {}).values():
                    yield from (f"{route} {role} {f}" for f in fields(content.get("schema", {})))
