"""A warning for an option that takes one value and is given several.

It is no error, since scripts override an option by repeating it.
"""

import re
from collections import Counter
from typing import Any

from typer.core import TyperCommand, TyperGroup

from wikiidrank.core.progress import log

_CREDENTIALS = re.compile(r"(?<=://).*@", re.S)


def _warn(option: str, value: object) -> None:
    shown = "" if value is None else f", {_CREDENTIALS.sub('', str(value))!r},"
    log.warning("%s is given more than once; only the last%s is used", option, shown)


def _check(command: Any, context: Any, arguments: list[str]) -> None:
    values, _, given = command.make_parser(context).parse_args(list(arguments))
    for option, times in Counter(given).items():
        if times == 1 or option.multiple:
            continue
        value = values[option.name]
        if option.secondary_opts:
            flags = option.opts[0], option.secondary_opts[0]
            _warn("/".join(flags), flags[not value])
        elif not option.is_flag:
            _warn(option.opts[0], None if option.hide_input else value)


class Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _check(self, ctx, args)
        return super().parse_args(ctx, args)


class Group(TyperGroup):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _check(self, ctx, args)
        return super().parse_args(ctx, args)
