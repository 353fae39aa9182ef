"""The two ends of what pyproject.toml allows. Usage: versions.py lowest|oldest-python|newest-python

`lowest` prints a pip constraint for each lower bound, and the others print an interpreter's path.
"""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

PROJECT = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]
_ASK_VERSION = "import ensurepip, platform; print(platform.python_version())"


def lowest() -> list[str]:
    extras = chain(*PROJECT["optional-dependencies"].values())
    pins = set()
    for requirement in chain(PROJECT["dependencies"], extras):
        if bound := re.match(r"([\w.-]+).*>=\s*([\d.]+)", requirement):
            pins.add(f"{bound[1]}=={bound[2]}")
        elif requirement in PROJECT["dependencies"]:
            sys.exit(f"{requirement} has no lower bound")
    # spaCy may bring in typer-slim, whose files overwrite typer's.
    pins |= {pin.replace("typer", "typer-slim") for pin in pins if pin.startswith("typer==")}
    return sorted(pins)


def pythons() -> list[Path]:
    """The final releases that are allowed and can make a virtual environment, oldest first."""
    found = {}
    for path in _interpreters():
        if re.fullmatch(r"\d+\.\d+\.\d+", version := _output(path, "-c", _ASK_VERSION)):
            found[_numbers(version)] = path
    least = _numbers(PROJECT["requires-python"])
    return [found[version] for version in sorted(found) if version >= least]


def _interpreters() -> Iterator[Path]:
    folders = [Path(folder) for folder in os.get_exec_path()]
    if shutil.which("pyenv"):
        folders += Path(_output("pyenv", "root")).glob("versions/*/bin")
    if shutil.which("uv"):
        folders += Path(_output("uv", "python", "dir")).glob("*/bin")
    for folder in folders:
        yield from (p for p in folder.glob("python3.*") if re.fullmatch(r"python3\.\d+", p.name))
    yield Path(sys.executable)


def _output(*command: str | Path) -> str:
    try:
        return subprocess.run(command, capture_output=True, text=True).stdout.strip()
    except OSError:
        return ""


def _numbers(version: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", version)))


if __name__ == "__main__":
    if sys.argv[1] == "lowest":
        print(*lowest(), sep="\n")
    else:
        print(pythons()[{"oldest-python": 0, "newest-python": -1}[sys.argv[1]]])
