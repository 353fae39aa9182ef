"""Every name that a release had still exists, and every public one is explained."""

import inspect
from functools import cached_property
from pkgutil import resolve_name

import pytest
from released.surface import members, public, surface
from released_files import recorded

from wikiidrank.stream import Stream

RELEASED = {"a7524bc": recorded("surface"), "a7b6407": recorded("a7b6407/surface")}


@pytest.fixture(scope="module")
def today(demo):
    return surface(demo)


@pytest.mark.parametrize(("release", "part"), [(r, p) for r in RELEASED for p in RELEASED[r]])
def test_nothing_released_is_gone(today, release, part):
    assert RELEASED[release][part]
    assert sorted(set(RELEASED[release][part]) - set(today[part])) == []


@pytest.mark.parametrize("path", recorded("a7b6407/imports"))
def test_what_the_docs_and_entry_points_named_can_be_imported(path):
    assert resolve_name(path)


def test_every_public_class_and_method_has_a_docstring():
    documented = dict([*public(), ("Stream", Stream)])
    for name, kind in list(documented.items()):
        for member, value in members(kind) if inspect.isclass(kind) else ():
            is_method = isinstance(value, classmethod | staticmethod | property | cached_property)
            is_field = member in getattr(kind, "__dataclass_fields__", ())
            if (is_method or inspect.isfunction(value)) and member[0] != "_" and not is_field:
                documented[f"{name}.{member}"] = value
    # A dataclass without one gets its signature in its place.
    lacking = [
        name
        for name, value in documented.items()
        if not value.__doc__ or value.__doc__.startswith(f"{name.rpartition('.')[2]}(")
    ]
    assert lacking == []
