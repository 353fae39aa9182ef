"""Where a knowledge base is, in a form that another process can take: absolute, and no secret."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from wikiidrank.formats.files.opening import StrPath
from wikiidrank.formats.lucene import lucene_folder

Options = tuple[tuple[str, Any], ...]

_USERINFO = re.compile(r"(?<=://).*@", re.S)


@dataclass(frozen=True)
class _Credentials:
    """A pickle holds only their random key, which is good in this process and its forks.

    `multiprocessing` alone carries them whole, as it does its own secret, to reach its workers.
    """

    userinfo: str = field(repr=False)
    options: Options = field(repr=False)

    def __post_init__(self) -> None:
        from multiprocessing.reduction import ForkingPickler

        ForkingPickler.register(_Credentials, lambda own: (type(own), (own.userinfo, own.options)))
        _keys.setdefault(self, os.urandom(16))

    def __reduce__(self) -> tuple[Any, ...]:
        return _held_credentials, (_keys[self],)


_keys: dict[_Credentials, bytes] = {}
"""They stay, as a pickle may outlive the linker that it was made of."""


def _held_credentials(key: bytes) -> _Credentials | None:
    return next((own for own, its_key in _keys.copy().items() if its_key == key), None)


@dataclass(frozen=True)
class Place:
    """Without `credentials`, a cluster takes those of the environment."""

    address: str
    options: Options = ()
    credentials: _Credentials | None = None

    @classmethod
    def of(cls, kb: StrPath, cluster: dict[str, Any]) -> Self:
        if "://" not in (address := str(kb)):
            folder = lucene_folder(kb)
            return cls(f"lucene:{folder.absolute()}" if folder else str(Path(kb).absolute()))
        options = {name: value for name, value in cluster.items() if value is not None}
        if options.get("ca_certs"):
            options["ca_certs"] = str(Path(options["ca_certs"]).absolute())
        names = ["api_key", "password", *["username"] * ("password" in options)]
        secret = tuple((name, options.pop(name)) for name in names if name in options)
        userinfo = "".join(_USERINFO.findall(address))
        credentials = _Credentials(userinfo, secret) if userinfo or secret else None
        return cls(_USERINFO.sub("", address), tuple(options.items()), credentials)

    def arguments(self) -> tuple[str, dict[str, Any]]:
        """The address and the options that open it, with any secrets."""
        if not (own := self.credentials):
            return self.address, dict(self.options)
        address = self.address.replace("://", f"://{own.userinfo}", 1)
        return address, dict(self.options + own.options)
