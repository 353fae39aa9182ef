"""Running a command while watching its memory and its scratch space. It needs Linux."""

import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

COMMAND = Path(sys.executable).with_name("wikiidrank")


class Watched(NamedTuple):
    seconds: float
    memory: int
    """The peak of the private bytes of all its processes together."""
    scratch: int

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.memory / 2**30:.2f} GB"


def watched(*arguments: object, **environment: str) -> Watched:
    memory = scratch = 0
    with TemporaryDirectory() as folder:
        started, variables = time.perf_counter(), os.environ | environment | {"TMPDIR": folder}
        process = subprocess.Popen(
            list(map(str, arguments)),
            env=variables,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        while process.poll() is None:
            memory = max(memory, _private_bytes(process.pid))
            with suppress(FileNotFoundError):
                scratch = max(scratch, sum(map(_size, Path(folder).rglob("*"))))
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.5)
        seconds = time.perf_counter() - started
    if process.returncode:
        sys.exit(f"{arguments} failed")
    return Watched(seconds, memory, scratch)


def _size(path: Path) -> int:
    with suppress(FileNotFoundError):
        return path.stat().st_size
    return 0


def _private_bytes(pid: int) -> int:
    """With those of its children."""
    total = 0
    for path in Path("/proc").glob("[0-9]*/status"):
        with suppress(OSError, KeyError):  # Processes come and go.
            status = dict(line.split(":", 1) for line in path.read_text().splitlines())
            if pid in (int(status["Pid"]), int(status["PPid"])):
                total += 1024 * int(status["RssAnon"].split()[0])
    return total
