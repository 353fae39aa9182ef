"""The hardware and the versions that a benchmark ran on."""

import os
import platform
import re
from importlib.metadata import version
from pathlib import Path

_LIBRARIES = ("wikiidrank", "numpy", "scipy", "tantivy", "spacy")


def machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    return (
        f"\n{os.cpu_count()} cores of {model[1] if model else platform.machine()}, "
        f"{memory:.0f} GB, {platform.system()}, Python {platform.python_version()}, "
        f"{', '.join(f'{name} {version(name)}' for name in _LIBRARIES)}."
    )
